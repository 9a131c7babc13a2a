"""The warnings about concentrations and recovery curves."""

import numpy as np

from ..base.arrays import Array
from ..errors import Warnings, warning

# Each of these is where a doubt becomes large enough to warn of.
FEW_IN_SPOT = 40  # nodes; with fewer, the fitted diffusivity may be over 5% off
LOOSE = 4  # the ratio of an interval's two ends
LOOSE_FRACTION = 0.3  # the width of the mobile fraction's interval, over its value
SYSTEMATIC = 3.5  # standard errors, by which neighbouring misfits are alike or the first stands out
VISIBLE_MISFIT = 0.005  # of the signal's size; the spacing of the points leaves less
FAR_DETECTIONS = 0.1  # their share
LOOSE_FOR_TRACKS = 2  # the ratio of an interval's two ends
OTHER_POPULATION = 0.03  # of the tracks
MISSED_DISPLACEMENT = 0.04  # of the mean square displacement
MANY_SWEPT = 0.05  # the share of the nodes at which drift outruns diffusion across a cell


def swept(share: float) -> Warnings:
    return warning(
        "blurred-front",
        "The drift blurs fronts: sample more finely. "
        f"At {share:.0%} of the points it crosses the gap to the next faster than diffusion does.",
        unless=share < MANY_SWEPT,
    )


def undrained(count: int) -> Warnings:
    return warning(
        "no-steady-state",
        "Nothing leaves some pieces: close any false gap. "
        f"{count:,} points lie on pieces with no loss, where a source has no steady state.",
        unless=not count,
    )


def coarse_spot(count: int) -> Warnings:
    return warning(
        "coarse-spot",
        "The spot is coarse: give it as a ball or a patch, or on more points. "
        f"It holds only {count}, so its edge is in doubt, and a fitted diffusivity may be 5% off.",
        unless=count >= FEW_IN_SPOT,
    )


def loose(name: str, interval: tuple[float, float], remedy: str) -> Warnings:
    low, high = interval
    span = f"anything from {low:.3g} to {high:.3g} fits it"
    return warning("unfixed", f"The curve does not fix the {name}: {span}. {remedy}")


def unfixed(
    diffusivity: tuple[float, float], mobile: tuple[float, float], loss: tuple[float, float]
) -> Warnings:
    warnings = []
    if diffusivity[1] > LOOSE * diffusivity[0]:
        remedy = "Record both the rise and the plateau, give the blur, or fit several bleaches."
        warnings += loose("diffusivity", diffusivity, remedy)
    if mobile[0] < (1 - LOOSE_FRACTION) * mobile[1]:
        warnings += loose("mobile fraction", mobile, "Record until the signal levels off.")
    if loss[1] > LOOSE * loss[0]:
        warnings += loose("loss rate", loss, "Record for longer, or fit without it.")
    return warnings


def if_blurred(interval: tuple[float, float]) -> list[str]:
    """A note, and not a warning."""
    span = f"{interval[0]:.3g} to {interval[1]:.3g}"
    return [
        f"The bleach was taken as full and sharp. If it may be blurred, the interval is {span}."
    ]


def too_mobile(interval: tuple[float, float]) -> Warnings:
    return warning(
        "too-mobile",
        f"The mobile fraction is at least {interval[0]:.3g}, which is more than all. Give the raw "
        "intensities, with frames before the bleach. A curve that was divided by the whole cell's "
        "has been corrected for the bleached share, which this fit does itself. If it was not, the "
        "membrane goes on beyond this surface.",
        unless=interval[0] <= 1 + VISIBLE_MISFIT,
    )


def misfit(residuals: Array, size: float) -> Warnings:
    """The residuals are in the order of time. Those of pure noise do not follow each other."""
    count, scatter = len(residuals), np.sqrt(np.mean(residuals**2))
    alike = np.mean(residuals[1:] * residuals[:-1]) > SYSTEMATIC * scatter**2 / np.sqrt(count)
    first = abs(residuals[0]) > (SYSTEMATIC + 1) * np.sqrt(np.mean(residuals[1:] ** 2))
    return warning(
        "misfit",
        "The fit misses the data by more than their noise, so its values and intervals are in "
        "doubt. Check that time counts from the bleach, that fading is corrected, and "
        "that the spot has the right size. If proteins unbind, fit the loss rate too.",
        unless=scatter < VISIBLE_MISFIT * size or not (alike or first),
    )


def off_the_surface(share: float, distance: float) -> Warnings:
    return warning(
        "tracks-off",
        f"{share:.0%} of the detections lie off the surface: check their unit and origin, and show "
        f"both together. They are typically {distance:.3g} from it. The fit takes each particle to "
        "be on the nearest part of the surface.",
        unless=share < FAR_DETECTIONS,
    )


def left_out_of_tracks(unlinked: int, split: int) -> list[str]:
    """Notes, and not warnings."""
    notes = [f"{unlinked:,} detections belong to no track or lack a value."] * bool(unlinked)
    return notes + [f"{split:,} belong to tracks that have two at one time."] * bool(split)


def unfixed_by_tracks(interval: tuple[float, float]) -> Warnings:
    low, high = interval
    return warning(
        "unfixed",
        f"The tracks do not fix the diffusivity: anything from {low:.3g} to {high:.3g} fits them. "
        "Record more tracks. If particles cross the whole object between frames, record faster; "
        "if they move less than their localisation error, more slowly.",
        unless=high <= LOOSE_FOR_TRACKS * low,
    )


def several_populations(slow: float, fast: float) -> Warnings:
    """The shares of the tracks that are far slower and far faster, beyond what chance gives."""
    return warning(
        "mixed-motion",
        "One diffusivity does not describe these tracks: split them by their speed, and fit each "
        f"group. {max(slow, fast):.0%} more of them than chance allows are far "
        f"{'slower' if slow > fast else 'faster'} than the rest, as if bound or wrongly linked.",
        unless=max(slow, fast) < OTHER_POPULATION,
    )


def not_diffusive(share: float) -> Warnings:
    return warning(
        "mixed-motion",
        "One diffusivity does not describe these tracks: look at the chart. The fit misses their "
        f"mean square displacement by up to {share:.0%}, which is more than its noise. The "
        "particles may drift or be confined, or the surface or the exposure may be wrong.",
        unless=share < MISSED_DISPLACEMENT,
    )

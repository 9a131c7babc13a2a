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
        remedy = "Record both the rise and the plateau, or average several bleaches."
        warnings += loose("diffusivity", diffusivity, remedy)
    if mobile[0] < (1 - LOOSE_FRACTION) * mobile[1]:
        warnings += loose("mobile fraction", mobile, "Record until the signal levels off.")
    if loss[1] > LOOSE * loss[0]:
        warnings += loose("loss rate", loss, "Record for longer, or fit without it.")
    return warnings


def too_mobile(interval: tuple[float, float]) -> Warnings:
    return warning(
        "too-mobile",
        f"The mobile fraction is at least {interval[0]:.3g}, which is more than all. Scale the "
        "signal to 0 just after the bleach and 1 before it, with no correction for the share of "
        "this surface that was bleached. If it is so, the membrane goes on beyond this surface.",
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
        "doubt. Check that time counts from the bleach, that the signal is 0 just after it, and "
        "that the spot has the right size. If proteins unbind, fit the loss rate too.",
        unless=scatter < VISIBLE_MISFIT * size or not (alike or first),
    )

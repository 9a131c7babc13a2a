"""Single-particle tracks, on the real shape."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.spatial import cKDTree

from .advice import kinetics as advice
from .base.arrays import Array, as_numbers
from .concentration import as_surface
from .dynamics import Dynamics
from .errors import InputError, Warnings
from .inference.displacements import Displacements, fitted
from .posing import as_length_unit, posed
from .problem.solution import Problem
from .statistics.displacement import mean_square_displacement
from .statistics.evolution import WINDOW, as_times
from .statistics.forward import equilibrium
from .statistics.resolution import not_coarse
from .surface import Surface

# D is sought between these multiples of what the first lag suggests on a plane.
SLOWEST, FASTEST, TRIALS = 1e-2, 10, 2000


@dataclass(frozen=True, eq=False)
class TracksFit:
    """What tracks say, from `fit_tracks`. Printing it gives a short account.

    Attributes
    ----------
    diffusivity : float, in length²/time
    diffusivity_interval : (float, float)
        At 95%, from resampling whole tracks. An end that they do not fix is 0 or inf.
    localization_error : float, in units of length
        The standard deviation of a detection along each axis.
    flat_diffusivity : float, in length²/time
        What the usual fit of 4 D t gives.
    lags, measured, curve, flat_curve : (m,) array
        The times between detections, their mean square displacement, and the two fits of it.
    warnings, notes : lists of str
        Each doubt about the result, with its remedy; and which detections were left out.
    """

    diffusivity: float
    diffusivity_interval: tuple[float, float]
    localization_error: float
    flat_diffusivity: float
    lags: Array
    measured: Array
    curve: Array
    flat_curve: Array
    warnings: Warnings
    notes: list[str]

    def __str__(self) -> str:
        low, high = self.diffusivity_interval
        return "\n".join([
            f"Diffusivity: {self.diffusivity:.4g} (95%: {low:.4g} to {high:.4g})",
            f"Localisation error: {self.localization_error:.2g}",
            f"Diffusivity if the membrane were flat: {self.flat_diffusivity:.4g}",
            *(f"Left out: {note}" for note in self.notes),
            *(f"Warning: {warning}" for warning in self.warnings),
        ])  # fmt: skip


def msd_curve(
    surface: Surface, times: ArrayLike, dynamics: Dynamics | None = None, *, axes: str = "xy"
) -> Array:
    """The mean square displacement along some axes, of particles that start in equilibrium.

    Parameters
    ----------
    surface : Surface
        Where the particles move. Open edges reflect.
    times : (m,) array, in units of time
    dynamics : Dynamics, optional
        How they move. By default they diffuse with D = 1. Loss plays no part.
    axes : str, optional
        Some of "xyz". The default is the view from above.

    Returns
    -------
    (m,) array, in length²

    Examples
    --------
    In the end, a particle is anywhere on the unit sphere.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> surface = fpt.Surface(shapes.sample("sphere", 2000).points)
    >>> print(fpt.msd_curve(surface, [0.01, 10], axes="xyz").round(2))
    [0.04 2.  ]
    """
    if not (isinstance(axes, str) and axes and sorted(axes) == sorted(set(axes) & set("xyz"))):
        raise InputError(f"The axes are {axes!r}. Give some of 'xyz', such as 'xy'.")
    problem = not_coarse(posed(as_surface(surface), [], dynamics or Dynamics()))
    problem = replace(problem, terms=problem.terms._replace(loss=None))
    ascending, back = np.unique(as_times(times), return_inverse=True)
    starts = equilibrium(problem) * problem.geometry.laplacian[1]
    return mean_square_displacement(problem, starts, list(map("xyz".index, axes)), ascending)[back]


def fit_tracks(
    surface: Surface,
    track: ArrayLike,
    times: ArrayLike,
    positions: ArrayLike,
    *,
    exposure: float = 0,
    length_unit: float = 1,
) -> TracksFit:
    """The diffusivity whose mean square displacement on the surface best matches the tracks'.

    Parameters
    ----------
    surface : Surface
        Where the particles move. They may visit only a part of it.
    track : (m,) array
        For each detection, the number or name of its track; NaN or negative for none.
    times : (m,) array, in units of time
        In any order. Frames may be missing.
    positions : (m, 3) or (m, 2) array, in the surface's units
        Two columns are a view along z.
    exposure : float, in units of time, optional
        How long the camera gathers light in each frame.
    length_unit : float, optional
        The length in which results are given: 1000 for µm, if the points are in nm.

    Returns
    -------
    TracksFit
        With ``diffusivity``, its 95% ``diffusivity_interval``, ``localization_error``,
        ``flat_diffusivity`` and ``warnings``.

    Examples
    --------
    >>> import numpy as np
    >>> import fpt_core as fpt
    >>> plane = fpt.Surface(np.mgrid[-9:9:41j, -9:9:41j, 0:1].reshape(3, -1).T)
    >>> steps = np.random.default_rng(0).normal(0, np.sqrt(2 * 0.5 * 0.1), (2000, 10, 2))
    >>> track, frame = np.indices((2000, 10)).reshape(2, -1)
    >>> fit = fpt.fit_tracks(plane, track, 0.1 * frame, steps.cumsum(axis=1).reshape(-1, 2))
    >>> print(f"{fit.diffusivity:.1f}")
    0.5
    """
    number, t, places, notes = _detections(track, times, positions)
    data, unit = Displacements(number, t, places), as_length_unit(length_unit)
    if not 0 <= exposure <= 1.01 * data.interval:
        raise InputError(
            f"The exposure is {exposure}, and the frames are {data.interval:.4g} apart. Give a "
            "time from 0 up to that, in the same unit."
        )
    problem = not_coarse(posed(as_surface(surface), [], Dynamics()))
    starts, distances = _starts(problem, places, np.sqrt(data.measured[0]))
    trials = data.measured[0] / 4 / data.interval * np.geomspace(SLOWEST, FASTEST, TRIALS)
    spreads = trials[-1] * (data.lags[-1] + exposure) * np.geomspace(1.001 / WINDOW, 1, 24)
    spreads = np.r_[spreads[0] * np.geomspace(0.01, 0.5, 5), spreads]
    exact = mean_square_displacement(problem, starts, list(range(places.shape[1])), spreads)
    slope = PchipInterpolator(np.sqrt(spreads), exact / spreads)
    shaped = fitted(data, lambda spread: spread * slope(np.sqrt(spread)), exposure, trials)
    flat = fitted(data, lambda spread: 4 * spread, exposure, trials)
    error = np.sqrt(shaped.offset / 2 / places.shape[1])
    low, high = (float(end / unit**2) for end in shaped.interval)
    far = distances > 3 * error + np.sqrt(data.measured[0]) / 2 + np.median(
        problem.geometry.spacing
    )
    warnings = surface.warnings + advice.off_the_surface(far.mean(), np.median(distances))
    warnings += advice.unfixed_by_tracks((low, high))
    warnings += advice.several_populations(*data.other_kinds()) or advice.not_diffusive(
        shaped.missed
    )
    return TracksFit(
        shaped.diffusivity / unit**2, (low, high), float(error / unit), flat.diffusivity / unit**2,
        data.lags, data.measured / unit**2, shaped.curve / unit**2, flat.curve / unit**2, warnings,
        notes,
    )  # fmt: skip


def _detections(
    track: ArrayLike, times: ArrayLike, positions: ArrayLike
) -> tuple[Array, Array, Array, list[str]]:
    """The usable ones, sorted, with their tracks numbered from 0; and notes on the others."""
    names, t, places = (
        np.asarray(track),
        as_numbers(times, "times"),
        as_numbers(positions, "positions"),
    )
    if names.ndim != 1 or t.shape != names.shape or places.shape not in ((len(t), 2), (len(t), 3)):
        raise InputError(
            f"The track has shape {names.shape}, the times {t.shape} and the positions "
            f"{places.shape}. Give a row for each detection, with two or three coordinates."
        )
    is_linked = (
        names >= 0
        if names.dtype.kind in "iuf"
        else ~np.isin(names.astype(str), ["", "None", "nan"])
    )
    rows = np.flatnonzero(is_linked & np.isfinite(t + places.sum(axis=1)))
    number = np.unique(
        names[rows].astype(str) if names.dtype == object else names[rows], return_inverse=True
    )[1]
    order = np.lexsort([t[rows], number])
    rows, number = rows[order], number[order]
    # A track that splits has two particles in it, and would seem to jump between them.
    is_split = np.isin(number, number[1:][(np.diff(number) == 0) & (np.diff(t[rows]) == 0)])
    notes = advice.left_out_of_tracks(len(t) - len(rows), int(is_split.sum()))
    rows, number = rows[~is_split], np.unique(number[~is_split], return_inverse=True)[1]
    if not (np.diff(number) == 0).any():
        raise InputError("No track has detections at two times. Check the columns of both.")
    return number, t[rows], places[rows], notes


def _starts(problem: Problem, places: Array, step: float) -> tuple[Array, Array]:
    """The weight of each node among the detections, and their distances from the surface.

    Seen from above, a detection may be on any sheet under it. So it is spread by area over a
    square that is wide enough to even out the localisation error.
    """
    geometry = problem.geometry
    seen, areas = geometry.points[:, : places.shape[1]], geometry.laplacian[1]
    distances, nearest = cKDTree(seen, balanced_tree=False).query(places, workers=-1)
    counts = np.bincount(nearest, minlength=geometry.size).astype(float)
    if places.shape[1] == 3:
        return counts, distances
    squares = np.floor(seen / max(2 * step, 2 * np.median(geometry.spacing)))
    square = np.unique(squares @ (1, 1j), return_inverse=True)[1]
    return areas * (np.bincount(square, counts) / np.bincount(square, areas))[square], distances

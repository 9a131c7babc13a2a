"""Fluorescence recovery after photobleaching, on the real shape."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from .advice import kinetics as kinetic_advice
from .base.arrays import Array, as_numbers
from .concentration import as_surface, as_targets, drift_warnings
from .dynamics import Dynamics
from .equations.domain import Domain
from .equations.shares import inside_shares, outline
from .errors import InputError, Warnings
from .inference import bleaching
from .inference.estimation import BLUR, DEPTH, LOG_D, LOSS, MOBILE, ParameterFit
from .inference.intensities import mean_curve, recovery_of
from .posing import as_length_unit, posed
from .statistics.evolution import as_times
from .statistics.resolution import around_spot
from .surface import Surface
from .targets import Target

FEWEST_IN_SPOT = 10  # nodes; with fewer, the curve is that of the spacing and not of the spot
FEWEST_TIMES = 6  # twice the parameters
LONGEST = 1e4  # of the time to cross the spot; a recovery is over by then
ALIKE = 0.01  # of their radius: discs that differ by less are taken as of one size
WIDEST_BLUR = 0.6  # of the spot's radius; with more, the spot would have no edge to speak of
NEARLY_OVER = 0.99  # of the last value


@dataclass(frozen=True, eq=False)
class RecoveryFit:
    """What a recovery curve says, from `fit_recovery`. Printing it gives a short account.

    Attributes
    ----------
    diffusivity : float, in length²/time
    mobile_fraction : float
    loss_rate : float, in 1/time
        0 unless it was fitted.
    diffusivity_interval, mobile_fraction_interval, loss_rate_interval : (float, float)
        At 95%, for the noise, the bleach's depth and blur, and the differences between repeats.
        An end that the curve does not fix is 0 or inf.
    flat_diffusivity : float, in length²/time
        What the usual fit gives, which takes the spot for a disc in an endless flat membrane.
    curve, flat_curve : (m,) array
        The two fits at the given times. They are 1 before the bleach.
    warnings : list of str
        Each doubt about the result, with its remedy.
    depth : float
        The share of the signal that the bleach took.
    blur : float, in units of length
        Of the light's edge. If it was fitted, it is 0 unless the curve rejects a sharp edge.
    half_time : float, in units of time
        When the fitted curve has risen halfway.
    notes : list of str
        What the fit assumed, where that matters.
    outline : (k, 2, 3) array, in units of length
        The spot's edge on the surface, as short lines.
    times, signal : arrays shaped like those given
        The times since the bleach, and the signal as it was scaled.
    """

    diffusivity: float
    mobile_fraction: float
    loss_rate: float
    diffusivity_interval: tuple[float, float]
    mobile_fraction_interval: tuple[float, float]
    loss_rate_interval: tuple[float, float]
    flat_diffusivity: float
    curve: Array
    flat_curve: Array
    warnings: Warnings
    depth: float
    blur: float
    half_time: float
    notes: list[str]
    outline: Array
    times: Array
    signal: Array

    def __str__(self) -> str:
        rows = [
            ("Diffusivity", self.diffusivity, self.diffusivity_interval),
            ("Mobile fraction", self.mobile_fraction, self.mobile_fraction_interval),
            ("Loss rate", self.loss_rate, self.loss_rate_interval),
        ]
        return "\n".join([
            *(f"{name}: {x:.4g} (95%: {a:.4g} to {b:.4g})" for name, x, (a, b) in rows if b),
            f"Half-time: {self.half_time:.3g}. Depth: {self.depth:.2f}. Blur: {self.blur:.2g}",
            f"Diffusivity if the membrane were flat: {self.flat_diffusivity:.4g}",
            *self.notes,
            *(f"Warning: {warning}" for warning in self.warnings),
        ])  # fmt: skip


class Bleach:
    """A spot on a surface, with the particles' motion."""

    def __init__(self, surface: Surface, spot: Target | Sequence[Target], dynamics: Dynamics):
        shapes = as_targets(spot, "spot")
        given = posed(as_surface(surface), shapes, dynamics) if shapes else None
        if given is None or not all(cut.solid and cut.rim is None for cut in given.domain.cuts):
            raise InputError("The spot needs an inside. Give a shape such as a Ball or a Region.")
        problem = around_spot(given)
        geometry, cuts = problem.geometry, problem.domain.cuts
        if problem.domain.absorbed.sum() < FEWEST_IN_SPOT:
            raise InputError(
                "The spot misses the surface, or holds next to none of it. Move it onto the "
                "surface, or enlarge it."
            )
        # Marked points stand for their surroundings, halfway to the others.
        halfway = [replace(cut, level=cut.level - 0.5 * cut.vague) for cut in cuts]
        self.shares = inside_shares(geometry.mesh, Domain(halfway, geometry.size))
        self.problem = replace(problem, domain=Domain([], geometry.size))
        self.outline = outline(geometry.mesh, np.min([cut.level for cut in halfway], axis=0))
        self.area = float(geometry.laplacian[1] @ self.shares)
        radii = np.hstack([shape._disc_radii(geometry) for shape in shapes])
        known = np.ptp(radii) < ALIKE * radii.max()
        self.radius = float(radii.mean() if known else np.sqrt(self.area / np.pi))
        # Added points show a ball or a patch as it is, but tell nothing new about an array.
        shown = problem if all(cut.spots for cut in cuts) else given
        self.warnings = surface.warnings + [warning for cut in cuts for warning in cut.warnings]
        self.warnings += kinetic_advice.coarse_spot(int(shown.domain.absorbed.sum()))
        self.warnings += drift_warnings(problem)

    def curve(self, times: ArrayLike) -> Array:
        ascending, back = np.unique(as_times(times), return_inverse=True)
        return np.maximum(1 - bleaching.bleached_fraction(self.problem, self.shares, ascending), 0)[
            back
        ]

    def telling_times(self, count: int) -> Array:
        """From 0 until the recovery is nearly over, and closer together where it is fast."""
        crossing = self.area / np.pi / np.median(self.problem.terms.diffusivity)
        trials = crossing * np.geomspace(1 / LONGEST, LONGEST, 100)
        curve = self.curve(trials)
        end = trials[np.argmax(curve >= NEARLY_OVER * curve[-1])]
        return end * np.linspace(0, 1, count) ** 2


def recovery_curve(
    surface: Surface,
    spot: Target | Sequence[Target],
    times: ArrayLike,
    dynamics: Dynamics | None = None,
) -> Array:
    """The mean signal in a spot that is bleached at time 0, over its level before.

    The particles start in equilibrium, and open edges reflect. With a loss rate, each lost
    particle is replaced by a bright one. Without, the curve ends below 1 by the bleached share.

    Parameters
    ----------
    surface : Surface
        Where the particles move. Read its ``warnings``.
    spot : a target with an inside, such as a Ball or a Region; or a list of them
        What is bleached and then watched. A `Ball` or `Patches` may have any size, since points
        are added out of sight. A spot that an array gives should hold 40 points or more.
    times : (m,) array, in units of time
        Since the bleach.
    dynamics : Dynamics, optional
        How the particles move. By default they diffuse with D = 1.

    Returns
    -------
    (m,) array

    Examples
    --------
    This cap is a quarter of the sphere.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> surface = fpt.Surface(shapes.sample("sphere", 2000).points)
    >>> print(fpt.recovery_curve(surface, fpt.Ball((0, 0, 1), 1), [0, 10]).round(2))
    [0.   0.75]
    """
    return Bleach(surface, spot, dynamics or Dynamics()).curve(times)


def fit_recovery(
    surface: Surface,
    spot: Target | Sequence[Target],
    times: ArrayLike,
    signal: ArrayLike,
    *,
    loss: bool = False,
    length_unit: float = 1.0,
    blur: float | str = "auto",
    reference: ArrayLike | None = None,
    background: ArrayLike | None = None,
) -> RecoveryFit:
    """The diffusivity and mobile fraction for which `recovery_curve` best matches a measurement.

    Parameters
    ----------
    surface : Surface
        Where the particles move. It should hold all the membrane that feeds the spot.
    spot : a target with an inside, such as a Ball or a Region; or a list of them
        What was bleached and then watched.
    times : (m,) or (repeats, m) array, in units of time
        Since the bleach, with those before it negative. If none is, the bleach is looked for.
    signal : (m,) or (repeats, m) array
        The mean in the spot: raw, with frames before the bleach, or else over its level before.
        It may also be scaled to start at 0. NaN is skipped. Repeats are fitted together.
    loss : bool, optional
        Also fit a rate at which particles unbind and are replaced by bright ones.
    length_unit : float, optional
        The length in which diffusivities are given: 1000 for µm, if the points are in nm.
    blur : length or "auto", optional
        The standard deviation of the light's edge. Giving it narrows the interval.
    reference, background : arrays like the signal, optional
        The mean of the whole cell, which corrects for fading; and that of a place with no cell.

    Returns
    -------
    RecoveryFit
        With ``diffusivity``, ``mobile_fraction``, ``loss_rate``, the 95% ``*_interval`` of each,
        ``flat_diffusivity``, ``depth``, ``blur``, ``half_time``, the fitted
        ``curve`` and ``warnings``.

    Examples
    --------
    >>> import numpy as np
    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> surface, spot = fpt.Surface(shapes.sample("sphere", 2000).points), fpt.Ball((0, 0, 1), 1)
    >>> times = np.linspace(0, 20, 41)
    >>> signal = 0.8 * fpt.recovery_curve(surface, spot, times, fpt.Dynamics(0.1))
    >>> fit = fpt.fit_recovery(surface, spot, times, signal)
    >>> print(f"{fit.diffusivity:.3f}, {fit.mobile_fraction:.2f}")
    0.100, 0.80
    """
    given, scaled = _recoveries(times, signal, reference, background)
    repeats = [_usable(*each) for each in zip(*np.atleast_2d(given, scaled), strict=True)]
    t, measured = _usable(*mean_curve(repeats))
    edge, bleach = _as_blur(blur), Bleach(surface, spot, Dynamics(as_length_unit(length_unit) ** 2))
    widest, area = (
        WIDEST_BLUR * bleach.radius if edge is None else edge,
        bleach.area / length_unit**2,
    )
    decay = bleaching.free_decay(bleach.problem, bleach.shares, widest)
    shaped = ParameterFit(decay, area, t, measured, bool(loss), edge, widest or 1)
    flat = ParameterFit(
        bleaching.flat_decay(bleach.radius / length_unit), area, t, measured, bool(loss)
    )
    d, mobile, rate = (shaped.interval(which) for which in (LOG_D, MOBILE, LOSS))
    if len(repeats) > 2:  # cells differ by more than the noise of one curve tells
        others = (mean_curve(repeats[:k] + repeats[k + 1 :]) for k in range(len(repeats)))
        fits = [
            ParameterFit(decay, area, *c, bool(loss), shaped.value(BLUR), widest or 1)
            for c in others
        ]
        spread = np.std([np.log(fit.value(LOG_D)) for fit in fits]) * np.sqrt(len(fits) - 1)
        d = _widened(d, shaped.value(LOG_D), stdtrit(len(fits) - 1, 0.975) * spread)
    warnings = bleach.warnings + kinetic_advice.misfit(measured - shaped.curve(t), measured.max())
    warnings += kinetic_advice.too_mobile(mobile) + kinetic_advice.unfixed(d, mobile, rate)
    notes = (
        kinetic_advice.if_blurred(shaped.interval(LOG_D, True)) if BLUR in shaped.assumed else []
    )
    since = np.maximum(np.nan_to_num(given), 0).ravel()
    curves = (
        np.where(given < 0, 1, fit.curve(since).reshape(given.shape)) for fit in (shaped, flat)
    )
    return RecoveryFit(
        shaped.value(LOG_D), shaped.value(MOBILE), shaped.value(LOSS), d, mobile, rate,
        flat.value(LOG_D), next(curves), next(curves), warnings, shaped.value(DEPTH),
        shaped.value(BLUR), shaped.half_time(), notes, bleach.outline, given, scaled,
    )  # fmt: skip


def _widened(interval: tuple[float, float], best: float, by: float) -> tuple[float, float]:
    """The two doubts add in squares, on a logarithmic scale."""
    with np.errstate(divide="ignore"):
        down, up = np.hypot(np.log(np.divide(interval, best)), by)
    return float(best * np.exp(-down)), float(best * np.exp(up))


def _as_blur(blur: float | str) -> float | None:
    if isinstance(blur, str) and blur == "auto":
        return None
    if not (isinstance(blur, Real) and 0 <= blur < np.inf):
        raise InputError(f"The blur is {blur!r}. Give a length, 0 for a sharp edge, or 'auto'.")
    return float(blur)


def _recoveries(
    times: ArrayLike, signal: ArrayLike, reference: ArrayLike | None, background: ArrayLike | None
) -> tuple[Array, Array]:
    """Times from the bleach and the scaled signal, both shaped like the signal."""
    spot = as_numbers(signal, "signal")
    columns: list[Any] = []
    for name, given in ("times", times), ("reference", reference), ("background", background):
        values = None if given is None else as_numbers(given, name)
        shapes = (spot.shape, spot.shape[-1:], *[()] * (name == "background"))
        if values is not None and (spot.ndim not in (1, 2) or values.shape not in shapes):
            raise InputError(
                f"The {name} have shape {values.shape} and the signal {spot.shape}. Give lists of "
                "the same length."
            )
        rows = np.atleast_2d(np.broadcast_to(np.nan if values is None else values, spot.shape))
        columns.append([None if values is None else row for row in rows])
    repeats = map(recovery_of, columns[0], np.atleast_2d(spot), *columns[1:])
    since, scaled = (np.reshape(each, spot.shape) for each in zip(*repeats, strict=True))
    return since, scaled


def _usable(times: Array, signal: Array) -> tuple[Array, Array]:
    """The measurements from the bleach on, in the order of time."""
    rows = np.flatnonzero(np.isfinite(times) & np.isfinite(signal) & (times >= 0))
    rows = rows[np.argsort(times[rows], kind="stable")]
    if (count := len(np.unique(times[rows]))) < FEWEST_TIMES:
        raise InputError(
            f"The curve has values at {count} times from the bleach on, where at least "
            f"{FEWEST_TIMES} are needed. Give more, with time counted from the bleach."
        )
    if not signal[rows].max() > 0:
        raise InputError(
            "The signal never rises above 0. Check its column, and that of the background."
        )
    return times[rows], signal[rows]

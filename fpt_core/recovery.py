"""Fluorescence recovery after photobleaching, on the real shape."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .advice import kinetics as kinetic_advice
from .base.arrays import Array, as_numbers
from .concentration import as_surface, as_targets, drift_warnings
from .dynamics import Dynamics
from .equations.domain import Domain
from .equations.shares import inside_shares
from .errors import InputError, Warnings
from .inference import bleaching
from .inference.estimation import LOG_D, LOSS, MOBILE, ParameterFit
from .posing import posed
from .statistics.evolution import as_times
from .statistics.resolution import around_spot
from .surface import Surface
from .targets import Target

FEWEST_IN_SPOT = 10  # nodes; with fewer, the curve is that of the spacing and not of the spot
FEWEST_TIMES = 6  # twice the parameters
LONGEST = 1e4  # of the time to cross the spot; a recovery is over by then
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
        At 95%, for the noise in the curve. An end that the curve does not fix is 0 or inf.
    flat_diffusivity : float, in length²/time
        What the usual fit gives, which takes the spot for a disc in an endless flat membrane.
    curve, flat_curve : (m,) array
        The two fits at the given times. They are 1 before the bleach.
    warnings : list of str
        Each doubt about the result, with its remedy.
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

    def __str__(self) -> str:
        rows = [
            ("Diffusivity", self.diffusivity, self.diffusivity_interval),
            ("Mobile fraction", self.mobile_fraction, self.mobile_fraction_interval),
            ("Loss rate", self.loss_rate, self.loss_rate_interval),
        ]
        return "\n".join([
            *(f"{name}: {x:.4g} (95%: {a:.4g} to {b:.4g})" for name, x, (a, b) in rows if b),
            f"Diffusivity if the membrane were flat: {self.flat_diffusivity:.4g}",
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
        self.area = float(geometry.laplacian[1] @ self.shares)
        radii = np.unique(np.hstack([getattr(shape, "radius", np.nan) for shape in shapes]))
        known = len(radii) == 1 and np.isfinite(radii[0])
        self.radius = float(radii[0] if known else np.sqrt(self.area / np.pi))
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
) -> RecoveryFit:
    """The diffusivity and mobile fraction for which `recovery_curve` best matches a measurement.

    Parameters
    ----------
    surface : Surface
        Where the particles move. It should hold all the membrane that feeds the spot.
    spot : a target with an inside, such as a Ball or a Region; or a list of them
        What was bleached and then watched.
    times : (m,) array, in units of time
        Since the bleach. Those before it are negative, and are not fitted.
    signal : (m,) array
        The mean in the spot, scaled to 0 just after the bleach and 1 before it. NaN is skipped.
    loss : bool, optional
        Also fit a rate at which particles unbind and are replaced by bright ones.
    length_unit : float, optional
        The length in which diffusivities are given: 1000 for µm, if the points are in nm.

    Returns
    -------
    RecoveryFit
        With ``diffusivity``, ``mobile_fraction``, ``loss_rate``, the 95% ``*_interval`` of each,
        ``flat_diffusivity``, the fitted ``curve`` and ``warnings``.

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
    given = as_numbers(times, "times")
    t, measured = _usable(given, as_numbers(signal, "signal"))
    if not 0 < length_unit < np.inf:
        raise InputError(f"The length unit must be a positive number, not {length_unit}.")
    bleach = Bleach(surface, spot, Dynamics(length_unit**2))
    shaped, flat = (
        ParameterFit(bleached_fraction, bleach.area / length_unit**2, t, measured, bool(loss))
        for bleached_fraction in (
            bleaching.free_decay(bleach.problem, bleach.shares),
            bleaching.flat_decay(bleach.radius / length_unit),
        )
    )
    d, mobile, rate = (shaped.interval(which) for which in (LOG_D, MOBILE, LOSS))
    warnings = bleach.warnings + kinetic_advice.misfit(measured - shaped.curve(t), measured.max())
    warnings += kinetic_advice.too_mobile(mobile) + kinetic_advice.unfixed(d, mobile, rate)
    curve, flat_curve = (
        np.where(given < 0, 1, fit.curve(np.maximum(given, 0))) for fit in (shaped, flat)
    )
    return RecoveryFit(
        shaped.value(LOG_D), shaped.value(MOBILE), shaped.value(LOSS), d, mobile, rate,
        flat.value(LOG_D), curve, flat_curve, warnings,
    )  # fmt: skip


def _usable(times: Array, signal: Array) -> tuple[Array, Array]:
    """The measurements from the bleach on, in the order of time."""
    if times.ndim != 1 or times.shape != signal.shape:
        raise InputError(
            f"The times have shape {times.shape} and the signal {signal.shape}. Give two lists of "
            "the same length."
        )
    rows = np.flatnonzero(np.isfinite(times) & np.isfinite(signal) & (times >= 0))
    rows = rows[np.argsort(times[rows], kind="stable")]
    if (count := len(np.unique(times[rows]))) < FEWEST_TIMES:
        raise InputError(
            f"The curve has values at {count} times from the bleach on, where at least "
            f"{FEWEST_TIMES} are needed. Give more, with time counted from the bleach."
        )
    if not signal[rows].max() > 0:
        raise InputError(
            "The signal never rises above 0. Scale it to 0 just after the bleach and 1 before it."
        )
    return times[rows], signal[rows]

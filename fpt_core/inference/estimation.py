"""Fitting signal = 1 − depth × (1 − mobile × (1 − exp(−k t) × bleached_fraction(D t))).

An interval holds the values that an F test does not reject once the other parameters are fitted
again (a profile likelihood). Unlike a standard error, it stays open where the curve says nothing.
"""

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import stdtrit

from ..base.arrays import TINY, Array
from .bleaching import STRONGEST, BleachedFraction

# The parameters. LOSS is k times the last time, and BLUR a share of the widest.
LOG_D, MOBILE, LOSS, DEPTH, BLUR, STRENGTH = range(6)
BEYOND = 1e4  # D is sought until recovery is this much slower, or faster, than the data could show
TRIALS = 40  # values of D, among which the search starts from the best
TRIAL_LOSSES = (0.0, 0.3, 3.0, 30.0)
FIRST_STEP = 0.02  # from the best value, in the search for an interval's end
FINEST = 1e-3  # of the signal; the model itself is no better, so a smaller scatter is taken as this
SHALLOWEST = 1e-3


class ParameterFit:
    """`area` is that of the spot. The `blur` is given, or else fitted up to `widest`.

    The best values are those of the simplest model that the curve does not reject: a sharp edge
    before a blurred one, and a full bleach before a partial one. Intervals allow for both, unless
    the bleach is both full and sharp.
    """

    def __init__(
        self, bleached_fraction: BleachedFraction, area: float, times: Array, signal: Array,
        loss: bool, blur: float | None = 0.0, widest: float = 1.0,
    ):  # fmt: skip
        self._bleached_fraction, self._times, self._signal = bleached_fraction, times, signal
        self._last, self._widest, self._size = times.max(), widest, np.abs(signal).max()
        slowest, fastest = area / self._last / BEYOND, area / times[times > 0].min() * BEYOND
        most_loss, given = fastest * self._last / area * loss, (blur or 0) / widest
        self._low = np.array([np.log(slowest), 0, 0, SHALLOWEST, given, 0])
        self._high = np.array(
            [np.log(fastest), np.inf, most_loss, 2, given if blur is not None else 1, 0]
        )
        self._high[STRENGTH] = STRONGEST * (self._high[BLUR] > 0)
        free = set(np.flatnonzero(self._high > self._low).tolist())
        self._spare = max(len(times) - len(free), 1)
        edge = free & {BLUR, STRENGTH} if blur is None else set()
        starts = [self._start(rate, given, 1 * bool(blur)) for rate in TRIAL_LOSSES[: 1 + 3 * loss]]
        sharp = min((self._fitted(start, edge) for start in starts), key=self._squares)
        starts = [self._start(sharp[LOSS], share, 2) for share in (0.3, 0.7) if edge]
        self._least = min([sharp, *(self._fitted(start) for start in starts)], key=self._squares)
        full = self._fitted(np.where(np.arange(6) == DEPTH, 1, sharp), edge | {DEPTH})
        allowed = self._allowed(self._least)
        self._best = next(p for p in (full, sharp, self._least) if self._squares(p) <= allowed)
        self.assumed = edge | {DEPTH} if self._best is full else set()

    def value(self, which: int) -> float:
        return self._in_units(which, self._best[which])

    def interval(self, which: int, cautious: bool = False) -> tuple[float, float]:
        """At 95%. An end that the curve does not fix is 0 or infinite."""
        if self._low[which] == self._high[which]:
            return self.value(which), self.value(which)
        fixed = {which} if cautious else {which} | self.assumed
        least = self._best if len(fixed) > 1 else self._least
        bounds = self._low[which], min(self._high[which], BEYOND * max(self._size, 1) ** 2)
        low, high = (self._end(which, bound, fixed, self._allowed(least)) for bound in bounds)
        return (
            0.0 if low is None else self._in_units(which, min(low, least[which])),
            np.inf if high is None else self._in_units(which, max(high, least[which])),
        )

    def _allowed(self, least: Array) -> float:
        """The largest sum of squares that is not rejected."""
        squares = self._squares(least)
        variance = max(squares / self._spare, (FINEST * self._size) ** 2)
        return float(squares + stdtrit(self._spare, 0.975) ** 2 * variance)

    def curve(self, times: Array) -> Array:
        p = self._best
        return 1 - p[DEPTH] * (1 - p[MOBILE] * self._recovered(p, times))

    def half_time(self) -> float:
        """When the fitted curve is halfway from its start to where it ends."""
        times = self._last * np.geomspace(1 / BEYOND**2, BEYOND, 1200)
        risen = np.maximum.accumulate(self._recovered(self._best, times))
        return float(np.interp(risen[-1] / 2, risen, times))

    def _in_units(self, which: int, value: float) -> float:
        scale = {LOSS: 1 / self._last, BLUR: self._widest}.get(which, 1)
        return float(np.exp(value) if which == LOG_D else value * scale)

    def _recovered(self, p: Array, times: Array) -> Array:
        dark = self._bleached_fraction(
            np.exp(p[LOG_D]) * times, p[BLUR] * self._widest, p[STRENGTH]
        )
        return 1 - np.exp(-p[LOSS] * times / self._last) * dark

    def _squares(self, p: Array) -> float:
        return float(np.sum(self._completed(p, {MOBILE, DEPTH})[1] ** 2))

    def _start(self, rate: float, blur: float, strength: float) -> Array:
        trials = np.linspace(self._low[LOG_D], self._high[LOG_D], TRIALS)
        starts = (self._completed(np.array([d, 1, rate, 1, blur, strength]), set()) for d in trials)
        return min(starts, key=lambda start: start[1] @ start[1])[0]

    def _completed(self, p: Array, fixed: set[int]) -> tuple[Array, Array]:
        """With the best depth and mobile fraction, which are linear fits; and the misfit."""
        p, shape, lack = p.copy(), self._recovered(p, self._times), 1 - self._signal
        if DEPTH not in fixed:
            left = 1 - p[MOBILE] * shape
            if MOBILE not in fixed:  # what of a constant the shape cannot stand for
                left = 1 - shape * shape.sum() / (shape @ shape + TINY)
            p[DEPTH] = np.clip(left @ lack / (left @ left + TINY), SHALLOWEST, self._high[DEPTH])
        if MOBILE not in fixed:
            p[MOBILE] = max(shape @ (1 - lack / p[DEPTH]) / (shape @ shape + TINY), 0)
        return p, lack - p[DEPTH] * (1 - p[MOBILE] * shape)

    def _fitted(self, start: Array, fixed: frozenset[int] | set[int] = frozenset()) -> Array:
        free = [
            k
            for k in (LOG_D, LOSS, BLUR, STRENGTH)
            if k not in fixed and self._high[k] > self._low[k]
        ]

        def whole(values: Array) -> tuple[Array, Array]:
            p = start.copy()
            p[free] = values
            return self._completed(p, set(fixed))

        if not free:
            return whole(start[free])[0]
        # The method takes tiny steps from a bound, so it starts a little inside.
        low, high = self._low[free], self._high[free]
        inside = np.clip(start[free], low + FIRST_STEP, high - FIRST_STEP)
        found = least_squares(
            lambda v: whole(v)[1] / self._size, inside, bounds=(low, high), ftol=1e-5, gtol=1e-14
        )
        return min(whole(found.x), whole(start[free]), key=lambda fit: fit[1] @ fit[1])[0]

    def _end(self, which: int, bound: float, fixed: set[int], allowed: float) -> float | None:
        """Between the best value and the bound; None if even the bound is not rejected."""
        accepted = self._best

        def profile(value: float) -> Array:
            return self._fitted(np.where(np.arange(6) == which, value, accepted), fixed)

        def excess(value: float) -> float:
            p = accepted if value == accepted[which] else profile(value)
            return np.sqrt(self._squares(p)) - np.sqrt(allowed)

        step = np.copysign(FIRST_STEP, bound - accepted[which])
        while accepted[which] != bound:
            value = accepted[which] + step if abs(step) < abs(bound - accepted[which]) else bound
            if self._squares(further := profile(value)) > allowed:
                return float(brentq(excess, accepted[which], value, xtol=0.02 * abs(step)))
            accepted, step = further, 2 * step
        return None

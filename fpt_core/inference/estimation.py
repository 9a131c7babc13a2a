"""Fitting signal = mobile × (1 − exp(−k t) × bleached_fraction(D t)) by least squares.

An interval holds the values that an F test does not reject once the other parameters are fitted
again (a profile likelihood). Unlike a standard error, it stays open where the curve says nothing.
"""

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import stdtrit

from ..base.arrays import TINY, Array
from .bleaching import BleachedFraction

LOG_D, MOBILE, LOSS = range(3)  # the parameters; LOSS is k times the last time
BEYOND = 1e4  # D is sought until recovery is this much slower, or faster, than the data could show
TRIALS = 80  # values of D, among which the search starts from the best
TRIAL_LOSSES = (0.0, 0.3, 3.0, 30.0)
FIRST_STEP = 0.02  # from the best value, in the search for an interval's end
FINEST = 1e-6  # of the signal; a smaller scatter is taken as this


class ParameterFit:
    """`area` is that of the spot. The signal is scaled inside, so that it may have any size."""

    def __init__(
        self,
        bleached_fraction: BleachedFraction,
        area: float,
        times: Array,
        signal: Array,
        loss: bool,
    ):
        self._bleached_fraction, self._times, self._last = bleached_fraction, times, times.max()
        self._size = np.abs(signal).max()
        self._signal, self._count = signal / self._size, 2 + loss
        slowest, fastest = area / self._last / BEYOND, area / times[times > 0].min() * BEYOND
        self._low = np.array([np.log(slowest), 0, 0])[: self._count]
        self._high = np.array([np.log(fastest), BEYOND, fastest * self._last / area])[: self._count]
        starts = [self._start(rate) for rate in (TRIAL_LOSSES if loss else [0.0])]
        self._best = min((self._fitted(start) for start in starts), key=self._squares)

    def value(self, which: int) -> float:
        return self._in_units(which, self._best[which]) if which < self._count else 0.0

    def interval(self, which: int) -> tuple[float, float]:
        """At 95%. An end that the curve does not fix is 0 or infinite."""
        if which >= self._count:
            return 0.0, 0.0
        low, high = self._end(which, self._low[which]), self._end(which, self._high[which])
        return (
            0.0 if low is None else self._in_units(which, low),
            np.inf if high is None else self._in_units(which, high),
        )

    def curve(self, times: Array) -> Array:
        return self._size * self._model(self._best, times)

    def _in_units(self, which: int, value: float) -> float:
        if which == LOG_D:
            return float(np.exp(value))
        return float(value * self._size if which == MOBILE else value / self._last)

    def _model(self, p: Array, times: Array) -> Array:
        staying = np.exp(-p[LOSS] * times / self._last) if len(p) > LOSS else 1
        return p[MOBILE] * (1 - staying * self._bleached_fraction(np.exp(p[LOG_D]) * times))

    def _misfit(self, p: Array) -> Array:
        return self._model(p, self._times) - self._signal

    def _squares(self, p: Array) -> float:
        return float(np.sum(self._misfit(p) ** 2))

    def _start(self, rate: float) -> Array:
        trials = np.linspace(self._low[LOG_D], self._high[LOG_D], TRIALS)
        starts = [np.array([log_d, 1, rate])[: self._count] for log_d in trials]
        return min(map(self._rescaled, starts), key=self._squares)

    def _rescaled(self, p: Array) -> Array:
        """With the best mobile fraction, which is a linear fit."""
        p = p.copy()
        p[MOBILE] = 1
        shape = self._model(p, self._times)
        p[MOBILE] = shape @ self._signal / max(shape @ shape, TINY)
        return np.clip(p, self._low, self._high)

    def _fitted(self, start: Array, fixed: int | None = None) -> Array:
        free = [k for k in range(self._count) if k not in (fixed, MOBILE)]

        def whole(values: Array) -> Array:
            p = start.copy()
            p[free] = values
            return p if fixed == MOBILE else self._rescaled(p)

        if not free:
            return whole(start[free])
        # The method takes tiny steps from a bound, so it starts a little inside.
        low, high = self._low[free], self._high[free]
        inside = np.clip(start[free], low + FIRST_STEP, high - FIRST_STEP)
        found = least_squares(
            lambda v: self._misfit(whole(v)), inside, bounds=(low, high), gtol=1e-14
        )
        return whole(found.x)

    def _end(self, which: int, bound: float) -> float | None:
        """Between the best value and the bound; None if even the bound is not rejected."""
        least, spare = self._squares(self._best), len(self._times) - self._count
        allowed = least + stdtrit(spare, 0.975) ** 2 * max(least / spare, FINEST**2)
        accepted = self._best

        def profile(value: float) -> Array:
            start = accepted.copy()
            start[which] = value
            return self._fitted(start, which)

        def excess(value: float) -> float:
            p = accepted if value == accepted[which] else profile(value)
            return np.sqrt(self._squares(p)) - np.sqrt(allowed)

        step = np.copysign(FIRST_STEP, bound - accepted[which])
        while accepted[which] != bound:
            value = accepted[which] + step if abs(step) < abs(bound - accepted[which]) else bound
            if self._squares(further := profile(value)) > allowed:
                return float(brentq(excess, accepted[which], value, xtol=1e-4 * abs(step)))
            accepted, step = further, 2 * step
        return None

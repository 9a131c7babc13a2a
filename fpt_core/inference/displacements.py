"""What tracks say: their squared displacements by lag, and the diffusivity that fits those."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, chdtrc, chdtri

from ..base.arrays import TINY, Array, dot
from ..errors import InputError

LAGS = 4  # later ones add little to a fit, and suffer most from tracks that end or drift
RESAMPLES = 500
BLOCKS = 400  # tracks are dealt into so many, to be resampled together; as good, and quicker
FEWEST_TRACKS = 5
UNEVEN = 0.2  # of a frame; times that are further off have no common interval
APART = 5  # times slower or faster than the mean, for a track to be of another kind

Curve = Callable[[Array], Array]  # the true mean square displacement, of diffusivity × time


class Displacements:
    """The detections are sorted by track and time, and the tracks are numbered from 0."""

    def __init__(self, track: Array, times: Array, positions: Array):
        steps = np.diff(times)[np.diff(track) == 0]
        shortest = np.quantile(steps, 0.05)
        self.interval = float(np.mean(steps[steps < 1.5 * shortest]))
        counts = np.diff(times, prepend=times[0]) / self.interval
        if np.mean(np.abs(steps / self.interval - np.rint(steps / self.interval)) > UNEVEN) > 0.05:
            raise InputError(
                "The detections are not evenly spaced in time. Give the frames' numbers times "
                "their interval."
            )
        # One count of frames runs through all tracks, with a gap between them that no lag spans.
        frames = np.cumsum(np.where(np.diff(track, prepend=-1), LAGS + 1, np.rint(counts)))
        self.sums, self.counts = np.zeros((2, track[-1] + 1, LAGS))
        for lag in range(LAGS):
            later = np.minimum(np.searchsorted(frames, frames + lag + 1), len(frames) - 1)
            pairs = np.flatnonzero(frames[later] == frames + lag + 1)
            moves = positions[later[pairs]] - positions[pairs]
            self.sums[:, lag] = np.bincount(track[pairs], dot(moves, moves), len(self.sums))
            self.counts[:, lag] = np.bincount(track[pairs], minlength=len(self.sums))
        seen = np.count_nonzero(self.counts, axis=0) >= FEWEST_TRACKS
        if not seen[:2].all() or not self.sums.any():
            raise InputError(
                f"Fewer than {FEWEST_TRACKS} tracks move over three frames or more. Give more, or "
                "longer ones."
            )
        self.sums, self.counts = self.sums[:, seen], self.counts[:, seen]
        self.lags = self.interval * (1 + np.flatnonzero(seen))
        self.measured = self.sums.sum(axis=0) / self.counts.sum(axis=0)

    def resampled(self) -> Array:
        """(resamples, lags), from whole tracks, since the steps of one are not independent."""
        count, random = min(len(self.sums), BLOCKS), np.random.default_rng(0)
        block = np.arange(len(self.sums)) % count
        draws = random.multinomial(count, np.full(count, 1 / count), RESAMPLES)
        sums, counts = (
            draws @ np.array([np.bincount(block, c) for c in each.T]).T
            for each in (self.sums, self.counts)
        )
        means = np.where(counts > 0, sums / np.maximum(counts, 1), self.measured)
        # Few tracks scatter less among themselves than about the truth.
        return self.measured + (means - self.measured) * np.sqrt(count / (count - 3))

    def other_kinds(self) -> tuple[float, float]:
        """The shares of far slower and far faster tracks, less what one diffusivity could give."""
        long = self.counts[:, 0] >= 4
        steps, ratios = (
            self.counts[long, 0],
            self.sums[long, 0] / self.counts[long, 0] / self.measured[0],
        )
        # Motion along a line scatters most, and so bounds what any surface can do.
        found = ratios < 1 / APART, ratios > APART
        chances = chdtr(steps, steps / APART), chdtrc(steps, steps * APART)
        slow, fast = (
            (seen.sum() - chance.sum() - 3 * np.sqrt(chance.sum() + 1)) / max(len(steps), 1)
            for seen, chance in zip(found, chances, strict=True)
        )
        return float(slow), float(fast)


class DisplacementFit(NamedTuple):
    diffusivity: float
    interval: tuple[float, float]
    offset: float  # what the localisation error adds at every lag
    curve: Array
    missed: float  # the largest share by which it misses the data, or 0 if chance explains that


def fitted(data: Displacements, curve: Curve, exposure: float, trials: Array) -> DisplacementFit:
    """Generalised least squares among the `trials` of the diffusivity, with a free offset."""
    models = _with_exposure(curve, trials, data.lags, exposure)
    samples = np.vstack([data.measured, data.resampled()])
    covariance = np.cov(samples.T)
    # A little is added, since lags from few tracks can seem to move as one.
    covariance += np.diag(np.diag(covariance) * 10 / len(data.sums) + (2e-3 * data.measured) ** 2)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
    one, y, m = np.ones(len(data.lags)) @ whiten, samples @ whiten, models @ whiten
    offsets = np.maximum((y @ one)[:, None] - m @ one, 0) / (one @ one)
    squares = dot(y, y)[:, None] - 2 * y @ m.T + dot(m, m) - offsets**2 * (one @ one)
    best = squares.argmin(axis=1)
    low, high = np.quantile(best[1:], [0.025, 0.975]).round().astype(int)
    offset, spare = float(offsets[0, best[0]]), len(data.lags) - 2
    model = models[best[0]] + offset
    is_real = spare > 0 and squares[0, best[0]] > chdtri(spare, 0.001)
    missed = float(np.abs(model / (data.measured + TINY) - 1).max()) if is_real else 0.0
    # Where the curve has levelled off, all larger values fit alike and the first would be taken.
    alike = trials[squares[0] < squares[0, best[0]] + chdtri(1, 0.05)]
    lowest = float(trials[low]) if low else 0.0
    interval = lowest, np.inf if trials[-1] in (alike[-1], trials[high]) else float(trials[high])
    return DisplacementFit(float(trials[best[0]]), interval, offset, model, missed)


def _with_exposure(curve: Curve, trials: Array, lags: Array, exposure: float) -> Array:
    """(trials, lags). A detection is the mean position during its exposure."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    shifts = exposure * (nodes + 1) / 2
    weights = weights * (1 - nodes) / 4  # of two instants in an exposure lying so far apart
    d, lags = trials[:, None, None], lags[:, None]
    return (
        curve(d * (lags + shifts)) + curve(d * np.abs(lags - shifts)) - 2 * curve(d * shifts)
    ) @ weights

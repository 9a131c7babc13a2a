"""The time to fit a bleach and tracks, and how often their 95% intervals hold the true D.

python -m benchmarks.recovery
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import eval_legendre

import fpt_core as fpt
from fpt_core import shapes
from tests.core import test_tracks

from .common import table, timed

RADIUS, TIMES = 0.3, np.geomspace(1e-3, 1, 100)
SPOT = fpt.Ball((0.6, 0, 0.8), RADIUS)


def exact_curve(depth: float = 1, blur: float = 0) -> np.ndarray:
    """For a cap of the unit sphere and D = 1, by Legendre's series. `depth` is at its centre."""
    n, edge = np.arange(400), 1 - RADIUS**2 / 2
    modes = (eval_legendre(np.maximum(n - 1, 0), edge) - eval_legendre(n + 1, edge)) / (2 * n + 1)
    decays = np.exp(-np.outer(TIMES + blur**2 / 2, n * (n + 1)))
    return 1 - depth * decays @ ((n + 0.5) * modes**2 / (1 - edge))


def coverage(runs: int = 40) -> Iterator[list[str]]:
    sphere, random = shapes.sample("sphere", 3000).points, np.random.default_rng(0)
    unit, vesicle = fpt.Surface(sphere), fpt.Surface(test_tracks.RADIUS * sphere)

    def bleach(*shape: float) -> tuple:
        fit = fpt.fit_recovery(unit, SPOT, TIMES, exact_curve(*shape) + random.normal(0, 0.01, 100))
        return fit.diffusivity, *fit.diffusivity_interval

    def tracks(columns: int) -> tuple:
        track, times, places = test_tracks.filmed(300, 0.5, seed=random.integers(10**6))
        fit = fpt.fit_tracks(vesicle, track, times, places[:, :columns])
        return tuple(np.array([fit.diffusivity, *fit.diffusivity_interval]) / 0.5)

    cases = {
        "A full, sharp bleach, with 1% of noise": bleach,
        "The same at 70%, blurred by a fifth of its radius": lambda: bleach(0.7, RADIUS / 5),
        "300 tracks of 10 frames on a vesicle": lambda: tracks(3),
        "The same, seen from above": lambda: tracks(2),
    }
    for name, case in cases.items():
        found, low, high = np.array([case() for _ in range(runs)]).T
        covered = f"{np.sum((low <= 1) & (high >= 1))} of {runs}"
        yield [name, covered, f"{np.median(found) - 1:+.1%}", f"{np.median(high - low) / 2:.0%}"]


def many_tracks() -> list[str]:
    surface = fpt.Surface(test_tracks.RADIUS * shapes.sample("sphere", 100_000).points)
    seen = test_tracks.filmed(10_600, 0.5)
    seconds, fit = timed(fpt.fit_tracks, surface, *seen, repeats=1)
    return [f"{len(seen[0]):,}", f"{fit.diffusivity / 0.5 - 1:+.1%}", f"{seconds:.1f}"]


def rows() -> Iterator[list[str]]:
    for count in (2_000, 10_000, 100_000):
        sample = shapes.sample("sphere", count, triangles=True)
        building, surface = timed(fpt.Surface, sample.points, sample.triangles, repeats=1)
        fitting, fit = timed(fpt.fit_recovery, surface, SPOT, TIMES, exact_curve())
        inside, error = count * RADIUS**2 / 4, fit.diffusivity - 1
        yield [f"{count:,}", f"{inside:.0f}", f"{error:+.2%}", f"{building:.2f}", f"{fitting:.2f}"]


if __name__ == "__main__":
    header = ["Points", "In the spot", "Error of D", "Surface (s)", "Fit (s)"]
    table("Fitting 100 exact values on a sphere", header, rows())
    table("Tracks on 100,000 points", ["Detections", "Error of D", "Fit (s)"], [many_tracks()])
    table("Intervals", ["Data", "Covered", "Median error of D", "Median ±"], coverage())

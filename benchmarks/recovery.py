"""The time to fit a recovery curve, and the error of the diffusivity against the spot's size.

python -m benchmarks.recovery
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import eval_legendre

import fpt_core as fpt
from fpt_core import shapes

from .common import table, timed

RADIUS, TIMES = 0.3, np.geomspace(1e-3, 1, 100)
SPOT = fpt.Ball((0.6, 0, 0.8), RADIUS)


def exact_curve() -> np.ndarray:
    """For a cap of the unit sphere and D = 1, by Legendre's series."""
    n, edge = np.arange(400), 1 - RADIUS**2 / 2
    modes = (eval_legendre(np.maximum(n - 1, 0), edge) - eval_legendre(n + 1, edge)) / (2 * n + 1)
    return 1 - np.exp(-np.outer(TIMES, n * (n + 1))) @ ((n + 0.5) * modes**2 / (1 - edge))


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

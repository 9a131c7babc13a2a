"""Speed on bare points, against other methods. Prints tables of docs/performance.md.

Usage: python -m benchmarks.clouds
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

import fpt_core as fpt
from fpt_core.host import insist_on_kernels
from tests.core import known

from .common import solve, table, timed
from .peers import compadre_stencils, low_order_time

DEGREES = 2, 4, 6


def band(points):
    """The peer absorbs at points, so it gets the narrowest band that does not leak."""
    return np.abs(points[:, 2] - known.CUT) < 0.55 * np.sqrt(4 * np.pi / len(points))


def against_robust_laplacian() -> Iterator[list]:
    for count in (2_500, 10_000, 40_000, 160_000):
        points, row = known.sphere(count), [f"{count:,}"]
        runs = [timed(low_order_time, points, band(points), repeats=2)]
        for degree in DEGREES:
            seconds, (times, _) = timed(partial(solve, degree=degree), points)
            runs.append((seconds, times))
        yield row + [f"{s:.2f} s, {known.error(u, known.to_plane(points)):.0e}" for s, u in runs]


def against_compadre(points: np.ndarray) -> Iterator[list]:
    import pycompadre

    kokkos = pycompadre.KokkosParser()
    for degree in DEGREES:
        peer = timed(compadre_stencils, points, degree, repeats=1)[0]
        ours = timed(lambda m: fpt.generator(fpt.Surface(points, degree=m)), degree)[0]
        whole = timed(partial(solve, degree=degree), points)[0]
        yield [degree, f"{peer:.1f}", f"{ours:.2f}", f"{peer / ours:.0f}×", f"{peer / whole:.1f}×"]
    del kokkos


def against_simulation() -> Iterator[list]:
    """For a 95% interval of ±1% at the pole."""
    points = known.sphere(10_000)
    passage = known.solve(points)
    trial = passage.sample_paths(known.UP, 2000, keep=0).times
    count = int((1.96 * trial.std() / trial.mean() / 0.01) ** 2)
    seconds, sample = timed(lambda: passage.sample_paths(known.UP, count, seed=1, keep=0))
    error = abs(sample.mean / known.to_plane(known.UP[None])[0] - 1)
    yield [f"{count:,} paths", "one point", f"{seconds:.2f}", f"{error:.0e}"]
    seconds, (times, _) = timed(solve, points)
    error = known.error(times, known.to_plane(points))
    yield ["The equations", "all 10,000 points", f"{seconds:.2f}", f"{error:.0e}"]


if __name__ == "__main__":
    insist_on_kernels()
    header = ["Points", "robust_laplacian", *(f"Degree {degree}" for degree in DEGREES)]
    table("Time and error", header, against_robust_laplacian())
    table("Simulation", ["Method", "Gives", "Seconds", "Error"], against_simulation())
    header = ["Degree", "Compadre, s", "Operator, s", "Operator faster", "Whole solve faster"]
    table("Compadre", header, against_compadre(known.sphere(100_000)))

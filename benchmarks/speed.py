"""Speed against the peers, by stage, and with size. Prints the tables of docs/performance.md.

Usage: python -m benchmarks.speed [MESH ...]
"""

import resource
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import fpt_core as fpt
from tests.core import known

from .common import lowest_tenth, mesh_files, read_mesh, table, timed
from .peers import compadre_stencils, low_order_time

POINTS = 100_000
STAGES = {
    "Neighbours": ["cleaning"],
    "Triangles": ["triangles"],
    "Fits": ["charts"],
    "Rows": ["boundary", "rows", "low-order rows"],
    "Multigrid set-up": ["solver set-up"],
    "Iterations": ["solving"],
    "Error estimate": ["error estimate"],
}


def solve(points, triangles=None, target=known.PLANE, degree=4):
    """With every safeguard: reading the report runs those that the solve has not."""
    passage = known.solve(points, target, triangles=triangles, degree=degree)
    return passage.mean_time(), passage.report


def band(points):
    """The peer absorbs at points, so it gets the narrowest band that does not leak."""
    return np.abs(points[:, 2] - known.CUT) < 0.55 * np.sqrt(4 * np.pi / len(points))


def against_compadre(points: np.ndarray) -> Iterator[list]:
    import pycompadre

    kokkos = pycompadre.KokkosParser()
    for degree in (2, 4, 6):
        peer = timed(compadre_stencils, points, degree, repeats=1)[0]
        ours = timed(lambda m: fpt.generator(fpt.Surface(points, degree=m)), degree)[0]
        whole = timed(solve, points, None, known.PLANE, degree)[0]
        yield [degree, f"{peer:.1f}", f"{ours:.2f}", f"{peer / ours:.0f}×", f"{peer / whole:.1f}×"]
    del kokkos


def by_surface(files: list[Path]) -> Iterator[list]:
    even = known.sphere(POINTS)
    cases = {
        "Even cloud": (even, None),
        "Even mesh": (even, known.hull(even)),
        "Random cloud": (known.random_sphere(POINTS), None),
        "Noisy mesh": (known.noisy(even, 0.1), known.hull(even)),
    }
    jobs = [(name, *case, known.PLANE, band(case[0])) for name, case in cases.items()]
    for path in files:
        points, triangles = read_mesh(path)
        end = lowest_tenth(points)
        jobs.append((f"{path.stem} ({len(points):,})", points, triangles, fpt.Region(end), end))
    for name, points, triangles, target, absorbed in jobs:
        ours, (_, report) = timed(solve, points, triangles, target)
        peer = timed(low_order_time, points, absorbed, repeats=2)[0]
        split = [sum(report.seconds.get(s, 0) for s in stages) for stages in STAGES.values()]
        yield [name, f"{ours:.2f}", f"{peer / ours:.1f}×", *(f"{s / ours:.0%}" for s in split)]


def time_against_error() -> Iterator[list]:
    for count in (2_500, 10_000, 40_000, 160_000):
        points, row = known.sphere(count), [f"{count:,}"]
        runs = [timed(low_order_time, points, band(points))]
        for degree in (2, 4, 6):
            seconds, (times, _) = timed(solve, points, None, known.PLANE, degree)
            runs.append((seconds, times))
        yield row + [f"{s:.2f} s, {known.error(u, known.to_plane(points)):.0e}" for s, u in runs]


def growth() -> list:
    """Run in a process of its own, so that the peak memory is this job's."""
    small = timed(solve, known.sphere(POINTS))[0]
    points = known.sphere(10 * POINTS)
    large, (times, _) = timed(solve, points, repeats=2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    error = known.error(times, known.to_plane(points))
    return [f"{large:.1f}", f"{large / small:.1f}", f"{peak / 1e9:.1f} GB", f"{error:.0e}"]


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
    files = mesh_files(__doc__)
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        row = process.submit(growth).result()
    table("A million points", ["Seconds", "Over 100,000 points", "Peak memory", "Error"], [row])
    table("By surface", ["Surface", "Seconds", "Faster than the peer", *STAGES], by_surface(files))
    header = ["Points", "Low-order peer", "Degree 2", "Degree 4", "Degree 6"]
    table("Time and error", header, time_against_error())
    table("Simulation", ["Method", "Gives", "Seconds", "Error"], against_simulation())
    header = ["Degree", "Compadre, s", "Operator, s", "Operator faster", "Whole solve faster"]
    table("Compadre", header, against_compadre(known.sphere(POINTS)))

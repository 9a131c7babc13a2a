"""Speed on meshes, against libigl and SuperLU. Prints tables of docs/performance.md.

Usage: python -m benchmarks.speed [MESH ...]
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fpt_core as fpt
from fpt_core.host import insist_on_kernels
from tests.core import known
from tests.core.voxelised import ball, contour, scan

from .common import (
    distance,
    lowest_tenth,
    mesh_files,
    on_finer_mesh,
    read_mesh,
    solve,
    table,
    timed,
)
from .peers import cotangent_time

POINTS = 100_000
STAGES = {
    "Cleaning": ["cleaning"],
    "Triangles": ["triangles"],
    "Fits": ["charts"],
    "Rows": ["boundary", "rows", "low-order rows"],
    "Solver set-up": ["solver set-up"],
    "Iterations": ["solving"],
    "Error estimate": ["error estimate"],
}


def race(points: np.ndarray, triangles: np.ndarray, repeats: int) -> tuple[list, list]:
    """Our seconds and the peer's; and the two answers."""
    end = lowest_tenth(points)
    ours, (times, _) = timed(solve, points, triangles, fpt.Region(end), repeats=repeats)
    peer, theirs = timed(cotangent_time, points, triangles, end, repeats=repeats)
    return [ours, peer], [times, theirs]


def against_libigl(files: list[Path]) -> Iterator[list]:
    def row(name: str, count: int, ours: float, peer: float) -> list:
        return [name, f"{count:,}", f"{ours:.3f}", f"{peer:.3f}", f"{ours / peer:.2f}"]

    counts, seconds = [], []
    for path in files:
        points, triangles = read_mesh(path)
        both, answers = race(points, triangles, repeats=9)
        reference = on_finer_mesh(points, triangles, lowest_tenth(points))
        counts.append(len(points))
        seconds.append(both)
        yield row(path.stem, len(points), *both) + [distance(u, reference) for u in answers]
    if files:
        yield row("These together", sum(counts), *np.sum(seconds, axis=0)) + ["", ""]
    points, triangles = contour(*scan(ball, 0.008, reach=1.05))
    yield row("Contour of a ball", len(points), *race(points, triangles, repeats=3)[0]) + ["", ""]


def by_stage(files: list[Path]) -> Iterator[list]:
    even = known.sphere(POINTS)
    jobs = {
        "Even cloud": (even,),
        "Even mesh": (even, known.hull(even)),
        "Random cloud": (known.random_sphere(POINTS),),
        "Noisy mesh": (known.noisy(even, 0.1), known.hull(even)),
    }
    for path in files:
        points, triangles = read_mesh(path)
        jobs[path.stem] = points, triangles, fpt.Region(lowest_tenth(points))
    for name, job in jobs.items():
        seconds, (_, report) = timed(solve, *job)
        split = [sum(report.seconds.get(s, 0) for s in stages) for stages in STAGES.values()]
        yield [name, f"{seconds:.2f}", *(f"{part / seconds:.0%}" for part in split)]


def hard_equations() -> Iterator[list]:
    even, slanted = known.sphere(POINTS), fpt.Plane((0, 0, 0.1), (0.6, 0, 0.8))
    jobs = {
        f"Globe, {around} × {down}": (*known.globe(around, down), slanted)
        for around, down in ((100, 100), (316, 316), (1000, 100))
    }
    for ratio in (10, 100, 1000):
        jobs[f"Tensor, 1 : {ratio:,}"] = even, None, slanted, fpt.Dynamics(np.diag([1, 1, ratio]))
    for name, job in jobs.items():
        seconds, (_, report) = timed(solve, *job, repeats=2)
        yield [name, f"{seconds:.2f}", report.iterations, report.solver]


if __name__ == "__main__":
    files = mesh_files(__doc__)
    insist_on_kernels()
    header = ["Mesh", "Points", "Ours, s", "Peer, s", "Ratio", "Our error", "Peer's error"]
    table("Against libigl", header, against_libigl(files))
    table("By stage", ["Surface", "Seconds", *STAGES], by_stage(files))
    table("Hard equations", ["Case", "Seconds", "Iterations", "Solver"], hard_equations())

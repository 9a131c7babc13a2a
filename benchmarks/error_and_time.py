"""Plots the error against the time taken, for us and for libigl with SuperLU.

Usage: python -m benchmarks.error_and_time [PICTURE]
"""

import sys
from collections import defaultdict
from collections.abc import Iterator

import matplotlib.pyplot as plt
import numpy as np

import fpt_core as fpt
from fpt_core.host import insist_on_kernels
from tests.core import known
from tests.core.voxelised import AXIS, Dumbbell, contour, scan

from .common import solve, table, timed
from .peers import cotangent_time

PEER, OURS, FITTED = "libigl + SuperLU", "First Passage Time", "The same, after Fit Surface"
QUICK = "Windowed sinc, then libigl + SuperLU"
COLOURS = {PEER: "tab:orange", QUICK: "tab:red", OURS: "tab:blue", FITTED: "tab:green"}

Run = tuple[str, int, float, float]  # method, points, seconds, error


def on_a_sphere() -> Iterator[Run]:
    """The target's edge is a ring of the mesh's points, which is the peer's best case."""
    for rings in (15, 30, 60, 120, 240):
        half = known.rings(rings, 1, np.pi / 2)
        points = np.r_[half, half[half[:, 2] > 1e-9] * [1, 1, -1]]
        triangles, exact = known.hull(points), known.to_plane(points, cut=0)
        exact[equator := np.abs(points[:, 2]) < 1e-9] = 0
        seconds, times = timed(cotangent_time, points, triangles, equator)
        yield PEER, len(points), seconds, known.error(times, exact)
        seconds, (times, _) = timed(solve, points, triangles, fpt.Plane((0, 0, 0), known.UP))
        yield OURS, len(points), seconds, known.error(times, exact)


def from_voxels() -> Iterator[Run]:
    """From the labels on. The target is all of the object below a plane."""
    body = Dumbbell(0.15)

    def peer(volume, passes=0):
        points, triangles = contour(*volume, sinc_passes=passes)
        return points, cotangent_time(points, triangles, points @ AXIS <= body.cut)

    def ours(points, triangles):
        return points, solve(points, triangles, fpt.LevelSet(points @ AXIS - body.cut))[0]

    def fitted(volume):
        fit = fpt.fit_labels(*volume)
        return ours(fit.points, fit.triangles)

    methods = {
        PEER: peer,
        QUICK: lambda volume: peer(volume, 20),
        OURS: lambda volume: ours(*contour(*volume)),
        FITTED: fitted,
    }
    for voxel in (0.05, 0.03, 0.018, 0.01):
        volume = scan(body, voxel)
        for name, method in methods.items():
            seconds, (points, times) = timed(method, volume)
            exact = body.exact(points) * (points @ AXIS > body.cut)
            yield name, len(points), seconds, known.error(times, exact)


def draw(axes: plt.Axes, title: str, runs: list[Run]) -> None:
    curves = defaultdict(list)
    for method, _, seconds, error in runs:
        curves[method].append((seconds, error))
    for method, curve in curves.items():
        axes.loglog(*np.transpose(curve), "o-", color=COLOURS[method], label=method)
    axes.set(title=title, xlabel="Seconds", ylabel="Largest error over the longest time")
    axes.grid(alpha=0.3)


if __name__ == "__main__":
    insist_on_kernels()
    figure, panels = plt.subplots(1, 2, figsize=(9.5, 4), layout="constrained")
    cases = {"A smooth sphere": on_a_sphere, "Two lobes and a neck, in voxels": from_voxels}
    for axes, (title, case) in zip(panels, cases.items(), strict=True):
        draw(axes, title, runs := list(case()))
        rows = ([name, f"{count:,}", f"{s:.3f}", f"{error:.1e}"] for name, count, s, error in runs)
        table(title, ["Method", "Points", "Seconds", "Error"], rows)
    figure.legend(handles=panels[1].lines, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(sys.argv[1] if sys.argv[1:] else "error_and_time.png", dpi=100)

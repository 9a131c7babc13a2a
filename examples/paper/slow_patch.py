"""A patch of low diffusivity, of depth c and size r, on the half torus whose rims absorb."""

from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from references import CutTorus
from reporting import comparison, options, show_warnings, write_table

import fpt_core as fpt
from fpt_core.shapes import sample

TORUS = CutTorus(1, 0.4, (np.pi / 2, 3 * np.pi / 2))
STARTS = np.pi * np.array(list(product([1, 3 / 4, 5 / 4], [0, 1 / 2, 1])))
CENTER = STARTS[4]
USUAL_DEPTH, USUAL_SIZE = 0.9, 0.5
DEPTHS, SIZES = (0.0, 0.25, 0.5, 0.75, 0.9, 0.95), (0.2, 0.35, 0.5, 0.75, 1.0)


def place(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """This torus stands on the plane z = 0, with its axis along x."""
    return TORUS.place(u, v)[..., ::-1] * [1, 1, -1]


def diffusivity(points: np.ndarray, depth: float, size: float) -> np.ndarray:
    """The paper scales the noise sqrt(2 D), so D has the square of the dip."""
    squared_distance = np.sum((points - place(*CENTER)) ** 2, axis=-1)
    return (1 - depth * np.exp(-squared_distance / size**2)) ** 2


def solve(surface: fpt.Surface, points: np.ndarray, depth: float, size: float) -> np.ndarray:
    dynamics = fpt.Dynamics(diffusivity=diffusivity(points, depth, size))
    passage = fpt.FirstPassage(surface, fpt.OpenEdges(), dynamics)
    times = passage.interpolate(passage.mean_time(), place(*STARTS.T))
    show_warnings(passage.report.warnings)
    return times


def reference(depth: float, size: float, cells: int) -> np.ndarray:
    return TORUS.mean_time(
        STARTS, diffusivity=lambda u, v: diffusivity(place(u, v), depth, size), cells=cells
    )


def draw(path: Path, cases: np.ndarray, times: np.ndarray, exact: np.ndarray) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    sweeps = [
        (cases[:, 1] == USUAL_SIZE, f"depth c, at r = {USUAL_SIZE}"),
        (cases[:, 0] == USUAL_DEPTH, f"size r, at c = {USUAL_DEPTH}"),
    ]
    names = list(product(["middle", "patch side", "far side"], ["outer", "top", "inner"]))
    for column, (axes, (swept, title)) in enumerate(zip(panels, sweeps, strict=True)):
        for i, name in enumerate(names):
            x, color = cases[swept, column], f"C{i // 3}"
            label = f"$X_{i}$: {', '.join(name)}" if column == 0 else None
            axes.semilogy(x, exact[swept, i], color=color, linewidth=0.7)
            axes.semilogy(x, times[swept, i], "os^"[i % 3], color=color, ms=4, label=label)
        axes.set_xlabel(title)
    panels[0].set_ylabel("mean first passage time")
    figure.suptitle("Marks: GMLS. Lines join the finite-difference values.", fontsize="medium")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path)


def main() -> None:
    chosen = options(__doc__)
    count, cells, depths, sizes = (
        (12_000, 72, (0.5,), (0.5, 1.0)) if chosen.small else (50_000, 144, DEPTHS, SIZES)
    )
    cases = sorted({(c, USUAL_SIZE) for c in depths} | {(USUAL_DEPTH, r) for r in sizes})
    points = sample("half_torus", count).points
    surface = fpt.Surface(points)
    times = np.array([solve(surface, points, *case) for case in cases])
    exact = np.array([reference(*case, cells) for case in cases])
    rows = [{"c": c, "r": r, **comparison(times[i], exact[i])} for i, (c, r) in enumerate(cases)]
    write_table(chosen.output / "slow_patch", rows)
    draw(chosen.output / "slow_patch.png", np.array(cases), times, exact)


if __name__ == "__main__":
    main()

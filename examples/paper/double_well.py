"""Escape from the potential U = k sin^2(u), in units of kT, to the rims of the cut torus."""

from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from references import CutTorus
from reporting import comparison, options, show_warnings, write_table

import fpt_core as fpt
from fpt_core.shapes import sample

TORUS = CutTorus(0.7, 0.3, (np.pi / 4, 7 * np.pi / 4))
BARRIERS = (0.0, 0.05, 0.1, 0.5, 1.0, 2.0, 5.0)
STARTS = np.pi * np.array(list(product([1, 1 / 2, 1 / 3], [0, 1 / 2, 1])))


def potential(barrier: float, u: np.ndarray, v: np.ndarray | None = None) -> np.ndarray:
    return barrier * np.sin(u) ** 2


def solve(surface: fpt.Surface, u: np.ndarray, barrier: float) -> np.ndarray:
    dynamics = fpt.Dynamics(potential=potential(barrier, u))
    passage = fpt.FirstPassage(surface, fpt.OpenEdges(), dynamics)
    times = passage.interpolate(passage.mean_time(), TORUS.place(*STARTS.T))
    show_warnings(passage.report.warnings)
    return times


def kramers_time(barrier: np.ndarray) -> np.ndarray:
    """The high-barrier limit of the time from the bottom of the well.

    With U'' = 2k in the well and -2k on both barriers it is pi exp(k) / (2k) over the angular
    diffusivity, the area-weighted mean of 1 / ring^2, which is 1 / (R sqrt(R^2 - r^2)).
    """
    angular_diffusivity = 1 / (TORUS.major * np.sqrt(TORUS.major**2 - TORUS.minor**2))
    return np.pi * np.exp(barrier) / (2 * barrier * angular_diffusivity)


def draw(path: Path, barriers: tuple[float, ...], times: np.ndarray, exact: np.ndarray) -> None:
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for i, place in enumerate(product(["well", "barrier", "near rim"], ["outer", "top", "inner"])):
        label = f"$X_{i}$: {', '.join(place)}"
        axes.semilogy(barriers, exact[:, i], color=f"C{i // 3}", linewidth=0.7)
        axes.semilogy(barriers, times[:, i], "os^"[i % 3], color=f"C{i // 3}", ms=4, label=label)
    high = np.linspace(2, max(barriers))
    axes.semilogy(high, kramers_time(high), "k--", label="Kramers' limit")
    axes.set(xlabel="barrier height k / kT", ylabel="mean first passage time")
    axes.set_title("Marks: GMLS. Lines join the finite-difference values.", fontsize="medium")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path)


def main() -> None:
    chosen = options(__doc__)
    count, cells, barriers = (12_000, 72, (0.0, 5.0)) if chosen.small else (40_000, 144, BARRIERS)
    points = sample("cut_torus", count).points
    surface, u = fpt.Surface(points), np.arctan2(points[:, 1], points[:, 0])
    times = np.array([solve(surface, u, k) for k in barriers])
    exact = np.array(
        [TORUS.mean_time(STARTS, potential=partial(potential, k), cells=cells) for k in barriers]
    )
    rows = [{"k": k, **comparison(times[i], exact[i])} for i, k in enumerate(barriers)]
    write_table(chosen.output / "double_well", rows)
    draw(chosen.output / "double_well.png", barriers, times, exact)


if __name__ == "__main__":
    main()

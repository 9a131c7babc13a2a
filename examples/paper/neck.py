"""Escape through a neck whose radius shrinks while the distance to the rim stays the same."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from references import neck_profile, neck_times
from reporting import Row, comparison, options, show_warnings, write_table

import fpt_core as fpt
from fpt_core.shapes import sample

RADII = (0.8, 0.6, 0.4, 0.3, 0.2, 0.15, 0.1)
START_NAMES = ("top", "equator", "in the neck")
PUBLISHED_EXPONENTS = (0.427, 0.484, 0.893)


def solve(radius: float, count: int, starts: np.ndarray) -> np.ndarray:
    surface = fpt.Surface(sample("neck", count, neck_radius=radius).points)
    passage = fpt.FirstPassage(surface, fpt.OpenEdges())
    times = passage.interpolate(passage.mean_time(), starts)
    show_warnings(passage.report.warnings)
    return times


def exponents(radii: tuple[float, ...], times: np.ndarray) -> np.ndarray:
    """The least-squares alpha in time ~ radius^-alpha, for each start."""
    return -np.polyfit(np.log(radii), np.log(times), 1)[0]


def exponent_rows(radii: tuple[float, ...], times: np.ndarray, exact: np.ndarray) -> list[Row]:
    columns = {
        "Paper": np.array(PUBLISHED_EXPONENTS),
        "GMLS": exponents(radii, times),
        "Integral": exponents(radii, exact),
        "Two widest necks": exponents(radii[:2], times[:2]),
        "Two narrowest": exponents(radii[-2:], times[-2:]),
    }
    return [
        {"Start": f"X{i}, {name}", **{key: round(value[i], 3) for key, value in columns.items()}}
        for i, name in enumerate(START_NAMES)
    ]


def draw(path: Path, radii: tuple[float, ...], times: np.ndarray, exact: np.ndarray) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    for i, (name, alpha) in enumerate(zip(START_NAMES, exponents(radii, times), strict=True)):
        label = f"$X_{i}$, {name}: α = {alpha:.3f} (paper {PUBLISHED_EXPONENTS[i]})"
        left.loglog(radii, exact[:, i], color=f"C{i}", linewidth=0.7)
        left.loglog(radii, times[:, i], "o", color=f"C{i}", ms=4, label=label)
    left.set(xlabel="neck radius $r_0$", ylabel="mean first passage time")
    left.set_title("Marks: GMLS. Lines join the integral's values.", fontsize="medium")
    left.set_xticks(radii, [str(radius) for radius in radii])
    left.set_xticks([], minor=True)
    left.legend(loc="center right", frameon=False, fontsize="small")
    for radius in radii:
        r, z = neck_profile(radius)
        right.plot(z[:-1], -np.log(2 * np.pi * r[:-1]), label=f"$r_0$ = {radius}")
    right.set(xlabel="height z", ylabel="Q(z) = −log(2π r)", xlim=(0, 2), ylim=(-2, 0.7))
    right.set_title("Free energy of the height", fontsize="medium")
    right.legend(frameon=False, fontsize="small", ncols=2, loc="upper center")
    figure.savefig(path)


def main() -> None:
    chosen = options(__doc__)
    count, radii = (15_000, (0.8, 0.6, 0.4)) if chosen.small else (100_000, RADII)
    starts, exact = (np.array(part) for part in zip(*map(neck_times, radii), strict=True))
    times = np.array([solve(radius, count, starts[i]) for i, radius in enumerate(radii)])
    rows = [{"Radius": r, **comparison(times[i], exact[i])} for i, r in enumerate(radii)]
    write_table(chosen.output / "neck", rows)
    write_table(chosen.output / "neck_exponents", exponent_rows(radii, times, exact))
    draw(chosen.output / "neck.png", radii, times, exact)


if __name__ == "__main__":
    main()

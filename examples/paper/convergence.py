"""Tables 1 to 3: errors of the operator and of a manufactured solution on Manifolds A to D."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from manufactured import Problem, problem
from matplotlib.figure import Figure
from reporting import Row, options, write_table

import fpt_core as fpt
from fpt_core.shapes import sample

MANIFOLDS, DEGREES = "ABCD", (2, 4, 6)
KINDS = ("Operator", "Solution", "Paper")
BAND = 0.04


def published(manifold: str, levels: int) -> list[dict[str, str]]:
    """The paper's point counts, and its errors under each degree."""
    with Path(__file__).with_name("published_errors.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["manifold"] == manifold][:levels]


def errors(points: np.ndarray, exact: Problem, degree: int) -> tuple[float, float]:
    """Root-mean-square errors of L u, and of u solved from L u with its values on the band."""
    surface = fpt.Surface(points, degree=degree, adaptive=False)
    dynamics = fpt.Dynamics(drift=exact.drift, noise=exact.noise)
    operator = fpt.generator(surface, dynamics) @ exact.field - exact.generated
    passage = fpt.FirstPassage(surface, fpt.Region(np.abs(points[:, 2]) < BAND), dynamics)
    solution = passage.statistic(g=-exact.generated, f=exact.field) - exact.field
    return np.sqrt(np.mean(operator**2)), np.sqrt(np.mean(solution**2))


def measure(manifold: str, levels: int) -> tuple[np.ndarray, np.ndarray]:
    """The point counts (levels,) and the errors (levels, degrees, kinds)."""
    exact_at, counts, table = problem(manifold), [], []
    for row in published(manifold, levels):
        counts.append(int(row["points"]))
        points = sample(f"manifold_{manifold.lower()}", counts[-1]).points
        exact = exact_at(points)
        table.append([[*errors(points, exact, m), float(row[str(m)])] for m in DEGREES])
    return np.array(counts), np.array(table)


def rows(manifold: str, counts: np.ndarray, table: np.ndarray) -> Iterator[Row]:
    """One degree's errors (levels, kinds), each with its rate in the spacing, 1 / sqrt(count)."""
    rates = -2 * np.diff(np.log(table), axis=0) / np.diff(np.log(counts))[:, None]
    for level, count in enumerate(counts):
        row = {"Manifold": manifold, "Points": count}
        for k, kind in enumerate(KINDS):
            row[kind] = table[level, k]
            row[f"{kind} rate"] = round(rates[level - 1, k], 1) if level else ""
        yield row


def summary(tables: np.ndarray) -> Iterator[Row]:
    """How the errors (manifolds, levels, degrees, kinds) compare with the published ones."""
    for k, kind in enumerate(KINDS[:2]):
        ratios = tables[..., k] / tables[..., 2]
        yield {
            "Error": kind,
            "Cells below the paper's": f"{np.sum(ratios < 1)} of {ratios.size}",
            "Smallest ratio to the paper's": ratios.min(),
            "Median": np.median(ratios),
            "Largest": ratios.max(),
        }


def draw(path: Path, results: dict[str, tuple[np.ndarray, np.ndarray]]) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = figure.subplots(1, len(results), sharey=True)
    for axes, (manifold, (counts, table)) in zip(panels, results.items(), strict=True):
        for d, degree in enumerate(DEGREES):
            for k, style in enumerate([":^", "-o", "--x"]):
                label = f"{KINDS[k]}, degree {degree}" if axes is panels[0] else None
                axes.loglog(counts, table[:, d, k], style, color=f"C{d}", ms=4, lw=1, label=label)
        axes.set(title=f"Manifold {manifold}", xlabel="points")
    panels[0].set_ylabel("root-mean-square error")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path)


def main() -> None:
    chosen = options(__doc__)
    results = {manifold: measure(manifold, 2 if chosen.small else 4) for manifold in MANIFOLDS}
    for d, degree in enumerate(DEGREES):
        write_table(
            chosen.output / f"convergence_{degree}",
            [row for name, (n, table) in results.items() for row in rows(name, n, table[:, d])],
        )
    tables = np.array([table for _, table in results.values()])
    write_table(chosen.output / "convergence_summary", list(summary(tables)))
    draw(chosen.output / "convergence.png", results)


if __name__ == "__main__":
    main()

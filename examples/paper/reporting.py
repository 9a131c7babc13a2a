"""The command line and the tables that the scripts in this folder share."""

import argparse
import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

Row = Mapping[str, object]


def options(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--small", action="store_true", help="few points and cases: a quick run")
    parser.add_argument("--output", type=Path, default=Path("output"), help="folder to write to")
    chosen = parser.parse_args()
    chosen.output.mkdir(parents=True, exist_ok=True)
    return chosen


def write_table(stem: Path, rows: Sequence[Row]) -> None:
    """Write `stem`.csv in full precision and `stem`.md rounded, and print the rounded table."""
    with stem.with_suffix(".csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    columns = [[name, "---", *_rounded([row[name] for row in rows])] for name in rows[0]]
    lines = zip(*columns, strict=True)
    text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    stem.with_suffix(".md").write_text(text, encoding="utf-8")
    print(text)


def _rounded(column: list[object]) -> list[str]:
    """Four digits, or two and an exponent in a column that holds small numbers."""
    small = any(isinstance(value, float) and 0 < value < 0.05 for value in column)
    form = ".1e" if small else ".4g"
    return [format(value, form if isinstance(value, float) else "") for value in column]


def comparison(times: np.ndarray, reference: np.ndarray) -> dict[str, float]:
    """Table cells: the time from each start, and the largest relative distance from a reference."""
    cells = {f"X{i}": float(time) for i, time in enumerate(times)}
    return {**cells, "Difference": float(np.abs(times / reference - 1).max())}


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print("Warning:", warning)

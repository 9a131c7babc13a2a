"""RELION's STAR files: the table that has the particles' coordinates."""

import re
from collections.abc import Iterator

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, warning

TOMOGRAM = ("rlnTomoName", "rlnMicrographName")  # the second is from before RELION 4
CENTRED = "rlnCenteredCoordinateXAngst"  # from RELION 5: in Å, from the middle of the tomogram
SHIFT = "Shift"  # our array of what refinement adds to the coordinates, in Å
_WORD = re.compile(r""""([^"]*)"(?!\S)|'([^']*)'(?!\S)|(#.*)|(\S+)""")

Columns = dict[str, np.ndarray]


def read_star(lines: list[str], warnings: Warnings) -> tuple[np.ndarray, Columns, str]:
    """Points, named arrays, and the unit of the points or ""."""
    for columns in _tables(lines):
        for pattern, unit in ("rlnCoordinate{}", ""), ("rlnCenteredCoordinate{}Angst", "Å"):
            if (points := _vector(columns, pattern)) is not None:
                columns = {name: c for name, c in columns.items() if unit or name != CENTRED}
                return _refined(points, columns, warnings), columns, unit
    raise InputError(
        "no table has rows of rlnCoordinateX, Y and Z. Give the STAR file of the particles."
    )


def listed(names: np.ndarray) -> str:
    distinct = list(dict.fromkeys(names.tolist()))
    return ", ".join(map(repr, distinct[:8])) + ", ..." * (len(distinct) > 8)


def _refined(points: np.ndarray, columns: Columns, warnings: Warnings) -> np.ndarray:
    """RELION's origins are subtracted from the coordinates. Those in Å become the array SHIFT."""
    heading = next((name for name in TOMOGRAM if name in columns), "")
    if heading and len(set(columns[heading])) > 1:
        warnings += warning(
            "tomograms",
            f"it holds several tomograms, which were merged: {heading} has "
            f"{listed(columns[heading])}. As patches, choose one with Patch Centers Tomogram.",
        )
    if (origins := _vector(columns, "rlnOrigin{}Angst")) is not None:
        if "rlnTomoSubtomogramRot" not in columns:
            columns[SHIFT] = -origins
        elif origins.any():
            warnings += warning(
                "shifts",
                f"its refined shifts of up to {np.abs(origins).max():.3g} Å were left out, since "
                "they are in each particle's own frame. If that matters, extract the picks again.",
            )
        return points
    in_pixels = _vector(columns, "rlnOrigin{}")
    return points if in_pixels is None else points - in_pixels


def _vector(columns: Columns, pattern: str) -> np.ndarray | None:
    names = [pattern.format(axis) for axis in "XYZ"]
    if not all(name in columns for name in names):
        return None
    if text := [name for name in names if columns[name].dtype == object]:
        raise InputError(f"the column {text[0]} holds text where numbers belong. Correct it.")
    return np.column_stack([columns[name] for name in names])


def _tables(lines: list[str]) -> Iterator[Columns]:
    """Each loop that has rows."""
    headings: list[str] | None = None
    rows: list[list[str]] = []
    for number, line in enumerate([*lines, "data_"], 1):
        words = [a or b or bare for a, b, comment, bare in _WORD.findall(line) if not comment]
        if not words:
            continue
        is_heading = words[0].startswith("_")
        if words[0].startswith(("data_", "loop_")) or is_heading and rows:
            if headings and rows:
                yield dict(map(_column, headings, zip(*rows, strict=True)))
            headings, rows = [] if words[0] == "loop_" else None, []
        elif headings is not None and is_heading:
            headings.append(words[0][1:])
        elif headings is not None:
            if len(words) != len(headings):
                raise InputError(
                    f"line {number} has {len(words)} value(s) for {len(headings)} headings. "
                    "Complete or remove that line."
                )
            rows.append(words)


def _column(heading: str, cells: tuple[str, ...]) -> tuple[str, np.ndarray]:
    try:
        return heading, np.array(cells, object if heading in TOMOGRAM else float)
    except ValueError:
        return heading, np.array(cells, object)

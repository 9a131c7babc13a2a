"""A table of measurements, with all the rows of headings and units that programs put above it."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, prefixed

from .point_files.cells import COMMENT_MARKS, filled_width, split
from .point_files.layout import Layout, find_layout
from .point_files.values import first_text, read_columns
from .refusals import naming
from .text import decode_lines

_SECONDS = {
    r"ms|msecs?|milli-?seconds?": 1e-3,
    r"[uµμ]s|[uµμ]secs?|micro-?seconds?": 1e-6,
    r"min|mins|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"s|secs?|seconds?|sekunden": 1.0,
}


class Column(NamedTuple):
    headings: list[str]  # from each row above it: perhaps a title, several names, and a unit
    values: np.ndarray  # floats; or objects, if some cells are text
    fault: str = ""  # names the first of those cells

    @property
    def name(self) -> str:
        names = [text for text in self.headings if not re.fullmatch(r"[(\[].*[)\]]", text)]
        names = [text for text in names if not _is_time_unit(text)] or names
        return names[-1] if names else ""

    @property
    def numbers(self) -> np.ndarray:
        """NaN for text."""
        if self.values.dtype != object:
            return self.values.astype(float)
        return np.array([np.nan if isinstance(cell, str) else cell for cell in self.values], float)

    @property
    def words(self) -> list[str]:
        return re.findall(r"[^\W\d_]+(?:-seconds?)?", " ".join(self.headings[::-1]))

    @property
    def seconds(self) -> float | None:
        """In its unit of time, if the headings give one."""
        units = (
            v for w in self.words for unit, v in _SECONDS.items() if re.fullmatch(unit, w, re.I)
        )
        return next(units, None)

    def is_called(self, pattern: str) -> bool:
        """Whatever the case, signs and spaces, and a unit in brackets."""
        bare = (re.sub(r"[(\[].*[)\]]|[\W_]", "", text) for text in self.headings)
        return any(re.fullmatch(pattern, text, re.I) for text in bare)


def _is_time_unit(text: str) -> bool:
    return any(re.fullmatch(unit, text, re.I) for unit in _SECONDS)


def read_table(path: Path, needs: str = "a time and a signal") -> tuple[list[Column], Warnings]:
    warnings: Warnings = []
    with naming(path):
        lines = decode_lines(path.read_bytes(), warnings)
        try:
            layout = find_layout(lines, warnings)
        except InputError as error:  # its remedy is about points
            raise InputError(f"{str(error).partition('. ')[0]}. Each row needs {needs}.") from None
        columns = read_columns(layout, warnings)
    rows = _heading_rows(lines[: layout.line_numbers[0] - 1], layout)
    table = [
        Column(
            [row[place] for row in rows if place < len(row) and row[place]],
            values,
            first_text(values, layout) if values.dtype == object else "",
        )
        for place, values in enumerate(columns)
    ]
    return table, prefixed(path.name, warnings)


def _heading_rows(above: list[str], layout: Layout) -> list[list[str]]:
    """The last line that heads all the columns, those like it just above, and the units below."""
    rows = [split(line.lstrip("".join(COMMENT_MARKS)), layout.delimiter) for line in above]
    rows = [row for row in rows if any(row)]
    is_full = [filled_width(row) >= layout.width and len(row) <= layout.width + 3 for row in rows]
    if not any(is_full) or layout.delimiter == " " and layout.header:
        return [layout.header or []]
    first = len(rows) - 1 - is_full[::-1].index(True)
    while first and is_full[first - 1] and all(rows[first - 1][: layout.width]):
        first -= 1
    return rows[first:]

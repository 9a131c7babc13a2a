"""From rows of text to columns of numbers."""

import re
from collections.abc import Sequence

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, warning

from ..text import WINDOWS_NAN
from .cells import MISSING, SPACES, filled_width, is_number, split
from .layout import Layout

_WORDS = dict.fromkeys(MISSING, np.nan) | {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_OTHER_MARK = {".": ",", ",": "."}
# A number as it is written where the key is the decimal mark, with or without grouped thousands.
_SPELLING = {
    mark: re.compile(
        rf"[+-]?(?=.?\d)(\d*|[1-9]\d{{0,2}}([{other}' ]\d{{3}})+)([{mark}]\d*)?([ed][+-]?\d+)?"
        r"|[+-]?(nan|inf|infinity)",
        re.I,
    )
    for mark, other in _OTHER_MARK.items()
}


def read_columns(layout: Layout, warnings: Warnings) -> list[np.ndarray]:
    """Each column as float64 or, if any cell is no number, as an object array of str and float."""
    mark = _decimal_mark(layout, warnings)
    if (table := _read_plain(layout, mark)) is not None:
        return list(table.T)
    cells = [cell for index in range(len(layout.rows)) for cell in _cells(layout, index)]
    return [_column(cells[place :: layout.width], mark) for place in range(layout.width)]


def _decimal_mark(layout: Layout, warnings: Warnings) -> str:
    """The first number that can be read in only one way decides for the whole file."""
    # Spreadsheets use semicolons where points group thousands, so there a point is in doubt too.
    telling = re.compile({";": "[.,]", ",": '"'}.get(layout.delimiter, ","))
    if not any(map(telling.search, layout.rows)):
        return "."
    doubtful = {}
    for number, row in zip(layout.line_numbers, layout.rows, strict=True):
        for cell in split(row, layout.delimiter):
            marks = [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
            for mark, name in (",", "comma"), (".", "point"):
                if marks and mark in cell and mark not in doubtful:
                    doubtful[mark] = f"line {number}: the {name} in {cell}"
    mark = "," if "," in doubtful else "."
    if layout.delimiter == ";" and doubtful:
        warnings += warning(
            "decimal-mark", f"{doubtful[mark]} was read as decimal, not as marking thousands."
        )
    elif mark == ",":
        raise InputError(
            f"{doubtful[mark]} may be a decimal comma or mark thousands. "
            "Save the file with decimal points and no thousands separators."
        )
    return mark


def _read_plain(layout: Layout, mark: str) -> np.ndarray | None:
    """NumPy's fast reader, for a table of nothing but numbers."""
    rows = layout.rows
    if mark == ",":
        if layout.delimiter == "," or any("." in row for row in rows):
            return None
        rows = [row.replace(",", ".") for row in rows]
    delimiter = None if layout.delimiter == SPACES else layout.delimiter
    try:
        table = np.loadtxt(rows, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return table if table.shape == (len(rows), layout.width) else None


def _cells(layout: Layout, index: int) -> list[str]:
    cells = split(layout.rows[index], layout.delimiter)
    if len(cells) == layout.width or filled_width(cells) <= layout.width < len(cells):
        return cells[: layout.width]
    remedy = "Complete or remove that line"
    if len(cells) > layout.width:
        remedy = "Look for a stray delimiter, a decimal comma or a missing heading"
    if layout.rows[index].count('"') % 2:
        remedy = "Look for an unclosed quotation mark, or a line break inside a cell"
    raise InputError(
        f"line {layout.line_numbers[index]} has {len(cells)} cell(s) where "
        f"{'the header has' if layout.header else 'other rows have'} {layout.width}. {remedy}."
    )


def _column(cells: Sequence[str], mark: str) -> np.ndarray:
    text = "".join(cells)
    if _OTHER_MARK[mark] not in text and "_" not in text:  # Python would read 1_2 as 12
        try:
            return np.array([float(cell.replace(mark, ".")) for cell in cells])
        except ValueError:
            pass
    known = {cell: _value(cell, mark) for cell in set(cells)}
    has_text = any(isinstance(value, str) for value in known.values())
    return np.array([known[cell] for cell in cells], dtype=object if has_text else float)


def _value(cell: str, mark: str) -> float | str:
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    if WINDOWS_NAN.fullmatch(cell):
        return np.nan
    if not _SPELLING[mark].fullmatch(cell):
        return cell
    digits = re.sub(f"[{_OTHER_MARK[mark]}' ]", "", cell).replace(mark, ".")
    return float(digits.lower().replace("d", "e"))  # Fortran writes 1.5D+02


def first_text(column: np.ndarray, layout: Layout) -> str:
    """Names the first cell of an object column that is no number."""
    index, cell = next((i, cell) for i, cell in enumerate(column) if isinstance(cell, str))
    cause = "is not spelled like the file's other numbers" if is_number(cell) else "is not a number"
    return f"line {layout.line_numbers[index]}: {cell[:40]!r} {cause}"


def as_written(place: int, layout: Layout) -> np.ndarray:
    """A column of text, in which a label such as 007 or NA stays as it is."""
    return np.array([split(row, layout.delimiter)[place] for row in layout.rows], dtype=object)

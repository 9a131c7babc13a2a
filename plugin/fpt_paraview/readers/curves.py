"""A measured curve: two columns of a table, which is read as tolerantly as a point file."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, prefixed, warning

from .point_files.layout import find_layout
from .point_files.values import read_columns
from .refusals import naming
from .text import decode_lines

Table = list[tuple[str, np.ndarray]]  # each column's heading, and its numbers or objects

_TIME = re.compile(r"time|^t($|[\W_])|^sec|zeit", re.I)
_COUNTER = re.compile(r"\W*(|frames?|slices?|index|id|no?|row)\W*", re.I)
_SIGNAL = re.compile(r"norm|signal|recover|frap", re.I)
_TIME_UNIT = re.compile(r"(?:^|[\W_])(ms|msec|milliseconds?|min|mins|minutes?)\W*$", re.I)


class Curve(NamedTuple):
    times: np.ndarray  # from the bleach
    signal: np.ndarray
    warnings: Warnings


def read_table(path: Path) -> tuple[Table, Warnings]:
    warnings: Warnings = []
    with naming(path):
        lines = decode_lines(path.read_bytes(), warnings)
        try:
            layout = find_layout(lines, warnings)
        except InputError as error:  # its remedy is about points
            cause = str(error).partition(". ")[0]
            raise InputError(f"{cause}. Each row needs a time and a signal.") from None
        columns = read_columns(layout, warnings)
    table = list(zip(layout.header or [""] * layout.width, columns, strict=True))
    return table, prefixed(path.name, warnings)


def curve_in(table: Table, time: str, signal: str, bleach_time: float) -> Curve:
    """`time` and `signal` are headings, or numbers from 1, or empty to find the column."""
    headings, warnings = [heading.strip() for heading, _ in table], Warnings()
    numeric = [p for p, (_, column) in enumerate(table) if np.isfinite(_numbers(column)).any()]
    if len(numeric) > 2:
        numeric = [p for p in numeric if not _COUNTER.fullmatch(headings[p])] or numeric
    if time:
        t = _named(time, headings, "Time")
    else:
        timed = [p for p in numeric if _TIME.search(headings[p])]
        t = _only(timed or (numeric[:1] if len(numeric) == 2 else numeric), headings, "Time")
        if not timed and headings[t]:
            warnings += warning(
                "columns", f"The column {headings[t]!r} was taken as the time. Check its unit."
            )
    others = [p for p in numeric if p != t]
    likely = [p for p in others if _SIGNAL.search(headings[p])] or others
    s = _named(signal, headings, "Signal") if signal else _only(likely, headings, "Signal")
    if not signal and len(others) > 1:
        warnings += warning(
            "columns", f"The column {headings[s]!r} was fitted. Signal Column chooses another."
        )
    times, values = _numbers(table[t][1]) - bleach_time, _numbers(table[s][1])
    if unit := _TIME_UNIT.search(headings[t]):
        times *= 60 if unit[1].lower().startswith("min") else 1e-3
        warnings += warning("time-unit", f"The times in {headings[t]!r} were converted to seconds.")
    usable = np.isfinite(times) & np.isfinite(values)
    if skipped := int((~usable).sum()):
        warnings += warning(
            "missing-values", f"{skipped} row(s) of the curve lack a number, and were left out."
        )
    return Curve(times[usable], values[usable], warnings)


def _numbers(column: np.ndarray) -> np.ndarray:
    if column.dtype != object:
        return column.astype(float)
    return np.array([np.nan if isinstance(cell, str) else cell for cell in column], float)


def _named(name: str, headings: list[str], role: str) -> int:
    if name.strip() in headings:
        return headings.index(name.strip())
    if name.isdecimal() and 1 <= int(name) <= len(headings):
        return int(name) - 1
    raise InputError(f"The curve has no column {name!r}. {_choose(headings, role)}")


def _only(places: list[int], headings: list[str], role: str) -> int:
    if not places:
        raise InputError(
            "The curve needs two columns of numbers, a time and a signal. If ParaView has read "
            "its file as text, give that file as Curve File instead."
        )
    if len(places) > 1:
        raise InputError(f"Several columns could be the {role.lower()}. {_choose(headings, role)}")
    return places[0]


def _choose(headings: list[str], role: str) -> str:
    names = (repr(heading) if heading else str(p + 1) for p, heading in enumerate(headings))
    return f"Set {role} Column to one of {', '.join(names)}."

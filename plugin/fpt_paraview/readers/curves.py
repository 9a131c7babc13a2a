"""A measured bleach: which columns of a table are its time and its signals."""

import re
from typing import Any, NamedTuple

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, warning

from ..panels.declaration import Settings
from .tables import Column

_TIME = re.compile(r"time|^t($|[\W_])|^sec|zeit|^axis", re.I)
_COUNTER = r"|frames?|slices?|index|id|no?|row"
_SIGNAL = re.compile(r"norm|signal|recover|frap", re.I)


class Curve(NamedTuple):
    """Each array has a row for each repeat, filled up with NaN."""

    times: np.ndarray  # in seconds from Bleach Time
    signal: np.ndarray
    reference: np.ndarray | None
    background: np.ndarray | None
    warnings: Warnings


def curve_in(table: list[Column], settings: Settings) -> Curve:
    """The settings name columns by heading or by number from 1. Empty ones are looked for."""
    reference, background, signals = (
        _named(settings[f"{role}Column"], table, role)
        for role in ("Reference", "Background", "Signal")
    )
    free = [
        p
        for p, c in enumerate(table)
        if np.isfinite(c.numbers).any() and p not in reference + background
    ]
    place, times, warnings = _times(
        table, [p for p in free if p not in signals], bool(signals), settings
    )
    if not signals:
        others = [p for p in free if p != place]
        others = [p for p in others if not _counts_rows(table[p])] or others
        signals = [
            _only([p for p in others if _SIGNAL.search(table[p].name)] or others, table, "Signal")
        ]
        text = f"The column {table[signals[0]].name!r} was fitted. Signal Column chooses another."
        warnings += warning("columns", text, unless=len(others) == 1)
    for column in (table[p] for p in [place, *signals, *reference, *background] if p is not None):
        text = f"In the curve, {column.fault}. Such rows were left out."
        warnings += warning("missing-values", text, unless=not column.fault)
    # A table that has its repeats one under the other starts its clock again for each.
    known = np.flatnonzero(np.isfinite(times))
    restarts = known[1:][np.diff(times[known]) < -np.ptp(times[known]) / 2]

    def repeats(columns: list[np.ndarray]) -> Any:
        if len(columns) not in (0, 1, len(signals)):
            raise InputError("Give one reference and one background, or one for each signal.")
        parts = [p for c in columns * (len(signals) // len(columns)) for p in np.split(c, restarts)]
        longest = max(map(len, parts))
        return np.array([np.r_[part, np.full(longest - len(part), np.nan)] for part in parts])

    measured = (
        repeats([table[p].numbers for p in places]) if places else None
        for places in (signals, reference, background)
    )
    return Curve(repeats([times - settings["BleachTime"]]), *measured, warnings)  # type: ignore[call-arg,arg-type]


def _times(
    table: list[Column], free: list[int], has_signal: bool, settings: Settings
) -> tuple[int | None, np.ndarray, Warnings]:
    """The column's place, and the times in seconds."""
    interval = settings["FrameInterval"]
    timed = [p for p in free if _TIME.search(table[p].name) or table[p].seconds and p == free[0]]
    timed = _named(settings["TimeColumn"], table, "Time") or timed
    counters = [p for p in free if _counts_rows(table[p])]
    if interval:
        place = next(iter(counters or timed), None)
        is_counted = place is not None and not np.nansum(table[place].numbers % 1)
        frames = (
            table[place].numbers
            if is_counted and place is not None
            else np.arange(len(table[0].values))
        )
        return place, interval * (frames - np.nanmin(frames)), []
    measured = [p for p in free if p not in counters]
    if not timed and counters and len(measured) <= (not has_signal):
        if any(column.headings for column in table):
            raise InputError(
                "The curve has the numbers of its frames, but no times. Give the time between "
                "frames as Frame Interval (--frame-interval), or name the Time Column."
            )
        text = "The first column was taken as seconds. If it counts frames, set Frame Interval."
        return counters[0], table[counters[0]].numbers, warning("time-unit", text)
    place = _only(
        timed or (measured[:1] if len(measured) == 2 - has_signal else measured), table, "Time"
    )
    column = table[place]
    text = f"The column {column.name!r} was taken as the time in seconds. Check its unit."
    return (
        place,
        column.numbers * (column.seconds or 1),
        warning("time-unit", text, timed or not column.name),
    )


def _counts_rows(column: Column) -> bool:
    steps = np.diff(column.numbers)
    is_unnamed = not column.name or column.is_called(_COUNTER)
    return bool(is_unnamed and len(steps) and np.median(steps) == 1 and not np.nansum(steps % 1))


def _named(names: str, table: list[Column], role: str) -> list[int]:
    """One column, or several with commas between them."""
    headed = {heading: place for place, column in enumerate(table) for heading in column.headings}
    places = []
    for name in [names] if names.strip() in headed else filter(None, names.split(",")):
        if (name := name.strip()) in headed:
            places.append(headed[name])
        elif name.isdecimal() and 1 <= int(name) <= len(table):
            places.append(int(name) - 1)
        else:
            raise InputError(f"The curve has no column {name!r}. {_choose(table, role)}")
    return places


def _only(places: list[int], table: list[Column], role: str) -> int:
    if not places:
        raise InputError(
            "The curve needs two columns of numbers, a time and a signal. If ParaView has read "
            "its file as text, give that file as Curve File instead."
        )
    if len(places) > 1:
        raise InputError(f"Several columns could be the {role.lower()}. {_choose(table, role)}")
    return places[0]


def _choose(table: list[Column], role: str) -> str:
    names = (repr(column.name) if column.name else str(p + 1) for p, column in enumerate(table))
    return f"Set {role} Column to one of {', '.join(names)}."

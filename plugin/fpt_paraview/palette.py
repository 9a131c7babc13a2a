"""The colours and the legends' words that the GUI and `fpt figure` share."""

from typing import Any

import numpy as np

from fpt_core.host import named, suitable_time_unit

from .vtk_data.block import numbers
from .vtk_data.from_vtk import blocks_of

TARGET = (0.1, 0.8, 0.2)  # green, which the usual colour maps lack at their low end
NO_VALUE = (0.45, 0.45, 0.45)
STEPS = 4096  # so that only times under 1/4096 of the range share the target's colour
DIVERGING = (0.23, 0.3, 0.75), (0.87, 0.87, 0.87), (0.7, 0.02, 0.15)
# Five colours of matplotlib's plasma, which has no green. ParaView's name for it varies by release.
SEQUENTIAL = (
    (0.05, 0.03, 0.53),
    (0.49, 0.01, 0.66),
    (0.8, 0.28, 0.47),
    (0.97, 0.58, 0.25),
    (0.94, 0.98, 0.13),
)
MOST_CATEGORIES = 24  # more would not fit in a legend
# Okabe and Ito's colours, which readers with any colour vision can tell apart.
_DISTINCT = [
    (0.9, 0.62, 0), (0.34, 0.71, 0.91), (0, 0.62, 0.45), (0.94, 0.89, 0.26), (0, 0.45, 0.7),
    (0.84, 0.37, 0), (0.8, 0.47, 0.65),
]  # fmt: skip
_PLAIN, _MARKED = (0.85, 0.85, 0.85), _DISTINCT[5]
_MARKS = {
    "OpenEdge": "Rim",
    "NarrowNeck": "Narrow neck",
    "Hole": "Rim of a hole",
    "EndOfData": "End of the data",
    "Junction": "Junction",
    "DoubtfulJoin": "Doubtful join",
}
CATEGORIES: dict[str, dict[int, tuple[str, tuple[float, ...]]]] = {
    "Status": {
        0: ("Solved", _PLAIN),
        1: ("Target", TARGET),
        2: ("No path", NO_VALUE),
        3: ("Not finite", _DISTINCT[6]),
        4: ("Off the surface", _DISTINCT[0]),
        5: ("Too rare", _MARKED),
    },
    **{name: {0: ("Other", _PLAIN), 1: (text, _MARKED)} for name, text in _MARKS.items()},
}


def categories(data: Any, array: str) -> tuple[list[str], list[float]] | None:
    """ParaView's annotations and indexed colours for an array; None if it has too many values."""
    if not (known := CATEGORIES.get(array)):
        holders = [h for b in blocks_of(data) for h in (b.GetPointData(), b.GetCellData())]
        found = [numbers(h.GetArray(array)).ravel() for h in holders if h.GetArray(array)]
        values = np.unique(np.concatenate([[], *found]))
        values = values[np.isfinite(values)]
        if not 0 < len(values) <= MOST_CATEGORIES:
            return None
        known = {v: (named(v), _DISTINCT[i % len(_DISTINCT)]) for i, v in enumerate(values)}
    words = [text for value, (name, _) in known.items() for text in (named(value), name)]
    return words, [part for _, colour in known.values() for part in colour]


def with_target(stops: list[float]) -> list[float]:
    """A colour map (value, red, green, blue, …) whose lowest value has the target's colour."""
    rows = np.reshape(stops, (-1, 4))
    low, high = rows[[0, -1], 0]
    is_target = np.abs(rows[:, 1:] - TARGET).max(axis=1) < 1e-3
    if is_target[0] or high <= low:
        return stops
    rows = rows[~is_target]
    rows[[0, -1], 0] = low + (high - low) / STEPS / 2, high
    return [low, *TARGET, *rows.ravel()]


def round_step(length: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no more than this."""
    power = 10.0 ** np.floor(np.log10(length))
    return float(max(k * power for k in (1, 2, 5) if k * power <= length * (1 + 1e-9)))


def round_ticks(low: float, high: float, unit: str) -> tuple[str, list[str]]:
    """A unit that suits these times, and annotations (value, text, …) in it, other than at 0."""
    scale, unit = suitable_time_unit(high, unit)
    if not high > low:
        return unit, []
    step = round_step((high - low) / 3)
    ticks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    return unit, [text for t in ticks[ticks != 0] for text in (f"{t:.12g}", f"{t * scale:.6g}")]

"""The table of Passage Summary, and its headline."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import fpt_core as fpt
from fpt_core.host import named, suitable_time_unit, warning, who_is_counted, with_error

from ..cache import Stage
from ..panels.declaration import Settings
from ..vtk_data.arrays import Result, SurfaceArrays
from ..vtk_data.regions import Regions
from . import units
from .problem import MOST_TARGETS, has_loss, pose

WHOLE = "anywhere"
MOST_REGIONS = 1000  # an array with more values is a measurement, not a set of labels
HEADLINE_ROWS = 6  # more would cover the view
_LOSS = (
    "The times include particles that are lost: colour by CapturedFPT for those that arrive. With "
    "loss, a time ends at the target or on the way, and the shares add up to those that arrive."
)
_TIMES = {
    "AverageTime": "average_time",
    "Error": "error",
    "ShapeError": "shape_error",
    "Spread": "spread",
    "LongestTime": "longest_time",
    "TimeFromOutside": "time_from_outside",
}
_SHARES = {
    "TargetShare": "target_share",
    "UnreachableShare": "unreachable_share",
    "RimChance": "rim_chance",
}


def passage_summary(
    regions: Regions | None, arrays: SurfaceArrays, settings: Settings, cache: Stage
) -> Result:
    problem, unit = pose(arrays, settings, cache), units.time_unit(settings)
    passage = problem.passage
    with_shares = passage.target_count <= MOST_TARGETS
    rows = {WHOLE: passage.summary(shares=with_shares)}
    areas = [rows[WHOLE].area]
    if regions:
        if len(values := regions.values) > MOST_REGIONS:
            raise fpt.InputError(
                f"'{regions.name}' has {len(values):,} values. Make it into at most "
                f"{MOST_REGIONS:,} labels with a Calculator, or choose another Region Array."
            )
        for value in values:
            inside = regions.inside(value)
            row = passage.summary(inside, shares=with_shares, weights=regions.point_weights)
            rows[f"{regions.name} = {named(value)}"] = row
            areas.append(regions.area(value) or row.area)
    shares = np.array([row.shares for row in rows.values()]).T
    labels = range(1, len(shares) + 1) if problem.labels is None else problem.labels
    columns = {
        "Region": np.array(list(rows)),
        **{
            heading: np.array([getattr(row, name) for row in rows.values()]) / problem.speed
            for heading, name in _TIMES.items()
        },
        "TimeUnit": np.full(len(rows), unit),
        "Area": np.array(areas) / units.per_micrometre(settings) ** 2,
        "AreaUnit": np.full(len(rows), "µm²" if unit else ""),
        **{
            heading: np.array([getattr(row, name) for row in rows.values()])
            for heading, name in _SHARES.items()
        },
        **{f"Share_{named(label)}": share for label, share in zip(labels, shares, strict=False)},
    }
    return Result(columns=columns, warnings=warning("loss", _LOSS, not has_loss(settings)))


def headline(columns: Mapping[str, np.ndarray], doubts: int) -> str:
    """Its ± is the sum of the two errors."""
    scale, unit = suitable_time_unit(columns["AverageTime"][0], columns["TimeUnit"][0])
    columns = {**columns, **{name: scale * columns[name] for name in _TIMES}}
    errors = columns["Error"] + np.nan_to_num(columns["ShapeError"])
    rows = zip(columns["AverageTime"], errors, columns["Region"], strict=True)
    lines = [f"{with_error(time, error, unit)} from {name}" for time, error, name in rows]
    lines, whole = lines if len(lines) <= HEADLINE_ROWS else lines[:1], _first_row(columns)

    def time(name: str, digits: int) -> str:
        return f"{float(f'{whole[name]:.{digits}g}'):g} {unit}".strip()

    if whole["ShapeError"] > 0:
        lines.append(f"± {time('ShapeError', 2)} from the shape, ± {time('Error', 1)} numerical")
    shares = whole["UnreachableShare"], whole["TargetShare"]
    lines += who_is_counted(time("TimeFromOutside", 3), *shares)
    return "\n".join(lines + ["In doubt: see Output Messages"] * bool(doubts))


def _first_row(columns: Mapping[str, np.ndarray]) -> dict[str, Any]:
    return {name: column[0] for name, column in columns.items()}

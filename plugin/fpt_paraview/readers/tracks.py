"""Tracks as TrackMate and trackpy write them, or any table of track, time and position."""

from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings

from ..lengths import length_unit
from .point_files.names import POSITION, parse_heading
from .refusals import damaged, naming
from .tables import Column, read_table

_TRACK = ("track(id|no|nr|number|index)?", "(particle|traj|trajectory)(id|no|index|idx)?", "id")
_TIME = r"(position|pos)?t(ime)?(in)?([muµ]?s|sec|seconds|min)?"
_FRAME = r"frames?(id|no|nr|number|index)?|slice(no|n)?"


class Detections(NamedTuple):
    track: np.ndarray
    times: np.ndarray  # in seconds
    positions: np.ndarray  # (m, 3), or (m, 2) if they have no depth
    unit: str  # of the positions, or ""
    warnings: Warnings


def read_tracks(path: Path, interval: float) -> Detections:
    """With an `interval`, the times are counted in frames."""
    if path.suffix.lower() == ".xml":
        with naming(path):
            table, warnings = _trackmate(path), Warnings()
    else:
        table, warnings = read_table(path, "a track, a frame or a time, and coordinates")
    with naming(path):
        track = next((c for pattern in _TRACK for c in table if c.is_called(pattern)), None)
        axes = [_coordinate(table, axis) for axis in range(3)]
        if track is None or axes[0] is None or axes[1] is None:
            raise InputError(
                f"its columns are {', '.join(repr(column.name) for column in table)}. Head those "
                "of the track's number and of the coordinates track, x, y and, if there is one, z."
            )
        units = [next(filter(None, (length_unit(w)[0] for w in c.words)), "") for c in axes if c]
        positions = np.column_stack([_numbers(column) for column in axes if column])
        is_flat = len(np.unique(positions[np.isfinite(positions).all(axis=1), 2:])) < 2
        if len(set(units[: 2 if is_flat else 3]) - {""}) > 1:
            raise InputError(
                f"its coordinates are in {', '.join(units)}. Convert them to one unit."
            )
        times = _times(table, interval)
    return Detections(
        track.values, times, positions[:, :2] if is_flat else positions, units[0], warnings
    )


def _coordinate(table: list[Column], axis: int) -> Column | None:
    def is_it(column: Column) -> bool:
        headings = map(parse_heading, column.headings)
        return any((each.meaning, each.component) == (POSITION, axis) for each in headings)

    return next(filter(is_it, table), None)


def _numbers(column: Column) -> np.ndarray:
    if column.fault:
        raise InputError(f"{column.fault}. Correct or remove that line.")
    return column.numbers


def _times(table: list[Column], interval: float) -> np.ndarray:
    time, frame = (next((c for c in table if c.is_called(name)), None) for name in (_TIME, _FRAME))
    if time and not time.seconds and not np.nansum(time.numbers % 1):  # an uncalibrated film's
        time, frame = None, frame or time
    if frame and interval:
        return interval * _numbers(frame)
    if time and not interval:
        return _numbers(time) * (time.seconds or 1)
    if frame:
        raise InputError(
            "it counts frames, and gives no times. Give the seconds between frames as Frame "
            "Interval (--frame-interval)."
        )
    remedy = "Clear Frame Interval to use its times." if time else "Head one 'frame' or 'time'."
    raise InputError(f"no column numbers the frames. {remedy}")


def _trackmate(path: Path) -> list[Column]:
    """Its export of tracks, or its whole model."""
    try:
        root = ElementTree.parse(path).getroot()
        return _model(root) if root.tag == "TrackMate" else _exported(root)
    except (ElementTree.ParseError, KeyError, ValueError, StopIteration) as error:
        raise damaged(f"it is not TrackMate's XML: {error}") from None


def _exported(root: ElementTree.Element) -> list[Column]:
    rows = [
        [number, *(float(spot.attrib[name]) for name in "txyz")]
        for number, track in enumerate(root.iter("particle"))
        for spot in track.iter("detection")
    ]
    track, frame, *places = np.reshape(rows, (-1, 5)).T
    times = frame * float(root.attrib["frameInterval"])
    return _columns(
        track, frame, times, places, root.get("timeUnits", ""), root.get("spaceUnits", "")
    )


def _model(root: ElementTree.Element) -> list[Column]:
    """Only the tracks that passed its filters."""
    model, names = next(root.iter("Model")), ("FRAME", *(f"POSITION_{axis}" for axis in "TXYZ"))
    spots = {spot.attrib["ID"]: spot for spot in model.iter("Spot")}
    kept, track = (
        {each.attrib["TRACK_ID"] for each in model.iter("TrackID")},
        dict.fromkeys(spots, -1.0),
    )
    for each in (each for each in model.iter("Track") if each.attrib["TRACK_ID"] in kept):
        ends = (edge.attrib[f"SPOT_{end}_ID"] for edge in each for end in ("SOURCE", "TARGET"))
        track |= dict.fromkeys(ends, float(each.attrib["TRACK_ID"]))
    frame, times, *places = np.reshape(
        [[float(s.attrib[n]) for n in names] for s in spots.values()], (-1, 5)
    ).T
    units = model.get("timeunits", ""), model.get("spatialunits", "")
    return _columns(np.array([track[name] for name in spots]), frame, times, places, *units)


def _columns(
    track: np.ndarray, frame: np.ndarray, times: np.ndarray, places: list[np.ndarray],
    time_unit: str, unit: str,
) -> list[Column]:  # fmt: skip
    named = [Column(["track"], track), Column(["frame"], frame), Column(["t", time_unit], times)]
    return named + [
        Column([axis, unit], values) for axis, values in zip("xyz", places, strict=True)
    ]

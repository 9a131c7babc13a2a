"""Deciding which columns are coordinates, which are normals, and what the others are called."""

from collections import Counter, defaultdict

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, warning

from ...lengths import length_unit
from .layout import Layout
from .names import NORMAL, POSITION, Heading, parse_heading
from .values import as_written, first_text

_ADD_HEADER = "Head the coordinates' columns x, y and z."


def interpret(
    columns: list[np.ndarray], layout: Layout, warnings: Warnings
) -> tuple[np.ndarray, np.ndarray | None, dict[str, np.ndarray], str]:
    """Points, normals, named arrays, and the unit of the points or ""."""
    headings = [parse_heading(text) for text in layout.header or [""] * layout.width]
    used = [p for p, column in enumerate(columns) if headings[p].name or not _is_empty(column)]
    vectors, pairs = _vectors(headings, 3), [v for v in _vectors(headings, 2) if len(v) == 2]
    position = _named(POSITION, vectors, headings) or _named(POSITION, pairs, headings)
    normal = _named(NORMAL, vectors, headings)
    if not position:
        _refuse_partial(headings)
        others = [vector for vector in vectors if len(vector) == 3 and vector != normal]
        position = _prefixed(others or pairs, columns, headings, warnings)
    if not position:
        position, normal = _guess(columns, used, headings, layout, warnings)
    unit = _common_unit([headings[place] for place in position])
    points = _numbers(position, columns, layout)
    _mention_missing(points, layout, warnings)
    arrays: dict[str, np.ndarray] = {}
    rest = [place for place in used if place not in position + normal]
    if len(position) == 2:
        vectors += pairs
        _mention_flat([headings[p].name for p in rest if _may_be_z(columns[p])], warnings)
    for name, places in _array_names(rest, vectors, headings, columns, layout).items():
        if len(places) > 1:
            arrays[name] = _numbers(places, columns, layout)
        else:
            arrays[name] = _scalars(name, places[0], columns[places[0]], layout, warnings)
    return points, _numbers(normal, columns, layout) if normal else None, arrays, unit


def _vectors(headings: list[Heading], fewest: int) -> list[list[int]]:
    """The groups of columns that are all the components of one quantity, each in order."""
    groups = defaultdict(list)
    for place, heading in enumerate(headings):
        if heading.component is not None:
            groups[heading.quantity.lower()].append((heading.component, place))
    return [
        [place for _, place in sorted(group)]
        for group in groups.values()
        if len(group) >= fewest and sorted(axis for axis, _ in group) == [*range(len(group))]
    ]


def _named(meaning: str, vectors: list[list[int]], headings: list[Heading]) -> list[int]:
    found = [v for v in vectors if len(v) <= 3 and headings[v[0]].meaning == meaning]
    # Beside ParaView's Points:0, or a plain x, another set of positions is an array.
    for quantity in ("points", "", "normals"):
        found = [v for v in found if headings[v[0]].quantity.lower() == quantity] or found
    if len(found) > 1:
        _refuse_partial(headings, meaning)
    return found[0] if found else []


def _refuse_partial(headings: list[Heading], meaning: str = POSITION) -> None:
    if names := [heading.name for heading in headings if heading.meaning == meaning]:
        raise InputError(
            f"the header has {', '.join(names)} for the {meaning}s, where it needs one column each "
            "for x, y and z. Add, rename or remove columns."
        )


def _prefixed(
    vectors: list[list[int]],
    columns: list[np.ndarray],
    headings: list[Heading],
    warnings: Warnings,
) -> list[int]:
    """The one vector of another name, such as spot_x, spot_y, spot_z, that can be the positions."""
    found = [v for v in vectors if headings[v[0]].suggests_position] or vectors
    found = [v for v in found if not _are_unit_vectors([columns[p] for p in v])] or found
    if len(found) != 1:
        return []
    _mention_taken(found[0], headings, warnings)
    return found[0]


def _mention_taken(position: list[int], headings: list[Heading], warnings: Warnings) -> None:
    taken = ", ".join(headings[place].name or str(place + 1) for place in position)
    warnings += warning("columns", f"columns {taken} were taken as the coordinates. {_ADD_HEADER}")


def _may_be_z(column: np.ndarray) -> bool:
    return column.dtype != object and not np.all(np.diff(column) == 1)


def _mention_flat(candidates: list[str], warnings: Warnings) -> None:
    if candidates:
        warnings += warning(
            "no-z",
            "no column is headed z, so the points were laid in a plane. If another column, such "
            f"as {candidates[0]!r}, is the third coordinate, head it z.",
        )


def _guess(
    columns: list[np.ndarray],
    used: list[int],
    headings: list[Heading],
    layout: Layout,
    warnings: Warnings,
) -> tuple[list[int], list[int]]:
    """Positions and normals by their values: [id] x y z, then unit vectors somewhere."""
    places = [place for place in used if not _is_mostly_text(columns[place])]
    if len(places) >= 3 and _is_id(_numbers(places[:4], columns, layout), layout):
        places = places[1:]
    position, after = places[:3], places[3:]
    if len(position) < min(3, max(len(used), 2)) or (layout.header and after):
        raise InputError(
            f"nothing above line {layout.line_numbers[0]} says which three columns are x, y and z. "
            + _ADD_HEADER
        )
    triples = (after[start : start + 3] for start in range(len(after) - 2))
    normal = next((t for t in triples if _are_unit_vectors([columns[p] for p in t])), [])
    if layout.header or len(after) > len(normal):
        _mention_taken(position, headings, warnings)
    return position, normal


def _is_id(table: np.ndarray, layout: Layout) -> bool:
    """Whether the first column numbers the rows."""
    first, *others = table.T
    if len(others) < 3:  # then only plain counting shows that a coordinate is missing
        return len(first) > 3 and bool(np.all(np.diff(first) == 1))
    if not _is_whole(first):
        return False
    fractions_follow = not any(map(_is_whole, others))
    distinct = len(np.unique(first)) == len(first)
    if fractions_follow and not distinct:
        raise InputError(
            f"from line {layout.line_numbers[0]} on, the whole numbers in front may be labels or "
            f"x coordinates. {_ADD_HEADER}"
        )
    return fractions_follow or bool(np.all(np.diff(first) > 0))


def _is_whole(values: np.ndarray) -> bool:
    return bool(np.all(np.isnan(values) | (values == np.round(values))))


def _is_empty(column: np.ndarray) -> bool:
    return column.dtype != object and bool(np.isnan(column).all())


def _is_mostly_text(column: np.ndarray) -> bool:
    if column.dtype != object:
        return False
    texts = sum(isinstance(cell, str) for cell in column)
    return texts > sum(isinstance(cell, float) and not np.isnan(cell) for cell in column)


def _are_unit_vectors(columns: list[np.ndarray]) -> bool:
    if any(column.dtype == object for column in columns):
        return False
    lengths = np.linalg.norm(columns, axis=0)
    return bool(np.mean(np.abs(lengths - 1) < 0.02) > 0.9)  # scanners leave some at zero


def _common_unit(headings: list[Heading]) -> str:
    if len(found := {heading.unit for heading in headings} - {""}) > 1:
        units = ", ".join(f"{heading.name} in {heading.unit}" for heading in headings)
        raise InputError(f"the header gives {units}. Convert the coordinates to one unit.")
    unit, factor = length_unit(found.pop() if found else "")
    return unit if factor == 1 else ""


def _numbers(places: list[int], columns: list[np.ndarray], layout: Layout) -> np.ndarray:
    for place in places:
        if columns[place].dtype == object:
            raise InputError(f"{first_text(columns[place], layout)}. Correct or remove that line.")
    table = np.column_stack([columns[place] for place in places])
    return np.pad(table, [(0, 0), (0, 1)]) if len(places) == 2 else table  # flat: z is 0


def _mention_missing(points: np.ndarray, layout: Layout, warnings: Warnings) -> None:
    (missing,) = np.nonzero(~np.isfinite(points).all(axis=1))
    if len(missing):
        warnings += warning(
            "missing-values",
            f"line {layout.line_numbers[missing[0]]} lacks a coordinate ({len(missing)} of "
            f"{len(points)} rows do). Such rows are kept, but are not part of the surface.",
        )


def _array_names(
    rest: list[int],
    vectors: list[list[int]],
    headings: list[Heading],
    columns: list[np.ndarray],
    layout: Layout,
) -> dict[str, list[int]]:
    """The columns of each array. A name keeps its unit, or gains a number, only to be unique."""
    numeric = {place for place in rest if columns[place].dtype != object}
    groups = [vector for vector in vectors if numeric.issuperset(vector)]
    groups += [[place] for place in rest if not any(place in group for group in groups)]
    names = [headings[g[0]].quantity if len(g) > 1 else headings[g[0]].name for g in groups]
    counts, result = Counter(names), {}
    for group, name in sorted(zip(groups, names, strict=True)):
        if layout.header and counts[name] > 1:
            name = layout.header[group[0]]
        if not name or name in result:
            name = f"{name or 'Column'} {group[0] + 1}"
        result[name] = group
    return result


def _scalars(
    name: str, place: int, column: np.ndarray, layout: Layout, warnings: Warnings
) -> np.ndarray:
    if column.dtype != object:
        return np.ascontiguousarray(column)
    if not _is_mostly_text(column):
        warnings += warning(
            "text-column", f"{first_text(column, layout)}, so the column {name} was read as text."
        )
    return as_written(place, layout)

"""VTK data to arrays. All blocks of the input, in order, make one surface."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from fpt_core import InputError
from fpt_core.host import sum_at

from ..cache import Pool, Stage
from ..panels.declaration import ArrayName, Property, Settings
from .arrays import SurfaceArrays
from .block import Block, exact_numbers, numbers

END_OF_DATA = Property("EndOfData", "array", None, "Written by Fit Surface, and always read.")
_PLAIN = 0.5  # the weight of a value given at a point; a count of cells is a whole number


def blocks_of(data: Any) -> list[Any]:
    """The data sets in `data` that have points."""
    if data.IsA("vtkDataSet"):
        return [data] if data.GetNumberOfPoints() else []
    if not data.IsA("vtkCompositeDataSet"):
        return []
    blocks, cursor = [], data.NewIterator()
    cursor.InitTraversal()
    while not cursor.IsDoneWithTraversal():
        blocks += blocks_of(cursor.GetCurrentDataObject())
        cursor.GoToNextItem()
    return blocks


def read_surface(
    data: Any, properties: Iterable[Property], settings: Settings, cache: Stage, comm: Pool | None
) -> SurfaceArrays:
    """The geometry of `data`, and the arrays that the settings choose.

    All `comm` get the same kinds of arrays, even those that have no points.
    """
    if data.IsA("vtkTable"):
        raise InputError("The input is a table. Apply Table To Points to it first.")
    blocks, pool = list(map(Block, blocks_of(data))), comm or list
    if not any(pool([len(blocks)])):
        raise InputError("The input has no points. Check the reader or filter before this one.")
    if any(pool([block.is_volume(settings["UseCells"]) for block in blocks])):
        raise InputError(
            "The input is a volume, not a surface. If it holds labels, as a segmentation does, "
            "apply Fit Surface first. For any other volume, apply Extract Surface or Contour."
        )
    version = [block.data.GetMTime() for block in blocks]
    triangles = np.empty((0, 3), int)
    if settings["UseCells"]:
        triangles = cache.then("triangles", lambda: _all_triangles(blocks), version).value
    chosen = [p for p in properties if p.kind == "array" and settings.get(p.name)]
    numeric = [p.name for p in chosen if comm and not p.labels]
    weights = {name: _joined([_weights(b, settings[name]) for b in blocks]) for name in numeric}
    if all(pool([block.data.GetPointData().HasArray(END_OF_DATA.name) for block in blocks])):
        chosen, settings = [*chosen, END_OF_DATA], {**settings, "EndOfData": ArrayName("EndOfData")}
    meshed = any(pool([len(triangles)]))
    return SurfaceArrays(
        points=_joined([b.points if meshed else shown_points(b) for b in blocks], (3,)),
        triangles=triangles if meshed else None,
        normals=_normals(blocks, pool) if settings["UseNormals"] else None,
        fields={p.name: _field(blocks, p, settings[p.name], pool) for p in chosen},
        weights={name: w for name, w in weights.items() if any(pool([(w != _PLAIN).any()]))},
    )


def _joined(parts: list[Any], each: tuple[int, ...] = (), dtype: Any = float) -> np.ndarray:
    return np.concatenate([np.empty((0, *each), dtype), *parts], dtype=dtype)


def shown_points(block: Block) -> np.ndarray:
    """In a cloud, only the lack of a position keeps a hidden point out of the surface."""
    hidden = block.hidden_points
    return np.where(hidden[:, None], np.nan, block.points) if hidden.any() else block.points


def _all_triangles(blocks: list[Block]) -> np.ndarray:
    starts = np.cumsum([0] + [block.size for block in blocks])
    triangles = [block.triangles() + start for block, start in zip(blocks, starts, strict=False)]
    return np.concatenate([np.empty((0, 3), int), *triangles])


def _normals(blocks: list[Block], pool: Pool) -> np.ndarray | None:
    found = [
        data.GetArray("Normals") if data.GetNormals() is None else data.GetNormals()
        for data in (block.data.GetPointData() for block in blocks)
    ]
    if any(pool([array is None or array.GetNumberOfComponents() != 3 for array in found])):
        return None
    return _joined([numbers(array) for array in found], (3,))


def _field(blocks: list[Block], prop: Property, array: ArrayName, pool: Pool) -> np.ndarray:
    parts = [_point_values(block, array, prop.labels) for block in blocks]
    shapes = pool([None if part is None else part.shape[1:] for part in parts])
    found = [shape for shape in shapes if shape is not None]
    if not found or (len(found) < len(shapes) and not prop.labels):
        where = "Some blocks of the input have" if found else "The input has"
        raise InputError(f"{where} no numeric array '{array.name}'. Choose another {prop.label}.")
    counts = {math.prod(shape) for shape in found}
    if len(counts) > 1 or not counts <= set(prop.components):
        raise InputError(
            f"The array '{array.name}' has {' or '.join(map(str, counts))} components. "
            f"Choose one with {' or '.join(map(str, prop.components))} as {prop.label}."
        )
    dtype = np.result_type(*pool([part.dtype for part in parts if part is not None]))
    unmarked = (np.zeros(block.size, dtype) for block in blocks)
    filled = [zeros if part is None else part for part, zeros in zip(parts, unmarked, strict=True)]
    return _joined(filled, found[0], dtype)


def marks_cells(data: Any, array: ArrayName, pool: Pool) -> bool:
    """Whether all blocks that have the array have it on their cells."""
    blocks = [Block(block) for block in blocks_of(data)]
    on_points = [
        block.data.GetPointData().HasArray(array.name) and not _is_on_cells(block, array)
        for block in blocks
    ]
    return not any(pool(on_points))


def _is_on_cells(block: Block, array: ArrayName) -> bool:
    on_points = block.data.GetPointData().GetArray(array.name)
    on_cells = block.data.GetCellData().GetArray(array.name)
    return on_cells is not None and (on_points is None or array.on_cells)


def _point_values(block: Block, array: ArrayName, labels: bool) -> np.ndarray | None:
    read = exact_numbers if labels else numbers
    if not _is_on_cells(block, array):
        on_points = block.data.GetPointData().GetArray(array.name)
        return None if on_points is None else read(on_points)
    values = read(block.data.GetCellData().GetArray(array.name))
    return lowest_labels(block, values) if labels else cell_means(block, values)


def lowest_labels(block: Block, labels: np.ndarray) -> np.ndarray:
    """A marked cell, be it a line, marks all its corners. The lowest wins, as among targets."""
    corners, counts = block.cells.only(block.shown)
    values, marks = np.unique(np.nan_to_num(labels[block.shown]), return_inverse=True)
    marks = np.where(values[marks] == 0, len(values), marks).reshape(-1, *labels.shape[1:])
    lowest = np.full((block.size, *labels.shape[1:]), len(values))
    np.minimum.at(lowest, corners, np.repeat(marks, counts, axis=0))
    return np.append(values, values.dtype.type(0))[lowest]


def cell_means(block: Block, values: np.ndarray) -> np.ndarray:
    """Over each point's faces. Where it has none: its ghost faces, or else lines and vertices."""
    means = np.full((block.size, *values.shape[1:]), np.nan)
    for chosen in block.shown & ~block.faces, block.faces & ~block.own_cells, _counted(block):
        corners, counts = block.cells.only(chosen)
        sums = sum_at(corners, np.repeat(values[chosen], counts, axis=0), block.size)
        cells = block.cells_at_points(chosen)
        means[cells > 0] = (sums[cells > 0].T / cells[cells > 0]).T
    return means


def _counted(block: Block) -> np.ndarray:
    return block.faces & block.own_cells


def _weights(block: Block, array: ArrayName) -> np.ndarray:
    """How much each point's value counts among its copies: by its faces, and not if a ghost."""
    if not _is_on_cells(block, array):
        return _PLAIN * block.own_points
    return block.cells_at_points(_counted(block)).astype(float)

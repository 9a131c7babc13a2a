"""VTK data to arrays. All blocks of the input, in order, make one surface."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkDoubleArray
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter

from fpt_core import InputError

from ..apply.cache import Stage
from ..panels.declaration import ArrayName, Property, Settings
from .arrays import Pool, SurfaceArrays

_DUPLICATE = 1  # VTK's ghost flag, for points and for cells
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
    data: Any, properties: Iterable[Property], settings: Settings, cache: Stage, ranks: Pool | None
) -> SurfaceArrays:
    """The geometry of `data`, and the arrays that the settings choose.

    All `ranks` get the same kinds of arrays, even those that have no points.
    """
    if data.IsA("vtkTable"):
        raise InputError("The input is a table. Apply Table To Points to it first.")
    blocks, pool = blocks_of(data), ranks or list
    if not any(pool([len(blocks)])):
        raise InputError("The input has no points. Check the reader or filter before this one.")
    if any(pool([_is_volume(block, settings["UseCells"]) for block in blocks])):
        raise InputError(
            "The input is a volume, not a surface. If it holds labels, as a segmentation does, "
            "apply Fit Surface first. For any other volume, apply Extract Surface or Contour."
        )
    version = [block.GetMTime() for block in blocks]
    triangles = np.empty((0, 3), int)
    if settings["UseCells"]:
        triangles = cache.then("triangles", lambda: _all_triangles(blocks), version).value
    chosen = [p for p in properties if p.kind == "array" and settings.get(p.name)]
    numeric = [p.name for p in chosen if ranks and not p.labels]
    weights = {name: _joined([_weights(b, settings[name]) for b in blocks]) for name in numeric}
    return SurfaceArrays(
        points=_joined([_points(block) for block in blocks], (3,)),
        triangles=triangles if any(pool([len(triangles)])) else None,
        normals=_normals(blocks, pool) if settings["UseNormals"] else None,
        fields={p.name: _field(blocks, p, settings[p.name], pool) for p in chosen},
        weights={name: w for name, w in weights.items() if any(pool([(w != _PLAIN).any()]))},
    )


def _is_volume(block: Any, use_cells: bool) -> bool:
    """Visits no point. Those of a 3D grid fill a volume even if its cells are not used."""
    if hasattr(block, "GetExtent"):
        return bool((np.diff(block.GetExtent())[::2] > 0).all())
    if not (use_cells and block.IsA("vtkUnstructuredGrid") and block.GetNumberOfCells()):
        return False
    return 3 in map(_dimension, vtk_to_numpy(block.GetDistinctCellTypesArray()))


def _dimension(cell_type: int) -> int:
    cell = vtkGenericCell()
    cell.SetCellType(int(cell_type))
    return cell.GetCellDimension()


def _joined(parts: list[Any], each: tuple[int, ...] = ()) -> np.ndarray:
    return np.concatenate([np.empty((0, *each)), *parts], dtype=float)


def _run(algorithm: Any, block: Any) -> Any:
    algorithm.SetInputData(block)
    algorithm.Update()
    return algorithm.GetOutput()


def _unstructured(block: Any) -> Any:
    """The same points and cells in the same order, listed explicitly, without arrays."""
    bare = block.NewInstance()
    bare.CopyStructure(block)
    return bare if bare.IsA("vtkUnstructuredGrid") else _run(vtkAppendFilter(), bare)


def _corners(cells: Any) -> tuple[np.ndarray, np.ndarray]:
    """The point at each corner of each cell in turn, and the number of corners of each cell."""
    offsets = vtk_to_numpy(cells.GetOffsetsArray())
    return vtk_to_numpy(cells.GetConnectivityArray()), np.diff(offsets)


def _points(block: Any) -> np.ndarray:
    explicit = block if block.IsA("vtkPointSet") else _unstructured(block)
    return vtk_to_numpy(explicit.GetPoints().GetData())


def _triangles(block: Any) -> np.ndarray:
    if not block.GetNumberOfCells():
        return np.empty((0, 3), int)
    if block.IsA("vtkPolyData") and not block.GetNumberOfStrips():
        corners, counts = _corners(block.GetPolys())
        if (counts == 3).all():
            return corners.reshape(-1, 3)
    simplices = _run(vtkDataSetTriangleFilter(), _unstructured(block))
    corners, counts = _corners(simplices.GetCells())
    return corners[np.repeat(counts == 3, counts)].reshape(-1, 3)


def _all_triangles(blocks: list[Any]) -> np.ndarray:
    starts = np.cumsum([0] + [block.GetNumberOfPoints() for block in blocks])
    triangles = [_triangles(block) + start for block, start in zip(blocks, starts, strict=False)]
    return np.concatenate([np.empty((0, 3), int), *triangles])


def _normals(blocks: list[Any], pool: Pool) -> np.ndarray | None:
    found = [
        data.GetArray("Normals") if data.GetNormals() is None else data.GetNormals()
        for data in (block.GetPointData() for block in blocks)
    ]
    if any(pool([array is None or array.GetNumberOfComponents() != 3 for array in found])):
        return None
    return _joined([vtk_to_numpy(array) for array in found], (3,))


def _field(blocks: list[Any], prop: Property, array: ArrayName, pool: Pool) -> np.ndarray:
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
    unmarked = (np.zeros(block.GetNumberOfPoints()) for block in blocks)
    filled = [zeros if part is None else part for part, zeros in zip(parts, unmarked, strict=True)]
    return _joined(filled, found[0])


def _is_on_cells(block: Any, array: ArrayName) -> bool:
    on_points = block.GetPointData().GetArray(array.name)
    on_cells = block.GetCellData().GetArray(array.name)
    return on_cells is not None and (on_points is None or array.on_cells)


def _point_values(block: Any, array: ArrayName, labels: bool) -> np.ndarray | None:
    if not _is_on_cells(block, array):
        on_points = block.GetPointData().GetArray(array.name)
        return None if on_points is None else _numbers(on_points)
    corners, counts = _corners(_unstructured(block).GetCells())
    values = np.repeat(_numbers(block.GetCellData().GetArray(array.name)), counts, axis=0)
    at_points = np.zeros((block.GetNumberOfPoints(), *values.shape[1:]))
    if labels:  # a marked cell marks all its corners; the lowest label wins, as among targets
        marks = np.where(np.nan_to_num(values) == 0, np.inf, values)
        np.minimum.at(lowest := at_points + np.inf, corners, marks)
        return np.where(lowest < np.inf, lowest, 0)
    real = np.repeat(_is_real(block.GetCellData(), len(counts)), counts)
    real |= np.bincount(corners[real], minlength=len(at_points))[corners] == 0
    np.add.at(at_points, corners[real], values[real])
    with np.errstate(invalid="ignore"):  # NaN at points that no cell uses
        return (at_points.T / np.bincount(corners[real], minlength=len(at_points))).T


def _weights(block: Any, array: ArrayName) -> np.ndarray:
    """How much each point's value counts among its copies: by its cells, and not if a ghost."""
    size = block.GetNumberOfPoints()
    if not _is_on_cells(block, array):
        return _PLAIN * _is_real(block.GetPointData(), size)
    corners, counts = _corners(_unstructured(block).GetCells())
    return np.bincount(corners, np.repeat(_is_real(block.GetCellData(), len(counts)), counts), size)


def _is_real(data: Any, count: int) -> np.ndarray:
    """False for the points or cells that are copies of another rank's."""
    ghosts = data.GetArray("vtkGhostType")
    return np.ones(count, bool) if ghosts is None else vtk_to_numpy(ghosts) & _DUPLICATE == 0


def _numbers(array: Any) -> np.ndarray:
    """Through a copy in doubles, because bit arrays and implicit arrays have no NumPy view."""
    doubles = vtkDoubleArray()
    doubles.DeepCopy(array)
    return vtk_to_numpy(doubles)

"""VTK data to arrays. All blocks of the input, in order, make one surface."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkDoubleArray
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter

from fpt_core import InputError

from .arrays import SurfaceArrays
from .cache import Stage
from .declaration import ArrayName, Property, Settings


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
    data: Any, properties: Iterable[Property], settings: Settings, cache: Stage
) -> SurfaceArrays:
    """The geometry of `data`, and the arrays that the settings choose. It may have no points."""
    if data.IsA("vtkTable"):
        raise InputError("The input is a table. Apply Table To Points to it first.")
    blocks = blocks_of(data)
    if not blocks:
        return SurfaceArrays(np.empty((0, 3)), None, None, {})
    version = [block.GetMTime() for block in blocks]
    triangles = None
    if settings["UseCells"]:
        triangles = cache.then("triangles", lambda: _all_triangles(blocks), version).value
    chosen = [p for p in properties if p.kind == "array" and settings.get(p.name)]
    return SurfaceArrays(
        points=np.concatenate([_points(block) for block in blocks], dtype=float),
        triangles=triangles,
        normals=_normals(blocks) if settings["UseNormals"] else None,
        fields={p.name: _field(blocks, p, settings[p.name]) for p in chosen},
    )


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
    if (counts == 4).any():
        raise InputError("The input is a volume, not a surface. Apply Extract Surface or Contour.")
    return corners[np.repeat(counts == 3, counts)].reshape(-1, 3)


def _all_triangles(blocks: list[Any]) -> np.ndarray | None:
    starts = np.cumsum([0] + [block.GetNumberOfPoints() for block in blocks[:-1]])
    triangles = [_triangles(block) + start for block, start in zip(blocks, starts, strict=True)]
    return np.concatenate(triangles) if any(map(len, triangles)) else None


def _normals(blocks: list[Any]) -> np.ndarray | None:
    found = [
        data.GetArray("Normals") if data.GetNormals() is None else data.GetNormals()
        for data in (block.GetPointData() for block in blocks)
    ]
    if any(array is None or array.GetNumberOfComponents() != 3 for array in found):
        return None
    return np.concatenate([vtk_to_numpy(array) for array in found], dtype=float)


def _field(blocks: list[Any], prop: Property, array: ArrayName) -> np.ndarray:
    parts = [_point_values(block, array, prop.labels) for block in blocks]
    found = [part for part in parts if part is not None]
    if not found or (len(found) < len(parts) and not prop.labels):
        where = "Some blocks of the input have" if found else "The input has"
        raise InputError(f"{where} no numeric array '{array.name}'. Choose another {prop.label}.")
    counts = {part[0].size for part in found}
    if len(counts) > 1 or not counts <= set(prop.components):
        raise InputError(
            f"The array '{array.name}' has {' or '.join(map(str, counts))} components. "
            f"Choose one with {' or '.join(map(str, prop.components))} as {prop.label}."
        )
    unmarked = (np.zeros(block.GetNumberOfPoints()) for block in blocks)
    filled = [zeros if part is None else part for part, zeros in zip(parts, unmarked, strict=True)]
    return np.concatenate(filled, dtype=float)


def _point_values(block: Any, array: ArrayName, labels: bool) -> np.ndarray | None:
    on_points = block.GetPointData().GetArray(array.name)
    on_cells = block.GetCellData().GetArray(array.name)
    if on_cells is None or (on_points is not None and not array.on_cells):
        return None if on_points is None else _numbers(on_points)
    corners, counts = _corners(_unstructured(block).GetCells())
    values = np.repeat(_numbers(on_cells), counts, axis=0)
    at_points = np.zeros((block.GetNumberOfPoints(), *values.shape[1:]))
    if labels:  # a marked cell marks all its corners
        marked = np.nonzero(np.nan_to_num(values))
        at_points[(corners[marked[0]], *marked[1:])] = values[marked]
        return at_points
    np.add.at(at_points, corners, values)
    with np.errstate(invalid="ignore"):  # NaN at points that no cell uses
        return (at_points.T / np.bincount(corners, minlength=len(at_points))).T


def _numbers(array: Any) -> np.ndarray:
    """Through a copy in doubles, because bit arrays and implicit arrays have no NumPy view."""
    doubles = vtkDoubleArray()
    doubles.DeepCopy(array)
    return vtk_to_numpy(doubles)

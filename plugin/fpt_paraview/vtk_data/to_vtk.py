"""Result arrays to VTK data."""

import re
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import VTK_TRIANGLE, VTK_VERTEX

from .arrays import Result
from .cell_list import Cells
from .from_vtk import blocks_of


def pass_through(source: Any, output: Any) -> None:
    """Copy `source` so that arrays can be added to every block without touching the input."""
    if not source.IsA("vtkCompositeDataSet"):
        output.ShallowCopy(source)
        _show_bare_points(output)
        return
    output.CopyStructure(source)
    output.GetFieldData().ShallowCopy(source.GetFieldData())
    cursor = source.NewIterator()
    cursor.InitTraversal()
    while not cursor.IsDoneWithTraversal():
        block = cursor.GetCurrentDataObject().NewInstance()
        pass_through(cursor.GetCurrentDataObject(), block)
        output.SetDataSet(cursor, block)
        cursor.GoToNextItem()


def remove_arrays(output: Any, names: str) -> None:
    """Drop the arrays whose names match a regular expression."""
    for data in [output, *blocks_of(output)]:
        holders = [data.GetFieldData()] + ([data.GetPointData()] if data.IsA("vtkDataSet") else [])
        for holder in holders:
            for name in [holder.GetArrayName(i) for i in range(holder.GetNumberOfArrays())]:
                if name and re.fullmatch(names, name):
                    holder.RemoveArray(name)


def add_result(output: Any, result: Result) -> None:
    """Deal the point arrays out to the blocks, and attach the field arrays."""
    start, bare = 0, [output] * output.IsA("vtkDataSet")
    for block in blocks_of(output) or bare:  # parallel writers ask rank 0, even if it is empty
        rows = slice(start, start := start + block.GetNumberOfPoints())
        _add_point_arrays(block, {name: all_[rows] for name, all_ in result.point_arrays.items()})
        if first := next(iter(result.point_arrays), None):
            block.GetPointData().SetActiveScalars(first)
        if result.triangles is not None:
            _replace_cells(block, result.triangles - rows.start)
    for data in [output, *blocks_of(output)]:
        for name, value in result.field_arrays.items():
            add_field_array(data, name, value)


def add_field_array(data: Any, name: str, value: np.ndarray | float | str) -> None:
    data.GetFieldData().AddArray(named_array(name, value))


def fill_table(table: Any, result: Result) -> None:
    for name, values in result.columns.items():
        table.AddColumn(named_array(name, values))
    add_result(table, result)


def fill_text(table: Any, text: str) -> None:
    """ParaView shows a table of one cell as text in the view."""
    table.AddColumn(named_array("Text", np.array([text])))


def fill_paths(polydata: Any, result: Result) -> None:
    if result.paths:
        points, times = zip(*result.paths, strict=True)
        counts = np.array([len(path) for path in times])
        _set_points(polydata, np.concatenate(points))
        polydata.SetLines(Cells(np.arange(counts.sum()), counts).to_vtk())
        polydata.GetPointData().SetScalars(named_array("Time", np.concatenate(times)))
        polydata.GetCellData().AddArray(named_array("PathId", np.arange(len(counts))))
    add_result(polydata, result)


def fill_surface(
    polydata: Any, points: np.ndarray, triangles: np.ndarray | None, arrays: dict[str, np.ndarray]
) -> None:
    """A mesh, or a visible cloud."""
    _set_points(polydata, points)
    if triangles is not None:
        polydata.SetPolys(Cells(triangles.ravel(), np.full(len(triangles), 3)).to_vtk())
    _show_bare_points(polydata)
    _add_point_arrays(polydata, arrays)


def _add_point_arrays(data: Any, arrays: dict[str, np.ndarray]) -> None:
    for name, values in arrays.items():
        data.GetPointData().AddArray(named_array(name, values))
        if name == "Normals" and values.shape[1:] == (3,):
            data.GetPointData().SetActiveNormals(name)
            # Glyph takes the active vectors. One array can be both.
            data.GetPointData().SetActiveVectors(name)


def named_array(name: str, values: np.ndarray | float | str) -> Any:
    values = np.array(values.splitlines() if isinstance(values, str) else values, ndmin=1)
    if values.dtype.kind in "UO":
        array = vtkStringArray()
        for text in values:
            array.InsertNextValue(str(text))
    else:
        array = numpy_to_vtk(values.astype(np.uint8) if values.dtype == bool else values, deep=True)
    array.SetName(name)
    return array


def _set_points(polydata: Any, coordinates: np.ndarray) -> None:
    points = vtkPoints()
    points.SetData(named_array("Points", coordinates))
    polydata.SetPoints(points)


def _replace_cells(data: Any, triangles: np.ndarray) -> None:
    """By those of the triangles whose corners are all points of `data`."""
    own = triangles[((triangles >= 0) & (triangles < data.GetNumberOfPoints())).all(axis=1)]
    cells = Cells(own.ravel(), np.full(len(own), 3)).to_vtk()
    if data.IsA("vtkPolyData"):
        data.SetVerts(None)
        data.SetLines(None)
        data.SetStrips(None)
        data.SetPolys(cells)
        data.DeleteCells()
    elif data.IsA("vtkUnstructuredGrid"):
        data.SetCells(VTK_TRIANGLE, cells)
    else:
        return  # a grid has its own
    data.GetCellData().Initialize()


def _show_bare_points(data: Any) -> None:
    """ParaView draws cells, not points."""
    if data.IsA("vtkPointSet") and not data.GetNumberOfCells():
        count = data.GetNumberOfPoints()
        vertices = Cells(np.arange(count), np.ones(count, int)).to_vtk()
        if data.IsA("vtkPolyData"):
            data.SetVerts(vertices)
            data.DeleteCells()  # the table of cell types, which still lists none
        elif data.IsA("vtkUnstructuredGrid"):
            data.SetCells(VTK_VERTEX, vertices)
        data.GetCellData().Initialize()

"""Putting the refined surface in the place of an output's own points and cells."""

from typing import Any

from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from fpt_core import InputError

from . import to_vtk
from .arrays import Result
from .from_vtk import blocks_of


def can_hold_triangles(data: Any) -> bool:
    blocks = blocks_of(data)
    return all(block.IsA("vtkPolyData") or block.IsA("vtkUnstructuredGrid") for block in blocks)


def write(output: Any, result: Result) -> None:
    """The output keeps its type. Its first block takes the whole surface."""
    if result.points is not None:
        surface, blocks = vtkPolyData(), blocks_of(output) or [output]
        if len(result.points):
            if not blocks[0].IsA("vtkDataSet") or not can_hold_triangles(output):
                raise InputError("This input cannot hold a refined surface. Apply Extract Surface.")
            to_vtk.fill_surface(surface, result.points, result.triangles, {})
        for block in blocks:
            fields = block.GetFieldData().NewInstance()
            fields.ShallowCopy(block.GetFieldData())
            block.Initialize()
            if block is blocks[0] and len(result.points):
                block.ShallowCopy(surface if block.IsA("vtkPolyData") else _as_grid(surface))
            block.SetFieldData(fields)
    to_vtk.add_result(output, result)


def _as_grid(surface: vtkPolyData) -> Any:
    append = vtkAppendFilter()
    append.SetInputData(surface)
    append.Update()
    return append.GetOutput()

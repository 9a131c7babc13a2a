"""Mesh files and point files as VTK data."""

from pathlib import Path
from typing import Any

from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkPolyData

from fpt_core.host import Warnings, warning

from ..vtk_data.provenance import Provenance
from ..vtk_data.to_vtk import fill_surface
from .frames import Frames
from .mesh_files import read_mesh_file
from .point_files import PointFile, read_point_file


def read_mesh(path: Path) -> tuple[Any, Warnings]:
    file, data = read_mesh_file(path), vtkPolyData()
    data.SetLines(file.lines.to_vtk())
    data.SetPolys(file.faces.to_vtk())
    for name, values in file.cell_arrays.items():
        (array := numpy_to_vtk(values, deep=True)).SetName(name)
        data.GetCellData().AddArray(array)
    fill_surface(data, file.points, None, file.point_arrays)
    return data, file.warnings


def read_points(path: Path, frame: float | str | None = None) -> tuple[Any, Warnings]:
    """The rows of one `frame`, or of "all". So too by default, but then a series is warned of."""
    file = read_point_file(path)
    frames, warnings = Frames.of(file), file.warnings
    if frame is None and frames and frames.may_be_series:
        warnings = warnings + warning(
            "frames",
            f"{path.name}: {frames}, which were merged into one cloud. If they are a time series, "
            "choose one with --frame. If they are parts of one surface, give --frame all.",
        )
    elif frame not in (None, "all"):
        file = Frames.required(file, path).only(float(frame))
    return as_cloud(file), warnings


def as_cloud(file: PointFile) -> Any:
    data, normals = vtkPolyData(), {} if file.normals is None else {"Normals": file.normals}
    fill_surface(data, file.points, None, file.arrays | normals)
    Provenance(file.unit).write(data, file.points)
    return data

"""Surface files to VTK data, for `fpt solve`."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkPolyData

from fpt_core import InputError

from ..vtk_data.to_vtk import fill_surface
from .point_files import read_point_file

Read = tuple[Any, list[str]]  # VTK data, and the warnings


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} is damaged, or is not a {path.suffix} file ({cause}). Export it again."
    )


def read_points(path: Path) -> Read:
    file, data = read_point_file(path), vtkPolyData()
    normals = {} if file.normals is None else {"Normals": file.normals}
    fill_surface(data, file.points, None, file.arrays | normals)
    return data, file.warnings


def read_with_vtk(kind: type, path: Path) -> Read:
    """VTK's readers raise nothing: they print, and hand on whatever they have read so far."""
    reader = kind()
    if reader.IsA("vtkDataReader"):
        _set_up_legacy(reader, path)
    messages, usual = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    vtkOutputWindow.SetInstance(messages)
    reader.SetFileName(str(path))
    reader.Update()
    vtkOutputWindow.SetInstance(usual)
    text, data = messages.GetOutput(), reader.GetOutput()
    complaints = re.findall(r", line \d+\n(?:\w+ \(\w+\): )?(.+)", text)
    if "error" in text.replace(str(path), "").lower() or not (data and data.GetNumberOfPoints()):
        raise _damaged(path, complaints[0].strip(" .") if complaints else "no points were read")
    return data, [f"{path.name}: {complaint}" for complaint in dict.fromkeys(complaints)]


def _set_up_legacy(reader: Any, path: Path) -> None:
    for kind in ("Scalars", "Vectors", "Normals", "Tensors", "Fields"):
        getattr(reader, f"ReadAll{kind}On")()  # not only the first array of each kind
    # Where a file ends amid its points, VTK makes up the rest unless a keyword follows.
    content = path.read_bytes() + b"\n\nFIELD end 0\n"
    reader.SetBinaryInputString(content, len(content))
    reader.ReadFromInputStringOn()


def read_with_trimesh(path: Path) -> Read:
    """VTK reads no .off, and reads .ply in single precision without its scalars."""
    from trimesh.exchange import off, ply  # slow to import
    from trimesh.geometry import triangulate_quads

    kind = path.suffix.lower().lstrip(".")
    try:
        if kind == "off":
            _check_off_length(path)
        with path.open("rb") as file:
            load = ply.load_ply if kind == "ply" else off.load_off
            mesh = load(file, fix_texture=False, skip_materials=True)
        points = np.array(mesh["vertices"], float)
        faces = triangulate_quads(mesh["faces"]) if len(mesh.get("faces", [])) else None
        elements = mesh.get("metadata", {}).get("_ply_raw", {})
        on_points, on_faces = (_ply_scalars(elements.get(name)) for name in ("vertex", "face"))
    except (ValueError, KeyError, IndexError, TypeError) as error:
        if "unexpected length" in str(error):  # trimesh cannot tell the two causes apart
            raise InputError(
                f"{path} is damaged, or is a binary PLY whose faces differ in their number of "
                "corners. Export it again, as triangles or as ASCII."
            ) from None
        raise _damaged(path, str(error)) from None
    if faces is not None and not 0 <= faces.min() <= faces.max() < len(points):
        raise _damaged(path, "a face uses a point that is not there")
    arrays = {name: on_points[name] for name in on_points if not re.fullmatch("n?[xyz]", name)}
    if "vertex_normals" in mesh:
        arrays["Normals"] = np.array(mesh["vertex_normals"], float)
    data = vtkPolyData()
    fill_surface(data, points, faces, arrays)
    for name, values in on_faces.items():
        if len(values) == data.GetNumberOfPolys():
            data.GetCellData().AddArray(array := numpy_to_vtk(values, deep=True))
            array.SetName(name)
    return data, []


def _check_off_length(path: Path) -> None:
    """trimesh would take a file that ends amid its faces for a surface with holes."""
    text = re.sub(r"#.*", "", path.read_text(encoding="latin-1"))
    if found := re.search(r"OFF\s*(\d+)\s+(\d+).*", text):
        rows = sum(bool(line.strip()) for line in text[found.end() :].splitlines())
        if rows < int(found[1]) + int(found[2]):
            raise ValueError("it ends early")


def _ply_scalars(element: dict[str, Any] | None) -> dict[str, np.ndarray]:
    if not (element and element["length"]):
        return {}
    columns = {name: element["data"][name] for name in element["properties"]}
    if any(len(column) != element["length"] for column in columns.values()):
        raise ValueError("it ends early")
    scalars = [name for name, spelling in element["properties"].items() if "," not in spelling]
    return {name: np.array(columns[name], float).ravel() for name in scalars}

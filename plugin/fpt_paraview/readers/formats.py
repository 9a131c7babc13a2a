"""Which reader takes which file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from vtkmodules.vtkIOGeometry import vtkOBJReader, vtkSTLReader
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLUnstructuredGridReader

from fpt_core import InputError

from . import point_files, surfaces

Read = tuple[Any, list[str]]  # VTK data, and the warnings

# By how a file's name ends, in lower case. A suffix may have two parts, such as .mrc.gz.
READERS: dict[str, Callable[[Path], Read]] = {
    ".vtp": partial(surfaces.read_with_vtk, vtkXMLPolyDataReader),
    ".vtu": partial(surfaces.read_with_vtk, vtkXMLUnstructuredGridReader),
    ".vtk": partial(surfaces.read_with_vtk, vtkDataSetReader),
    ".obj": partial(surfaces.read_with_vtk, vtkOBJReader),
    ".stl": partial(surfaces.read_with_vtk, vtkSTLReader),
    ".ply": surfaces.read_with_trimesh,
    ".off": surfaces.read_with_trimesh,
    **{f".{kind}": surfaces.read_points for kind in point_files.EXTENSIONS},
}


def read(path: Path) -> Read:
    """Raises InputError, naming the file, if it is missing, damaged or of an unknown format."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check its name.")
    for suffix, reader in READERS.items():
        if path.name.lower().endswith(suffix):
            return reader(path)
    known = ", ".join(READERS)
    raise InputError(f"The format of {path.name} is not known. Save it as one of {known}.")

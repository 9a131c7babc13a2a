"""Which reader takes which file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from vtkmodules.vtkIOXML import (
    vtkXMLImageDataReader,
    vtkXMLPolyDataReader,
    vtkXMLUnstructuredGridReader,
)

from fpt_core import InputError
from fpt_core.host import Warnings

from . import mesh_files, point_files, surfaces, volumes, vtk_files
from .point_files.picasso import has_localisations

Read = tuple[Any, Warnings]  # VTK data, and the warnings

# By how a file's name ends, in lower case. A suffix may have two parts, such as .mrc.gz.
READERS: dict[str, Callable[[Path], Read]] = {
    ".vtp": partial(vtk_files.read_xml, vtkXMLPolyDataReader),
    ".vtu": partial(vtk_files.read_xml, vtkXMLUnstructuredGridReader),
    ".vti": partial(vtk_files.read_xml, vtkXMLImageDataReader),
    ".vtk": vtk_files.read_legacy,
    **{f".{kind}": surfaces.read_mesh for kind in mesh_files.EXTENSIONS},
    **{f".{kind}": surfaces.read_points for kind in point_files.EXTENSIONS},
    **dict.fromkeys(volumes.FORMATS, volumes.read_volume),
}


def read(path: Path, frame: float | str | None = None, **of_volume: Any) -> Read:
    """Raises InputError, naming the file, if it is missing, damaged or of an unknown format.

    `frame` chooses among the frames of a point file: one by its time, or "all". The other
    arguments are those of `read_volume`.
    """
    if not (path.is_file() or path.is_dir() and path.suffix.lower() == ".zarr"):
        raise InputError(f"There is no file {path}. Check its name.")
    if path.suffix.lower() == ".hdf5" and has_localisations(path):
        return surfaces.read_points(path, frame)
    for suffix, reader in READERS.items():
        if not path.name.lower().endswith(suffix):
            continue
        if frame is None:
            return (
                volumes.read_volume(path, **of_volume)
                if suffix in volumes.FORMATS
                else reader(path)
            )
        if reader is surfaces.read_points:
            return surfaces.read_points(path, frame)
        raise InputError(f"{path.name} is no table of points, so it has no frames. Omit --frame.")
    known = ", ".join(READERS)
    raise InputError(f"The format of {path.name} is not known. Save it as one of {known}.")

"""Reads .obj, .off, .ply and .stl, with every digit, polygon and name that the file has.

VTK's readers round to single precision and drop names and scalars. These need only NumPy, so they
also run in ParaView's own Python.
"""

from dataclasses import replace
from pathlib import Path

from fpt_core import InputError
from fpt_core.host import prefixed

from ..refusals import naming
from .contents import MeshFile
from .obj import read_obj
from .off import read_off
from .ply import read_ply
from .stl import read_stl

__all__ = ["EXTENSIONS", "MeshFile", "read_mesh_file"]

_PARSERS = {"obj": read_obj, "stl": read_stl, "ply": read_ply, "off": read_off}
EXTENSIONS = tuple(_PARSERS)


def read_mesh_file(path: Path) -> MeshFile:
    """Raises InputError, naming the file and the cause, if it is damaged."""
    with naming(path):
        parse = _PARSERS.get(path.suffix.lower().lstrip("."))
        if parse is None:
            raise InputError(f"the name must end in .{', .'.join(EXTENSIONS)} to tell its format.")
        file = parse(path.read_bytes())
    return replace(file, warnings=prefixed(path.name, file.warnings))

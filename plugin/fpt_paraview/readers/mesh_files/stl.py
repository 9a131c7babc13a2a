"""STL: the three corners of each triangle in turn, as text or binary."""

from collections import defaultdict

import numpy as np

from fpt_core.host import Warnings

from ...vtk_data.cell_list import Cells
from ..refusals import damaged
from ..text import decode_lines, is_text
from .contents import MeshFile, part_masks
from .numbers import as_vectors

_HEADER = 84  # bytes: a title, and then the number of triangles
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read_stl(data: bytes) -> MeshFile:
    warnings: Warnings = []
    solids: dict[str, np.ndarray] = {}
    count = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    spare = len(data) - _HEADER - count * _TRIANGLE.itemsize
    if 0 <= spare < _TRIANGLE.itemsize:  # only its length tells: it too may begin with "solid"
        triangles = np.frombuffer(data, _TRIANGLE, count, _HEADER)
        corners = triangles["corners"].reshape(-1, 3).astype(float)
    elif is_text(data):
        corners, solids = _read_text(decode_lines(data, []), warnings)
    else:
        raise damaged(f"its length does not fit the {count:,} triangles that it announces")
    points, numbers = _merged(corners)
    faces = Cells.of(numbers, np.full(len(corners) // 3, 3))
    return MeshFile(points, faces, cell_arrays=solids, warnings=warnings)


def _read_text(lines: list[str], warnings: Warnings) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The corners and, if there are several named solids, an array that marks each."""
    rows: list[list[str]] = []
    starts: list[int] = []
    solids, ended = defaultdict(list), False
    for keyword, *words in filter(None, map(str.split, lines)):
        match keyword.lower():
            case "vertex":
                rows.append(words)
                ended = False
            case "solid" if words:
                starts.append(len(rows))
                solids[" ".join(words)].append(len(starts))
            case "solid":
                starts.append(len(rows))
            case "endloop" if len(rows) % 3:
                raise damaged("a facet is not a triangle")
            case "endsolid" | "end":
                ended = True
    if not ended or len(rows) % 3:
        raise damaged("it ends early")
    solid = np.searchsorted(starts, np.arange(0, len(rows), 3), side="right")
    return as_vectors(rows), part_masks(solids, solid, warnings) if len(starts) > 1 else {}


def _merged(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct points in the order of their first use, and the point at each corner."""
    keys = (corners + 0.0).view("V24").ravel()  # adding zero turns −0 into 0
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    used, numbers = np.unique(first[group], return_inverse=True)
    return corners[used], numbers

"""Stanford PLY: what its vertices, faces and their properties mean."""

import numpy as np

from ...vtk_data.cell_list import Cells
from ..refusals import damaged, empty
from .contents import MeshFile
from .numbers import as_integers
from .ply_elements import Element, Lists, read_elements

_CORNERS = ("vertex_indices", "vertex_index")
_NORMALS = (("nx", "ny", "nz"), ("normal_x", "normal_y", "normal_z"))


def read_ply(data: bytes) -> MeshFile:
    elements = read_elements(data)
    on_points = _scalars(elements.get("vertex", {}))
    if (points := _take_vector(on_points, ("x", "y", "z"))) is None:
        has_vertices = any(len(column) for column in on_points.values())
        raise damaged("its vertices have no x, y and z") if has_vertices else empty()
    for names in _NORMALS:
        if (normals := _take_vector(on_points, names)) is not None:
            on_points["Normals"] = normals
    faces, on_faces = _corners(elements.get("face", {})), _scalars(elements.get("face", {}))
    if not len(faces.counts):
        faces, on_faces = _unstripped(_corners(elements.get("tristrips", {}))), {}
    return MeshFile(points, faces, point_arrays=on_points, cell_arrays=on_faces)


def _scalars(element: Element) -> dict[str, np.ndarray]:
    return {name: column for name, column in element.items() if isinstance(column, np.ndarray)}


def _take_vector(columns: dict[str, np.ndarray], names: tuple[str, ...]) -> np.ndarray | None:
    written = {name.lower(): name for name in columns}
    if not all(name in written for name in names):
        return None
    return np.column_stack([columns.pop(written[name]) for name in names])


def _corners(element: Element) -> Cells:
    lists = {name.lower(): column for name, column in element.items() if isinstance(column, Lists)}
    found = [lists[name] for name in _CORNERS if name in lists] or list(lists.values())
    return Cells.of(as_integers(found[0].values), found[0].counts) if found else Cells.of([], [])


def _unstripped(strips: Cells) -> Cells:
    """Any three corners in a row make a triangle, and −1 begins a new strip."""
    corners = np.insert(strips.corners, np.cumsum(strips.counts), -1)
    place = np.arange(len(corners))
    since_break = place - np.maximum.accumulate(np.where(corners == -1, place, -1))
    last = place[since_break >= 3]
    steps = np.where(since_break[last, None] % 2, [-2, -1, 0], [-1, -2, 0])  # all face one way
    return Cells.of(corners[last[:, None] + steps].ravel(), np.full(len(last), 3))

"""Geomview's Object File Format: the counts, a row for each point, and a row for each face."""

import re

import numpy as np

from fpt_core import InputError

from ...vtk_data.cell_list import Cells
from ..refusals import damaged
from ..text import decode_lines
from .contents import MeshFile
from .numbers import as_floats, as_integers, as_vectors

# It is optional, and the counts may follow it without so much as a space.
_KEYWORD = re.compile(r"\s*(?:ST)?C?(?P<normals>N?)C?(?P<dimension>4?n?)(?i:OFF)")


def read_off(data: bytes) -> MeshFile:
    if re.match(rb"\w*OFF\s+BINARY", data):
        raise InputError("binary OFF cannot be read. Export the mesh as text, or as PLY.")
    text = re.sub("#.*", "", "\n".join(decode_lines(data, [])))
    keyword = _KEYWORD.match(text)
    if keyword and keyword["dimension"]:
        raise InputError("its points are not plain x, y and z. Export the mesh as ordinary OFF.")
    lines = text[keyword.end() if keyword else 0 :].split("\n")
    header, *rows = [words for words in map(str.split, lines) if words] or [[]]
    if len(header) not in (2, 3) or not all(map(str.isdecimal, header)):
        raise damaged("it does not begin with the numbers of points and faces")
    points, faces, edges = [*map(int, header), 0][:3]
    if len(rows) - points - faces not in (0, edges):  # the edges are seldom listed
        raise damaged(f"it announces {points} points and {faces} faces, but has {len(rows)} rows")
    arrays = {}
    if keyword and keyword["normals"]:
        arrays["Normals"] = as_vectors([row[3:] for row in rows[:points]])
    polygons = _faces(rows[points : points + faces])
    return MeshFile(as_vectors(rows[:points]), polygons, point_arrays=arrays)


def _faces(rows: list[list[str]]) -> Cells:
    """A row has the number of corners, the corners, and perhaps a colour."""
    counts = as_integers(as_floats([row[0] for row in rows]))
    if ((counts < 0) | (counts >= np.array([len(row) for row in rows]))).any():
        raise damaged("a face lists fewer corners than it announces")
    words = [word for row, count in zip(rows, counts, strict=True) for word in row[1 : 1 + count]]
    return Cells.of(as_integers(as_floats(words)), counts)

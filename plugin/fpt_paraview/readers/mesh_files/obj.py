"""Wavefront OBJ. Each object, group and material becomes an array that marks its cells."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from fpt_core.host import Warnings, sum_at, unit

from ...vtk_data.cell_list import Cells
from ..text import decode_lines
from .contents import MeshFile, part_masks
from .numbers import as_floats, as_integers, as_vectors

_KINDS = {"g": "group", "o": "object", "usemtl": "material"}  # the earlier keeps a shared name


@dataclass
class _Elements:
    """The faces, or the lines, as they are written."""

    words: list[str] = field(default_factory=list)  # for each corner, point/texture/normal
    # For each element: its number of corners, its run, and how many points and normals precede it.
    rows: list[tuple[int, int, int, int]] = field(default_factory=list)

    def column(self, place: int) -> np.ndarray:
        return np.array([row[place] for row in self.rows], int)

    def cells(self) -> Cells:
        points = [word.partition("/")[0] for word in self.words]
        return Cells.of(self._from_zero(points, self.column(2)), self.column(0))

    def normals(self) -> np.ndarray:
        """The number of the normal at each corner, or −1."""
        written = [word.partition("/")[2].partition("/")[2] or "0" for word in self.words]
        return self._from_zero(written, self.column(3))

    def _from_zero(self, words: list[str], preceding: np.ndarray) -> np.ndarray:
        """The file counts from 1, or backwards from −1 for the latest."""
        numbers = as_integers(as_floats(words))
        return np.where(numbers < 0, numbers + np.repeat(preceding, self.column(0)), numbers - 1)


def read_obj(data: bytes) -> MeshFile:
    about_names: Warnings = []
    text = "\n".join(decode_lines(data, about_names)).replace("\\\n", " ")
    points: list[list[str]] = []
    normals: list[list[str]] = []
    faces, lines = _Elements(), _Elements()
    runs: list[dict[str, str]] = [{}]  # the names in force, anew after each change
    for number, line in enumerate(text.split("\n")):
        keyword, *words = _uncommented(line).split() or [""]
        if keyword in ("v", "vn"):
            (points if keyword == "v" else normals).append(words)
        elif keyword in ("f", "l"):
            elements = faces if keyword == "f" else lines
            elements.words += words
            elements.rows.append((len(words), len(runs) - 1, len(points), len(normals)))
        elif keyword in _KINDS:
            runs.append(runs[-1] | {keyword: " ".join(words), f"{keyword} line": str(number)})
    warnings: Warnings = []
    named = _named_arrays(runs, np.r_[lines.column(1), faces.column(1)], warnings)
    warnings += about_names * (not "".join(named).isascii())
    file = MeshFile(as_vectors(points), faces.cells(), lines.cells(), {}, named, warnings)
    if normals and (at_points := _point_normals(as_vectors(normals), faces, file)) is not None:
        file.point_arrays["Normals"] = at_points
    return file


def _uncommented(line: str) -> str:
    """Within a word, as in Material_#25, the mark begins no comment."""
    return f" {line}".replace("\t", " ").partition(" #")[0] if "#" in line else line


def _point_normals(normals: np.ndarray, faces: _Elements, file: MeshFile) -> np.ndarray | None:
    if not faces.rows:
        return normals if len(normals) == len(file.points) else None
    chosen = faces.normals()
    if ((chosen < 0) | (chosen >= len(normals))).any():
        return None
    return unit(sum_at(file.faces.corners, normals[chosen], len(file.points)))


def _named_arrays(
    runs: list[dict[str, str]], run_of_cell: np.ndarray, warnings: Warnings
) -> dict[str, np.ndarray]:
    parts: dict[str, list[int]] = {}
    for keyword, kind in _KINDS.items():
        members = defaultdict(list)
        for run in np.unique(run_of_cell).tolist():
            written = runs[run].get(keyword, "")
            # "g head neck" lists two groups by the standard, but is one name to some exporters.
            names = [written, *written.split()] if kind == "group" else [written]
            for name in filter(None, dict.fromkeys(names)):
                members[name].append(run)
        for name, its_runs in members.items():
            parts[name if parts.get(name, its_runs) == its_runs else f"{name} ({kind})"] = its_runs
    return part_masks(parts, run_of_cell, warnings) | _numbered(runs, run_of_cell)


def _numbered(runs: list[dict[str, str]], run_of_cell: np.ndarray) -> dict[str, np.ndarray]:
    """The arrays of VTK's reader: groups by their statement and materials by their name, from 0."""
    arrays = {}
    for name, key in ("GroupIds", "g line"), ("MaterialIds", "usemtl"):
        if key in runs[-1] and len(run_of_cell):
            places: dict[str | None, int] = {}
            ids = [places.setdefault(run.get(key), len(places)) for run in runs]
            arrays[name] = np.array(ids)[run_of_cell] - (key in runs[run_of_cell.min()])
    return arrays

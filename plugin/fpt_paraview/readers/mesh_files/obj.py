"""Wavefront OBJ. Each object, group and material becomes an array that marks its cells."""

import re
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple
from warnings import catch_warnings, simplefilter

import numpy as np

from fpt_core.host import Warnings, sum_at, unit

from ...vtk_data.cell_list import Cells
from ..text import decode_text
from .contents import MeshFile, part_masks
from .numbers import as_floats, as_integers, as_vectors

_KINDS = {"g": "group", "o": "object", "usemtl": "material"}  # the earlier keeps a shared name


class _Elements(NamedTuple):
    """The faces, or the lines."""

    cells: Cells
    normals: np.ndarray  # the number of the normal at each corner, or −1


class _Rows:
    """The lines of a text. A string for each would take longer to make than to read."""

    def __init__(self, text: str):
        self._data = f"{text}\n\n".encode(errors="surrogatepass")
        self._bytes = np.frombuffer(self._data, np.uint8)
        self._starts = np.r_[0, np.flatnonzero(self._bytes == ord("\n"))[:-1] + 1]
        self._heads = self._bytes[self._starts[:-1]]

    def headed(self, keyword: str) -> np.ndarray:
        """The numbers of the lines whose first word this is."""
        found = np.flatnonzero(self._heads == ord(keyword[0]))
        for place, letter in enumerate(keyword.encode()[1:], 1):
            found = found[self._bytes[self._starts[found] + place] == letter]
        return found[self._bytes[self._starts[found] + len(keyword)] <= ord(" ")]

    def joined(self, at: np.ndarray) -> bytes:
        breaks = np.flatnonzero(np.diff(at, prepend=-2, append=-2) != 1)
        firsts, ends = self._starts[at[breaks[:-1]]], self._starts[at[breaks[1:] - 1] + 1]
        return b"".join(
            self._data[a:b] for a, b in zip(firsts.tolist(), ends.tolist(), strict=True)
        )

    def listed(self, at: np.ndarray) -> list[str]:
        return self.joined(at).decode(errors="surrogatepass").split("\n")[:-1]


def read_obj(data: bytes) -> MeshFile:
    about_names: Warnings = []
    rows = _Rows(_tidied(decode_text(data, about_names)))
    at_points, at_normals, at_faces, at_lines = map(rows.headed, ("v", "vn", "f", "l"))
    faces, lines = (_elements(rows, at, at_points, at_normals) for at in (at_faces, at_lines))
    changes = np.sort(np.concatenate(list(map(rows.headed, _KINDS))))
    runs: list[dict[str, str]] = [{}]  # the names in force, anew after each change
    for number, row in zip(changes, rows.listed(changes), strict=True):
        keyword, *words = row.split()
        runs.append(runs[-1] | {keyword: " ".join(words), f"{keyword} line": str(number)})
    warnings: Warnings = []
    run_of_cell = np.asarray(np.searchsorted(changes, np.r_[at_lines, at_faces]))
    named = _named_arrays(runs, run_of_cell, warnings)
    warnings += about_names * (not "".join(named).isascii())
    file = MeshFile(_vectors(rows.listed(at_points)), faces.cells, lines.cells, {}, named, warnings)
    if len(at_normals):
        normals = _point_normals(_vectors(rows.listed(at_normals)), faces, file)
        file.point_arrays.update({} if normals is None else {"Normals": normals})
    return file


def _tidied(text: str) -> str:
    """Without continued lines, tabs, indents and comments. Within a word, # begins no comment."""
    text = text.replace("\\\n", " ").replace("\t", " ").lstrip(" ")
    text = re.sub(r" #.*", "", text) if " #" in text else text
    return re.sub(r"\n +", "\n", text) if "\n " in text else text


def _vectors(rows: list[str]) -> np.ndarray:
    if len(rows):
        with suppress(ValueError):  # the slower way reads other spellings, and names a fault
            return np.loadtxt(rows, usecols=(1, 2, 3), comments=None, ndmin=2)
    return as_vectors([row.split()[1:] for row in rows])


def _elements(rows: _Rows, at: np.ndarray, *defined: np.ndarray) -> _Elements:
    """A corner is point/texture/normal. Numbers count from 1, or back from −1 for the latest."""
    counts, *numbers = _alike_corners(rows.joined(at), len(at)) or _any_corners(rows.listed(at))
    points, normals = (
        np.where(given < 0, given + np.repeat(np.searchsorted(places, at), counts), given - 1)
        if given.min(initial=0) < 0
        else given - 1
        for given, places in zip(numbers, defined, strict=True)
    )
    return _Elements(Cells.of(points, counts), normals)


def _alike_corners(text: bytes, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Quickly, if all the rows are written like the first.

    The keyword is read as 0, which no corner has, and so shows where each row starts.
    """
    if len(words := text[: text.find(b"\n")].split()) < 2:
        return None
    corners, slashes, gaps = len(words) - 1, words[1].count(b"/"), words[1].count(b"//")
    if [text.count(b"/"), text.count(b"//")] != [count * corners * n for n in (slashes, gaps)]:
        return None
    with suppress(ValueError, DeprecationWarning), catch_warnings():
        simplefilter("error")  # an older NumPy only warns of a word that is no number
        spaced = text.translate(bytes.maketrans(words[0] + b"/", b"0 "))
        table = np.fromstring(spaced, np.int64, sep=" ").reshape(count, -1)
        numbers = table[:, 1:].reshape(count * corners, 1 + slashes - gaps)
        if numbers.all() and not table[:, 0].any():
            return np.full(count, corners), numbers[:, 0], numbers[:, -1] * (slashes == 2)
    return None


def _any_corners(rows: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    split = [row.split()[1:] for row in rows]
    corners = [f"{word}//".split("/") for words in split for word in words]
    points, normals = [parts[0] for parts in corners], [parts[2] or "0" for parts in corners]
    counts = np.array(list(map(len, split)), int)
    return counts, as_integers(as_floats(points)), as_integers(as_floats(normals))


def _point_normals(normals: np.ndarray, faces: _Elements, file: MeshFile) -> np.ndarray | None:
    if not len(faces.cells.counts):
        return normals if len(normals) == len(file.points) else None
    chosen = faces.normals
    if ((chosen < 0) | (chosen >= len(normals))).any():
        return None
    return unit(sum_at(file.faces.corners, normals[chosen], len(file.points)))


def _named_arrays(
    runs: list[dict[str, str]], run_of_cell: np.ndarray, warnings: Warnings
) -> dict[str, np.ndarray]:
    parts: dict[str, list[int]] = {}
    used = np.flatnonzero(np.bincount(run_of_cell)).tolist()
    for keyword, kind in _KINDS.items():
        members = defaultdict(list)
        for run in used:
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

"""Reads delimited point files as people really save them.

bytes → lines (text) → delimiter, header, rows (layout) → columns (values) → meaning (columns)
"""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fpt_core.host import Warnings, prefixed

from ..refusals import naming
from ..text import decode_lines
from .columns import interpret
from .layout import find_layout
from .picasso import mixed_units, read_picasso
from .star import read_star
from .values import read_columns

__all__ = ["EXTENSIONS", "PointFile", "read_point_file"]

EXTENSIONS = ("xyz", "csv", "tsv", "txt", "asc", "pts", "star")


@dataclass(frozen=True)
class PointFile:
    points: np.ndarray  # (n, 3) float64, one for each row
    normals: np.ndarray | None  # (n, 3)
    arrays: dict[str, np.ndarray]  # float64, (n,) or (n, components); text is (n,) of dtype object
    warnings: Warnings  # every guess made, to be shown to the user
    unit: str = ""  # of the points, if their headings give one that Length Unit offers


def read_point_file(path: str | os.PathLike[str]) -> PointFile:
    """Raises InputError, naming the file, the line and the cause, if it is damaged or ambiguous."""
    file = Path(path)
    warnings: Warnings = []
    with naming(file):
        if file.suffix.lower() == ".hdf5":
            points, arrays = read_picasso(file)
            return PointFile(points, None, arrays, [], "nm")
        lines = decode_lines(file.read_bytes(), warnings)
        if file.suffix.lower() == ".star":
            (points, arrays, unit), normals = read_star(lines, warnings), None
        else:
            layout = find_layout(lines, warnings)
            columns = read_columns(layout, warnings)
            points, normals, arrays, unit = interpret(columns, layout, warnings)
            warnings += mixed_units(points, arrays, unit)
    return PointFile(points, normals, arrays, prefixed(file.name, warnings), unit)

"""Reads delimited point files (.xyz, .csv, .tsv, .txt) as people really save them.

bytes → lines (text) → delimiter, header, rows (layout) → columns (values) → meaning (columns)
"""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fpt_core import InputError

from .columns import interpret
from .layout import find_layout
from .text import decode_lines
from .values import read_columns

__all__ = ["EXTENSIONS", "PointFile", "read_point_file"]

EXTENSIONS = ("xyz", "csv", "tsv", "txt")


@dataclass(frozen=True)
class PointFile:
    points: np.ndarray  # (n, 3) float64, one for each row
    normals: np.ndarray | None  # (n, 3)
    arrays: dict[str, np.ndarray]  # float64, (n,) or (n, components); text is (n,) of dtype object
    warnings: list[str]  # every guess made, to be shown to the user


def read_point_file(path: str | os.PathLike[str]) -> PointFile:
    """Raises InputError, naming the file, the line and the cause, if it is damaged or ambiguous."""
    file = Path(path)
    warnings: list[str] = []
    try:
        layout = find_layout(decode_lines(file.read_bytes(), warnings), warnings)
        points, normals, arrays = interpret(read_columns(layout, warnings), layout, warnings)
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    return PointFile(points, normals, arrays, [f"{file.name}: {text}" for text in warnings])

"""Checking the points, triangles and normals that a user gives."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array, as_numbers
from ..base.memory import require_memory
from ..charts.atlas import stencil_size
from ..errors import InputError


def require_room(count: int, degree: int) -> None:
    require_memory(
        count * (600 + 45 * stencil_size(degree)), f"Degree {degree} on {count:,} points",
        "Use fewer points or a lower degree, or run on more machines under MPI.",
    )  # fmt: skip


def as_points(points: ArrayLike, degree: int) -> Array:
    shape = getattr(points, "shape", None) or as_numbers(points, "points").shape
    if len(shape) != 2 or shape[1] != 3:
        raise InputError(f"The points must have shape (n, 3), not {shape}.")
    require_room(shape[0], degree)
    return as_numbers(points, "points")


def as_triangles(triangles: ArrayLike | None, count: int) -> Array | None:
    faces: Any = [] if triangles is None else triangles
    whole = isinstance(faces, np.ndarray) and faces.dtype.kind in "iu"
    faces = np.asarray(faces) if whole else as_numbers(faces, "triangles")
    if not faces.size:
        return None
    if faces.ndim != 2 or faces.shape[1] != 3:
        raise InputError(
            f"The triangles must have shape (t, 3), not {faces.shape}. Split other cells."
        )
    if not (faces.min() >= 0 and faces.max() < count and (whole or (faces % 1 == 0).all())):
        raise InputError(
            f"The triangles must hold point numbers from 0 to {count - 1}. Subtract 1 if they "
            "count from 1."
        )
    return np.ascontiguousarray(faces, np.int64)


def as_normals(normals: ArrayLike, count: int) -> Array:
    given = as_numbers(normals, "normals")
    if given.shape != (count, 3):
        raise InputError(
            f"The normals must have shape {(count, 3)}, one for each point, not {given.shape}."
        )
    return given

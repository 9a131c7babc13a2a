"""Splitting each triangle in four, bulged as the normals suggest."""

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, Sparse, dot, length, sparse_rows, unit
from .mesh import Mesh, following

CREASE = 0.8  # the cosine between normals, below which an edge stays straight
LARGEST_BULGE = 1 / 8  # of the height of the edge's triangles, so that slivers do not fold over


def subdivided(mesh: Mesh, axes: Array) -> tuple[Mesh, Sparse]:
    """The finer mesh, whose first nodes are the old ones, and linear interpolation onto it."""
    (order, starts), size = mesh.edges, len(mesh.points)
    a, b = (following(mesh.triangles, step).ravel()[order[starts[:-1]]] for step in (1, 2))
    middle = np.empty(mesh.triangles.shape, int)
    middle.ravel()[order] = size + np.repeat(np.arange(len(a)), np.diff(starts))
    corners = [np.c_[mesh.triangles[:, c], middle[:, c - 1], middle[:, c - 2]] for c in range(3)]
    halves = sparse_rows(np.c_[a, b], np.full((len(a), 2), 0.5), size)
    mean = sp.vstack([sp.identity(size), halves], "csr")
    sides, bulge = mesh.sides(), _sagitta(axes[a], axes[b], mesh.points[b] - mesh.points[a])
    heights = length(np.cross(sides[:, 0], sides[:, 1]))[:, None] / length(sides)
    room = np.minimum.reduceat(heights.ravel()[order], starts[:-1]) * LARGEST_BULGE
    points = mean @ mesh.points
    points[size:] += unit(bulge) * np.minimum(length(bulge), room)[:, None]
    unenclosed = None if mesh.unenclosed is None else mean @ mesh.unenclosed == 1
    return Mesh(points, np.vstack([middle, *corners]), np.tile(mesh.weights, 4), unenclosed), mean


def _sagitta(first: Array, second: Array, chords: Array) -> Array:
    """From the middle of each chord to that of the arc with these normals, of either sign."""
    cosines = dot(first, second)
    second = second * np.sign(cosines)[:, None]
    rise = dot(second - first, chords) * (np.abs(cosines) > CREASE)
    return rise[:, None] * (first + second) / 16

"""The place on a mesh that is nearest to a point in space."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import TINY, Array, dot, length
from .edges import following
from .mesh import Mesh

SIZE_CLASS = 4  # triangles within this ratio of sizes share a search tree
BATCH = 64  # points at a time, since one that is far away has many candidates


class Places(NamedTuple):
    triangles: Array
    positions: Array
    distances: Array  # from the points asked about


class Finder:
    """Exact even among triangles of very different sizes, where the nearest node may be far off."""

    def __init__(self, mesh: Mesh):
        self.mesh, corners = mesh, mesh.points[mesh.triangles]
        centres = corners.mean(axis=1)
        radii = length(corners - centres[:, None]).max(axis=1)
        sizes = np.floor(np.log(radii + TINY) / np.log(SIZE_CLASS))
        self.classes = [
            (which, cKDTree(centres[which], balanced_tree=False), radii[which].max())
            for which in (np.flatnonzero(sizes == size) for size in np.unique(sizes))
        ]

    def nearest(self, points: Array) -> Places:
        parts = [self._nearest(points[at : at + BATCH]) for at in range(0, len(points), BATCH)]
        return Places(*map(np.concatenate, zip(*parts, strict=True)))

    def _nearest(self, points: Array) -> Places:
        bound = np.min([tree.query(points)[0] for _, tree, _ in self.classes], axis=0)
        pairs = [
            (np.full(len(found), number), which[found])
            for which, tree, radius in self.classes
            for number, found in enumerate(tree.query_ball_point(points, bound + radius))
        ]
        asker, triangles = map(np.concatenate, zip(*pairs, strict=True))
        places = _on_triangles(points[asker], self.mesh.points[self.mesh.triangles[triangles]])
        distances = length(places - points[asker])
        order = np.lexsort([distances, asker])
        best = order[np.searchsorted(asker[order], np.arange(len(points)))]
        return Places(triangles[best], places[best], distances[best])


def _on_triangles(points: Array, corners: Array) -> Array:
    """The place nearest to each point on its own triangle (t, 3, 3)."""
    sides, offsets = following(corners) - corners, points[:, None] - corners
    along = np.clip(dot(offsets, sides) / (dot(sides, sides) + TINY), 0, 1)
    on_sides = corners + along[..., None] * sides
    nearest = on_sides[np.arange(len(points)), length(on_sides - points[:, None]).argmin(axis=1)]
    normals = np.cross(sides[:, 0], sides[:, 1])
    above = dot(np.cross(sides, offsets), normals[:, None]).min(axis=1) > 0
    heights = dot(offsets[:, 0], normals) / (dot(normals, normals) + TINY)
    return np.where(above[:, None], points - heights[:, None] * normals, nearest)

"""From a place in space to the nearest triangle of a mesh, and the weights of its corners."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import TINY, Array, dot, length
from ..base.dispatch import accelerated
from .edges import following
from .mesh import Mesh

SIZE_CLASS = 4  # triangles within this ratio of sizes share a search tree
BATCH = 64  # points at a time, since one that is far away has many candidates


class SurfacePoints(NamedTuple):
    """Places on a mesh."""

    triangles: Array
    corners: Array  # (p, 3) the nodes of those triangles
    weights: Array  # (p, 3) barycentric coordinates
    positions: Array
    distances: Array  # from the points asked about

    @property
    def nodes(self) -> Array:
        """(p, 3) the corners, in falling order of their weights."""
        return np.take_along_axis(self.corners, np.argsort(-self.weights, axis=1), axis=1)


class Locator:
    """Exact even among triangles of very different sizes, where the nearest node may be far off."""

    def __init__(self, mesh: Mesh):
        self.mesh = mesh
        centres, radii = bounding_balls(mesh.points, mesh.triangles)
        sizes = np.floor(np.log(radii + TINY) / np.log(SIZE_CLASS))
        self.classes = [
            (which, _tree(centres.take(which, axis=0)), radii[which].max())
            for which in (np.flatnonzero(sizes == size) for size in np.unique(sizes))
        ]

    def nearest(self, points: Array) -> SurfacePoints:
        parts = [self._nearest(points[at : at + BATCH]) for at in range(0, len(points) or 1, BATCH)]
        return SurfacePoints(*map(np.concatenate, zip(*parts, strict=True)))

    def _nearest(self, points: Array) -> SurfacePoints:
        bound = np.min([tree.query(points)[0] for _, tree, _ in self.classes], axis=0)
        askers, candidates = [], []
        for which, tree, radius in self.classes:
            found = tree.query_ball_point(points, bound + radius)
            askers.append(np.repeat(np.arange(len(points)), list(map(len, found))))
            candidates.append(which[list(chain.from_iterable(found))])
        asker, triangles = np.concatenate(askers), np.concatenate(candidates)
        corners = self.mesh.triangles[triangles]
        weights = _barycentric(points[asker], self.mesh.points[corners])
        places = (weights[:, None] @ self.mesh.points[corners])[:, 0]
        distances = length(places - points[asker])
        order = np.lexsort([distances, asker])
        best = order[np.searchsorted(asker[order], np.arange(len(points)))]
        return SurfacePoints(
            *(each[best] for each in (triangles, corners, weights, places, distances))
        )


@accelerated
def bounding_balls(points: Array, triangles: Array) -> tuple[Array, Array]:
    """The triangles' centres, and the distances from there to their farthest corners."""
    corners = [points.take(corner, axis=0) for corner in triangles.T]
    centres = np.sum(corners, axis=0) / 3
    return centres, np.max([length(corner - centres) for corner in corners], axis=0)


def _tree(points: Array) -> cKDTree:
    """One that is quick to build, since there are far fewer questions than triangles."""
    return cKDTree(points, leafsize=64, compact_nodes=False, balanced_tree=False)


def _barycentric(points: Array, corners: Array) -> Array:
    """Of the place that is nearest to each point on its own triangle (t, 3, 3)."""
    sides, offsets = following(corners) - corners, points[:, None] - corners
    along = np.clip(dot(offsets, sides) / (dot(sides, sides) + TINY), 0, 1)
    start = np.eye(3)[length(offsets - along[..., None] * sides).argmin(axis=1)]
    on_side = start * (1 - along) + following(start * along, 2)
    # The areas that the point's projection spans with the sides are all positive if it is inside.
    normals = np.cross(sides[:, 0], sides[:, 1])
    areas = following(dot(np.cross(sides, offsets), normals[:, None]))
    inside = areas.min(axis=1, keepdims=True) > 0
    return np.divide(areas, areas.sum(axis=1, keepdims=True), out=on_side, where=inside)

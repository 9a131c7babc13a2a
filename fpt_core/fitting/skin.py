"""The triangle mesh that is being fitted, with the differential geometry that fitting needs."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..arrays import TINY, Array, Sparse, dot, length, sparse_rows, sum_at, unit
from ..meshes.edges import edge_keys, following, runs


class Edges(NamedTuple):
    """Side 3t + c of the triangles faces corner c of triangle t."""

    a: Array
    b: Array
    side: Array  # one side that runs from a to b
    twin: Array  # the side that runs back; −1 on a seam
    faces: Array  # how many triangles share the edge
    of_side: Array


class Topology:
    """A *seam* is an edge that is not between two triangles wound alike: a rim or a junction."""

    def __init__(self, triangles: Array, size: int):
        self.triangles, self.size = triangles, size

    @cached_property
    def edges(self) -> Edges:
        start, end = following(self.triangles).ravel(), following(self.triangles, 2).ravel()
        order, bounds = runs(edge_keys(start, end, self.size))
        side, last, faces = order[bounds[:-1]], order[bounds[1:] - 1], np.diff(bounds)
        of_side = np.empty(len(order), np.intp)
        of_side[order] = np.repeat(np.arange(len(side)), faces)
        twin = np.where((faces == 2) & (start[side] == end[last]), last, -1)
        return Edges(start[side], end[side], side, twin, faces, of_side)

    @cached_property
    def _both_ways(self) -> Sparse:
        """Holds 1 + the number of each edge."""
        a, b = self.edges[:2]
        numbers = np.tile(np.arange(1, len(a) + 1), 2)
        return sp.csr_matrix((numbers, (np.r_[a, b], np.r_[b, a])), (self.size, self.size))

    def graph(self, on_edges: Array | None = None) -> Sparse:
        """The symmetric matrix with these values, or ones, on the edges."""
        pattern = self._both_ways
        data = np.ones(pattern.nnz) if on_edges is None else on_edges[pattern.data - 1]
        return sp.csr_matrix((data, pattern.indices, pattern.indptr), pattern.shape)

    @cached_property
    def seams(self) -> Array:
        """How many seams meet at each point: 0 inside the surface, and 2 along a plain rim."""
        a, b, _, twin, _, _ = self.edges
        return np.bincount(np.r_[a[twin < 0], b[twin < 0]], minlength=self.size)

    @cached_property
    def pieces(self) -> Array:
        return connected_components(self.graph(), connection="strong")[1]

    def gathered(self, values: Array, shares: Array | None = None) -> Array:
        """At each point, the sum of its triangles' values, each times its corner's share (t, 3)."""
        shares = np.ones(self.triangles.shape) if shares is None else shares
        return sparse_rows(self.triangles, shares, self.size).T @ values

    def spread(self, values: Array, steps: int) -> Array:
        """The mean of each point and its neighbours, taken so many times."""
        graph = self.graph()
        counts = (1.0 + np.diff(graph.indptr)).reshape(-1, *[1] * (values.ndim - 1))
        for _ in range(steps):
            values = (values + graph @ values) / counts
        return values


class Skin:
    """Every point is used by a triangle."""

    def __init__(self, points: Array, triangles: Array):
        self.points, self.triangles, self.size = points, triangles, len(points)
        self.topology = Topology(triangles, self.size)

    @classmethod
    def of_used(cls, points: Array, triangles: Array) -> tuple["Skin", Array]:
        """Without the points that no triangle uses; and which those are not."""
        used = np.bincount(triangles.ravel(), minlength=len(points)) > 0
        return cls(points[used], (np.cumsum(used) - 1)[triangles]), used

    def moved(self, points: Array) -> "Skin":
        moved = Skin(points, self.triangles)
        moved.topology = self.topology  # with all that it has worked out
        return moved

    @cached_property
    def lengths(self) -> Array:
        a, b = self.topology.edges[:2]
        return length(self.points.take(a, axis=0) - self.points.take(b, axis=0))

    @cached_property
    def faces(self) -> Array:
        """The triangles' normals, as long as twice their areas."""
        return face_normals(self.points, self.triangles)

    @cached_property
    def _squares(self) -> Array:
        return (self.lengths**2)[self.topology.edges.of_side].reshape(-1, 3)

    @cached_property
    def cotangents(self) -> Array:
        """Of each corner's angle, (t, 3)."""
        spans = self._squares @ (1 - 2 * np.eye(3))
        return spans / np.maximum(2 * length(self.faces), 1e-9 * spans.sum(axis=1) + TINY)[:, None]

    @cached_property
    def areas(self) -> Array:
        return self.topology.gathered(length(self.faces) / 6)

    @cached_property
    def normals(self) -> Array:
        """Weighted so as to be exact on a sphere, however the points lie (Max, 1999)."""
        a, b, c = self._squares.T
        return unit(self.topology.gathered(self.faces, self._squares / (a * b * c + TINY)[:, None]))

    @cached_property
    def spacing(self) -> Array:
        """The side of a square with the area of a point hereabouts."""
        return np.sqrt(self.topology.spread(self.areas, 1))

    @cached_property
    def vector_areas(self) -> Array:
        return self.topology.gathered(self.faces) / 6

    @cached_property
    def rough_normals(self) -> Array:
        """Weighted by area, which needs no list of edges and suits steps."""
        return unit(self.vector_areas)

    @cached_property
    def outwards(self) -> int:
        """1 if the normals point out of the enclosed volume on the whole, and else −1."""
        return (
            1 if dot(self.vector_areas, self.points - self.points.mean(axis=0)).sum() >= 0 else -1
        )

    def curvature(self, steps: int = 0) -> Array:
        """√(κ₁² + κ₂²), from how fast the normals turn once they are spread by `steps`."""
        a, b = self.topology.edges[:2]
        normals = unit(self.topology.spread(self.normals, steps))
        turning = 2 - 2 * dot(normals.take(a, axis=0), normals.take(b, axis=0))
        ends = np.r_[a, b]
        total = sum_at(ends, np.tile(np.maximum(turning, 0), 2), self.size)
        return np.sqrt(2 * total / (sum_at(ends, np.tile(self.lengths**2, 2), self.size) + TINY))


def face_normals(points: Array, triangles: Array) -> Array:
    a, b, c = (points.take(corner, axis=0) for corner in triangles.T)
    (ux, uy, uz), (vx, vy, vz) = (b - a).T, (c - a).T
    return np.stack([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx], axis=1)

"""Triangles over the nodes: the input's own, or those that a cloud's points vote for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, Sparse, dot, length, links, marked, outer, sparse_rows, sum_at, unit
from ..dispatch import twin
from ..stages import in_batches
from .edges import edge_runs, following, longest_edges, on_edges, opposite_sides

CREASED = 0.3  # the spread of the faces' normals at a node: 0 if flat, and 1 on a right angle
THINNEST = 1e-7  # a triangle's height over its length; thinner ones would have no finite angles
SHORTEST_RIM = 6  # nodes; a smaller gap in a cloud is chance, and not an edge


@twin
def measured(points: Array, triangles: Array) -> tuple[Array, Array]:
    """The cotangents (t, 3) of the triangles' angles, and twice their areas."""
    a, b, c = (points.take(corner, axis=0) for corner in triangles.T)
    sides = c - b, a - c, b - a
    products = -np.stack([dot(sides[k - 2], sides[k - 1]) for k in range(3)], axis=1)
    twice_areas = np.maximum(length(np.cross(*sides[:2])), products @ np.full(3, 2 * THINNEST))
    return products / twice_areas[:, None], twice_areas


@dataclass(frozen=True)
class Mesh:
    """Triangles may overlap where a cloud is ambiguous; their weights then sum to about one.

    A given mesh's weights are 1, but 2 where one triangle stands for both sides of a fold.
    """

    points: Array
    triangles: Array  # (t, 3)
    weights: Array  # (t,)
    unenclosed: Array | None = None  # for a cloud, the nodes that their own fan does not surround

    def __post_init__(self) -> None:
        # One type for each array, so that each kernel is compiled once.
        for name, kind in ("points", float), ("triangles", np.int64), ("weights", float):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), kind))

    @cached_property
    def cover(self) -> Sparse:
        """The summed weight of the triangles on each edge: 2 inside the surface, 1 on a rim."""
        size, values = len(self.points), np.repeat(self.weights, 3).reshape(-1, 3)
        return Sparse(on_edges(self.triangles, values, size), (size, size))

    @cached_property
    def rim(self) -> Sparse:
        """The graph of the open edges."""
        cover, size = self.cover, len(self.points)
        thin = np.flatnonzero(cover.data < 1.5)
        i, j = np.searchsorted(cover.indptr, thin, side="right") - 1, cover.indices[thin]
        if self.unenclosed is not None:
            both = self.unenclosed[i] & self.unenclosed[j]
            i, j = i[both], j[both]
            loop = connected_components(links(i, j, size), directed=False)[1]
            long = np.bincount(loop)[loop[i]] >= SHORTEST_RIM
            i, j = i[long], j[long]
        return links(i, j, size)

    @cached_property
    def on_rim(self) -> Array:
        return marked(self.rim.indices, len(self.points))

    @cached_property
    def longest_edges(self) -> Array:
        """At each node."""
        return longest_edges(self.points, self.cover.indptr, self.cover.indices)

    def sides(self, which: Array | slice = slice(None)) -> Array:
        """(t, 3, 3): the side that faces each corner."""
        corners = self.points.take(self.triangles[which], axis=0)
        return following(corners, 2) - following(corners)

    def corner_areas(self) -> Array:
        """(3t,): a third of each triangle's area for each corner, as in `triangles.ravel()`."""
        return np.repeat(self.weights * measured(self.points, self.triangles)[1] / 6, 3)

    def touching(self, nodes: Array) -> Array:
        """The numbers of the triangles with a corner among the marked nodes."""
        a, b, c = nodes[self.triangles.T]
        return np.flatnonzero(a | b | c)

    def part(self, which: Array) -> "Mesh":
        return replace(self, triangles=self.triangles[which], weights=self.weights[which])

    def around(self, nodes: Array, rings: int) -> "Mesh":
        """At least the triangles within some rings of the marked nodes."""
        if nodes.mean() > 0.5:
            return self
        for _ in range(rings - 1):
            nodes = nodes | (self.cover @ nodes > 0)
        return self.part(self.touching(nodes))

    def angles(self, which: Array | slice) -> Array:
        """(t, 3): each corner's angle, times its triangle's weight."""
        sides = unit(self.sides(which))
        cosines = np.clip(-dot(following(sides), following(sides, 2)), -1, 1)
        return np.arccos(cosines) * self.weights[which, None]

    def _sum(self, which: Array, nodes: Array, shares: Array, values: Array) -> Array:
        """At the marked nodes, the sum of their triangles' values (t, c) times shares (t, 3)."""
        return (sparse_rows(self.triangles[which], shares, len(nodes)).T @ values)[nodes]

    def axes(self, nodes: Array) -> Array:
        """Normals of either sign at the marked nodes: the mean of their triangles' normals."""
        which, size = self.touching(nodes), len(nodes)
        corners, sides, angles = self.triangles[which], self.sides(which), self.angles(which)
        faces = unit(np.cross(sides[:, 0], sides[:, 1]))
        spread = self._sum(which, nodes, angles, outer(faces).reshape(-1, 9)).reshape(-1, 3, 3)
        strengths, directions = in_batches(lambda part: np.linalg.eigh(spread[part]), len(spread))
        # Faces have no sign of their own. They take it from their principal axis, or on a crease,
        # which has none, from the direction in which the area grows.
        upward, creased = np.zeros((size, 3)), nodes.copy()
        upward[nodes] = directions[..., 2]
        creased[nodes] = strengths[:, 1] > CREASED * strengths[:, 2]
        t, c = np.nonzero(creased[corners])
        growth = np.cross(faces[t], sides[t, c]) * self.weights[which[t], None]
        upward[creased] = sum_at(corners[t, c], growth, size)[creased]
        mean = self._sum(
            which, nodes, angles * np.sign(dot(faces[:, None], upward[corners])), faces
        )
        return np.where(mean.any(axis=1, keepdims=True), unit(mean), directions[..., 2])

    def gradient(self, values: Array, nodes: Array) -> Array:
        """The mean gradient (m, 3, c) of c linear fields over the marked nodes' triangles."""
        which = self.touching(nodes)
        corners, sides, weights = self.triangles[which], self.sides(which), self.weights[which]
        across = np.cross(sides[:, 0], sides[:, 1])
        hats = np.cross(unit(across)[:, None], sides) * weights[:, None, None]
        each = hats.transpose(0, 2, 1) @ (values[corners] - values[corners[:, :1]])
        whole = np.ones(corners.shape)
        total = self._sum(which, nodes, whole, each.reshape(len(which), 3 * values.shape[1]))
        area = self._sum(which, nodes, whole, length(across) * weights)
        return (
            total.reshape(len(area), 3, values.shape[1]) / np.maximum(area, 1e-300)[:, None, None]
        )

    @cached_property
    def edges(self) -> tuple[Array, Array]:
        """The sides sorted by edge, and where each edge starts. Side 3t + c faces t's corner c."""
        return edge_runs(self.triangles, len(self.points))

    @cached_property
    def opposite(self) -> Array:
        """For each side, the same side of the one equal triangle across it, or −1."""
        return opposite_sides(*self.edges, self.weights)

"""The triangle mesh under everything: a given one, one built on a cloud, or one being fitted."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import TINY, Array, Sparse, dot, length, links, marked, sparse_rows, unit
from ..base.dispatch import accelerated
from ..base.lazy import cached_property
from .edges import following, longest_edges, on_edges, opposite_sides
from .topology import Topology

THINNEST = 1e-7  # a triangle's height over its length; thinner ones would have no finite angles
SHORTEST_RIM = 6  # nodes; a smaller gap in a cloud is chance, and not an edge


@accelerated
def measured(points: Array, triangles: Array) -> tuple[Array, Array]:
    """The cotangents (t, 3) of the triangles' angles, and twice their areas."""
    a, b, c = (points.take(corner, axis=0) for corner in triangles.T)
    sides = c - b, a - c, b - a
    products = -np.stack([dot(sides[k - 2], sides[k - 1]) for k in range(3)], axis=1)
    twice_areas = np.maximum(length(np.cross(*sides[:2])), products @ np.full(3, 2 * THINNEST))
    return products / (twice_areas[:, None] + TINY), twice_areas


@accelerated
def face_normals(points: Array, triangles: Array) -> Array:
    """Each as long as twice its triangle's area."""
    a, b, c = (points.take(corner, axis=0) for corner in triangles.T)
    (ux, uy, uz), (vx, vy, vz) = (b - a).T, (c - a).T
    return np.stack([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx], axis=1)


@accelerated
def distances(points: Array, a: Array, b: Array) -> Array:
    return length(points.take(a, axis=0) - points.take(b, axis=0))


@accelerated
def weighted_normals(points: Array, triangles: Array, faces: Array) -> Array:
    """At each point, the sum of its faces' normals over the squares of the two sides there."""
    corners = points.take(triangles, axis=0)
    squares = length(following(corners) - following(corners, 2)) ** 2
    shares = squares / (squares.prod(axis=1, keepdims=True) + TINY)
    return sparse_rows(triangles, shares, len(points)).T @ faces


@dataclass(frozen=True)
class Mesh:
    """Triangles may overlap where a cloud is ambiguous; their weights then sum to about one.

    A given mesh's weights are 1, but 2 where one triangle stands for both sides of a fold.
    """

    points: Array
    triangles: Array  # (t, 3)
    weights: Array = field(default_factory=lambda: np.empty(0))  # (t,), and by default ones
    unenclosed: Array | None = None  # for a cloud, the nodes that their own fan does not surround

    def __post_init__(self) -> None:
        if not len(self.weights):
            object.__setattr__(self, "weights", np.ones(len(self.triangles)))
        # One type for each array, so that each kernel is compiled once.
        for name, kind in ("points", float), ("triangles", np.int64), ("weights", float):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), kind))

    @classmethod
    def joined(cls, parts: list["Mesh"]) -> "Mesh":
        """As separate pieces of one mesh, in their order."""
        starts = np.cumsum([0] + [part.size for part in parts])
        triangles = [part.triangles + start for part, start in zip(parts, starts, strict=False)]
        return cls(np.concatenate([part.points for part in parts]), np.concatenate(triangles))

    @property
    def size(self) -> int:
        return len(self.points)

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.triangles, self.size)

    @cached_property
    def adjacency(self) -> Sparse:
        """The summed weight of the triangles on each edge: 2 inside the surface, 1 on a rim."""
        size, values = len(self.points), np.repeat(self.weights, 3).reshape(-1, 3)
        return Sparse(on_edges(self.triangles, values, size), (size, size))

    @cached_property
    def rim(self) -> Sparse:
        """The graph of the open edges."""
        adjacency, size = self.adjacency, len(self.points)
        thin = np.flatnonzero(adjacency.data < 1.5)
        i, j = np.searchsorted(adjacency.indptr, thin, side="right") - 1, adjacency.indices[thin]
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
        return longest_edges(self.points, self.adjacency.indptr, self.adjacency.indices)

    def sides(self, which: Array | slice = slice(None)) -> Array:
        """(t, 3, 3): the side that faces each corner."""
        corners = self.points.take(self.triangles[which], axis=0)
        return following(corners, 2) - following(corners)

    def triangle_areas(self) -> Array:
        return self.weights * measured(self.points, self.triangles)[1] / 2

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
            nodes = nodes | (self.adjacency @ nodes > 0)
        return self.part(self.touching(nodes))

    def compacted(self) -> tuple["Mesh", Array]:
        """Without the points that no triangle uses; and a mask of those that stay."""
        used = marked(self.triangles, self.size)
        return Mesh(self.points[used], (np.cumsum(used) - 1)[self.triangles], self.weights), used

    def moved(self, points: Array) -> "Mesh":
        moved = replace(self, points=points)
        vars(moved)["topology"] = self.topology  # with all that it has worked out
        return moved

    @cached_property
    def opposite(self) -> Array:
        """For each side, the same side of the one equal triangle across it, or −1."""
        return opposite_sides(*self.topology.runs, self.weights)

    @cached_property
    def lengths(self) -> Array:
        """Of the topology's edges."""
        return distances(self.points, self.topology.edges.a, self.topology.edges.b)

    @cached_property
    def faces(self) -> Array:
        return face_normals(self.points, self.triangles)

    @cached_property
    def cotangents(self) -> Array:
        """Of each corner's angle, (t, 3)."""
        return measured(self.points, self.triangles)[0]

    @cached_property
    def areas(self) -> Array:
        """At each point, a third of the area of its triangles."""
        return self.topology.gathered(self.triangle_areas() / 3)

    @cached_property
    def normals(self) -> Array:
        """Weighted so as to be exact on a sphere, however the points lie (Max, 1999).

        A point on a junction takes the normal of one of its triangles.
        """
        normals = weighted_normals(self.points, self.triangles, self.faces)
        if self.topology.on_junction.any():
            triangle, corner = np.nonzero(self.topology.on_junction[self.triangles])
            normals[self.triangles[triangle, corner]] = self.faces[triangle]
        return unit(normals)

    @cached_property
    def spacing(self) -> Array:
        """The side of a square with the area of a point hereabouts."""
        return np.sqrt(self.topology.averaged(self.areas, 1))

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

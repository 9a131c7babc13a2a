"""How a mesh's triangles are connected. An edge may have any number of faces."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, Parts, Sparse, links, marked, sparse_rows
from ..base.dispatch import accelerated
from ..base.lazy import cached_property
from .edges import edge_runs, ends_of


class Edges(NamedTuple):
    """One row for each edge. Side 3t + c of the triangles faces corner c of triangle t."""

    a: Array
    b: Array
    side: Array  # one side that runs from a to b
    twin: Array  # the side that runs back; −1 on a feature edge
    faces: Array  # how many triangles share the edge: 1 on a rim, and 3 or more on a junction
    of_side: Array  # for each side, the number of its edge


class Topology:
    """A *feature edge* is not between two triangles that are wound alike: a rim or a junction."""

    def __init__(self, triangles: Array, size: int):
        self.triangles, self.size = triangles, size

    @cached_property
    def runs(self) -> tuple[Array, Array]:
        """The sides sorted by edge, and where each edge starts in that order."""
        return edge_runs(self.triangles, self.size)

    @cached_property
    def edges(self) -> Edges:
        table, of_side = edge_table(self.triangles, *edge_runs(self.triangles, self.size))
        a, b, side, twin, faces = table
        return Edges(a, b, side, twin, faces, of_side)

    @cached_property
    def _both_ways(self) -> Parts:
        return both_ways(self.edges.a, self.edges.b, self.size)

    def graph(self, on_edges: Array | None = None) -> Sparse:
        """The symmetric matrix with these values, or ones, on the edges."""
        numbers, others, starts = self._both_ways
        data = np.ones(len(numbers)) if on_edges is None else on_edges.take(numbers)
        return sp.csr_matrix((data, others, starts), (self.size, self.size))

    @cached_property
    def features(self) -> Array:
        """How many feature edges meet at each point: 0 inside, and 2 along a plain rim."""
        a, b, _, twin, _, _ = self.edges
        return np.bincount(np.r_[a[twin < 0], b[twin < 0]], minlength=self.size)

    @cached_property
    def on_junction(self) -> Array:
        """The points at which three sheets or more meet."""
        a, b, _, _, faces, _ = self.edges
        return marked(np.r_[a[faces > 2], b[faces > 2]], self.size)

    @cached_property
    def pieces(self) -> Array:
        return connected_points(self.triangles, self.size)

    @property
    def euler_characteristic(self) -> int:
        """2 for each closed piece, less 2 for each handle and 1 for each rim."""
        return self.size - len(self.edges.a) + len(self.triangles)

    def gathered(self, values: Array) -> Array:
        """At each point, the sum of its triangles' values."""
        return sparse_rows(self.triangles, np.ones(self.triangles.shape), self.size).T @ values

    def averaged(self, values: Array, steps: int) -> Array:
        """The mean of each point and its neighbours, taken so many times.

        Nothing passes through a junction, beyond which normals and curvatures may change sign.
        """
        if not steps:
            return values
        columns = np.ascontiguousarray(values, float).reshape(self.size, -1)
        _, others, starts = self._both_ways
        return neighbour_means(others, starts, self.on_junction, columns, steps).reshape(
            values.shape
        )


@accelerated
def neighbour_means(
    others: Array, starts: Array, blocked: Array, values: Array, steps: int
) -> Array:
    graph = sp.csr_matrix((1.0 * ~blocked[others], others, starts), (len(values),) * 2)
    counts = 1 + graph @ np.ones((len(values), 1))
    for _ in range(steps):
        values = (values + graph @ values) / counts
    return values


@accelerated
def edge_table(triangles: Array, order: Array, starts: Array) -> tuple[Array, Array]:
    """The first five fields of `Edges` as rows, and the last."""
    faces, of_side = np.diff(starts), np.empty(len(order), np.int32)
    of_side[order] = np.repeat(np.arange(len(faces)), faces)
    # The lowest and highest, so that the order within a run does not matter.
    side, other = (pick.reduceat(order, starts[:-1]) for pick in (np.minimum, np.maximum))
    a, b = ends_of(triangles, side)
    twin = np.where((faces == 2) & (a == ends_of(triangles, other)[1]), other, -1)
    return np.array([a, b, side, twin, faces], np.int32), of_side


@accelerated
def both_ways(a: Array, b: Array, size: int) -> Parts:
    """The symmetric matrix that holds the number of each edge."""
    numbers = np.tile(np.arange(1, len(a) + 1, dtype=np.int32), 2)
    matrix = sp.csr_matrix((numbers, (np.r_[a, b], np.r_[b, a])), (size, size))
    return matrix.data - 1, matrix.indices, matrix.indptr


@accelerated
def connected_points(triangles: Array, size: int) -> Array:
    """The piece of each point, numbered in the order of their first points."""
    graph = links(triangles[:, [0, 0]], triangles[:, 1:], size)
    return connected_components(graph, directed=False)[1].astype(np.int64)


def joined_corners(i: Array, j: Array, count: int) -> tuple[Array, Array]:
    """The point at each corner, if corner i is one with corner j; and a corner at each point."""
    number = connected_components(links(i, j, count), directed=False)[1]
    return number, np.unique(number, return_index=True)[1]

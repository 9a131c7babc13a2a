"""Distance along the triangles from the edge of the nearest of many discs.

Two corners that know their distances from a centre fix where that centre lies in the plane of
their triangle, and so give the third corner's distance. That is exact on any surface that unfolds.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..base.arrays import TINY, Array, Parts, Sparse, dot, length, sparse_rows
from ..base.dispatch import accelerated
from ..base.stages import in_batches
from .edges import runs
from .mesh import Mesh, distances

SOURCES = 128  # of the searches that are made together
FEWEST_SEARCHES = 20_000  # for one thread
SETTLED = 1e-6  # a smaller share of a distance is not worth passing on


class Geodesics:
    """A node's level is its distance from its disc's centre, less that disc's radius."""

    def __init__(self, mesh: Mesh):
        self.mesh = mesh

    @cached_property
    def _corners(self) -> Sparse:
        """For each node, its corners 3t + c."""
        corners = self.mesh.triangles.reshape(-1, 1)
        return sparse_rows(corners, np.ones(corners.shape, bool), self.mesh.size).T.tocsr()

    @cached_property
    def _lengths(self) -> Sparse:
        graph, size = self.mesh.adjacency, self.mesh.size
        rows = np.repeat(np.arange(size, dtype=graph.indices.dtype), np.diff(graph.indptr))
        lengths = distances(self.mesh.points, rows, graph.indices)
        return sp.csr_matrix((lengths, graph.indices, graph.indptr), graph.shape)

    def spread(self, level: Array, disc: Array, front: Array, radii: Array, margin: Array) -> None:
        """Lower the levels in place, from the nodes `front` until they pass the `margin`."""
        points, corners = self.mesh.points, self.mesh.triangles.ravel()
        while len(front := front[level[front] < margin[front]]):
            at = self._corners[front].indices.astype(np.int64)
            offers = shorter_ways(points, corners, at, level, disc, np.array(radii))
            front = lowered(level, disc, *offers)

    def filled(self, level: Array) -> Array:
        """The infinite levels replaced by rough ones, along edges. They only have to be far."""
        known, size = np.flatnonzero(np.isfinite(level)), len(level)
        far = float(length(np.ptp(self.mesh.points, axis=0)))
        if not len(known):
            return np.full(size, far)
        # A vertex that is joined to all known nodes starts one search from them all.
        offset = level.min() - far
        start = sp.csr_matrix((level[known] - offset, (0 * known, known)), (1, size))
        graph = sp.vstack([self._lengths, start], "csr")
        graph.resize(size + 1, size + 1)
        rough = np.minimum(dijkstra(graph, indices=size)[:size] + offset, far)
        return np.where(np.isfinite(level), level, rough)


@accelerated
def shorter_ways(
    points: Array, corners: Array, at: Array, level: Array, disc: Array, radii: Array
) -> tuple[Array, Array, Array]:
    """What the corners `at` offer the others of their triangles: nodes, lower levels and discs."""
    one, other = (corners[at - at % 3 + (at + step) % 3] for step in (1, 2))
    a, b, c = np.tile(corners[at], 2), np.r_[one, other], np.r_[other, one]
    radius = radii[disc[a]]
    from_b = np.where(disc[b] == disc[a], level[b] + radius, np.inf)
    distance = _unfolded(points[b] - points[a], points[c] - points[a], level[a] + radius, from_b)
    better = distance * (1 + SETTLED) - radius < level[c]
    return c[better], (distance - radius)[better], disc[a[better]]


def lowered(level: Array, disc: Array, nodes: Array, levels: Array, discs: Array) -> Array:
    """Give each of the nodes the least of the levels offered for it. Returns them, each once."""
    order = np.argsort(levels)
    nodes, first = np.unique(nodes[order], return_index=True)
    level[nodes], disc[nodes] = levels[order[first]], discs[order[first]]
    return nodes


def _unfolded(ab: Array, ac: Array, from_a: Array, from_b: Array) -> Array:
    """The distance of corner c from a centre, by way of the side ab or else of the corner a."""
    side, squared = length(ab) + TINY, dot(ac, ac)
    x = dot(ac, ab) / side
    y = np.sqrt(np.maximum(squared - x * x, 0))
    with np.errstate(invalid="ignore"):  # NaN where b has no distance from the same centre
        along = (from_a**2 - from_b**2 + side**2) / (2 * side)
        behind = np.sqrt(np.maximum(from_a**2 - along**2, 0))
        crossing = (along * y + x * behind) / (y + behind)
        seen = (crossing >= 0) & (crossing <= side)
    return np.where(seen, np.hypot(x - along, y + behind), from_a + np.sqrt(squared))


def distances_within(graph: Sparse, points: Array, i: Array, j: Array, limits: Array) -> Array:
    """Whether the way from each point i to its j, along the graph, is no longer than its limit.

    The graph holds the distances between the points that it joins, one way or both.
    """
    both = graph.maximum(graph.T).tocsr()
    parts = both.data.astype(float), both.indices.astype(np.int64), both.indptr.astype(np.int64)
    points, pairs, limits = (
        np.array(points, float, order="C"),
        np.c_[i, j].astype(np.int64),
        np.array(limits, float),
    )
    batch = max(len(i) // 16, FEWEST_SEARCHES)
    return in_batches(
        lambda some: [ways_within(parts, points, pairs[some], limits[some])], len(i), batch
    )[0]


@accelerated
def ways_within(parts: Parts, points: Array, pairs: Array, limits: Array) -> Array:
    """A search starts from a few points that lie together, and sees only their surroundings."""
    graph, (i, j) = sp.csr_matrix(parts, (len(points),) * 2), pairs.T
    tree, result = cKDTree(points), np.zeros(len(i), bool)
    rank = np.argsort(tree.indices)
    order, starts = runs(rank[i] // SOURCES)
    for first, last in pairwise(starts):
        some = order[first:last]
        sources, row = np.unique(i[some], return_inverse=True)
        centre, limit = points[sources].mean(axis=0), limits[some].max()
        radius = length(points[np.r_[sources, j[some]]] - centre).max() + limit / 2
        near = np.array(tree.query_ball_point(centre, radius, return_sorted=True))
        ways = dijkstra(graph[near][:, near], True, np.searchsorted(near, sources), limit=limit)
        result[some] = ways[row, np.searchsorted(near, j[some])] <= limits[some]
    return result

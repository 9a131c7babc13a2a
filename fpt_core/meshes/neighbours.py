"""Nearest neighbours, and keeping them on their own sheet."""

from functools import cached_property, partial
from types import ModuleType
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array, Sparse, sparse_rows
from ..base.dispatch import accelerated, fastest
from ..base.stages import in_batches

TIED = 1e-6  # distances that differ by a smaller share are equal but for rounding


class Neighbourhoods(NamedTuple):
    """The farthest node and those tied with it are blanked, so that rounding chooses nothing."""

    nodes: Array  # (m, k), the centre first and then by distance; a blank repeats the centre
    gap: Array  # the distance to the nearest
    radius: Array  # the distance to the farthest


def spatial_order(points: Array) -> Array:
    """The order of a k-d tree's leaves: neighbours in space become neighbours in memory.

    It has no compiled version: samples are drawn by it, so another order would change a noisy fit.
    """
    return cKDTree(points, compact_nodes=False).indices


class NeighbourSearch:
    """Searches among points that are in `spatial_order`."""

    def __init__(self, points: Array):
        self.points = points
        self._kept_boxes: Array | None = None

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False, compact_nodes=False)

    def _boxes(self, kernels: ModuleType) -> Array:
        """What the kernels have in place of the tree."""
        if self._kept_boxes is None:
            self._kept_boxes = kernels.bounding_boxes(self.points)
        return self._kept_boxes

    def crowded(self, distance: float) -> Array:
        """Marks the nodes that have another within a distance, which is quick if that is tiny."""
        return fastest(
            __name__,
            lambda kernels: kernels.crowded(self.points, self._boxes(kernels), float(distance)),
            lambda: self.around(2).gap <= distance,
        )

    def around(self, k: int, centres: Array | None = None) -> Neighbourhoods:
        """The k nearest nodes to each centre (every node by default), itself included."""
        points, k = self.points, min(k, len(self.points))
        chosen = np.arange(len(points)) if centres is None else centres.astype(np.int64)

        def compiled(kernels: ModuleType) -> list[Array]:
            find = partial(kernels.nearest, points, self._boxes(kernels))
            return in_batches(lambda part: find(chosen[part], k), len(chosen))

        def plain() -> list[Array]:
            find = partial(_nearest, self.tree)
            return in_batches(lambda part: find(chosen[part], k), len(chosen))

        return Neighbourhoods(*fastest(__name__, compiled, plain))


def _nearest(tree: cKDTree, centres: Array, k: int) -> tuple[Array, Array, Array]:
    distance, nodes = tree.query(tree.data[centres], k)
    nodes = np.where(distance > (1 - TIED) * distance[:, -1:], nodes[:, :1], nodes)
    return nodes.astype(np.int32), distance[:, 1], distance[:, -1]


@accelerated
def connected(neighbours: Array, starts: Array, adjacent: Array) -> Array:
    """Blank out the neighbours that no path within the neighbourhood joins to its centre."""
    size = len(starts) - 1
    graph = Sparse((np.ones(len(adjacent), bool), adjacent, starts), (size, size))
    inside = sparse_rows(neighbours.copy(), np.ones(neighbours.shape, bool), size)
    front = sparse_rows(neighbours[:, :1].copy(), np.ones(len(neighbours), bool), size)
    unseen = inside > front
    while front.nnz and unseen.nnz:
        front = (front @ graph).multiply(unseen)
        unseen = unseen > front
    if not unseen.nnz:
        return neighbours
    rows = np.arange(len(neighbours))[:, None]
    lost = unseen[np.broadcast_to(rows, neighbours.shape), neighbours].toarray()
    return np.where(lost, neighbours[:, :1], neighbours)


@accelerated
def mixed(neighbours: Array, labels: Array) -> Array:
    """Which neighbourhoods hold more than one label."""
    seen = labels[neighbours]
    return (seen != seen[:, :1]).any(axis=1)

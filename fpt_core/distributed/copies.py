"""Giving the copies of a point, along a seam or among ghost cells, one value."""

import numpy as np

from ..base.arrays import TINY, Array, sum_at
from ..charts.atlas import stencil_size
from ..meshes.nodes import Nodes, weld


def welded(points: Array, degree: int) -> Nodes:
    return weld(Nodes.of(points), stencil_size(degree))[0]


def reconciled(nodes: Nodes, values: Array, weights: Array) -> Array:
    """The weighted mean over each point's copies; its own value where all have no weight."""
    size, node = len(nodes.points), nodes.of_input
    counted = (weights > 0) & (node >= 0)
    total = np.append(sum_at(node[counted], weights[counted], size), 0)[node]
    sums = sum_at(node[counted], (values[counted].T * weights[counted]).T, size)[node]
    return np.where(total > 0, sums.T / np.maximum(total, TINY), values.T).T

"""The plane that fits the data around each place, for voxels and for scattered points."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

from ..base.arrays import Array, outer
from ..base.stages import advance, in_batches
from .cubes import strides_of

LUMP = 0.85  # a patch's depth over its breadth: 0.4 in a membrane, and 1 inside a solid


class Planes(NamedTuple):
    centres: Array
    normals: Array  # of either sign, or zero where the data has no flat direction
    widths: Array  # (m, 3) the data's standard deviations, ascending: across the sheet, then along


PlanesAt = Callable[[Array], Planes]


def _principal(centres: Array, covariances: Array) -> Planes:
    variances, axes = np.linalg.eigh(covariances)
    return Planes(centres, axes[..., 0], np.sqrt(np.maximum(variances, 0)))


def of_cloud(tree: cKDTree, k: int) -> PlanesAt:
    """From the k nearest points, the farther weighing less."""

    def planes(places: Array) -> Planes:
        distances, nearest = tree.query(places, k)
        weights = 1 - (distances / (1.01 * distances[:, -1:] + 1e-300)) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        around = tree.data[nearest]
        centres = (weights[:, None] @ around)[:, 0]
        around -= centres[:, None]
        return _principal(centres, (around * weights[..., None]).transpose(0, 2, 1) @ around)

    return lambda places: Planes(*in_batches(lambda part: planes(places[part]), len(places)))


def of_voxels(indices: Array, size: Array, width: float) -> PlanesAt:
    """From the voxels that a random walk inside the label reaches, which cannot cross a gap.

    The walk spreads over `width`. The voxels' `indices` are in lexical order.
    """
    places, chances = indices * size, (size.min() / size) ** 2 / 3
    step = _one_step(indices, chances)
    upper = np.triu_indices(3)
    moments = np.c_[places, outer(places)[:, upper[0], upper[1]]]
    steps = int(np.ceil(1.5 * (width / size.min()) ** 2))
    for done in range(steps):
        advance(done / steps)
        moments = step @ moments
    centres = moments[:, :3]
    covariances = moments[:, [[3, 4, 5], [4, 6, 7], [5, 7, 8]]] - outer(centres)
    planes = in_batches(lambda part: _principal(centres[part], covariances[part]), len(places))
    _, normals, widths = planes
    normals[widths[:, 0] > LUMP * widths[:, 1]] = 0
    tree = cKDTree(places, balanced_tree=False)

    def of_nearest(wanted: Array) -> Planes:
        nearest = in_batches(lambda part: [tree.query(wanted[part])[1]], len(wanted))[0]
        return Planes(*(values[nearest] for values in planes))

    return of_nearest


def _one_step(indices: Array, chances: Array) -> sp.csr_matrix:
    """Along each axis, forward or back with these chances. A step out of the label is not made."""
    strides, count = strides_of(indices.max(axis=0) + 2), len(indices)
    keys = indices @ strides
    columns, values = np.empty((27, count), np.int32), np.empty((27, count))
    for row, offset in enumerate(np.array(list(product((-1, 0, 1), repeat=3)))):
        wanted = keys + offset @ strides
        found = np.minimum(np.searchsorted(keys, wanted), count - 1)
        columns[row] = np.where(keys[found] == wanted, found, np.arange(count))
        values[row] = np.where(offset, chances, 1 - 2 * chances).prod()
    starts = 27 * np.arange(count + 1)
    return sp.csr_matrix((values.T.ravel(), columns.T.ravel(), starts), (count, count))

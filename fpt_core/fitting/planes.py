"""The plane that fits the data around each place, in a cloud of points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..base.stages import in_batches


class Planes(NamedTuple):
    centres: Array
    normals: Array  # of either sign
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

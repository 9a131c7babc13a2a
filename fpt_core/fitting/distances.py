"""The distance from a surface to the voxels of other labels, as for contact sites."""

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..base.stages import in_batches
from .cubes import CORNERS
from .voxels import Voxels

SLACK = 0.005  # of the distance; a search that may be off by so much is far quicker from afar


def distances_to(voxels: Voxels, places: Array) -> Array:
    """To the centre of the nearest voxel, which is on the label's boundary unless one is inside."""
    corners = np.unique(voxels.cubes[:, None] + CORNERS @ voxels.strides)
    boundary = voxels.indices(corners)
    boundary = boundary[voxels.bears(voxels.at(boundary))]
    if not len(boundary):
        return np.full(len(places), np.inf)
    tree = cKDTree(boundary * voxels.size, leafsize=32, balanced_tree=False)
    found = in_batches(lambda part: [tree.query(places[part], eps=SLACK)[0]], len(places))[0]
    nearest = np.clip(np.rint(places / voxels.size).astype(int), 0, voxels.shape - 1)
    inside = voxels.bears(voxels.at(nearest))
    return np.where(inside, np.linalg.norm(nearest * voxels.size - places, axis=1), found)

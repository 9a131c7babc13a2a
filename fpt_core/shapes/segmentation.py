"""A label volume of a known shape, to try fitting on."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..base.arrays import Array, as_vector, dot
from ..errors import InputError
from . import profiles

LOW, HIGH = np.array([-1.4, -1.4, -0.6]), np.array([1.4, 1.4, 3.3])  # the corners of the volume
NECK_RADIUS = 0.2
SYNAPSE_RADIUS, SYNAPSE_DEPTH = 0.45, 0.3
MEMBRANE = 3  # voxels thick
MOST_VOXELS = 3e8


def segmented_spine(
    voxel_size: ArrayLike = (0.04, 0.04, 0.04), *, membrane: bool = False
) -> tuple[Array, Array]:
    """The shape "spine" as a segmentation would give it, with a synapse on its head.

    Parameters
    ----------
    voxel_size : three lengths
        The neck's radius is 0.2, and the head's about 1.
    membrane : bool
        Label a sheet three voxels thick, and not the inside.

    Returns
    -------
    labels : array (nx, ny, nz)
        1 for the spine and 2 for the synapse, which touches it within 0.45 of the z axis.
    origin : array (3,)
        The place of `labels[0, 0, 0]`.

    Examples
    --------
    >>> labels, origin = segmented_spine((0.1, 0.1, 0.2))
    >>> labels.shape, int(labels.max())
    ((28, 28, 20), 2)
    """
    size = as_vector(voxel_size, "voxel size")
    if size.min() <= 0 or size.max() > 0.4 or np.prod((HIGH - LOW) / size) > MOST_VOXELS:
        raise InputError(f"The voxel size is {size.tolist()}. Give lengths from 0.005 to 0.4.")
    origin = LOW + size * [0.31, 0.57, 0.43]  # so that no symmetry of the shape suits the grid
    x, y, z = (
        start + side * np.arange(round(span / side))
        for start, side, span in zip(origin, size, HIGH - LOW, strict=True)
    )
    across = np.hypot(x[:, None], y)
    radii = np.linspace(0, across.max(), 8 * len(x))
    half = MEMBRANE * size.min() / 2 * membrane
    labels = np.zeros((len(x), len(y), len(z)), np.uint8, order="F")
    for k, row in enumerate(_heights(radii, z)):
        height = np.interp(across, radii, row)
        touching = (height > 0) & (height < half + SYNAPSE_DEPTH) & (across < SYNAPSE_RADIUS)
        spine = np.abs(height) < half if membrane else height < 0
        labels[..., k] = np.where(spine, 1, 2 * (touching & (z[k] > 2.4)))
    return labels, origin


def _heights(radii: Array, z: Array) -> Array:
    """(z, radii): the signed distance from the spine. Its base goes on straight past the rim."""
    places, tangents, _ = profiles.spine(NECK_RADIUS)(np.linspace(0, 1, 1500)).transpose(0, 2, 1)
    outwards = tangents[:, ::-1] * [1, -1] / np.linalg.norm(tangents, axis=1, keepdims=True)
    grid = np.stack(np.meshgrid(radii, z), axis=-1)
    nearest = cKDTree(places).query(grid)[1]
    return dot(grid - places[nearest], outwards[nearest])

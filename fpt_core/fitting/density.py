"""The boundary of the region in which a cloud is dense, on a grid that exists only near its points.

PYME's shrink-wrap also starts from a level of density. Here the scale is the radius of the k
nearest points, so it follows both the spacing and, through k, the noise.
"""

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import TINY, Array
from ..base.stages import in_batches
from ..meshes.mesh import Mesh
from .cubes import CORNERS, polygonise, strides_of

FEWEST = 24  # points in a neighbourhood
DENSE = 1 / 5  # of a usual neighbourhood's points; among random ones, no gap has fewer
SHEET_LIKE = 1.8  # the radius's growth for four times the points: 2 on a sheet, 1.6 in its noise
UNEVEN = 2.0  # the most by which a neighbourhood's radius follows the local density, either way
CELLS = 2.2  # of the grid, in that radius
PROBES = 400


def beyond_the_noise(points: Array) -> int:
    """The fewest points that make a neighbourhood wider than the cloud is thick.

    The points are in random order, so that the first of them are a thinned cloud.
    """
    k = FEWEST
    while 16 * k < len(points):
        crowd = points[: len(points) * FEWEST // k]
        near, far = cKDTree(crowd).query(crowd[:PROBES], [FEWEST, 4 * FEWEST])[0].T
        if np.median(far / (near + TINY)) > SHEET_LIKE:
            break
        k = round(k * 2**0.5)
    return k


def dense_region(crowd: cKDTree, k: int) -> tuple[Mesh, float]:
    """The boundary of the places that have a share of k points within the local radius.

    Also gives the usual radius.
    """
    distances, near = in_batches(lambda part: crowd.query(crowd.data[part], k), crowd.n)
    usual = float(np.median(distances[:, -1]))
    # A point in the noise's tail is lonely too, so it takes the radius of the denser ones near it.
    radii = np.clip(np.quantile(distances[near, -1], 0.4, axis=1), usual / UNEVEN, usual * UNEVEN)
    cell, count = usual / CELLS, max(round(DENSE * k), 1)
    seeds = distances[:, count] < 2 * radii
    origin = crowd.data[seeds].min(axis=0) - 2 * UNEVEN * usual
    indices = ((crowd.data[seeds] - origin) / cell).astype(int)
    shape = tuple(indices.max(axis=0) + int(2 * UNEVEN * CELLS) + 2)
    strides, reaches = strides_of(shape), np.ceil(radii[seeds] / cell).astype(int)
    nodes = np.unique(np.concatenate([
        _dilated(indices[reaches == each] @ strides, strides, each) for each in np.unique(reaches)
    ]))  # fmt: skip
    places = origin + cell * np.stack(np.unravel_index(nodes, shape), axis=1)

    def level(part: slice) -> list[Array]:
        apart, nearest = crowd.query(places[part], [1, count], distance_upper_bound=UNEVEN * usual)
        return [np.minimum(apart[:, 1] / np.r_[radii, usual][nearest[:, 0]] - 1, 1)]

    levels = in_batches(level, len(nodes))[0]

    def at(flat: Array) -> Array:
        found = np.minimum(np.searchsorted(nodes, flat), len(nodes) - 1)
        return np.where(nodes[found] == flat, levels[found], 1)

    cubes = np.unique(nodes[levels < 0] - (CORNERS @ strides)[:, None])
    inside = at(cubes + (CORNERS @ strides)[:, None]).T < 0
    first, axes, triangles = polygonise(
        cubes[~inside.all(axis=1)], inside[~inside.all(axis=1)], strides
    )
    low, high = at(first), at(first + strides[axes])
    steps = np.clip(low / (low - high), 0.1, 0.9)[:, None] * np.eye(3)[axes]
    corners = np.stack(np.unravel_index(first, shape), axis=1)
    return Mesh(origin + cell * (corners + steps), triangles), usual


def _dilated(flat: Array, strides: Array, reach: int) -> Array:
    for stride in strides:
        flat = np.unique(np.unique(flat) + stride * np.arange(1 - reach, reach + 1)[:, None])
    return flat

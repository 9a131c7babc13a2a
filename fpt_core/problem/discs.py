"""Discs measured along the surface, as a level at the nodes of all ranks."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array, dot, length
from ..fitting.planes import of_cloud
from ..geometry.geometry import Geometry
from ..meshes.geodesics import lowered
from .ownership import Ownership

MARGIN = 2.0  # stencil radii beyond a disc's edge, within which GMLS rows may read its level
SAME_PLACE = 1e-9  # of the radius: two ranks' distances that differ by less are rounding


class Discs(NamedTuple):
    level: Array  # the distance from the edge of the nearest, negative inside
    unseen: bool  # on this rank, one is smaller than its triangle
    heights: Array  # of the centres above the surface


FEWEST_TO_SCALE = 4  # centres; some factor would put fewer on the surface by chance


def discs(geometry: Geometry, ownership: Ownership, centres: Array, radii: Array) -> Discs:
    geodesics, comm = geometry.geodesics, ownership.comm
    places = geometry.locator.nearest(centres)
    corners = places.corners
    # A disc starts on each rank that has the nearest place, and passes from there to the others.
    heights = np.min(comm.each(places.distances), axis=0)
    here = np.flatnonzero(places.distances <= heights + SAME_PLACE * radii)
    corners = corners[here]
    offers = length(geometry.points[corners] - places.positions[here, None]) - radii[here, None]
    level, disc = np.full(geometry.size, np.inf), np.zeros(geometry.size, int)
    front = lowered(level, disc, corners.ravel(), offers.ravel(), np.repeat(here, 3))
    charted = geometry.atlas.resolved.any()
    margin = MARGIN * geometry.atlas.radius if charted else geometry.mesh.longest_edges
    while comm.any(len(front)):
        geodesics.spread(level, disc, front, radii, margin)
        theirs, their_disc = ownership.from_owners(level, np.inf), ownership.from_owners(disc, 0)
        front = np.flatnonzero(theirs < level)
        level[front], disc[front] = theirs[front], their_disc[front]
    level = geodesics.filled(ownership.from_owners(level, np.inf))
    # The nearest node stands for a disc that holds none.
    empty = np.flatnonzero(offers.min(axis=1) > 0)
    stand_ins = corners[empty, offers[empty].argmin(axis=1)]
    level[stand_ins] = np.minimum(level[stand_ins], 0)
    unseen = bool((offers > 0).any())
    return Discs(ownership.from_owners(level, level.max()), unseen, heights)


def fitting_scale(
    geometry: Geometry, ownership: Ownership, centres: Array, within: float
) -> float | None:
    """The factor that puts most centres this near to the surface, as from another binning."""
    own = ownership.owned(geometry.points)
    points = np.concatenate(ownership.comm.joined([own[:: 1 + len(own) // 50_000]]))
    tried = centres[:: 1 + len(centres) // 30]
    if len(tried) < FEWEST_TO_SCALE or not (typical := np.median(length(tried))):
        return None
    scales = np.median(length(points)) / typical * np.geomspace(1 / 3, 3, 700)
    tree = cKDTree(points)
    reach = 2 * max(within, np.median(tree.query(points[:: 1 + len(points) // 100], [4])[0]))
    distances = tree.query(scales[:, None, None] * tried, distance_upper_bound=reach)[0]
    scales = scales[np.minimum(distances, reach).mean(axis=1).argmin()] * np.linspace(
        0.95, 1.05, 400
    )
    # The nearest points are a spacing away, so the height over their plane is measured instead.
    places = (scales[:, None, None] * tried).reshape(-1, 3)
    planes = of_cloud(tree, min(6, len(points)))(places)
    offsets = places - planes.centres
    heights = np.where(length(offsets) < reach, np.abs(dot(offsets, planes.normals)), reach)
    best = np.argmin(length(heights := heights.reshape(len(scales), -1)))
    return float(scales[best]) if np.quantile(heights[best], 0.8) < within else None

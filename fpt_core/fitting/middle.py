"""A first mesh through the middle of a thick sheet: the places that lie on their own planes."""

import numpy as np

from ..base.arrays import TINY, Array, dot, length
from ..meshes.mesh import Mesh
from ..meshes.repair import clipped, mended
from .cubes import CORNERS, EDGES, FACES, polygonise, strides_of
from .planes import Planes, PlanesAt

# On a straight rim, the data's centre lies this many standard deviations inwards.
RIM = 0.85
TRACED = 1.2  # the same, for how far the sheet is followed before it is trimmed to its rim
PARALLEL = 0.4  # the cosine between two nodes' normals, below which they see different sheets
JUMP = 1.25  # cells between two nodes' planes, above which they see different sheets
MARGIN = 8  # cells of grid around the seeds


def middle_sheet(seeds: Array, planes_at: PlanesAt, cell: float) -> Mesh | None:
    """Traced on a grid of this `cell`, from `seeds` near the sheet. None if there is no sheet."""
    grid = _Grid(seeds, cell)
    cubes = _traced(grid, seeds, planes_at)
    if not len(cubes):
        return None
    nodes, corners = grid.corners(cubes)
    places = grid.places(nodes)
    planes = planes_at(places)
    heights, lopsided = seen_from(places, planes)
    inside = _sides(planes.normals[corners], heights[corners])
    first, axes, triangles = polygonise(cubes, inside, grid.strides)
    a, b = np.searchsorted(nodes, first), np.searchsorted(nodes, first + grid.strides[axes])
    share = np.clip(
        np.abs(heights[a]) / (np.abs(heights[a]) + np.abs(heights[b]) + TINY), 0.05, 0.95
    )
    mesh = Mesh(places[a] + share[:, None] * (places[b] - places[a]), triangles)
    beyond = mesh.topology.averaged(lopsided[a] + share * (lopsided[b] - lopsided[a]), 2) - RIM
    width = float(np.median(planes.widths[:, 2]))
    return mended(
        clipped(mesh, beyond), width, lambda at, _: seen_from(at, planes_at(at))[1] < RIM / 2
    )


class _Grid:
    def __init__(self, seeds: Array, cell: float):
        self.cell, self.origin = cell, seeds.min(axis=0) - (MARGIN + 0.37) * cell
        self.shape = self.indices(seeds.max(axis=0)) + MARGIN + 2
        self.strides = strides_of(self.shape)

    def indices(self, places: Array) -> Array:
        return np.floor((places - self.origin) / self.cell).astype(np.int64)

    def places(self, nodes: Array) -> Array:
        return self.origin + self.cell * np.stack(np.unravel_index(nodes, self.shape), axis=1)

    def corners(self, cubes: Array) -> tuple[Array, Array]:
        """The cubes' nodes, and which of those each cube has."""
        nodes, corners = np.unique(
            (cubes[:, None] + CORNERS @ self.strides).ravel(), return_inverse=True
        )
        return nodes, corners.reshape(-1, 8)

    def within(self, cubes: Array) -> Array:
        indices = np.stack(np.unravel_index(cubes, self.shape), axis=1)
        return cubes[((indices > 0) & (indices < self.shape - 2)).all(axis=1)]


def _traced(grid: _Grid, seeds: Array, planes_at: PlanesAt) -> Array:
    """The cubes that the sheet passes through, found by following it from face to face."""
    seen = front = np.unique(grid.indices(seeds) @ grid.strides)
    found, across = [], np.outer(grid.strides, [-1, 1]).ravel()
    while len(front):
        nodes, corners = grid.corners(front)
        places = grid.places(nodes)
        planes = planes_at(places)
        heights, lopsided = seen_from(places, planes)
        normals, heights = planes.normals[corners], heights[corners]
        inside = _sides(normals, heights)
        crossed = inside[:, FACES].sum(axis=2) % 4 > 0
        good = crossed.any(axis=1) & (lopsided[corners].min(axis=1) < TRACED)
        good[good] = _on_one_sheet(normals[good], heights[good] / grid.cell)
        found.append(front[good])
        front = grid.within(np.setdiff1d((front[:, None] + across)[crossed & good[:, None]], seen))
        seen = np.r_[seen, front]
    return np.concatenate(found)


def seen_from(places: Array, planes: Planes) -> tuple[Array, Array]:
    """Each place's height over its plane, and how lopsided the data is about it along the plane."""
    offsets = places - planes.centres
    heights = dot(offsets, planes.normals)
    aside = length(offsets - heights[:, None] * planes.normals)
    return heights, aside / (planes.widths[:, 2] + TINY)


def _sides(normals: Array, heights: Array) -> Array:
    """Which corners of each cube lie under the sheet, with the first corner's normal as up."""
    return (heights < 0) ^ (dot(normals, normals[:, :1]) < 0)


def _on_one_sheet(normals: Array, heights: Array) -> Array:
    signs, sound = np.sign(dot(normals, normals[:, :1])), np.ones(len(heights), bool)
    normals, heights = normals * signs[..., None], heights * signs
    for number, (a, b) in enumerate(EDGES):
        rise = (normals[:, a, number // 4] + normals[:, b, number // 4]) / 2
        sound &= dot(normals[:, a], normals[:, b]) > PARALLEL
        sound &= np.abs(heights[:, b] - heights[:, a] - rise) < JUMP
    return sound

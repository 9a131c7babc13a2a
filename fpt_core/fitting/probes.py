"""Looking at a rough mesh from a few hundred of its points, which costs little at any size."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import TINY, Array, dot, length, sum_at, unit
from ..meshes.edges import following
from ..meshes.mesh import Mesh
from ..meshes.repair import wound

PROBES = 200
ASKEW = 0.05  # the share of points with triangles wound both ways, beyond what rims explain
FACING = 0.6  # the cosine between a rough normal and a sheet's, above which it is of that sheet
THICKEST = 8  # voxels; a labelled membrane is 1 to 6 thick, and a filled cisterna 10 or more


class Walls(NamedTuple):
    """A flat wall with another close behind it, as on the two faces of a labelled membrane."""

    share: float  # of the surface
    thickness: float
    alignment: float  # the mean squared cosine between their normals, within each piece


class Probes:
    """`outwards` is 1 if the mesh is known to be wound that way, and 0 to have it judged."""

    def __init__(self, given: Mesh, outwards: int = 0):
        self.given, self._outwards = given, outwards

    @cached_property
    def mesh(self) -> Mesh:
        """Wound consistently, but for a few triangles at most. Mending that would take long."""
        triangles = self.given.triangles
        # Around a point, each neighbour comes once before it and once after, unless on a rim.
        turns = (following(triangles) - following(triangles, 2)).ravel()
        askew = np.mean(np.bincount(triangles.ravel(), turns) != 0)
        return wound(self.given) if askew > ASKEW else self.given

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.given.points, balanced_tree=False, compact_nodes=False)

    @cached_property
    def chosen(self) -> Array:
        """Evenly by area."""
        areas = np.cumsum(self.mesh.areas)
        return np.searchsorted(areas, np.random.default_rng(0).uniform(0, areas[-1], PROBES))

    def _mean_normals(self, radius: float) -> Array:
        """The vector area around each probe, over its area. Walls that face it are left out."""
        mesh, chosen = self.mesh, self.chosen
        found = self.tree.query_ball_point(mesh.points[chosen], radius)
        probe, near = np.repeat(np.arange(PROBES), list(map(len, found))), np.concatenate(found)
        mean = mesh.rough_normals[chosen]
        for _ in range(2):
            own = dot(mesh.rough_normals[near], unit(mean)[probe]) > -0.3
            mean = sum_at(probe[own], mesh.vector_areas[near[own]], PROBES)
        return mean / (sum_at(probe[own], mesh.areas[near[own]], PROBES)[:, None] + TINY)

    def excess_area(self, radius: float) -> float:
        """What ripples shorter than the radius add to the area, as a share of it."""
        return float(1 / np.mean(length(self._mean_normals(radius))) - 1)

    def walls(self, voxel: float, deepest: float = THICKEST) -> Walls:
        """Those up to `deepest` voxels apart. A tube is no wall, since it is not flat."""
        mesh, places = self.mesh, self.mesh.points[self.chosen]
        normals = unit(self._mean_normals(2 * voxel))
        depths = voxel * np.arange(1, deepest + 1)
        behind = (
            places[:, None] - (self._outwards or mesh.outwards) * depths[:, None] * normals[:, None]
        )
        distances, met = self.tree.query(behind, distance_upper_bound=voxel)
        met = np.minimum(met, mesh.size - 1)
        hits = (distances < np.inf) & (dot(mesh.rough_normals[met], normals[:, None]) < -FACING)
        partners = met[np.arange(PROBES), hits.argmax(axis=1)]
        thickness = np.abs(dot(mesh.points[partners] - places, normals))
        walled = hits.any(axis=1) & self._is_flat(places, normals, thickness + voxel)
        if not walled.any():
            return Walls(0, 0, 1)
        pieces, normals = mesh.topology.pieces[self.chosen[walled]], normals[walled]
        together = (pieces[:, None] == pieces) & ~np.eye(len(pieces), dtype=bool)
        sums, counts = ((normals @ normals.T) ** 2 * together).sum(axis=1), together.sum(axis=1)
        alignment = np.mean(np.where(counts, sums / np.maximum(counts, 1), 1))
        return Walls(float(walled.mean()), float(np.median(thickness[walled])), float(alignment))

    def _is_flat(self, places: Array, normals: Array, reach: Array) -> Array:
        """Whether the surface keeps to its plane, this far to one side or the other every way."""
        first = unit(np.cross(normals, [0.83, 0.51, 0.23]))
        turns = np.pi / 3 * np.arange(6)[:, None]
        ways = np.cos(turns) * first[:, None] + np.sin(turns) * np.cross(normals, first)[:, None]
        near = self.tree.query(places[:, None] + reach[:, None, None] * ways)[1]
        level = np.abs(dot(self.mesh.rough_normals[near], normals[:, None])) > FACING
        return (level[:, :3] | level[:, 3:]).all(axis=1) & (level.sum(axis=1) >= 4)

"""Gaps about one edge wide, such as lie between the chunks of a mesh that was made in parts."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Array, dot, length, links, unit
from .edges import edge_keys
from .geodesics import distances_within
from .mesh import SHORTEST_RIM, Mesh

WIDEST = 2.0  # gap, in the longest sides of the triangles beside it
DETOUR = 4  # times that width: a shorter way round a gap makes it a small hole or a notch
FACING = 0.3  # the cosine within which two rims have to point at each other
LONG = 12  # edges; notches in measured membranes reach half of that
NEAREST = 8  # the open edges that each one is tried against


class Seams(NamedTuple):
    """Open edges, each with the one that faces it across the gap."""

    edges: Array  # (k, 2) nodes
    across: Array  # (k, 2) the nodes opposite those
    widest: Array  # the width of gap that would still be a seam there


def seams_of(mesh: Mesh) -> Seams:
    if not mesh.on_rim.any():
        return Seams(np.empty((0, 2), int), np.empty((0, 2), int), np.empty(0))
    strip, points = mesh.part(mesh.touching(mesh.on_rim)), mesh.points
    a, b, side = (each[_is_open(strip, mesh)] for each in strip.topology.edges[:3])
    middles, ends = (points[a] + points[b]) / 2, np.c_[a, b]
    outwards = unit(np.cross(points[b] - points[a], strip.faces[side // 3]))
    widest = WIDEST * length(strip.sides(side // 3)).max(axis=1)
    tried = np.arange(1, min(NEAREST, len(a)) + 1)
    near = cKDTree(middles).query(middles + outwards * widest[:, None] / 4, tried)[1]
    gaps, slack = middles[near] - middles[:, None], widest[:, None] / 4
    ahead = dot(gaps, outwards[:, None])
    facing = (dot(outwards[near], outwards[:, None]) < -FACING) & (ahead > -slack / 2)
    facing &= length(gaps) < np.minimum(widest[:, None], widest[near])
    facing &= length(gaps - ahead[..., None] * outwards[:, None]) < slack + ahead
    found = np.flatnonzero(facing.any(axis=1))
    other = near[found, np.where(facing, length(gaps), np.inf)[found].argmin(axis=1)]
    edges, across, widest = ends[found], ends[other], widest[found]
    crossed = dot(*(points[pair[:, 1]] - points[pair[:, 0]] for pair in (edges, across))) < 0
    across[crossed] = across[crossed, ::-1]
    if not len(found):
        return Seams(edges, across, widest)
    used, local = np.unique(np.c_[a, b], return_inverse=True)
    rim = sp.csr_matrix((length(points[b] - points[a]), local.reshape(-1, 2).T), (len(used),) * 2)
    i, j = np.searchsorted(used, [edges[:, 0], across[:, 0]])
    far = ~distances_within(rim, points[used], i, j, DETOUR * widest)
    return Seams(edges[far], across[far], widest[far])


def on_long_seams(mesh: Mesh) -> Array:
    """The nodes along seams that are long or run right round, unlike a ragged rim's notches."""
    seams = seams_of(mesh)
    a, b = np.r_[seams.edges, seams.across].T
    if not len(a):
        return a
    nodes = np.unique(np.r_[a, b])
    run, rim = (connected_components(g, False)[1] for g in (links(a, b, mesh.size), mesh.rim))
    in_run, in_rim = (np.bincount(part)[part[nodes]] for part in (run, rim))
    return nodes[(in_run > LONG) | ((in_run == in_rim) & (in_rim >= SHORTEST_RIM))]


def _is_open(strip: Mesh, mesh: Mesh) -> Array:
    """Marks those edges of a strip along the rims that are open in the whole mesh."""
    keys = edge_keys(strip.topology.edges.a, strip.topology.edges.b, mesh.size)
    a, b = mesh.rim.nonzero()
    return np.isin(keys, edge_keys(a, b, mesh.size))

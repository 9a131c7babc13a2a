"""Trimming a first mesh, and mending the flaws that tracing it leaves."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, dot, links, sum_at
from .mesh import Mesh
from .remeshing import bisected
from .signs import winding_signs

HOLE = (
    1.5  # of the width over which the data was averaged: the radius of a hole that it cannot show
)
FLAW = 3  # times wider, for a hole that has data in it, as where a label forks or clots


def clipped(mesh: Mesh, level: Array) -> Mesh:
    """The part where the level is negative."""
    a, b = mesh.topology.edges[:2]
    cut = np.flatnonzero((level[a] < 0) != (level[b] < 0))
    a, b, on_edges = a[cut], b[cut], np.full(len(a), -1)
    on_edges[cut] = mesh.size + np.arange(len(cut))
    share = np.clip(level[a] / (level[a] - level[b]), 0.1, 0.9)[:, None]
    points = np.r_[mesh.points, (1 - share) * mesh.points[a] + share * mesh.points[b]]
    triangles, kept = bisected(points, mesh, on_edges), np.r_[level < 0, np.ones(len(cut), bool)]
    return Mesh(points, triangles[kept[triangles].all(axis=1)]).compacted()[0]


def mended(
    mesh: Mesh, width: float, amid_data: Callable[[Array], Array] | None = None
) -> Mesh | None:
    """With plain rims, and without the holes and scraps that are no wider than `width` can show.

    `amid_data` marks the places that have data on all sides, where a rim is only a flaw.
    """
    while len(mesh.triangles) and (pinched := _pinched(mesh)).any():
        mesh = Mesh(mesh.points, mesh.triangles[~pinched[mesh.triangles].any(axis=1)]).compacted()[
            0
        ]
    if not len(mesh.triangles):
        return None
    pieces = mesh.topology.pieces
    large = np.bincount(pieces, mesh.areas)[pieces] > np.pi * (HOLE * width) ** 2
    if not large.any():
        return None
    mesh = Mesh(mesh.points, mesh.triangles[large[mesh.triangles[:, 0]]]).compacted()[0]
    return wound(_filled(mesh, 2 * np.pi * HOLE * width, amid_data))


def wound(mesh: Mesh) -> Mesh:
    """With each piece's triangles wound alike."""
    if not np.any((mesh.topology.edges.twin < 0) & (mesh.topology.edges.faces == 2)):
        return mesh
    signs = winding_signs(mesh)
    return Mesh(mesh.points, np.where(signs[:, None] < 0, mesh.triangles[:, ::-1], mesh.triangles))


def wound_outwards(mesh: Mesh) -> Mesh:
    """With the normals of each piece pointing away from its centre, on the whole."""
    pieces = mesh.topology.pieces
    centres = sum_at(pieces, mesh.points, pieces.max() + 1) / np.bincount(pieces)[:, None]
    volumes = np.bincount(pieces, dot(mesh.vector_areas, mesh.points - centres[pieces]))
    inverted = volumes[pieces[mesh.triangles[:, :1]]] < 0
    return Mesh(mesh.points, np.where(inverted, mesh.triangles[:, ::-1], mesh.triangles))


def _pinched(mesh: Mesh) -> Array:
    """The points at which two rims touch, or more than two triangles share an edge."""
    a, b, _, _, faces, _ = mesh.topology.edges
    return (
        np.bincount(np.r_[a, b], np.tile(np.select([faces == 1, faces > 2], [1, 3]), 2), mesh.size)
        > 2
    )


def _filled(mesh: Mesh, perimeter: float, amid_data: Callable[[Array], Array] | None) -> Mesh:
    """Each rim shorter than this is closed by a fan, unless it is all that its piece has."""
    rim, pieces = mesh.topology.edges.faces == 1, mesh.topology.pieces
    if not rim.any():
        return mesh
    a, b = (end[rim] for end in mesh.topology.edges[:2])
    loop = connected_components(links(a, b, mesh.size), directed=False)[1][a]
    flaws = np.zeros(len(a)) if amid_data is None else amid_data(mesh.points[a])
    is_flaw = 2 * np.bincount(loop, flaws)[loop] > np.bincount(loop)[loop]
    lengths = np.bincount(loop, mesh.lengths[rim])[loop]
    short = lengths < perimeter * np.where(is_flaw, FLAW, 1)
    short &= lengths**2 < 2 * np.pi * np.bincount(pieces, mesh.areas)[pieces[a]]
    if not short.any():
        return mesh
    _, loop, sizes = np.unique(loop[short], return_inverse=True, return_counts=True)
    centres = sum_at(loop, mesh.points[a[short]], len(sizes)) / sizes[:, None]
    fans = np.c_[b[short], a[short], mesh.size + loop]
    return Mesh(np.r_[mesh.points, centres], np.r_[mesh.triangles, fans])

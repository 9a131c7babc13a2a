"""Trimming a first mesh, and mending the flaws that tracing it leaves."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, dot, links, marked, sum_at
from .holes import FLAW, HOLE, AmidData, filled
from .mesh import Mesh
from .remeshing import bisected
from .signs import winding_signs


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
    mesh: Mesh, width: float, amid_data: AmidData | None = None, flaw: float = FLAW
) -> Mesh | None:
    """With plain rims and no junctions, and without small scraps and holes."""
    while (pinched := _pinched(mesh)).any():
        mesh = mesh.part(~marked(mesh.touching(pinched), len(mesh.triangles))).compacted()[0]
    large = without_scraps(mesh, width)
    return None if large is None else wound(filled(large, width, amid_data, flaw))


def without_scraps(mesh: Mesh, width: float) -> Mesh | None:
    """Without the pieces that data averaged over this width cannot show. None if that is all."""
    if not mesh.size:
        return None
    pieces = mesh.topology.pieces
    large = np.bincount(pieces, mesh.areas)[pieces] > np.pi * (HOLE * width) ** 2
    return mesh.part(large[mesh.triangles[:, 0]]).compacted()[0] if large.any() else None


def wound(mesh: Mesh) -> Mesh:
    """With each piece's triangles wound alike."""
    if not np.any((mesh.topology.edges.twin < 0) & (mesh.topology.edges.faces == 2)):
        return mesh
    signs = winding_signs(mesh)
    return Mesh(mesh.points, np.where(signs[:, None] < 0, mesh.triangles[:, ::-1], mesh.triangles))


def wound_outwards(mesh: Mesh) -> Mesh:
    """With the normals of each sheet pointing away from its centre, on the whole."""
    edges, count = mesh.topology.edges, len(mesh.triangles)
    side, twin = edges.side[edges.twin >= 0], edges.twin[edges.twin >= 0]
    sheets = connected_components(links(side // 3, twin // 3, count), directed=False)[1]
    places = mesh.points[mesh.triangles[:, 0]]
    centres = sum_at(sheets, places, sheets.max() + 1) / np.bincount(sheets)[:, None]
    inverted = np.bincount(sheets, dot(mesh.faces, places - centres[sheets]))[sheets, None] < 0
    return Mesh(mesh.points, np.where(inverted, mesh.triangles[:, ::-1], mesh.triangles))


def _pinched(mesh: Mesh) -> Array:
    """The points at which two rims touch, or more than two triangles share an edge."""
    a, b, _, _, faces, _ = mesh.topology.edges
    return (
        np.bincount(np.r_[a, b], np.tile(np.select([faces == 1, faces > 2], [1, 3]), 2), mesh.size)
        > 2
    )

"""Trimming a first mesh, and mending the flaws that tracing it leaves."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, dot, links, sum_at
from ..meshes.mesh import Mesh
from ..meshes.signs import winding_signs
from .remeshing import bisected
from .skin import Skin

HOLE = (
    1.5  # of the width over which the data was averaged: the radius of a hole that it cannot show
)
FLAW = 3  # times wider, for a hole that has data in it, as where a label forks or clots


def clipped(skin: Skin, level: Array) -> Skin:
    """The part where the level is negative."""
    a, b = skin.topology.edges[:2]
    cut = np.flatnonzero((level[a] < 0) != (level[b] < 0))
    a, b, on_edges = a[cut], b[cut], np.full(len(a), -1)
    on_edges[cut] = skin.size + np.arange(len(cut))
    share = np.clip(level[a] / (level[a] - level[b]), 0.1, 0.9)[:, None]
    points = np.r_[skin.points, (1 - share) * skin.points[a] + share * skin.points[b]]
    triangles, kept = bisected(points, skin, on_edges), np.r_[level < 0, np.ones(len(cut), bool)]
    return Skin.of_used(points, triangles[kept[triangles].all(axis=1)])[0]


def mended(
    skin: Skin, width: float, amid_data: Callable[[Array], Array] | None = None
) -> Skin | None:
    """With plain rims, and without the holes and scraps that are no wider than `width` can show.

    `amid_data` marks the places that have data on all sides, where a rim is only a flaw.
    """
    while len(skin.triangles) and (pinched := _pinched(skin)).any():
        skin = Skin.of_used(skin.points, skin.triangles[~pinched[skin.triangles].any(axis=1)])[0]
    if not len(skin.triangles):
        return None
    pieces = skin.topology.pieces
    large = np.bincount(pieces, skin.areas)[pieces] > np.pi * (HOLE * width) ** 2
    if not large.any():
        return None
    skin = Skin.of_used(skin.points, skin.triangles[large[skin.triangles[:, 0]]])[0]
    return wound(_filled(skin, 2 * np.pi * HOLE * width, amid_data))


def wound(skin: Skin) -> Skin:
    """With each piece's triangles wound alike."""
    if not np.any((skin.topology.edges.twin < 0) & (skin.topology.edges.faces == 2)):
        return skin
    signs = winding_signs(Mesh(skin.points, skin.triangles, np.ones(len(skin.triangles))))
    return Skin(skin.points, np.where(signs[:, None] < 0, skin.triangles[:, ::-1], skin.triangles))


def wound_outwards(skin: Skin) -> Skin:
    """With the normals of each piece pointing away from its centre, on the whole."""
    pieces = skin.topology.pieces
    centres = sum_at(pieces, skin.points, pieces.max() + 1) / np.bincount(pieces)[:, None]
    volumes = np.bincount(pieces, dot(skin.vector_areas, skin.points - centres[pieces]))
    inverted = volumes[pieces[skin.triangles[:, :1]]] < 0
    return Skin(skin.points, np.where(inverted, skin.triangles[:, ::-1], skin.triangles))


def _pinched(skin: Skin) -> Array:
    """The points at which two rims touch, or more than two triangles share an edge."""
    a, b, _, _, faces, _ = skin.topology.edges
    return (
        np.bincount(np.r_[a, b], np.tile(np.select([faces == 1, faces > 2], [1, 3]), 2), skin.size)
        > 2
    )


def _filled(skin: Skin, perimeter: float, amid_data: Callable[[Array], Array] | None) -> Skin:
    """Each rim shorter than this is closed by a fan, unless it is all that its piece has."""
    rim, pieces = skin.topology.edges.faces == 1, skin.topology.pieces
    if not rim.any():
        return skin
    a, b = (end[rim] for end in skin.topology.edges[:2])
    loop = connected_components(links(a, b, skin.size), directed=False)[1][a]
    flaws = np.zeros(len(a)) if amid_data is None else amid_data(skin.points[a])
    is_flaw = 2 * np.bincount(loop, flaws)[loop] > np.bincount(loop)[loop]
    lengths = np.bincount(loop, skin.lengths[rim])[loop]
    short = lengths < perimeter * np.where(is_flaw, FLAW, 1)
    short &= lengths**2 < 2 * np.pi * np.bincount(pieces, skin.areas)[pieces[a]]
    if not short.any():
        return skin
    _, loop, sizes = np.unique(loop[short], return_inverse=True, return_counts=True)
    centres = sum_at(loop, skin.points[a[short]], len(sizes)) / sizes[:, None]
    fans = np.c_[b[short], a[short], skin.size + loop]
    return Skin(np.r_[skin.points, centres], np.r_[skin.triangles, fans])

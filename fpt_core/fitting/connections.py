"""Where the fit of a cloud may have joined or parted the wrong things."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Array, links, marked
from ..meshes.mesh import Mesh
from .measurements import Fit

FEWEST = 20  # points that hang together; fewer may be one molecule that was seen many times
LINKED = 2.8  # spacings; a disc so wide holds 24 points of a surface, and hardly any outliers
CLEAR_GAP = 2.2  # spacings; random points on a surface hang together from 1.2 on
LARGE = 0.03  # of the points
CONTACT = 0.2  # of a piece; if more of it is near another, the two run side by side


def left_out_parts(fit: Fit, scatter: float) -> Array:
    """Marks the points off the fit that hang together, as those of a real surface would."""
    (out,), spacing = np.nonzero(fit.weights == 0), _spacing(fit)
    if len(out) < FEWEST:
        return np.zeros(len(fit.weights), bool)
    places, reach = fit.data.places[out], max(LINKED * spacing, 2 * scatter)
    distances, near = cKDTree(places).query(places, 6)
    i, k = np.nonzero((distances < reach) & (distances[:, -1:] < reach))
    part = connected_components(links(i, near[i, k], len(out)), directed=False)[1]
    large = np.bincount(part)[part] >= FEWEST * (reach / (LINKED * spacing)) ** 2
    return marked(out[large], len(fit.weights))


def near_contacts(fit: Fit, scatter: float) -> Array:
    """Marks where two pieces come so close that a neck between them could have been missed."""
    mesh, pieces = fit.mesh, fit.mesh.topology.pieces
    if not pieces.max():
        return np.zeros(mesh.size, bool)
    reach, close = 4 * scatter + 2 * LINKED * _spacing(fit), np.zeros(mesh.size, bool)
    for bit in range(int(pieces.max()).bit_length()):  # any two pieces differ in some bit
        for side in (pieces >> bit & 1 == value for value in (0, 1)):
            others = cKDTree(mesh.points[~side])
            close[side] |= others.query(mesh.points[side], distance_upper_bound=reach)[0] < reach
    return close & (np.bincount(pieces, close) < CONTACT * np.bincount(pieces))[pieces]


def bridges(fit: Fit) -> Array:
    """Marks where the fit joins large parts whose points are parted by a clear gap."""
    mesh, inliers, reach = fit.mesh, np.flatnonzero(fit.weights > 0), CLEAR_GAP * _spacing(fit)
    tree = cKDTree(fit.data.places[inliers], balanced_tree=False)
    distances, near = tree.query(tree.data, 16, distance_upper_bound=reach, workers=-1)
    i, k = np.nonzero(distances < reach)
    part = connected_components(links(i, near[i, k], tree.n), directed=False)[1]
    large = np.flatnonzero(np.bincount(part)[part] > LARGE * tree.n)
    if len(large) < (1 - LARGE) * tree.n or not np.ptp(part[large]):  # the first, if in clumps
        return np.zeros(mesh.size, bool)
    nearest = part[large][cKDTree(tree.data[large]).query(mesh.points)[1]]
    a, b = mesh.topology.edges[:2]
    return marked(np.c_[a, b][nearest[a] != nearest[b]], mesh.size)


def severed(voted: Mesh, mesh: Mesh) -> Array:
    """Marks where large pieces of a mesh are apart, which the triangles of its cloud connect."""
    pieces = mesh.topology.pieces
    large = np.flatnonzero(np.bincount(pieces)[pieces] > LARGE * mesh.size)
    if not len(large) or not np.ptp(pieces[large]):
        return np.zeros(mesh.size, bool)
    nearest = large[cKDTree(mesh.points[large]).query(voted.points)[1]]
    # A small piece of the cloud may lie between two large ones without joining them.
    own = voted.topology.pieces
    corners = nearest[
        voted.triangles[np.bincount(own)[own[voted.triangles[:, 0]]] > LARGE * mesh.size]
    ]
    return marked(corners[np.ptp(pieces[corners], axis=1) > 0], mesh.size)


def _spacing(fit: Fit) -> float:
    return float(np.sqrt(fit.mesh.areas.sum() / fit.weights.sum()))

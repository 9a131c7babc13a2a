"""Where a mesh is open although its faces meet."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Array, dot, length, links
from .edges import triangle_keys
from .mesh import Mesh

CRACK = 0.03  # of an open edge's length; a node that is closer to the edge lies on it
NEAREST = 6  # the open edges that each node is tried against


def cracked(mesh: Mesh) -> Array:
    """The rim nodes that lie on another open edge, as hanging nodes and unwelded seams do."""
    (a, b), nodes, points = sp.triu(mesh.rim).nonzero(), np.flatnonzero(mesh.on_rim), mesh.points
    if len(a) < NEAREST:
        return nodes[:0]
    near = cKDTree((points[a] + points[b]) / 2).query(points[nodes], NEAREST)[1]
    a, b, node = a[near], b[near], np.broadcast_to(nodes[:, None], near.shape)
    chords, offsets = points[b] - points[a], points[node] - points[a]
    along = np.clip(dot(offsets, chords) / dot(chords, chords), 0, 1)
    reach = CRACK * length(chords)
    touching = (length(offsets - along[..., None] * chords) < reach) & (node != a) & (node != b)
    node, a, b, along, reach = (each[touching] for each in (node, a, b, along, reach))
    end = np.where(along < 0.5, a, b)
    return np.unique(node[~(_same_corner(mesh, node, end, reach) | _in_sliver(mesh, node, a, b))])


def _same_corner(mesh: Mesh, nodes: Array, ends: Array, reach: Array) -> Array:
    """Whether tiny edges join a node to an edge's end, as where a cut passes close to a vertex."""
    tiny = np.zeros(len(mesh.points))
    for each in nodes, ends:
        np.maximum.at(tiny, each, 2 * reach)
    i, j = mesh.rim.nonzero()
    short = length(mesh.points[i] - mesh.points[j]) < np.maximum(tiny[i], tiny[j])
    corner = connected_components(links(i[short], j[short], len(tiny)), directed=False)[1]
    return corner[nodes] == corner[ends]


def _in_sliver(mesh: Mesh, nodes: Array, a: Array, b: Array) -> Array:
    """Whether a face, and not a gap, lies between a node and an edge."""
    faces = mesh.triangles[mesh.touching(mesh.on_rim)]
    keys = triangle_keys(np.vstack([faces, np.column_stack([nodes, a, b])]), len(mesh.points))
    return np.isin(keys[len(faces) :], keys[: len(faces)])

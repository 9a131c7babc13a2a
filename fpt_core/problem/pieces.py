"""The connected pieces of a set of nodes, over all ranks."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, Sparse, links, marked
from ..geometry.geometry import Geometry
from .ownership import Ownership

NO_NAME = np.iinfo(np.int64).max


def connected_pieces(
    ownership: Ownership, graph: Sparse, members: Array
) -> tuple[Array, Array, int]:
    """The marked nodes, the piece of each, and the number of pieces on all ranks.

    Pieces are numbered in the order of their first input points.
    """
    nodes = np.flatnonzero(ownership.from_owners(members, False) & ownership.trusted)
    nodes = nodes[np.argsort(ownership.names[nodes])]
    count, piece = connected_components(graph[nodes][:, nodes], directed=False)
    # A piece is known by the lowest name in it, which each round carries across one more seam.
    lowest, known_as = np.full(count, NO_NAME), ownership.names.copy()
    while True:
        np.minimum.at(lowest, piece, known_as[nodes])
        known_as[nodes] = lowest[piece]
        known_as = ownership.from_owners(known_as, NO_NAME)
        if not ownership.comm.any((known_as[nodes] < lowest[piece]).any()):
            break
    names = np.unique(ownership.comm.joined(list(np.unique(lowest))))
    return nodes, np.searchsorted(names, lowest[piece]), len(names)


def count_patches(geometry: Geometry, ownership: Ownership, inside: Array) -> int:
    """The number of separate patches that the marked nodes make on the surface.

    Nodes with a common neighbour are in one patch. Where the surface is bumpy or its triangles are
    thin, a node at a patch's edge may have no marked neighbour of its own.
    """
    centres = np.flatnonzero(inside)
    if (mesh := geometry.atlas.mesh) is None:  # a plain cloud, which is not worth triangulating
        around = geometry.atlas.around(centres)
        i, j = np.repeat(centres, around.shape[1]), around.ravel()
    else:
        rows, j = mesh.adjacency[centres].nonzero()
        i = centres[rows]
    members = inside | marked(j, geometry.size)
    nodes, pieces, _ = connected_pieces(ownership, links(i, j, geometry.size), members)
    found = np.unique(pieces[(inside & ownership.own)[nodes]])
    return len(set(ownership.comm.joined(list(found))))

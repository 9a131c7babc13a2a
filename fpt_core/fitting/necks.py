"""Finding the necks and tubes of a mesh that are narrower than some width."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra

from ..base.arrays import Array, marked
from ..meshes.differential import curvature
from ..meshes.mesh import Mesh

LARGE = 0.1  # of the whole area
BATCH = 128
MOST = 4000  # points tried; a rough mesh has more sharp bends than are worth the time


def narrow_places(mesh: Mesh, width: float) -> Array:
    """The points from which a walk of half this width's circumference gets round to itself."""
    if not width:
        return np.zeros(mesh.size, bool)
    topology, reach = mesh.topology, np.pi * width / 2
    sharp = curvature(mesh) > 1.5 / width
    if topology.features.any():
        steps = int(reach / np.median(mesh.lengths)) + 2
        sharp &= topology.averaged(1.0 * topology.features, steps) == 0
    tried = np.flatnonzero(sharp)
    tried = tried[:: 1 + len(tried) // MOST]
    if not len(tried):
        return sharp
    around, number = _within_reach(mesh, tried, reach)
    found = []
    for batch in np.array_split(tried, 1 + len(tried) // BATCH):
        local, within_local = _within_reach(around, number[batch], reach)
        graph, starts = local.topology.graph(local.lengths), within_local[number[batch]]
        within = np.inf > dijkstra(graph, indices=starts, limit=reach).T
        edges, triangles = np.transpose(local.topology.edges[:2]), local.triangles
        # Points − edges + triangles is 1 for a disc, 2 for a whole speck, and less round a neck.
        counts = (within[cells].all(axis=1).sum(axis=0) for cells in (edges, triangles))
        found.append(batch[within.sum(axis=0) - next(counts) + next(counts) < 1])
    return marked(np.concatenate(found), mesh.size)


def _within_reach(mesh: Mesh, starts: Array, reach: float) -> tuple[Mesh, Array]:
    """The triangles that a walk from any start can touch, and the points' numbers among them."""
    graph = mesh.topology.graph(mesh.lengths)
    near = dijkstra(graph, indices=starts, limit=reach, min_only=True) < np.inf
    part, used = mesh.part(mesh.touching(near)).compacted()
    return part, np.cumsum(used) - 1


def bottlenecks(mesh: Mesh, narrow: Array) -> Array:
    """The `narrow` points of the pieces in which they are the only way between two large parts."""
    if not narrow.any():
        return narrow
    graph = mesh.topology.graph()
    cut = mesh.topology.averaged(1.0 * narrow, 2) > 0  # a whole ring round each neck
    kept = sp.diags(1.0 * ~cut)
    part = connected_components(kept @ graph @ kept > 0, connection="strong")[1]
    large = np.flatnonzero(np.bincount(part, mesh.areas) > LARGE * mesh.areas.sum())
    pieces = mesh.topology.pieces
    parted = np.bincount(pieces[np.unique(part, return_index=True)[1][large]], minlength=mesh.size)
    return narrow & (parted[pieces] > 1)

"""Finding the necks and tubes of a skin that are narrower than some width."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, marked
from .skin import Skin

BATCH = 128
MOST = 4000  # points tried; a rough skin has more sharp bends than are worth the time


def narrow_places(skin: Skin, width: float) -> Array:
    """The points from which a walk of half this width's circumference gets round to itself."""
    if not width:
        return np.zeros(skin.size, bool)
    topology, reach = skin.topology, np.pi * width / 2
    graph = topology.graph(skin.lengths)
    near_rim = topology.spread(1.0 * topology.seams, int(reach / np.median(skin.lengths)) + 2) > 0
    sharp = np.flatnonzero((skin.curvature() > 1.5 / width) & ~near_rim)
    sharp = sharp[:: 1 + len(sharp) // MOST]
    found = [sharp[:0]]
    for batch in np.array_split(sharp, 1 + len(sharp) // BATCH) if len(sharp) else ():
        nearby = dijkstra(graph, indices=batch, limit=reach, min_only=True) < np.inf
        number = np.cumsum(nearby) - 1
        within = np.inf > dijkstra(graph[nearby][:, nearby], indices=number[batch], limit=reach).T
        a, b = topology.edges[:2]
        edges = number[np.c_[a, b][nearby[a] & nearby[b]]]
        triangles = number[skin.triangles[nearby[skin.triangles].all(axis=1)]]
        # Points − edges + triangles is 1 for a disc, 2 for a whole speck, and less round a neck.
        counts = (within[cells].all(axis=1).sum(axis=0) for cells in (edges, triangles))
        found.append(batch[within.sum(axis=0) - next(counts) + next(counts) < 1])
    return marked(np.concatenate(found), skin.size)

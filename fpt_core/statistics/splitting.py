"""Competing targets: which one is reached first."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import TINY, Array, marked
from ..equations.domain import Cut
from ..geometry.geometry import Geometry
from ..memory import require_memory
from ..solving.solution import Solution

RARE = 1e-6  # a probability too small to condition on


def probabilities(geometry: Geometry, solution: Solution, separate_pieces: bool) -> Array:
    """(nodes, targets), from L p = 0 with p = 1 on one target and 0 on the others."""
    domain, exits = solution.domain, solution.system.exits
    inside = np.flatnonzero(domain.absorbed)
    targets = np.r_[exits.targets, domain.absorber[inside]]
    count = len(domain.cuts)
    if separate_pieces:
        places = np.r_[exits.values(geometry.points), geometry.points[inside]]
        cuts, count = targets.copy(), 0
        for number, cut in enumerate(domain.cuts):
            nodes, pieces = _pieces(geometry, cut)
            nearest = cKDTree(geometry.points[nodes]).query(places[cuts == number])[1]
            targets[cuts == number], count = count + pieces[nearest], count + pieces.max() + 1
    require_memory(32 * domain.size * count, f"Splitting among {count:,} targets", "Use fewer.")
    at_exits, within = np.split(targets, [len(exits.targets)])
    chances = np.stack([solution.solve(0.0, 1.0 * (at_exits == k)) for k in range(count)], axis=1)
    chances[inside, within] = 1
    chances = np.maximum(chances, 0)
    return chances / np.maximum(chances.sum(axis=1, keepdims=True), TINY)


def conditional_times(solution: Solution, chances: Array) -> Array:
    """E[τ; this target] solves L v = −p."""
    weighted = np.stack([solution.solve(chance) for chance in chances.T], axis=1)
    return np.maximum(weighted, 0) / np.where(chances > RARE, chances, np.nan)


def _pieces(geometry: Geometry, cut: Cut) -> tuple[Array, Array]:
    """A target's nodes and their connected pieces, numbered as their first input points come."""
    graph, members = geometry.mesh.cover, cut.members
    if not cut.solid:
        i, j = graph.nonzero()
        members = members | marked(i[cut.sign[i] != cut.sign[j]], geometry.size)
    nodes = np.flatnonzero(members)
    nodes = nodes[np.argsort(geometry.nodes.source[nodes])]
    return nodes, connected_components(graph[nodes][:, nodes], directed=False)[1]

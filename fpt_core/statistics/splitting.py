"""Competing targets: which one is reached first."""

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import TINY, Array, marked
from ..base.memory import require_memory
from ..equations.domain import Cut
from ..problem.pieces import connected_pieces
from ..problem.solution import Problem, Solution

RARE = 1e-6  # a probability too small to condition on


def probabilities(problem: Problem, solution: Solution, separate_pieces: bool) -> Array:
    """(nodes, targets), from L p = 0 with p = 1 on one target and 0 on the others."""
    domain, points, exits = problem.domain, problem.geometry.points, solution.system.exits
    inside = np.flatnonzero(domain.absorbed & problem.ownership.trusted)
    targets, count = np.r_[exits.targets, domain.absorber[inside]], len(domain.cuts)
    if separate_pieces:
        targets, count = _by_piece(problem, targets, np.r_[exits.values(points), points[inside]])
    require_memory(32 * domain.size * count, f"Splitting among {count:,} targets", "Use fewer.")
    at_exits, within = np.split(targets, [len(exits.targets)])
    chances = np.stack([solution.solve(0.0, 1.0 * (at_exits == k)) for k in range(count)], axis=1)
    chances[inside, within] = 1
    chances = np.maximum(problem.ownership.from_owners(chances, 0), 0)
    # They add up to 1 but for rounding, unless some particles are lost on the way.
    least = 1 if problem.ownership.comm.any(problem.terms.loss is not None) else TINY
    return chances / np.maximum(chances.sum(axis=1, keepdims=True), least)


def capture(problem: Problem, solution: Solution) -> Array:
    """The sum of the `probabilities`, in one solve however many targets there are."""
    chance = solution.solve(0.0, np.ones(len(solution.system.exits.rates)))
    return np.where(problem.domain.absorbed, 1, np.clip(chance, 0, 1))


def conditional_times(solution: Solution, chances: Array) -> Array:
    """E[τ; this target] solves L v = −p."""
    weighted = np.stack([solution.solve(chance) for chance in chances.T], axis=1)
    return np.maximum(weighted, 0) / np.where(chances > RARE, chances, np.nan)


def _by_piece(problem: Problem, targets: Array, places: Array) -> tuple[Array, int]:
    """For places on these targets, the number of the nearest piece; and how many there are."""
    numbers, count = targets.copy(), 0
    for target, cut in enumerate(problem.domain.cuts):
        nodes, pieces, found = pieces_of(problem, cut)
        if (on_it := targets == target).any():
            nearest = cKDTree(problem.geometry.points[nodes]).query(places[on_it])[1]
            numbers[on_it] = count + pieces[nearest]
        count += found
    return numbers, count


def pieces_of(problem: Problem, cut: Cut) -> tuple[Array, Array, int]:
    """A target's nodes, the connected piece of each, and the number of pieces on all ranks."""
    graph, ownership, members = problem.geometry.mesh.adjacency, problem.ownership, cut.members
    if not cut.solid:
        i, j = graph.nonzero()
        members = members | marked(i[cut.sign[i] != cut.sign[j]], len(members))
    return connected_pieces(ownership, graph, members)

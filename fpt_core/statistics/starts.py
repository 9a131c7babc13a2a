"""Where particles start, as weights on the values at the nodes."""

import numpy as np

from ..base.arrays import Array, Sparse, length, sparse_rows
from ..errors import InputError, SolverError
from ..geometry.interpolation import interpolation
from ..geometry.refined import RefinedGeometry
from ..problem.solution import Problem, Solution

NO_TIME = 1e-9  # a start whose mean time is below this share of the longest is in the target
EXTRAPOLATING = 2  # Σ|weights|, which is about 1 among the nodes and grows beyond them
IN_TARGET = "The start lies in the target. Move it away."
CUT_OFF = "The start lies on a piece of the surface that reaches no target. Move it."


def between_nodes(problem: Problem, places: Array) -> Sparse:
    """Interpolation from the nodes that are on each place's side of every target."""
    geometry, domain = problem.geometry, problem.domain
    found = geometry.locator.nearest(places)
    if isinstance(geometry, RefinedGeometry):
        return sparse_rows(found.corners, found.weights, geometry.size)
    candidates = found.nodes
    smooth = interpolation(geometry, places, candidates[:, 0], np.zeros(geometry.size))
    same_side = np.ones(candidates.shape, bool)
    for cut in domain.cuts:
        if cut.sharp:
            same_side &= (cut.level[candidates] > 0) == (smooth @ cut.level > 0)[:, None]
    nearest = candidates[np.arange(len(places)), same_side.argmax(axis=1)]
    return interpolation(geometry, places, nearest, domain.labels)


def at_place(solution: Solution, place: Array) -> Sparse:
    problem = solution.problem
    weights = between_nodes(problem, place[None])
    if isinstance(problem.geometry, RefinedGeometry):
        _fall_to_edges(problem, weights)
    if solution.unreachable[weights.indices].any():
        raise InputError(CUT_OFF)
    _require_computable(solution.too_rare[weights.indices])
    mean, nodes = (weights @ solution.mean)[0], weights.indices
    if not mean > NO_TIME * solution.mean.max():
        raise InputError(IN_TARGET)
    node = nodes[length(problem.geometry.points[nodes] - place).argmin()]
    if abs(weights).sum() < EXTRAPOLATING or mean >= solution.mean[node]:
        return weights
    # Between a target and the first nodes, extrapolation would ring. A particle there is either
    # absorbed at once or gets as far as the nearest node.
    return Sparse(([mean / solution.mean[node]], ([0], [node])), weights.shape)


def _fall_to_edges(problem: Problem, weights: Sparse) -> None:
    """In a triangle that an absorbing edge crosses, values fall to 0 there, as the level does."""
    for cut in problem.domain.cuts:
        levels = cut.level[weights.indices]
        if cut.sharp and cut.reactivity == np.inf and levels.min() < 0 < levels.max():
            here = weights.data @ levels
            weights.data *= levels * here > 0
            weights.data *= here / (weights.data @ levels or 1)


def uniform(problem: Problem, solution: Solution) -> Sparse:
    """By area, over the pieces that reach a target."""
    _require_computable(solution.too_rare)
    areas = problem.geometry.laplacian[1] * ~solution.unreachable
    return Sparse(areas / areas.sum())


def require_reachable(solution: Solution, inside: Array) -> None:
    _require_computable(solution.too_rare)
    if not inside[~solution.unreachable].any():
        raise InputError("No start reaches a target. Choose a region on a piece that has one.")


def _require_computable(too_rare: Array) -> None:
    if too_rare.any():
        raise SolverError(
            "From some or all of the start, escape is too rare to compute. Lower the barrier, "
            "or start elsewhere."
        )

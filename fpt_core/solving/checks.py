"""What a solved problem has to warn of."""

from collections.abc import Callable

import numpy as np

from .. import advice
from ..arrays import Array
from ..equations.domain import Domain
from ..meshes.cotangents import STRONGEST, magnitude
from .error import may_be_large
from .solution import UNDERSHOOT, Problem, Solution

SMALLEST_TARGET = 3  # nodes


def target_warnings(domain: Domain, count: Callable[[Array], float] = np.sum) -> list[str]:
    for cut in domain.cuts:
        sides = [cut.inside] if cut.solid else [cut.level <= 0, cut.level >= 0]
        if cut.rim is None and min(map(count, sides)) < SMALLEST_TARGET:
            return advice.small_target(cut.name)
    return []


def solution_warnings(
    problem: Problem, solution: Solution, error: Callable[[], Array]
) -> list[str]:
    """`error` is called only if the error may be large, since it costs another solve."""
    nodes, mean = problem.geometry.nodes, solution.mean
    longest = np.abs(mean).max()

    def points(mask: Array) -> int:
        return int(nodes.scatter(mask, False).sum()) if mask.any() else 0

    warnings = advice.unreachable(points(solution.unreachable))
    warnings += advice.too_rare(points(solution.too_rare))
    warnings += advice.negative(points(mean < -UNDERSHOOT * longest))
    warnings += advice.rank_one(limited(problem, solution.system.degrees).mean())
    if may_be_large(problem, mean, longest):
        warnings += advice.large_error(error().max() / longest)
    return warnings


def limited(problem: Problem, degrees: Array) -> Array:
    """The nodes whose rows hold less anisotropy than was given."""
    if (anisotropy := problem.terms.anisotropy) is None:
        return np.zeros(len(degrees), bool)
    return (degrees == 1) & (magnitude(anisotropy) > STRONGEST + 1e-4)


def final_value_warnings(problem: Problem, f: Array, span: float) -> list[str]:
    """f is interpolated at a sharp edge, so it has to be smooth there, next to its `span`."""
    inside = [cut.inside for cut in problem.domain.cuts if cut.sharp and cut.solid]
    if not inside or not span:
        return []
    jump = problem.geometry.steps(f)[np.any(inside, axis=0)].max(initial=0)
    return advice.jump_in_f() if jump > 0.5 * span else []

"""What a solved problem has to warn of. The words themselves are in `advice`."""

from collections.abc import Callable

import numpy as np

from .. import advice
from ..arrays import Array
from ..meshes.cotangents import STRONGEST, magnitude
from .error import may_be_large
from .pieces import count_patches
from .solution import UNDERSHOOT, Problem, Solution

SMALLEST_TARGET = 3  # nodes; with fewer, the spacing decides the target's size
JUMP = 0.5  # a change in f between neighbours, over its whole range, that is no longer smooth
CLIPPED = 1e-4  # anisotropy this far beyond what low-order rows hold is more than rounding


def target_warnings(problem: Problem) -> list[str]:
    return _too_small(problem) + _in_several_pieces(problem)


def _in_several_pieces(problem: Problem) -> list[str]:
    """A ball is meant as one patch, but reaches through to sheets that the user cannot see."""
    balls = [cut for cut in problem.domain.cuts if cut.name == "Ball"]
    counts = [count_patches(problem.geometry, problem.ownership, cut.inside) for cut in balls]
    return advice.several_pieces(max(counts, default=0))


def _too_small(problem: Problem) -> list[str]:
    ownership = problem.ownership
    for cut in problem.domain.cuts:
        sides = [cut.inside] if cut.solid else [cut.level <= 0, cut.level >= 0]
        is_rim = ownership.ranks.any(cut.rim is not None)
        if not is_rim and min(map(ownership.total, sides)) < SMALLEST_TARGET:
            return advice.small_target(cut.name)
    return []


def solution_warnings(
    problem: Problem,
    solution: Solution,
    error: Callable[[], Array],
    count_points: Callable[[Array], int],
) -> list[str]:
    """`error` is called only if the error may be large, since it costs another solve."""
    ownership, mean = problem.ownership, solution.mean
    longest = ownership.largest(np.abs(mean))
    warnings = advice.unreachable(count_points(solution.unreachable))
    warnings += advice.too_rare(count_points(solution.too_rare))
    warnings += advice.negative(count_points(mean < -UNDERSHOOT * longest))
    warnings += advice.rank_one(ownership.share_of(_clipped(problem, solution.degrees)))
    if ownership.ranks.any(may_be_large(problem, mean, longest)):
        warnings += advice.large_error(ownership.largest(error()) / longest if longest else 0)
    return warnings


def _clipped(problem: Problem, degrees: Array) -> Array:
    """The nodes whose rows hold less anisotropy than was given."""
    if (anisotropy := problem.terms.anisotropy) is None:
        return np.zeros(len(degrees), bool)
    return (degrees == 1) & (magnitude(anisotropy) > STRONGEST + CLIPPED)


def final_value_warnings(problem: Problem, f: Array) -> list[str]:
    """f is interpolated where an edge lies between nodes, so it has to be smooth there."""
    largest = problem.ownership.largest
    inside = [cut.inside for cut in problem.domain.cuts if cut.sharp and cut.solid]
    span = largest(f) + largest(-f)
    if not inside or not span:
        return []
    jump = largest(problem.geometry.steps(f) * np.any(inside, axis=0))
    return advice.jump_in_f() if jump > JUMP * span else []

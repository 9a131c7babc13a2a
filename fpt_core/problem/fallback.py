"""The one rule for falling back from high order to low, and its use for the mean time."""

from collections.abc import Callable
from typing import TypeVar

from ..base.arrays import Array
from ..equations.assembly import Scheme
from .solution import Problem, Solution, energy_share

Answer = TypeVar("Answer")

ROUGH_ENERGY = 0.01  # the share of ∫|∇u|² on unresolved nodes, below which they do not matter
DISAGREEMENT = 0.01  # between a high-order answer and a low-order one, above which the latter wins
FINE = 0.5  # a stencil's radius over the typical one, below which the points have been graded
GRADED_ENERGY = 0.1  # the share of ∫|∇u|² on such nodes, above which the grading follows the flux


def with_fallback(
    answer: Callable[[Scheme], Answer | None],
    in_doubt: Callable[[Answer], bool] = lambda high: False,
    agree: Callable[[Answer, Answer], bool] = lambda high, low: False,
) -> Answer:
    """The answer of the most accurate scheme that gives a sound one.

    `answer` gives None if a scheme's is unsound, except for the last resort, the monotone scheme.
    A high-order answer that is `in_doubt` is kept only if it agrees with the next.
    """
    high = answer(Scheme.HIGH_ORDER)
    if high is not None and not in_doubt(high):
        return high
    if (low := answer(Scheme.LOW_ORDER)) is None:
        low = answer(Scheme.MONOTONE)
    assert low is not None
    return high if high is not None and agree(high, low) else low


def solve_with_fallback(problem: Problem, too_rare: Array | None = None) -> Solution:
    """The equations whose mean time can be trusted.

    `too_rare` marks the nodes behind a barrier too high to compute, which get no equation or time.
    """
    if not problem.geometry.atlas.adaptive:
        return problem.discretised(Scheme.HIGH_ORDER, too_rare)

    def answer(scheme: Scheme) -> Solution | None:
        solution = problem.discretised(scheme, too_rare)
        return solution if scheme is Scheme.MONOTONE or solution.is_sound() else None

    def in_doubt(high: Solution) -> bool:
        return high.highest_degree > 1 and _may_lose_flux(problem, high.mean)

    solution = with_fallback(answer, in_doubt, _agree)
    if not solution.solvable and too_rare is None:
        too_rare = solution.unsolvable_pieces()
        if 0 < too_rare.sum() < len(solution.system.unknowns):
            return solve_with_fallback(problem, too_rare)
    return solution


def _may_lose_flux(problem: Problem, u: Array) -> bool:
    """GMLS does not conserve flux at unresolved or graded nodes, so little may flow there."""
    rough = ~problem.geometry.atlas.resolved
    share = energy_share(problem.geometry, problem.ownership, u, rough)
    return share > ROUGH_ENERGY or leans_on_grading(problem, u)


def leans_on_grading(problem: Problem, u: Array) -> bool:
    """Whether the flux runs into points that are far closer together than most of the area's.

    That happens where rings of points shrink towards a small target. All the flux crosses every
    ring, so their errors add up, though the time changes little from one ring to the next.
    """
    geometry, total = problem.geometry, problem.ownership.total
    areas = geometry.atlas.radius**2
    fine = areas < FINE**2 * total(areas**2) / total(areas)
    return energy_share(geometry, problem.ownership, u, fine) > GRADED_ENERGY


def _agree(high: Solution, low: Solution) -> bool:
    total = low.ownership.total
    if not low.solvable:
        return False
    return bool(total((high.mean - low.mean) ** 2) <= DISAGREEMENT**2 * total(low.mean**2))

"""Choosing the equations whose answer can be trusted. These choices need the whole answer."""

from ..base.arrays import Array
from .solution import Problem, Solution, energy_share

ROUGH_ENERGY = 0.01  # the share of ∫|∇u|² on unresolved nodes, below which they do not matter
DISAGREEMENT = 0.01  # between mixed and all-low-order times, above which the latter are kept
FINE = 0.5  # a stencil's radius over the typical one, below which the points have been graded
GRADED_ENERGY = 0.1  # the share of ∫|∇u|² on such nodes, above which the grading follows the flux


def solve_with_fallback(problem: Problem, too_rare: Array | None = None) -> Solution:
    """High order if its mean time is sound; else low order, and at the last a Markov chain."""
    mixed = problem.discretised(too_rare=too_rare)
    if not problem.geometry.atlas.adaptive:
        return mixed
    sound, all_low = mixed.is_sound(), mixed.highest_degree == 1
    if sound and (all_low or not _may_lose_flux(problem, mixed.mean)):
        return mixed
    low = mixed if all_low else problem.discretised(high_order=False, too_rare=too_rare)
    if not low.is_sound():
        low = problem.discretised(high_order=False, monotone=True, too_rare=too_rare)
    if not low.solvable and too_rare is None:
        too_rare = low.unsolvable_pieces()
        if 0 < too_rare.sum() < len(low.system.unknowns):
            return solve_with_fallback(problem, too_rare)
    return mixed if sound and _agree(mixed, low) else low


def _may_lose_flux(problem: Problem, u: Array) -> bool:
    """GMLS rows lose some beside unresolved nodes and on graded ones, if much flows there."""
    rough = ~problem.geometry.atlas.resolved
    share = energy_share(problem.geometry, problem.ownership, u, rough)
    return share > ROUGH_ENERGY or leans_on_grading(problem, u)


def leans_on_grading(problem: Problem, u: Array) -> bool:
    """Whether the flux runs into points that are far closer together than most of the area's.

    Each ring of them then adds the same error, though the time changes little from one to the next.
    """
    geometry, total = problem.geometry, problem.ownership.total
    areas = geometry.atlas.radius**2
    fine = areas < FINE**2 * total(areas**2) / total(areas)
    return energy_share(geometry, problem.ownership, u, fine) > GRADED_ENERGY


def _agree(mixed: Solution, low: Solution) -> bool:
    total = low.ownership.total
    return bool(total((mixed.mean - low.mean) ** 2) <= DISAGREEMENT**2 * total(low.mean**2))

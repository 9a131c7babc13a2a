"""Choosing the equations whose answer can be trusted. These choices need the whole answer."""

from ..arrays import Array
from .solution import Problem, Solution, energy_share

ROUGH_ENERGY = 0.01  # the share of ∫|∇u|² on unresolved nodes, below which they do not matter
DISAGREEMENT = 0.01  # between mixed and all-low-order times, above which the latter are kept


def dependable(problem: Problem, too_rare: Array | None = None) -> Solution:
    """High order if its mean time is sound; else low order, and at the last a Markov chain."""
    mixed = problem.discretised(too_rare=too_rare)
    if not problem.geometry.atlas.adaptive:
        return mixed
    sound, all_low = mixed.is_sound(), mixed.highest_degree == 1
    if sound and (all_low or not _leans_on_rough_ground(problem, mixed)):
        return mixed
    low = mixed if all_low else problem.discretised(high_order=False, too_rare=too_rare)
    if not low.is_sound():
        low = problem.discretised(high_order=False, monotone=True, too_rare=too_rare)
    if not low.solvable and too_rare is None:
        too_rare = low.unsolvable_pieces()
        if 0 < too_rare.sum() < len(low.system.unknowns):
            return dependable(problem, too_rare)
    return mixed if sound and _agree(mixed, low) else low


def _leans_on_rough_ground(problem: Problem, solution: Solution) -> bool:
    """GMLS rows lose some flux beside unresolved nodes, which matters if much flows there."""
    rough = ~problem.geometry.atlas.resolved
    return energy_share(problem.geometry, problem.ownership, solution.mean, rough) > ROUGH_ENERGY


def _agree(mixed: Solution, low: Solution) -> bool:
    total = low.ownership.total
    return bool(total((mixed.mean - low.mean) ** 2) <= DISAGREEMENT**2 * total(low.mean**2))

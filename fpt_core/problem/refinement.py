"""Adding points until the estimated error of the mean time is within the tolerance."""

from functools import cached_property

import numpy as np

from ..base.arrays import TINY, Array
from ..base.dispatch import count_solve
from ..base.stages import stage
from ..linalg.solver import Unsolvable
from .error import (
    LEFT_BY_HALVING,
    ErrorEstimate,
    Sources,
    estimated,
    estimated_from_coarser,
    with_halved_edges,
)
from .fallback import solve_with_fallback
from .grading import graded, is_crowded, is_unseen, sized
from .screen import may_exceed
from .solution import Problem, Solution

MOST_ADDED = 500_000  # points; the estimate then solves on four times as many
MOST_ROUNDS = 12
ACCEPTED = 0.8  # of the tolerance, since the true error may be a quarter above the estimate
AIM = 0.55  # of the tolerance, so that one more round is usually the last
BOLDEST = 8  # the factor by which one round may try to reduce the error
STALLED = 0.85  # of the error; if a round leaves more, its points went to the wrong places
NOT_SHARED = "points have to be added to keep the tolerance"


class AdaptiveSolution:
    """A problem's equations, and how far to trust them. Each is worked out when first asked for.

    `coarser` is the same problem before all its edges were halved.
    """

    def __init__(self, problem: Problem, coarser: Problem | None = None):
        self.problem, self._coarser, self.capped = problem, coarser, False
        self._doubts: dict[float | None, bool] = {}

    @cached_property
    def solution(self) -> Solution:
        return solve_with_fallback(self.problem)

    @cached_property
    def estimate(self) -> ErrorEstimate:
        if self._coarser is None:
            return estimated(self.problem, self.solution)
        solution = self.solution
        with stage("error estimate"):
            coarse = solve_with_fallback(
                self._coarser, solution.too_rare[: self._coarser.domain.size]
            )
            return estimated_from_coarser(solution, coarse)

    def is_in_doubt(self, tolerance: float | None) -> bool:
        """Whether the error has to be estimated, or is plainly within the tolerance."""
        if tolerance not in self._doubts:
            problem, solution = self.problem, self.solution
            self._doubts[tolerance] = problem.added > 0 or may_exceed(problem, solution, tolerance)
        return self._doubts[tolerance]

    def worst(self, tolerance: float | None) -> float:
        """The estimated error over the longest time; 0 if it is not in doubt."""
        return self.estimate.worst if self.is_in_doubt(tolerance) else 0.0


def solve_to_tolerance(problem: Problem, tolerance: float | None) -> AdaptiveSolution:
    """The first answer that keeps the tolerance, or else the best that was found."""
    count_solve(problem.geometry.size)
    given = AdaptiveSolution(problem)
    if tolerance is None or not problem.geometry.atlas.adaptive:
        return given
    unseen = is_unseen(problem)
    if not unseen and given.worst(tolerance) <= ACCEPTED * tolerance:
        return given
    problem.ownership.comm.require(False, NOT_SHARED)
    with stage("refining"):
        adaptive = _on_graded_mesh(problem, tolerance)
    if unseen and not adaptive.capped and is_unseen(adaptive.problem):
        return given  # a ball that passes close by: the nearest node stands for it, or it misses
    if not unseen and not adaptive.problem.added and given.estimate.sources is not None:
        given.capped, adaptive = adaptive.capped, given
    return _improved(adaptive, adaptive if unseen else given, tolerance)


def _on_graded_mesh(problem: Problem, tolerance: float) -> AdaptiveSolution:
    """The estimate needs a mesh and its halved edges. The answer usually stays on the first.

    Where grading makes most of the points, it is far cheaper to grade less and keep the second.
    """
    crowded = is_crowded(problem)
    subdivision, capped = graded(problem, tolerance / LEFT_BY_HALVING**crowded, MOST_ADDED)
    refined = problem.refined(subdivision)
    if crowded:
        adaptive = AdaptiveSolution(with_halved_edges(refined), refined)
    else:
        adaptive = AdaptiveSolution(refined)
    adaptive.capped = capped or adaptive.problem.added >= MOST_ADDED
    return adaptive


def _improved(
    adaptive: AdaptiveSolution, best: AdaptiveSolution, tolerance: float
) -> AdaptiveSolution:
    before, stalls = np.inf, 0
    for _ in range(MOST_ROUNDS):
        try:
            estimate = adaptive.estimate
        except Unsolvable:
            break
        if estimate.worst < best.estimate.worst:
            best = adaptive
        problem, sources = adaptive.problem, estimate.sources
        if best.estimate.worst <= ACCEPTED * tolerance or sources is None:
            break
        # The error falls as one over the number of points, so this is the most to hope for.
        size = problem.domain.size
        at_cap = sources.worst * size / (size + max(MOST_ADDED - problem.added, 0))
        if adaptive.capped or not problem.added and at_cap > best.estimate.worst:
            best.capped = True
            break
        stalls = stalls + 1 if sources.worst > STALLED * before else 0
        if stalls > 1:  # halving every edge did not help either
            break
        with stage("refining"):
            sizes = _sizes(problem, sources, tolerance, everywhere=stalls > 0)
            subdivision, capped = sized(problem, sizes, MOST_ADDED)
            adaptive, before = AdaptiveSolution(problem.refined(subdivision)), sources.worst
            adaptive.capped = capped
    return best


def _sizes(problem: Problem, sources: Sources, tolerance: float, everywhere: bool) -> Array:
    """The longest edge to allow at each node, such that the fewest points reach the aim.

    Dividing a cell into n divides its energy e by n. The sum of all n is least if n ∝ √e.
    """
    reduction = min(sources.worst / (AIM * tolerance), BOLDEST)
    weights = np.sqrt(sources.energy / (sources.energy.sum() + TINY))
    factors = np.geomspace(1, BOLDEST * len(weights), 60)
    enough = (f for f in factors if np.sum(weights**2 / _parts(f * weights)) <= 1 / reduction)
    parts = _parts(next(enough, factors[-1]) * weights)
    if everywhere:
        parts = np.maximum(parts, 2)
    return np.where(parts > 1, problem.geometry.longest_edges / np.sqrt(parts), np.inf)


def _parts(wanted: Array) -> Array:
    """An edge is halved or is not, so a cell that wants fewer than two parts stays whole."""
    return np.where(wanted < 2, 1, np.minimum(wanted, BOLDEST**2))

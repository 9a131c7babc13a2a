"""Whether the mean time's error could pass the tolerance, and so has to be estimated."""

import numpy as np

from ..base.arrays import length
from .error import STILL_LEFT, has_patches
from .fallback import leans_on_grading
from .residuals import change_on_halving, has_residuals, unseen_by_residuals
from .solution import Problem, Solution

# Within these three, the error is below USUAL_TOLERANCE, and is not worth a second solve.
USUAL_TOLERANCE = 0.02
SMALL_STEP = 0.05  # the time's change between neighbours, over the longest time
SMALL_CROSSING = SMALL_STEP / 5  # the time to diffuse along one edge, over the longest time
SMALL_PECLET = (
    0.3  # the change between neighbours in log D, or in the potential or the drift's work
)
HIGH_ORDER_LEEWAY = 3  # on the first two, if every row is of degree 4 or more
MODEST = 4  # times the first two; up to that, the residuals give at least 3/4 of the estimate
SURE = 0.55  # of the tolerance; the rest allows for that, and for the estimate's own shortfall


def may_exceed(problem: Problem, solution: Solution, tolerance: float | None) -> bool:
    """The error is small where all changes slowly, and else if the residuals show that it is."""
    strictness = 1 if tolerance is None else min(tolerance / USUAL_TOLERANCE, 1)
    ownership, u = problem.ownership, solution.mean
    allowed = strictness * ownership.largest(np.abs(u))
    lower = ownership.total((solution.degrees > 0) & (solution.degrees < 4))
    if not lower and not has_patches(problem):
        allowed *= HIGH_ORDER_LEEWAY
    if ownership.comm.any(_changes_quickly(problem, strictness)):
        return True
    steps = problem.geometry.steps(u)
    crossings = problem.geometry.longest_edges**2 * problem.g / problem.terms.diffusivity
    coarseness = ownership.largest(np.maximum(steps / SMALL_STEP, crossings / SMALL_CROSSING))
    if coarseness > MODEST * allowed:
        return True
    if coarseness <= allowed and not leans_on_grading(problem, u):
        return False
    if has_patches(problem) or not has_residuals(problem):
        return True
    if ownership.largest(steps * unseen_by_residuals(problem)) > SMALL_STEP * allowed:
        return True
    error = (1 + STILL_LEFT) * np.abs(change_on_halving(problem, solution))
    return ownership.largest(error) > SURE * USUAL_TOLERANCE * allowed


def _changes_quickly(problem: Problem, strictness: float) -> bool:
    """Whether the dynamics do so from node to node, or have a direction of their own."""
    geometry, terms, owned = problem.geometry, problem.terms, problem.ownership.owned
    if terms.anisotropy is not None:
        return True
    changes = [np.log(terms.diffusivity) if np.ptp(terms.diffusivity) else None, terms.potential]
    peclets = [owned(geometry.steps(values)).max() for values in changes if values is not None]
    if terms.drift is not None:  # a stencil's radius is about three spacings
        peclets.append(owned(length(terms.drift) * geometry.atlas.radius).max() / 3)
    return max(peclets, default=0) > SMALL_PECLET * np.sqrt(strictness)

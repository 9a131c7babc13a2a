"""The chance S of not yet being absorbed: dS/dt = L S, with S = 1 at first."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from ..base.arrays import Array, Sparse
from ..base.memory import require_memory
from ..base.stages import stage
from ..equations.assembly import Scheme
from ..errors import SolverError
from ..problem.fallback import with_fallback
from ..problem.solution import Solution
from .evolution import as_times, evolve

GROWN = 1.5  # S this far above 1 is an unstable mode, and no longer an overshoot
FIRST_TIME, LAST_TIME = 2e-3, 20  # by default, over the start's and the longest mean time
TIMES_PER_DECADE = 50
TAIL = 1e-3  # the default curve ends when both S and the share of the mean still to come are less
DENSE = 20  # unknowns; fewer are too few for ARPACK's Krylov space


class SurvivalCurve(NamedTuple):
    """The distribution of the passage time, from `FirstPassage.survival_curve`.

    Attributes
    ----------
    times : (m,) array, in units of time
    survival : (m,) array
        The probability S of not having been absorbed by then.
    density : (m,) array, in units of 1/time
        Of the passage time: −dS/dt.
    """

    times: Array
    survival: Array
    density: Array


def surviving(solution: Solution, starts: Sparse, times: ArrayLike) -> SurvivalCurve:
    """With one column for each row of weights in `starts`."""
    wanted = as_times(times)
    require_memory(
        40 * len(wanted) * starts.shape[0], f"Survival at {len(wanted):,} times", "Ask for fewer."
    )
    ascending, back = np.unique(wanted, return_inverse=True)

    def answer(scheme: Scheme) -> tuple[Array, Array] | None:
        """Other rows may have a growing mode, which those of a Markov chain cannot have."""
        first = scheme is Scheme.HIGH_ORDER
        system = (
            solution if first else solution.problem.discretised(scheme, solution.too_rare)
        ).system
        everyone, observed = np.ones(len(system.unknowns)), starts[:, system.unknowns]
        try:
            return evolve(system, everyone, ascending, observed, ceiling=GROWN)
        except SolverError:
            if scheme is Scheme.MONOTONE:
                raise
            return None

    with stage("survival"):
        values, slopes = with_fallback(answer)
    # Polynomial rows overshoot the sharp start a little.
    values = np.maximum.accumulate(np.clip(values, 0, 1)[::-1], axis=0)[::-1]
    return SurvivalCurve(wanted, values[back], np.maximum(-slopes, 0)[back])


def curve(solution: Solution, start: Sparse, times: ArrayLike | None) -> SurvivalCurve:
    """Without `times`, from well before the mean until the survivors no longer add to it."""
    chosen = times
    if chosen is None:
        first, last = FIRST_TIME * (start @ solution.mean)[0], LAST_TIME * solution.mean.max()
        chosen = np.r_[
            0, np.geomspace(first, last, round(TIMES_PER_DECADE * np.log10(last / first)))
        ]
    t, survival, density = surviving(solution, start, chosen)
    count = len(t)
    if times is None:
        remaining = np.cumsum((survival[:-1, 0] * np.diff(t))[::-1])[::-1]
        count = int(np.sum((remaining > TAIL * remaining[0]) | (survival[:-1, 0] > TAIL))) + 1
    return SurvivalCurve(t[:count], survival[:count, 0], density[:count, 0])


def slowest_rate(solution: Solution) -> float:
    """The eigenvalue of −L nearest to zero."""
    system, size = solution.system, len(solution.system.unknowns)

    def inverse(vector: Array) -> Array:
        return solution.solver.solve(-vector / system.diffusivity, solution.tolerance).x / longest

    longest = solution.mean.max()
    if solution.too_rare.any() or not size:
        return np.nan
    if size < DENSE:
        return float(
            np.abs(np.linalg.eigvals(system.diffusivity[:, None] * system.matrix.toarray())).min()
        )
    operator = LinearOperator((size, size), inverse, dtype=float)
    start = solution.mean[system.unknowns]
    try:
        largest = eigs(operator, 1, v0=start, ncv=12, tol=1e-7, maxiter=50)[0]
    except ArpackError:
        raise SolverError(
            "No single slowest rate stands out, as under a strong drift. Use the survival curve."
        ) from None
    return float((1 / (longest * largest[0])).real)

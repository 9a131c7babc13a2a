"""The chance S of not yet being absorbed: dS/dt = L S, with S = 1 at first.

exp(tL) is applied in a Krylov space of (1 − γL)⁻¹ (van den Eshof and Hochbruck, 2006). That uses
no eigenvectors of L, which are ill conditioned where high-order rows or drift make it non-normal.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.linalg import expm
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from ..arrays import Array, Sparse, as_numbers
from ..equations.system import System
from ..errors import InputError, SolverError
from ..memory import require_memory
from ..solvers.krylov import arnoldi
from ..solvers.local import DirectSolver, local_solver
from ..solving.solution import Problem, Solution
from ..stages import advance, stage

WINDOW = 200  # the ratio of the last time to the first that one Krylov space serves
LARGEST_SPACE = 60  # vectors; beyond it, a new space from a later time is cheaper
CHECK_EVERY = 5  # vectors
CONVERGED = 1e-6  # the relative change in S from one such check to the next
INNER_RESIDUAL = 1e-9  # of each solve; a new direction shorter than this is only its error
EXTINCT = 1e-14  # S is taken as 0 from here on
GROWN = 1.5  # S this far above 1 is an unstable mode, and no longer an overshoot
FIRST_TIME, LAST_TIME = 2e-3, 20  # by default, over the start's and the longest mean time
TIMES_PER_DECADE = 50
TAIL = 1e-3  # the default curve ends when both S and the share of the mean still to come are less
DENSE = 20  # unknowns; fewer are too few for ARPACK's Krylov space
SMALL_MATRIX = 1_000_000  # entries; below it, one factorisation beats many multigrid solves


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


def surviving(
    problem: Problem, solution: Solution, starts: Sparse, times: ArrayLike
) -> SurvivalCurve:
    """With one column for each row of weights in `starts`."""
    wanted = np.atleast_1d(as_numbers(times, "times"))
    if wanted.ndim != 1 or not (np.isfinite(wanted) & (wanted >= 0)).all():
        raise InputError("The times must be a list of finite numbers, none negative.")
    require_memory(
        40 * len(wanted) * starts.shape[0], f"Survival at {len(wanted):,} times", "Ask for fewer."
    )
    ascending, back = np.unique(wanted, return_inverse=True)
    with stage("survival"):
        try:
            values, rates = _evolve(solution.system, ascending, starts)
        except SolverError:  # GMLS rows may have a growing mode, which a Markov chain cannot have
            chain = problem.discretised(high_order=False, monotone=True, too_rare=solution.too_rare)
            values, rates = _evolve(chain.system, ascending, starts)
    # Polynomial rows overshoot the sharp start a little.
    values = np.maximum.accumulate(np.clip(values, 0, 1)[::-1], axis=0)[::-1]
    return SurvivalCurve(wanted, values[back], np.maximum(rates, 0)[back])


def curve(
    problem: Problem, solution: Solution, start: Sparse, times: ArrayLike | None
) -> SurvivalCurve:
    """Without `times`, from well before the mean until the survivors no longer add to it."""
    chosen = times
    if chosen is None:
        first, last = FIRST_TIME * (start @ solution.mean)[0], LAST_TIME * solution.mean.max()
        chosen = np.r_[
            0, np.geomspace(first, last, round(TIMES_PER_DECADE * np.log10(last / first)))
        ]
    t, survival, density = surviving(problem, solution, start, chosen)
    count = len(t)
    if times is None:
        remaining = np.cumsum((survival[:-1, 0] * np.diff(t))[::-1])[::-1]
        count = int(np.sum((remaining > TAIL * remaining[0]) | (survival[:-1, 0] > TAIL))) + 1
    return SurvivalCurve(t[:count], survival[:count, 0], density[:count, 0])


def _evolve(system: System, times: Array, observe: Sparse) -> tuple[Array, Array]:
    """`observe` @ S, and its rate of decrease, at ascending times: each (times, observations)."""
    state, now, observe = np.ones(len(system.unknowns)), 0.0, observe[:, system.unknowns]
    values, rates = np.zeros((2, len(times), observe.shape[0]))
    done = int(np.searchsorted(times, 0, side="right"))
    values[:done], rates[:done] = (
        observe @ state,
        observe @ (-system.scale * (system.matrix @ state)),
    )
    while done < len(times) and np.abs(state).max(initial=0) > EXTINCT:
        advance(done / len(times))
        ahead = times[done:] - now
        ahead = ahead[ahead <= WINDOW * ahead[0]]
        halfway = ahead[0] / 2.0 ** np.arange(4, 0, -1)  # earlier stops, in case no other converges
        basis, mixes, slopes, good = _window(system, state, np.r_[halfway, ahead], len(halfway))
        reached = int(np.argmin(np.r_[good[len(halfway) :], False]))
        if not reached and not good[: len(halfway)].any():
            raise SolverError(
                "The survival curve does not converge. Use a lower degree or more points."
            )
        last = len(halfway) + reached - 1 if reached else np.flatnonzero(good[: len(halfway)])[-1]
        seen, wanted = (observe @ basis.T).T, slice(len(halfway), len(halfway) + reached)
        values[done : done + reached], rates[done : done + reached] = (
            mixes[wanted] @ seen,
            -slopes[wanted] @ seen,
        )
        state, now, done = mixes[last] @ basis, now + np.r_[halfway, ahead][last], done + reached
        if np.abs(state).max() > GROWN:
            raise SolverError("The survival curve grows. Use a lower degree or more points.")
    return values, rates


def _window(
    system: System, state: Array, times: Array, first: int
) -> tuple[Array, Array, Array, Array]:
    """The basis, S and dS/dt in it at each time, and which of those have converged."""
    shift = np.sqrt(times[first] * times[-1]) / 8
    mass = 1 / (shift * system.scale)
    matrix = (system.matrix - sp.diags(mass)).tocsr()
    small_enough = system.matrix.nnz < SMALL_MATRIX
    solver = DirectSolver(matrix) if small_enough else local_solver(matrix, system.areas)
    size, mixes = np.linalg.norm(state), np.zeros((len(times), 0))
    for basis, hessenberg in arnoldi(
        lambda v: solver.solve(-mass * v, INNER_RESIDUAL).x, state, LARGEST_SPACE, 2
    ):
        m, exhausted = len(basis), hessenberg[-1, -1] < INNER_RESIDUAL * np.abs(hessenberg).max()
        if m % CHECK_EVERY and not exhausted:
            continue
        small = (np.eye(m) - np.linalg.inv(hessenberg[:m])) / shift
        with np.errstate(all="ignore"):  # a stray Ritz value may overflow, until the space grows
            previous, mixes = mixes, size * np.array([expm(t * small)[:, 0] for t in times])
            change = np.linalg.norm(
                mixes - np.pad(previous, ((0, 0), (0, m - previous.shape[1]))), axis=1
            )
            slopes = mixes @ small.T
        good = (change <= CONVERGED * size) | exhausted
        if good[first:].all():
            break
    return basis, mixes, slopes, good


def slowest_rate(solution: Solution) -> float:
    """The eigenvalue of −L nearest to zero."""
    system, size = solution.system, len(solution.system.unknowns)

    def inverse(vector: Array) -> Array:
        return solution.solver.solve(-vector / system.scale, solution.tolerance).x / longest

    longest = solution.mean.max()
    if solution.too_rare.any() or not size:
        return np.nan
    if size < DENSE:
        return float(
            np.abs(np.linalg.eigvals(system.scale[:, None] * system.matrix.toarray())).min()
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

"""du/dt = L u + source, in Krylov spaces of (1 − γL)⁻¹ (van den Eshof and Hochbruck, 2006).

That uses no eigenvectors of L, which are ill conditioned where high-order rows or drift make it
non-normal.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.linalg import expm

from ..base.arrays import Array, Sparse, as_numbers
from ..base.stages import advance
from ..equations.system import System
from ..errors import InputError, SolverError
from ..linalg.direct import DirectSolver
from ..linalg.krylov import Operator, arnoldi
from ..linalg.local import local_solver

WINDOW = 200  # the ratio of the last time to the first that one Krylov space serves
LARGEST_SPACE = 60  # vectors; beyond it, a new space from a later time is cheaper
CHECK_EVERY = 5  # vectors
CONVERGED = 1e-6  # the relative change in u from one such check to the next
INNER_RESIDUAL = 1e-9  # of each solve; a new direction shorter than this is only its error
EXTINCT = 1e-14  # of the start; u is taken as 0 from here on
SMALL_MATRIX = 1_000_000  # entries; below it, one factorisation beats many multigrid solves


def as_times(times: ArrayLike) -> Array:
    wanted = np.atleast_1d(as_numbers(times, "times"))
    if wanted.ndim != 1 or not (np.isfinite(wanted) & (wanted >= 0)).all():
        raise InputError("The times must be a list of finite numbers, none negative.")
    return wanted


def resolvent(system: System, shift: float) -> Operator:
    """(1 − shift L)⁻¹, which is one implicit step of that length."""
    mass = 1 / (shift * system.diffusivity)
    matrix = (system.matrix - sp.diags(mass)).tocsr()
    small_enough = system.matrix.nnz < SMALL_MATRIX
    solver = DirectSolver(matrix) if small_enough else local_solver(matrix, system.areas)
    return lambda vector: solver.solve(-mass * vector, INNER_RESIDUAL).x


def evolve(
    system: System,
    start: Array,
    times: Array,
    observe: Sparse,
    source: Array | None = None,
    ceiling: float = np.inf,
    resolvents: Callable[[float], Operator] | None = None,
) -> tuple[Array, Array]:
    """`observe` @ u and its rate of change, at ascending times: each (times, observations).

    Vectors are over the system's unknowns. A u above the `ceiling` is taken for an unstable mode.
    Calls with the same times can share their factorisations through `resolvents`, by the shift.
    """
    resolvents = resolvents or partial(resolvent, system)
    source = np.zeros(len(start)) if source is None else source
    state, now, negligible = start, 0.0, EXTINCT * np.abs(start).max(initial=0)
    values, rates = np.zeros((2, len(times), observe.shape[0]))
    done = int(np.searchsorted(times, 0, side="right"))
    values[:done] = observe @ state
    rates[:done] = observe @ (system.diffusivity * (system.matrix @ state) + source)
    while done < len(times) and (source.any() or np.abs(state).max(initial=0) > negligible):
        advance(done / len(times))
        ahead = times[done:] - now
        ahead = ahead[ahead <= WINDOW * ahead[0]]
        halfway = ahead[0] / 2.0 ** np.arange(4, 0, -1)  # earlier stops, in case no other converges
        stops, first = np.r_[halfway, ahead], len(halfway)
        basis, mixes, slopes, good = _window(resolvents, state, source, stops, first)
        reached = int(np.argmin(np.r_[good[first:], False]))
        if not reached and not good[:first].any():
            raise SolverError(
                "The course in time does not converge. Use a lower degree or more points."
            )
        last = first + reached - 1 if reached else np.flatnonzero(good[:first])[-1]
        seen, wanted = (observe @ basis.T).T, slice(first, first + reached)
        values[done : done + reached] = mixes[wanted] @ seen
        rates[done : done + reached] = slopes[wanted] @ seen
        state, now, done = mixes[last] @ basis, now + stops[last], done + reached
        if np.abs(state).max() > ceiling:
            raise SolverError("The course in time is unstable. Use a lower degree or more points.")
    return values, rates


def _window(
    resolvents: Callable[[float], Operator], state: Array, source: Array, times: Array, first: int
) -> tuple[Array, Array, Array, Array]:
    """The basis, u and du/dt in it at each time, and which of those have converged."""
    shift = np.sqrt(times[first] * times[-1]) / 8
    implicit_step = resolvents(shift)
    # One more unknown, which stays constant and feeds the source, makes the equation homogeneous.
    supply = np.linalg.norm(shift * source)
    feed = shift * source / (supply or 1)
    start = np.r_[state, supply]
    size, mixes = np.linalg.norm(start), np.zeros((len(times), 0))
    for basis, hessenberg in arnoldi(
        lambda v: np.r_[implicit_step(v[:-1] + v[-1] * feed), v[-1]], start, LARGEST_SPACE, 2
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
    return basis[:, :-1], mixes, slopes, good

"""The mean time on halved edges, from a correction to that on whole ones."""

import numpy as np

from ..base.arrays import Array, Sparse, sparse_rows
from ..equations.assembly import Scheme
from ..linalg.products import ThreadPool
from ..linalg.two_grid import corrected
from .fallback import solve_with_fallback
from .solution import UNDERSHOOT, Problem, Solution


def finer_time(finer: Problem, low: Solution, ends: Array) -> Array:
    """`low` has only low-order rows, and the new nodes of `finer` lie between these `ends`."""
    too_rare = np.r_[low.too_rare, low.too_rare[ends[:, 0]] | low.too_rare[ends[:, 1]]]
    if finer.ownership.foreign is None and len(low.system.unknowns):
        time = _by_correction(finer.discretised(Scheme.LOW_ORDER, too_rare), low, ends)
        if time is not None and -time.min() <= UNDERSHOOT * time.max():
            return time
    return solve_with_fallback(finer, too_rare).mean


def _by_correction(fine: Solution, low: Solution, ends: Array) -> Array | None:
    system, coarse = fine.system, low.system
    spread = _interpolation(fine, low, ends)
    gather = spread.T

    def from_coarse(threads: ThreadPool, residual: Array) -> Array:
        return spread @ low.solver.roughly(
            threads, gather @ (system.areas * residual) / coarse.areas
        )

    guess = spread @ low.mean[coarse.unknowns]
    right = -np.broadcast_to(fine.problem.g, fine.domain.size)[system.unknowns] / system.diffusivity
    solved = corrected(system.matrix, system.areas, right, guess, from_coarse)
    return None if solved is None else np.bincount(system.unknowns, solved, fine.domain.size)


def _interpolation(fine: Solution, low: Solution, ends: Array) -> Sparse:
    """From the coarse unknowns to the fine ones: linear, but never across a target's edge."""
    size, unknowns, domain = low.domain.size, low.system.unknowns, fine.domain
    own = np.arange(size)
    a, b = (np.r_[own, end][fine.system.unknowns] for end in ends.T)
    number = np.full(size, -1, np.int32)
    number[unknowns] = np.arange(len(unknowns))
    side = domain.sides[fine.system.unknowns]
    with_a, with_b = (domain.absorbed[end] | (domain.sides[end] == side) for end in (a, b))
    columns = np.column_stack([number[a], number[b]])
    weights = np.column_stack([with_a * (1 - with_b / 2), with_b * (1 - with_a / 2)])
    return sparse_rows(np.maximum(columns, 0), weights * (columns >= 0), len(unknowns))

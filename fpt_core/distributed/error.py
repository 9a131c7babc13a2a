"""statistics/error.py for a piece."""

import numpy as np

from ..arrays import Array, Sparse
from ..equations.assembly import low_order_system
from ..meshes.mesh import Mesh
from ..solving.error import FEW_LOW, at_another_degree, extrapolated, on_finer_triangles
from ..solving.solution import Problem
from .halo import Halo
from .solution import UNSOUND, Solution, dependable, discretised

ADOPTED_RINGS = 4


def mean_time_error(halo: Halo, problem: Problem, solution: Solution) -> Array:
    if halo.total(solution.degrees == 1) <= FEW_LOW * halo.total(solution.degrees > 0):
        better = dependable(halo, at_another_degree(problem)).mean
    else:
        coarse = solution
        if solution.highest_degree > 1:
            coarse = discretised(halo, problem, high_order=False)
        better = extrapolated(coarse.mean, _finer_mean(halo, problem))
    halo.ranks.require(np.isfinite(better).all(), UNSOUND)
    return np.abs(solution.mean - better)


def _finer_mean(coarse: Halo, problem: Problem) -> Array:
    mesh, mean, domain, terms = on_finer_triangles(problem)
    halo = _with_midpoints(coarse, mesh, mean)
    for monotone in (False, True):
        solution = Solution(
            halo, low_order_system(mesh, domain, terms, monotone, ~halo.own), domain
        )
        if solution.is_sound:
            break
    return solution.mean[: problem.domain.size]


def _with_midpoints(coarse: Halo, mesh: Mesh, mean: Sparse) -> Halo:
    """The middle of an edge goes with its earlier end, and is named after both."""
    ranks, size = coarse.ranks, len(coarse.own)
    ends = mean[size:].indices.reshape(-1, 2)
    first, second = np.take_along_axis(ends, coarse.names[ends].argsort(axis=1), axis=1).T
    span = int(ranks.max(1.0 * coarse.names)) + 1
    names = np.r_[coarse.names, (coarse.names[first] + 1) * span + coarse.names[second]]
    homes, inner = np.r_[coarse.homes, coarse.homes[first]], mean @ coarse.trusted == 1
    halo = Halo(ranks, homes, names, inner)
    # Ranks may break a tie between a cloud's triangles differently. Each then keeps its own edge.
    near = halo.own
    for _ in range(ADOPTED_RINGS):
        near = near | (mesh.cover @ near > 0)
    return Halo(ranks, np.where(near & inner & ~halo.trusted, ranks.rank, homes), names, inner)

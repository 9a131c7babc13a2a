"""Estimating the mean time's error by solving again, more accurately."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, Sparse, length
from ..charts.atlas import Atlas
from ..dynamics import Coefficients
from ..equations.assembly import low_order_system
from ..equations.domain import Domain
from ..geometry.geometry import Geometry
from ..meshes.mesh import Mesh
from ..meshes.subdivision import subdivided
from .solution import Problem, Solution, dependable

SMALL_STEP = 0.05
SMALL_TILT = 0.3
FEW_LOW = 0.002  # the share of low-order rows up to which another degree shows the error


def may_be_large(
    problem: Problem, u: Array, longest: float, at: Array | slice = slice(None)
) -> bool:
    """A quick screen. The error is below the change from one node to the next, if all are small."""
    geometry, terms = problem.geometry, problem.terms
    if geometry.steps(u)[at].max() > SMALL_STEP * longest:
        return True
    if terms.anisotropy is not None:
        return True
    if (geometry.longest_edges**2 / terms.scale)[at].max() > SMALL_STEP * longest / 5:
        return True  # crossing one edge takes a fair part of the time
    changes = [np.log(terms.scale) if np.ptp(terms.scale) else None, terms.potential]
    tilts = [geometry.steps(values)[at].max() for values in changes if values is not None]
    if terms.drift is not None:
        tilts.append((length(terms.drift) * geometry.atlas.radius)[at].max() / 3)
    return max(tilts, default=0) > SMALL_TILT


def mean_time_error(problem: Problem, solution: Solution) -> Array:
    degrees = solution.system.degrees
    if np.sum(degrees == 1) <= FEW_LOW * np.sum(degrees > 0):
        better = dependable(at_another_degree(problem), solution.too_rare).mean
    else:
        coarse = solution
        if degrees.max() > 1:
            coarse = problem.discretised(high_order=False, too_rare=solution.too_rare)
        better = extrapolated(coarse.mean, _finer_mean(problem, solution.too_rare))
    return np.abs(solution.mean - better)


def at_another_degree(problem: Problem) -> Problem:
    geometry, atlas = problem.geometry, problem.geometry.atlas
    degree = atlas.degree + 2 if atlas.degree <= 6 else 6
    charts = Atlas(atlas.search, degree, atlas.adaptive, geometry.mesh)
    return replace(problem, geometry=Geometry(geometry.nodes, charts, geometry.mesh))


def extrapolated(coarse: Array, fine: Array) -> Array:
    """Halving the edges removes half of the error at a corner, and three quarters elsewhere."""
    return fine + 0.6 * (fine - coarse)


def on_finer_triangles(problem: Problem) -> tuple[Mesh, Sparse, Domain, Coefficients]:
    """The mesh, the interpolation onto it, and the problem there."""
    mesh, mean = subdivided(problem.geometry.mesh, problem.geometry.axes)

    def carried(values: Any) -> Any:
        if values is None:
            return None
        return (mean @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    cuts = []
    for cut in problem.domain.cuts:
        rim = None if cut.rim is None else carried(cut.rim) == 1
        cuts.append(replace(cut, level=carried(cut.level), slopes=carried(cut.slopes), rim=rim))
    return mesh, mean, Domain(cuts, len(mesh.points)), Coefficients(*map(carried, problem.terms))


def _finer_mean(problem: Problem, too_rare: Array) -> Array:
    """The low-order mean time at the old nodes."""
    mesh, mean, domain, terms = on_finer_triangles(problem)
    for monotone in (False, True):
        system = low_order_system(mesh, domain, terms, monotone)
        solution = Solution(system, domain, mean @ too_rare > 0)
        if solution.is_sound():
            break
    return solution.mean[: problem.domain.size]

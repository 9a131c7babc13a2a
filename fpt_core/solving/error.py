"""Estimating the mean time's error by solving again, more accurately."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, Sparse, length
from ..charts.atlas import Atlas
from ..equations.assembly import low_order_system
from ..equations.coefficients import Coefficients
from ..equations.domain import Domain
from ..geometry.geometry import Geometry
from ..meshes.mesh import Mesh
from ..meshes.subdivision import subdivided
from .solution import Problem, Solution
from .trust import dependable

# Within these three, the error is too small to be worth a second solve.
SMALL_STEP = 0.05  # the time's change between neighbours, over the longest time
SMALL_CROSSING = SMALL_STEP / 5  # the time to diffuse along one edge, over the longest time
SMALL_TILT = 0.3  # the change between neighbours in log D, or in the potential or the drift's work
FEW_LOW = 0.002  # the share of the rows that may be low order, for another degree to show the error
# Halving the edges removes half of the error at a corner, and three quarters elsewhere. What is
# left is then 1 or 1/3 times the change, and this lies between.
STILL_LEFT = 0.6


def may_be_large(problem: Problem, u: Array, longest: float) -> bool:
    """A quick screen of this rank's nodes: the error is small where all changes slowly."""
    geometry, terms, owned = problem.geometry, problem.terms, problem.ownership.owned
    if owned(geometry.steps(u)).max() > SMALL_STEP * longest or terms.anisotropy is not None:
        return True
    if owned(geometry.longest_edges**2 / terms.scale).max() > SMALL_CROSSING * longest:
        return True
    changes = [np.log(terms.scale) if np.ptp(terms.scale) else None, terms.potential]
    tilts = [owned(geometry.steps(values)).max() for values in changes if values is not None]
    if terms.drift is not None:  # a stencil's radius is about three spacings
        tilts.append(owned(length(terms.drift) * geometry.atlas.radius).max() / 3)
    return max(tilts, default=0) > SMALL_TILT


def mean_time_error(problem: Problem, solution: Solution) -> Array:
    """The distance from the time at another degree, or from that on finer triangles."""
    total, degrees = problem.ownership.total, solution.degrees
    if total(degrees == 1) <= FEW_LOW * total(degrees > 0):
        better = dependable(at_another_degree(problem), solution.too_rare).mean
    else:
        coarse = solution
        if solution.highest_degree > 1:
            coarse = problem.discretised(high_order=False, too_rare=solution.too_rare)
        coarse_mean, fine_mean = coarse.mean, _finer_mean(problem, solution.too_rare)
        better = fine_mean + STILL_LEFT * (fine_mean - coarse_mean)
    return np.abs(solution.mean - better)


def at_another_degree(problem: Problem) -> Problem:
    geometry, atlas = problem.geometry, problem.geometry.atlas
    degree = atlas.degree + 2 if atlas.degree <= 6 else 6
    charts = Atlas(atlas.search, degree, atlas.adaptive, geometry.mesh)
    return replace(problem, geometry=Geometry(geometry.nodes, charts, geometry.mesh))


def on_finer_triangles(problem: Problem) -> tuple[Mesh, Sparse, Domain, Coefficients]:
    """The mesh, the interpolation onto it, and the problem there."""
    mesh, interpolation = subdivided(problem.geometry.mesh, problem.geometry.axes)

    def carried(values: Any) -> Any:
        if values is None:
            return None
        return (interpolation @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    cuts = []
    for cut in problem.domain.cuts:
        rim = None if cut.rim is None else carried(cut.rim) == 1
        cuts.append(replace(cut, level=carried(cut.level), slopes=carried(cut.slopes), rim=rim))
    terms = Coefficients(*map(carried, problem.terms))
    return mesh, interpolation, Domain(cuts, len(mesh.points)), terms


def _finer_mean(problem: Problem, too_rare: Array) -> Array:
    """The low-order mean time at the old nodes."""
    mesh, interpolation, domain, terms = on_finer_triangles(problem)
    ownership = problem.ownership.with_midpoints(mesh, interpolation)
    for monotone in (False, True):
        system = low_order_system(mesh, domain, terms, monotone, ownership.foreign)
        solution = Solution(system, domain, ownership, interpolation @ too_rare > 0)
        if solution.is_sound():
            break
    return solution.mean[: problem.domain.size]

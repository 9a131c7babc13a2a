"""Estimating the mean time's error by solving again, more accurately."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, Sparse, dot, length, sparse_rows, unit
from ..dynamics import Coefficients
from ..equations.domain import Domain
from ..equations.low_order import low_order_rows
from ..equations.system import System
from ..geometry.atlas import Atlas
from ..geometry.geometry import Geometry
from ..geometry.mesh import Mesh, following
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
    changes = [np.log(terms.scale)] * bool(np.ptp(terms.scale)) + [terms.potential] * (
        terms.potential is not None
    )
    tilts = [geometry.steps(values)[at].max() for values in changes]
    if terms.drift is not None:
        tilts.append((length(terms.drift) * geometry.atlas.radius)[at].max() / 3)
    return max(tilts, default=0) > SMALL_TILT


def mean_time_error(problem: Problem, solution: Solution) -> Array:
    degrees = solution.system.degrees
    if np.sum(degrees == 1) <= FEW_LOW * np.sum(degrees > 0):
        better = dependable(at_another_degree(problem), solution.too_rare).mean
    else:
        coarse = (
            solution
            if degrees.max() == 1
            else problem.discretised(high_order=False, too_rare=solution.too_rare)
        )
        fine = _subdivided(problem, solution.too_rare)[: problem.domain.size]
        # Halving the edges removes half of the error at a corner, and three quarters elsewhere.
        better = fine + 0.6 * (fine - coarse.mean)
    return np.abs(solution.mean - better)


def at_another_degree(problem: Problem) -> Problem:
    geometry, atlas = problem.geometry, problem.geometry.atlas
    degree = atlas.degree + 2 if atlas.degree <= 6 else 6
    charts = Atlas(atlas.search, degree, atlas.adaptive, geometry.mesh.cover)
    return replace(problem, geometry=Geometry(geometry.nodes, charts, geometry.mesh))


def _subdivided(problem: Problem, too_rare: Array) -> Array:
    """The low-order mean time with each triangle split in four, bulged as the normals suggest."""
    geometry, mesh, size = problem.geometry, problem.geometry.mesh, problem.domain.size
    order, starts = mesh.edges
    a, b = (following(mesh.triangles, step).ravel()[order[starts[:-1]]] for step in (1, 2))
    middle = np.empty(len(order), int)
    middle[order] = size + np.repeat(np.arange(len(a)), np.diff(starts))
    middle = middle.reshape(-1, 3)
    corners = [np.c_[mesh.triangles[:, c], middle[:, c - 1], middle[:, c - 2]] for c in range(3)]
    mean = sp.vstack(
        [sp.identity(size), sparse_rows(np.c_[a, b], np.full((len(a), 2), 0.5), size)], "csr"
    )
    points, axes, chords = mean @ mesh.points, geometry.axes, mesh.points[b] - mesh.points[a]
    sides, bulge = mesh.sides(), _sagitta(axes[a], axes[b], chords)
    heights = length(np.cross(sides[:, 0], sides[:, 1]))[:, None] / length(sides)
    room = (
        np.minimum.reduceat(heights.ravel()[order], starts[:-1]) / 8
    )  # so that slivers do not fold
    gentle = np.abs(dot(axes[a], axes[b])) > 0.8
    points[size:] += unit(bulge) * (gentle * np.minimum(length(bulge), room))[:, None]
    unenclosed = None if mesh.unenclosed is None else mean @ mesh.unenclosed == 1
    fine = Mesh(points, np.vstack([middle, *corners]), np.tile(mesh.weights, 4), unenclosed)
    cuts = [
        replace(
            cut,
            level=mean @ cut.level,
            slopes=_averaged(mean, cut.slopes),
            rim=None if cut.rim is None else mean @ cut.rim == 1,
        )
        for cut in problem.domain.cuts
    ]
    domain, terms = (
        Domain(cuts, len(points)),
        Coefficients(*(_averaged(mean, term) for term in problem.terms)),
    )  # type: ignore[arg-type]
    for monotone in (False, True):
        rows = low_order_rows(fine, domain, terms, ~domain.absorbed, monotone)
        solution = Solution(System.of([rows], domain, terms.scale), domain, mean @ too_rare > 0)
        if solution.is_sound():
            break
    return solution.mean


def _sagitta(first: Array, second: Array, chords: Array) -> Array:
    """From the middle of each chord to that of the arc with these normals, of either sign."""
    second = second * np.sign(dot(first, second))[:, None]
    return dot(second - first, chords)[:, None] * (first + second) / 16


def _averaged(mean: Sparse, values: Array | None) -> Array | None:
    return (
        None
        if values is None
        else (mean @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
    )

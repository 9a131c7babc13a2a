"""Estimating the mean time's error by solving again, more accurately."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import TINY, Array, length, sum_at
from ..base.stages import stage
from ..charts.atlas import Atlas
from ..equations.assembly import Scheme
from ..equations.domain import Domain
from ..geometry.geometry import Geometry
from ..geometry.refined import RefinedGeometry
from .fallback import leans_on_grading, solve_with_fallback
from .halving import finer_time
from .solution import Problem, Solution

FEW_LOW = 0.002  # the share of the rows that may be low order, for another degree to show the error
# Halving the edges removes half of the error at a corner, and three quarters elsewhere. What is
# left is then 1 or 1/3 times the change, and this lies between.
STILL_LEFT = 0.6
LEFT_BY_HALVING = STILL_LEFT / (1 + STILL_LEFT)  # of the error


class Sources(NamedTuple):
    """Where the error of low-order rows arises."""

    energy: Array  # each node's part of ∫|∇ error|²
    worst: float  # the largest error of those rows, over the longest time


class ErrorEstimate(NamedTuple):
    error: Array  # at the nodes
    worst: float  # at or between the nodes, over the longest time
    sources: Sources | None = None


def has_patches(problem: Problem) -> bool:
    """Their radii are measured on the triangles, with an error that no degree changes."""
    return any(cut.geodesic for cut in problem.domain.cuts)


def estimated(problem: Problem, solution: Solution) -> ErrorEstimate:
    """From the time at another degree, or from that on finer triangles."""
    with stage("error estimate"):
        ownership, degrees, u = problem.ownership, solution.degrees, solution.mean
        longest = max(ownership.largest(np.abs(u)), TINY)
        few_low = ownership.total(degrees == 1) <= FEW_LOW * ownership.total(degrees > 0)
        if few_low and not has_patches(problem) and not leans_on_grading(problem, u):
            error = np.abs(
                u - solve_with_fallback(at_another_degree(problem), solution.too_rare).mean
            )
            return ErrorEstimate(error, ownership.largest(error) / longest)
        if solution.highest_degree > 1:
            solution = problem.discretised(Scheme.LOW_ORDER, solution.too_rare)
        finer = with_halved_edges(problem)
        fine = finer_time(finer, solution, finer.subdivision.generations[-1])
        change, between, energy = _compared(problem, solution.mean, finer, fine)
        low_order_error = (1 + STILL_LEFT) * change
        error = np.abs(solution.mean + low_order_error - u)
        worst, worst_low = (
            max(ownership.largest(np.abs(values)), between) / longest
            for values in (error, low_order_error)
        )
        return ErrorEstimate(error, worst, Sources(energy, worst_low))


def estimated_from_coarser(solution: Solution, coarse: Solution) -> ErrorEstimate:
    """For a solution on the halved edges of a `coarse` one. It needs no further solve."""
    problem, u = solution.problem, solution.mean
    change, between, energy = _compared(coarse.problem, coarse.mean, problem, u)
    ends = problem.subdivision.generations[-1]
    error, energy = (np.r_[x, x[ends].mean(axis=1)] for x in (STILL_LEFT * np.abs(change), energy))
    worst = max(error.max(), LEFT_BY_HALVING * between) / max(np.abs(u).max(), TINY)
    return ErrorEstimate(error, worst, Sources(energy, worst))


def at_another_degree(problem: Problem) -> Problem:
    geometry, atlas = problem.geometry, problem.geometry.atlas
    degree = atlas.degree + 2 if atlas.degree <= 6 else 6
    charts = Atlas(atlas.search, degree, atlas.adaptive, geometry.mesh)
    return replace(problem, geometry=Geometry(geometry.nodes, charts, geometry.mesh))


def with_halved_edges(problem: Problem) -> Problem:
    halved = problem.halved()
    ends = halved.generations[-1]
    ownership = problem.ownership.with_midpoints(halved.mesh, ends)
    finer = problem.on(RefinedGeometry(problem.given, halved), ownership)
    # A node that stands for a ball close by has to go on doing so.
    cuts = [
        cut if ownership.comm.any(cut.is_met)
        else replace(cut, level=np.r_[coarse.level, coarse.level[ends].mean(axis=1)])
        for cut, coarse in zip(finer.domain.cuts, problem.domain.cuts, strict=True)
    ]  # fmt: skip
    return replace(finer, domain=Domain(cuts, finer.domain.size), source=problem.source)


def _compared(
    problem: Problem, u: Array, finer: Problem, fine: Array
) -> tuple[Array, float, Array]:
    """The change at the nodes, what is missed between them, and `Sources.energy`."""
    size, ends = problem.domain.size, finer.subdivision.generations[-1]
    a, b = ends.T
    change = fine[:size] - u
    missed = fine[size:] - (fine[a] + fine[b]) / 2
    at_marks = np.zeros(len(ends), bool)
    for cut in finer.domain.cuts:
        sign, level = cut.sign, cut.level
        crossing = np.flatnonzero(sign[a] != sign[b])
        if not cut.sharp:
            at_marks[crossing] = True
        elif cut.reactivity < np.inf:
            missed[(sign[a] != sign[b]) | (sign[a] != sign[size:])] = 0  # the time jumps there
        else:  # the time has a kink on the way, where it is zero
            middle = size + crossing
            end = np.where(sign[middle] == sign[a[crossing]], a[crossing], b[crossing])
            part = level[middle] / np.where(level[end] == 0, np.inf, level[end])
            missed[crossing] = fine[middle] - fine[end] * part
    squares = missed**2 + ((change[a] - change[b]) / 2) ** 2
    energy = sum_at(a, squares, size) + sum_at(b, squares, size)
    # Beside the corners of marked points the time is steep at any scale, and no result is read.
    missed = np.r_[np.zeros(size), np.abs(missed) * ~at_marks]
    if problem.added:
        return change, finer.ownership.largest(missed), energy
    # Between the given nodes only averages are taken, so a narrow layer there does not count.
    points, total = problem.geometry.points, finer.ownership.total
    areas = np.r_[np.zeros(size), length(points.take(a, axis=0) - points.take(b, axis=0)) ** 2]
    return change, float(np.sqrt(total(areas * missed**2) / total(areas))), energy

"""Halving edges until they are as short as asked: towards small targets, or as a size says."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array, length
from ..base.stages import thread_count
from ..equations.domain import Cut
from ..geometry.geometry import Geometry
from ..geometry.refined import RefinedGeometry
from ..meshes.mesh import distances
from ..meshes.subdivision import Subdivision
from .solution import Problem

FEWEST_INSIDE = 7  # nodes; a round target with fewer is narrower than three spacings
# An edge's length over its distance from a small target, for a tolerance of 1. The error goes with
# its square, and the number of points with the logarithm of the target's size.
GRADE, STEEPER, STEEPEST = 2.9, 1.2, 0.75
POINTS_FOR_SPOT = 100  # the fewest that grading adds for a target under the spacing
AT_BARRIER = 0.25  # of the usual length, where the uptake goes with the length of a target's edge
FINEST_KINK = 0.02  # of the surface's size: the width to which a picture may blur a target's edge
LOOKS = 4  # at where the targets lie, which moves a little as the faces bulge
SETTLED = 0.01  # a look that adds a smaller share of the points is the last
GROWTH = 0.5  # of the size, over the distance from a node that asks for it


def is_unseen(problem: Problem) -> bool:
    """Whether some target is so small that the nodes cannot show even roughly what it does."""
    ownership = problem.ownership
    return any(
        ownership.comm.any(cut.unseen)
        or (cut.spots is not None and ownership.total(cut.inside) < FEWEST_INSIDE)
        for cut in problem.domain.cuts
    ) or not ownership.total(~problem.domain.absorbed)


def is_crowded(problem: Problem) -> bool:
    """Whether grading towards the round targets would make most of the points."""
    cuts, geometry = problem.domain.cuts, problem.geometry
    spots = sum(len(cut.spots(geometry)[1]) for cut in cuts if cut.spots is not None)
    return POINTS_FOR_SPOT * spots > geometry.size


def graded(problem: Problem, tolerance: float, most: int) -> tuple[Subdivision, bool]:
    """With edges that shrink towards each round target, and whether `most` added were too few.

    If they are, the edges shrink less gently, so that no target goes without.
    """
    start, grade = _along_edges(problem, most), min(GRADE * np.sqrt(tolerance), STEEPEST)
    subdivision, capped = _towards_spots(problem, start, grade, most)
    short_of_points = capped
    while capped and grade < STEEPEST:
        grade = min(STEEPER * grade, STEEPEST)
        subdivision, capped = _towards_spots(problem, start, grade, most)
    return subdivision, short_of_points


def _towards_spots(
    problem: Problem, now: Subdivision, grade: float, most: int
) -> tuple[Subdivision, bool]:
    cuts = problem.domain.cuts
    for look in range(LOOKS if any(cut.spots is not None for cut in cuts) else 0):
        geometry, before = RefinedGeometry(problem.given, now) if look else problem.geometry, now
        now, capped = _divided(problem, before, _Towards(cuts, geometry, grade), most)
        if capped or now.added - before.added <= SETTLED * now.added:
            return now, capped
    return now, False


def _along_edges(problem: Problem, most: int) -> Subdivision:
    """Short edges across the targets' edges, so that a picture shows where the time has a kink."""
    now = problem.halved() if problem.domain.absorbed.all() else problem.subdivision
    shortest = FINEST_KINK * length(np.ptp(now.mesh.points, axis=0))
    levels = [cut.level for cut in problem.domain.cuts if cut.sharp and cut.spots is None]

    def too_long(a: Array, b: Array) -> Array:
        beside = np.zeros(len(now.mesh.points), bool)
        for level in map(now.carried, levels):
            crossing = level[a] * level[b] < 0
            beside[a[crossing]] = beside[b[crossing]] = True
        long = length(now.mesh.points[a] - now.mesh.points[b]) > shortest
        return beside[a] & beside[b] & long & problem.divisible(a, b)

    while levels and (finer := now.split(too_long)) is not now and finer.added <= most:
        now = finer
    return now


def sized(problem: Problem, sizes: Array, most: int) -> tuple[Subdivision, bool]:
    """With no edge longer than the size at its ends, and whether `most` added were too few."""

    def allowed(now: Subdivision, a: Array, b: Array) -> Array:
        nonlocal sizes
        if len(sizes) < len(points := now.mesh.points):
            i, j = now.generations[-1].T
            grown = np.minimum(sizes[i], sizes[j]) + GROWTH * length(points[i] - points[j]) / 2
            sizes = np.r_[sizes, np.minimum((sizes[i] + sizes[j]) / 2, grown)]
        return np.minimum(sizes[a], sizes[b])

    return _divided(problem, problem.subdivision, allowed, most)


class _Towards:
    """The length to allow each edge, from its distance to the round targets."""

    def __init__(self, cuts: list[Cut], geometry: Geometry, grade: float):
        found = [(*cut.spots(geometry), cut.reactivity) for cut in cuts if cut.spots is not None]
        self.centres, self.radii = (np.concatenate([spots[k] for spots in found]) for k in (0, 1))
        self.partly = np.concatenate([np.full(len(r), kappa < np.inf) for _, r, kappa in found])
        # With the radius as a fourth coordinate, distance is √(r² + radius²), whatever the radii.
        self.tree, self.grade = cKDTree(np.c_[self.centres, self.radii]), grade

    def __call__(self, now: Subdivision, a: Array, b: Array) -> Array:
        middles = (now.mesh.points.take(a, axis=0) + now.mesh.points.take(b, axis=0)) / 2
        apart, spot = self.tree.query(np.c_[middles, np.zeros(len(a))], workers=thread_count())
        if not self.partly.any():
            return self.grade * apart
        radii = self.radii[spot]
        from_edge = np.abs(length(middles - self.centres[spot]) - radii) + AT_BARRIER * radii
        return self.grade * np.where(self.partly[spot], np.minimum(apart, from_edge), apart)


def _divided(
    problem: Problem, start: Subdivision, allowed: Callable[[Subdivision, Array, Array], Array],
    most: int,
) -> tuple[Subdivision, bool]:  # fmt: skip
    now = start

    def too_long(a: Array, b: Array) -> Array:
        return (distances(now.mesh.points, a, b) > allowed(now, a, b)) & problem.divisible(a, b)

    while (finer := now.split(too_long, again=now is not start)) is not now:
        if finer.added > most:
            return now, True
        now = finer
    return now, False

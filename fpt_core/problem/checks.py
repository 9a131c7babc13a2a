"""What a solved problem has to warn of. The words themselves are in `advice`."""

from collections.abc import Callable

import numpy as np

from ..advice import passages as advice
from ..base.arrays import TINY, Array, dot, length
from ..errors import Warnings
from ..meshes.cotangents import STRONGEST, magnitude
from .pieces import connected_pieces, count_patches
from .refinement import MOST_ADDED, AdaptiveSolution
from .solution import UNDERSHOOT, Problem

SMALLEST_TARGET = 3  # nodes; with fewer, the spacing decides the target's size
JUMP = 0.5  # a change in f between neighbours, over its whole range, that is no longer smooth
# Of the way from marked nodes to the next: half, and more for the notches between the marks.
TOWARDS_NEXT = 0.75
CLIPPED = 1e-4  # anisotropy this far beyond what low-order rows hold is more than rounding


def target_warnings(problem: Problem, given: Problem | None = None) -> Warnings:
    """`given` is the same problem before any points were added."""
    own = [warning for cut in problem.domain.cuts for warning in cut.warnings]
    small = _too_small(problem, given or problem)
    return own + small + _in_several_pieces(problem) + _cut_by_rim(problem)


def _cut_by_rim(problem: Problem) -> Warnings:
    geometry, ownership = problem.geometry, problem.ownership
    discs = [cut.inside for cut in problem.domain.cuts if cut.geodesic]
    if not discs or not ownership.total(geometry.on_rim & (inside := np.any(discs, axis=0))):
        return []
    nodes, pieces, count = connected_pieces(ownership, geometry.mesh.adjacency, inside)
    cut = ownership.comm.joined(list(np.unique(pieces[(geometry.on_rim & ownership.own)[nodes]])))
    return advice.cut_patches(len(set(cut)), count)


def _in_several_pieces(problem: Problem) -> Warnings:
    """A ball is meant as one patch, but reaches through to sheets that the user cannot see."""
    balls = [cut for cut in problem.domain.cuts if cut.through_space]
    counts = [count_patches(problem.geometry, problem.ownership, cut.inside) for cut in balls]
    return advice.several_pieces(max(counts, default=0))


def _too_small(problem: Problem, given: Problem) -> Warnings:
    """Added points show a ball or a patch as it is, but tell nothing new about an array."""
    ownership = given.ownership
    for cut, finer in zip(given.domain.cuts, problem.domain.cuts, strict=True):
        cut = finer if cut.spots is not None or not cut.solid else cut
        sides = [cut.inside] if cut.solid else [cut.level <= 0, cut.level >= 0]
        is_rim, unseen = (ownership.comm.any(flag) for flag in (cut.rim is not None, cut.unseen))
        if unseen or not is_rim and min(map(ownership.total, sides)) < SMALLEST_TARGET:
            return advice.small_target(cut.name)
    return []


def marked_edge_warnings(given: Problem, u: Array) -> Warnings:
    """Moving an edge part of the way to the next nodes takes that part of their time from all."""
    total, doubt = given.ownership.total, 0.0
    for cut in given.domain.cuts:
        if cut.vague and given.geometry.atlas.adaptive:
            marks = cut.inside & ~given.geometry.on_rim  # a marked rim ends where the surface does
            beside = u * (given.geometry.mesh.adjacency @ marks > 0)
            # Behind a barrier, the edge counts by its length, which changes less on a wide patch.
            widening = total(beside > 0) / max(total(cut.inside), 1) / 4
            part = TOWARDS_NEXT if cut.reactivity == np.inf else min(widening, TOWARDS_NEXT)
            doubt = max(doubt, part * total(beside**2) / max(total(beside), TINY))
    return advice.vague_edge(doubt / given.ownership.largest(u)) if doubt else []


def drift_warnings(given: Problem) -> Warnings:
    """The part of a drift that lies across the surface turns its noise into wells."""
    geometry, push, depths = given.geometry, given.terms.push, np.zeros(given.domain.size)
    if push is not None and geometry.noise:
        work = push * geometry.noise.distance
        if length(work).max() >= advice.DEEP_DIMPLES:  # spares a gentle drift the normals
            depths = np.abs(dot(work, geometry.axes))
    return advice.pressed_into_noise(given.ownership.largest(depths * ~given.domain.absorbed))


def solution_warnings(
    adaptive: AdaptiveSolution, tolerance: float | None, count_points: Callable[[Array], int]
) -> Warnings:
    problem, solution = adaptive.problem, adaptive.solution
    ownership, mean = problem.ownership, solution.mean
    longest = ownership.largest(np.abs(mean))
    warnings = advice.unreachable(
        count_points(solution.unreachable), ownership.share_of(solution.unreachable)
    )
    warnings += advice.too_rare(count_points(solution.too_rare))
    warnings += advice.negative(count_points(mean < -UNDERSHOOT * longest))
    warnings += advice.rank_one(ownership.share_of(_clipped(problem, solution.degrees)))
    if tolerance is None or not problem.geometry.atlas.adaptive:
        allowed = advice.LARGE_ERROR if tolerance is None else tolerance
        return warnings + advice.large_error(adaptive.worst(tolerance), allowed)
    cap = MOST_ADDED if adaptive.capped else None
    return warnings + advice.beyond_tolerance(adaptive.worst(tolerance), tolerance, cap)


def interpolation_error(problem: Problem, u: Array) -> float:
    """The root mean square of what the given nodes alone would miss of u, over its largest."""
    if not problem.added:
        return 0.0
    missed = u - problem.subdivision.carried(u[: problem.given.size])
    return float(np.sqrt(np.average(missed**2, weights=problem.geometry.laplacian[1])) / u.max())


def _clipped(problem: Problem, degrees: Array) -> Array:
    """The nodes whose rows hold less anisotropy than was given."""
    if (anisotropy := problem.terms.anisotropy) is None:
        return np.zeros(len(degrees), bool)
    return (degrees == 1) & (magnitude(anisotropy) > STRONGEST + CLIPPED)


def final_value_warnings(problem: Problem, f: Array) -> Warnings:
    """f is interpolated where an edge lies between nodes, so it has to be smooth there."""
    largest = problem.ownership.largest
    inside = [cut.inside for cut in problem.domain.cuts if cut.sharp and cut.solid]
    span = largest(f) + largest(-f)
    if not inside or not span:
        return []
    jump = largest(problem.geometry.steps(f) * np.any(inside, axis=0))
    return advice.jump_in_f() if jump > JUMP * span else []

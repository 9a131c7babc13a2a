"""Adding the points that spreading needs, where no mean time says so."""

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array, length
from ..equations.shares import inside_shares
from ..problem.fallback import solve_with_fallback
from ..problem.grading import graded, is_unseen, sized
from ..problem.pieces import count_patches
from ..problem.refinement import MOST_ADDED
from ..problem.solution import Problem, Solution

LONGEST_EDGE = 1 / 20  # of the root of the whole area
EDGE_AT_SPOT = 1 / 8  # of its radius, which keeps a fitted diffusivity within about 1%
GROWTH = 0.15  # of an edge, over its distance from the spot
FIRST_LOOK = 0.02  # the tolerance of the grading that finds a spot between the points
# An edge over a blob's standard deviation, for a tolerance of 1. The error goes with its square.
EDGE_IN_BLOB = 2.2
BLOB = 2.5  # standard deviations, within which a blob has to be resolved
NARROWEST_BLOB = 1 / 6  # of an edge; the given points hardly see a narrower one


def not_coarse(problem: Problem, sizes: Array | float = np.inf) -> Problem:
    """With no edge longer than the sizes at its ends, or long next to the whole surface."""
    longest = LONGEST_EDGE * np.sqrt(problem.geometry.laplacian[1].sum())
    return _sized(problem, np.minimum(sizes, longest))


def _sized(problem: Problem, sizes: Array) -> Problem:
    geometry = problem.geometry
    if not geometry.atlas.adaptive or (geometry.longest_edges <= sizes).all():
        return problem
    finer = sized(problem, np.broadcast_to(sizes, geometry.size), MOST_ADDED)[0]
    return problem.refined(finer) if finer.added > problem.added else problem


def around_spot(problem: Problem) -> Problem:
    """With short edges in and near its targets."""
    if problem.geometry.atlas.adaptive and is_unseen(problem):
        problem = problem.refined(graded(problem, FIRST_LOOK, MOST_ADDED)[0])
    geometry, inside = problem.geometry, problem.domain.absorbed
    area = geometry.laplacian[1] @ inside_shares(geometry.mesh, problem.domain)
    if not area:
        return problem
    count = count_patches(geometry, problem.ownership, inside)
    shortest = EDGE_AT_SPOT * np.sqrt(area / count / np.pi)
    if geometry.longest_edges.max() <= shortest:
        return not_coarse(problem)
    distances = cKDTree(geometry.points[inside]).query(geometry.points)[0]
    return not_coarse(problem, np.maximum(shortest, GROWTH * distances))


def around_releases(
    problem: Problem, releases: list[tuple[Array, float]], tolerance: float
) -> Problem:
    """With edges that resolve what spreads from each place, from its time on."""
    if problem.terms.anisotropy is not None:  # the finer answer would ripple on a rough mesh
        return problem
    geometry, given = problem.geometry, problem.given
    widths = np.full(geometry.size, np.inf)
    for place, time in releases:
        found = given.locator.nearest(place[None])
        node = found.nodes[0, 0]
        spread = np.sqrt(2 * problem.terms.diffusivity[node] * time)
        first = max(spread, NARROWEST_BLOB * given.longest_edges[node])
        apart = length(geometry.points - found.positions[0])
        # The corners of its own triangle stand for the place, which lies between them.
        apart[geometry.locator.nearest(place[None]).corners] = 0
        widths = np.minimum(widths, np.maximum(first, apart / BLOB))
    return _sized(problem, EDGE_IN_BLOB * np.sqrt(tolerance) * widths)


def around_start(solution: Solution, place: Array, tolerance: float) -> Solution:
    """With edges that resolve the first arrivals from a place close to a target."""
    problem, system = solution.problem, solution.system
    beside = system.unknowns[system.exits.nodes]
    if not len(beside):
        return solution
    gaps = length(problem.geometry.points[beside] - place)
    # The first particles arrive when the gap is about two standard deviations.
    time = gaps.min() ** 2 / (8 * problem.terms.diffusivity[beside[gaps.argmin()]])
    finer = around_releases(problem, [(place, time)], tolerance)
    return solution if finer is problem else solve_with_fallback(finer)

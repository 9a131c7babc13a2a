"""Adding the points that spreading needs, where no mean time says so."""

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..equations.shares import inside_shares
from ..problem.grading import graded, is_unseen, sized
from ..problem.pieces import count_patches
from ..problem.refinement import MOST_ADDED
from ..problem.solution import Problem

LONGEST_EDGE = 1 / 20  # of the root of the whole area
EDGE_AT_SPOT = 1 / 8  # of its radius, which keeps a fitted diffusivity within about 1%
GROWTH = 0.15  # of an edge, over its distance from the spot
FIRST_LOOK = 0.02  # the tolerance of the grading that finds a spot between the points


def not_coarse(problem: Problem, sizes: Array | float = np.inf) -> Problem:
    """With no edge longer than the sizes at its ends, or long next to the whole surface."""
    geometry = problem.geometry
    sizes = np.minimum(sizes, LONGEST_EDGE * np.sqrt(geometry.laplacian[1].sum()))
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

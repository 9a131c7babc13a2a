"""The mean square displacement, from the backward equation and not from a simulation.

With c the coordinates as functions on the surface, it is exp(tL) c² − 2 c exp(tL) c + c² at the
start. Only the changes of c² and c are computed, since they are far smaller than these themselves.
"""

from functools import cache, partial

import numpy as np

from ..base.arrays import Array, Sparse, dot
from ..base.stages import stage
from ..equations.assembly import Scheme
from ..problem.solution import Problem
from .evolution import evolve, resolvent


def mean_square_displacement(
    problem: Problem, starts: Array, axes: list[int], times: Array
) -> Array:
    """At ascending times, for particles that start at the nodes with these weights."""
    system, starts = problem.system(Scheme.LOW_ORDER), starts / starts.sum()
    places = problem.geometry.points[:, axes]
    places = places - starts @ places
    terms = [(dot(places, places), starts), *((c, -2 * c * starts) for c in places.T)]
    resolvents, total = cache(partial(resolvent, system)), np.zeros(len(times))
    with stage("displacements"):
        for field, weights in terms:
            rate = system.diffusivity * (system.matrix @ field)
            total += evolve(system, 0 * rate, times, Sparse(weights), rate, resolvents=resolvents)[
                0
            ][:, 0]
    return np.maximum(total, 0)

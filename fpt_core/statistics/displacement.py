"""The mean square displacement, from the backward equation and not from a simulation.

With c the coordinates as functions on the surface, it is exp(tL) c² − 2 c exp(tL) c + c² at the
start. Only the changes of c² and c are computed, since they are far smaller than these themselves.
"""

from functools import cache, partial

import numpy as np

from ..base.arrays import Array, Sparse, dot
from ..base.stages import each_batch, stage
from ..equations.assembly import Scheme
from ..problem.solution import Problem
from .evolution import WINDOW, evolve, resolvent


def mean_square_displacement(
    problem: Problem, starts: Array, axes: list[int], times: Array
) -> Array:
    """At ascending times, for particles that start at the nodes with these weights."""
    system, starts = problem.system(Scheme.LOW_ORDER), starts / starts.sum()
    places = problem.geometry.points[:, axes]
    places = places - starts @ places
    terms = [(dot(places, places), starts), *((c, -2 * c * starts) for c in places.T)]
    # Each window of times has its own factorisation, and starts from 0, so threads can take them.
    first = times[times > 0].min(initial=np.inf)
    window = np.floor(np.log(np.maximum(times / first, 1)) / np.log(WINDOW))
    windows = np.split(times, 1 + np.flatnonzero(np.diff(window)))

    def within(part: slice) -> Array:
        (some,), resolvents = windows[part], cache(partial(resolvent, system))
        total = np.zeros(len(some))
        for field, weights in terms:
            rate = system.diffusivity * (system.matrix @ field)
            values, _ = evolve(system, 0 * rate, some, Sparse(weights), rate, resolvents=resolvents)
            total += values[:, 0]
        return total

    with stage("displacements"):
        return np.maximum(np.concatenate(list(each_batch(within, len(windows), 1))), 0)

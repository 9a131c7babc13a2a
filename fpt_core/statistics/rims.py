"""The chance of touching a reflecting rim before any target, which is a splitting probability."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..base.stages import stage
from ..equations.assembly import Scheme
from ..equations.domain import Cut, Domain
from ..problem.solution import Solution


def rim_chance(solution: Solution, among: Array | bool = True) -> Array:
    """At the nodes, for the rims `among` the marked ones. Low order is plenty for a chance."""
    problem, ownership = solution.problem, solution.ownership
    cuts, size = problem.domain.cuts, problem.domain.size
    rim = problem.geometry.on_rim & among & ~problem.domain.absorbed
    for cut in cuts:
        rim = rim & ~cut.members
    rim = ownership.from_owners(rim, False)  # the edge of a halo is no rim
    if not ownership.total(rim):
        return np.zeros(size)
    with stage("rims"):
        edge = Cut("rim", "", 1.0 - rim, np.inf, sharp=False)
        both = replace(problem, domain=Domain([*cuts, edge], size))
        if not ownership.total(~both.domain.absorbed):
            return 1.0 * rim
        low = both.discretised(Scheme.LOW_ORDER, solution.too_rare)
        chance = low.solve(0.0, 1.0 * (low.system.exits.targets == len(cuts)))
        return np.where(rim, 1, np.clip(chance, 0, 1))

"""statistics/solution.py for a piece: the same decisions, taken over all ranks."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, marked
from ..equations.assembly import assemble
from ..equations.domain import Domain
from ..equations.system import System
from ..errors import InputError
from ..geometry.geometry import Geometry
from ..solving.solution import DISAGREEMENT, ROUGH_ENERGY, UNDERSHOOT, Problem, tolerance_for
from ..stages import stage
from .halo import Halo
from .piece import TOO_FAR
from .solver import Solver

UNSOUND = "the shared solve failed or gave negative times"


class Solution:
    """Its arrays have a value at every node of the piece, the halo's being their owners'."""

    def __init__(self, halo: Halo, system: System, domain: Domain):
        self.halo, ranks = halo, halo.ranks
        with stage("solver set-up"):
            for number, cut in enumerate(domain.cuts):
                if not ranks.any(cut.members[halo.own].any() or number in system.exits.targets):
                    raise InputError(cut.missing)
            self.degrees = halo.from_owners(system.degrees, 0)
            # Nothing but their own stand-in rows may refer to these.
            unusable = (~halo.trusted | (self.degrees == 0))[system.unknowns]
            ranks.require(np.sum(unusable[system.matrix.indices]) == unusable.sum(), TOO_FAR)
            self.system = system = _absorbing_part(halo, system)
            self._own = np.flatnonzero(halo.own[system.unknowns])
            self._nodes = system.unknowns[self._own]
            numbers, counts = np.full(domain.size, -1), ranks.each(len(self._own))
            ranks.require(sum(counts), "no point can reach the target")
            numbers[self._nodes] = sum(counts[: ranks.rank]) + np.arange(len(self._own))
            numbers = halo.from_owners(numbers, -1)
            self.unreachable = ~domain.absorbed & (numbers < 0)
            self.solver = Solver(ranks, system, self._own, np.maximum(numbers[system.unknowns], 0))
        self.highest_degree = ranks.max(1.0 * self.degrees[halo.own])
        mean = self.solve(1.0)
        self.mean = np.full(domain.size, np.nan) if mean is None else mean
        self.longest = ranks.max(self.mean)
        self.is_sound = ranks.max(-self.mean) <= UNDERSHOOT * self.longest

    def solve(self, source: Array | float, at_exits: Array | None = None) -> Array | None:
        """u for L u = −source, and 0 on the nodes that are not unknowns. None if that fails."""
        system, u = self.system, np.zeros(len(self.degrees))
        right = -np.broadcast_to(source, len(u))[system.unknowns] / system.scale
        tolerance = tolerance_for(self.highest_degree)
        if at_exits is not None and self.halo.ranks.any(at_exits.any()):
            right, tolerance = right - system.inflow(at_exits), 1e-4 * tolerance
        if (x := self.solver.solve(right[self._own], tolerance)) is None:
            return None
        u[self._nodes] = x
        return self.halo.from_owners(u, 0)


def discretised(
    halo: Halo, problem: Problem, high_order: bool = True, monotone: bool = False
) -> Solution:
    geometry, domain = problem.geometry, problem.domain
    system = assemble(geometry, domain, problem.terms, high_order, monotone, foreign=~halo.own)
    geometry.atlas.shed_weights()  # memory is what ranks are usually short of
    return Solution(halo, system, domain)


def dependable(halo: Halo, problem: Problem) -> Solution:
    """High order if its mean time is sound, and else low order."""
    chosen = mixed = discretised(halo, problem)
    geometry, all_low = problem.geometry, mixed.highest_degree == 1
    rough = energy_share(halo, geometry, mixed.mean, ~geometry.atlas.resolved) > ROUGH_ENERGY
    if geometry.atlas.adaptive and (not mixed.is_sound or (rough and not all_low)):
        low = mixed if all_low else discretised(halo, problem, high_order=False)
        if not low.is_sound:
            low = discretised(halo, problem, high_order=False, monotone=True)
        gap, size = halo.total((mixed.mean - low.mean) ** 2), halo.total(low.mean**2)
        chosen = mixed if mixed.is_sound and gap <= DISAGREEMENT**2 * size else low
    halo.ranks.require(chosen.is_sound, UNSOUND)
    return chosen


def energy_share(halo: Halo, geometry: Geometry, values: Array, nodes: Array) -> float:
    """Geometry.energy_share, over the whole surface."""
    if not halo.total(nodes):
        return 0.0
    energy = geometry.steps(values) ** 2
    return halo.total(energy * nodes) / max(halo.total(energy), 1e-300)


def _absorbing_part(halo: Halo, system: System) -> System:
    """Without the nodes from which a particle may never be absorbed."""
    count, group = connected_components(system.matrix, connection="strong")

    def leading_to(goal: Array) -> Array:
        """Each round crosses one group of mutually reachable nodes, and one seam."""
        found = np.zeros_like(goal)
        while halo.ranks.any((goal != found).any()):
            at_nodes = marked(system.unknowns[marked(group[goal], count)[group]], len(halo.own))
            found = halo.from_owners(at_nodes, False)[system.unknowns]
            goal = found | (system.matrix @ found.astype(float) != 0)
        return found

    leaving = marked(system.exits.nodes[system.exits.rates != 0], len(system.unknowns))
    lost = leading_to(~leading_to(leaving) & halo.own[system.unknowns])
    return system.part(~lost) if lost.any() else system

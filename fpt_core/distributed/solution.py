"""statistics/solution.py for a piece: the same decisions, taken over all ranks."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, marked
from ..equations.assembly import assemble
from ..equations.system import System
from ..errors import InputError
from ..stages import stage
from ..statistics.solution import DISAGREEMENT, ROUGH_ENERGY, UNDERSHOOT, Problem, tolerance_for
from .piece import TOO_FAR, Piece
from .solver import Solver


class Solution:
    """Its arrays have a value at every node of the piece, the halo's being their owners'."""

    def __init__(
        self, piece: Piece, problem: Problem, high_order: bool = True, monotone: bool = False
    ):
        self.piece, ranks, domain = piece, piece.ranks, problem.domain
        system = assemble(
            problem.geometry, domain, problem.terms, high_order, monotone, foreign=~piece.own
        )
        problem.geometry.atlas.shed_weights()  # memory is what ranks are usually short of
        with stage("solver set-up"):
            for number, cut in enumerate(domain.cuts):
                if not ranks.any(cut.inside[piece.own].any() or number in system.exits.targets):
                    raise InputError(cut.missing)
            outer = ~piece.inner[system.unknowns]  # only their own rows may refer to these
            ranks.require(np.sum(outer[system.matrix.indices]) == outer.sum(), TOO_FAR)
            self.degrees = piece.from_owners(system.degrees, 0)
            self.system = system = _absorbing_part(piece, system)
            self._own = np.flatnonzero(piece.own[system.unknowns])
            self._nodes = system.unknowns[self._own]
            numbers, counts = np.full(domain.size, -1), ranks.each(len(self._own))
            ranks.require(sum(counts), "no point can reach the target")
            numbers[self._nodes] = sum(counts[: ranks.rank]) + np.arange(len(self._own))
            numbers = piece.from_owners(numbers, -1)
            self.unreachable = ~domain.absorbed & (numbers < 0)
            self.solver = Solver(ranks, system, self._own, np.maximum(numbers[system.unknowns], 0))
        self.highest_degree = ranks.max(1.0 * self.degrees[piece.own])
        mean = self.solve(1.0)
        self.mean = np.full(domain.size, np.nan) if mean is None else mean
        self.longest = ranks.max(self.mean)
        self.is_sound = ranks.max(-self.mean) <= UNDERSHOOT * self.longest

    def solve(self, source: Array | float, at_exits: Array | None = None) -> Array | None:
        """u for L u = −source, and 0 on the nodes that are not unknowns. None if that fails."""
        system, u = self.system, np.zeros(len(self.degrees))
        right = -np.broadcast_to(source, len(u))[system.unknowns] / system.scale
        tolerance = tolerance_for(self.highest_degree)
        if at_exits is not None and self.piece.ranks.any(at_exits.any()):
            right, tolerance = right - system.inflow(at_exits), 1e-4 * tolerance
        if (x := self.solver.solve(right[self._own], tolerance)) is None:
            return None
        u[self._nodes] = x
        return self.piece.from_owners(u, 0)


def dependable(piece: Piece, problem: Problem) -> Solution:
    """High order if its mean time is sound, and else low order."""
    chosen = mixed = Solution(piece, problem)
    all_low, rough = mixed.highest_degree == 1, ~problem.geometry.atlas.resolved
    trusted = mixed.is_sound and (all_low or piece.energy_share(mixed.mean, rough) <= ROUGH_ENERGY)
    if piece.adaptive and not trusted:
        low = mixed if all_low else Solution(piece, problem, high_order=False)
        if not low.is_sound:
            low = Solution(piece, problem, high_order=False, monotone=True)
        gap, size = piece.total((mixed.mean - low.mean) ** 2), piece.total(low.mean**2)
        chosen = mixed if mixed.is_sound and gap <= DISAGREEMENT**2 * size else low
    piece.ranks.require(chosen.is_sound, "the shared solve failed or gave negative times")
    return chosen


def _absorbing_part(piece: Piece, system: System) -> System:
    """Without the nodes from which a particle may never be absorbed."""
    count, group = connected_components(system.matrix, connection="strong")

    def leading_to(goal: Array) -> Array:
        """Each round crosses one group of mutually reachable nodes, and one seam."""
        found = np.zeros_like(goal)
        while piece.ranks.any((goal != found).any()):
            at_nodes = marked(system.unknowns[marked(group[goal], count)[group]], len(piece.own))
            found = piece.from_owners(at_nodes, False)[system.unknowns]
            goal = found | (system.matrix @ found.astype(float) != 0)
        return found

    leaving = marked(system.exits.nodes[system.exits.rates != 0], len(system.unknowns))
    lost = leading_to(~leading_to(leaving) & piece.own[system.unknowns])
    return system.part(~lost) if lost.any() else system

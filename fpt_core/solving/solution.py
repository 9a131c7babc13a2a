"""One set of equations with its solver, and choosing the set that can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Array
from ..dynamics import Coefficients
from ..equations.assembly import assemble
from ..equations.domain import Domain
from ..equations.system import System
from ..errors import InputError, SolverError
from ..geometry.geometry import Geometry
from ..solvers.solver import Solver
from ..stages import stage

UNDERSHOOT = 1e-6  # of the longest time, which is rounding and not a failure
ROUGH_ENERGY = 0.01  # the share of ∫|∇u|² on unresolved ground, below which it does not matter
DISAGREEMENT = 0.01  # between mixed and all-low-order rows, above which the latter are kept


@dataclass(frozen=True)
class Problem:
    geometry: Geometry
    domain: Domain
    terms: Coefficients

    def discretised(
        self, high_order: bool = True, monotone: bool = False, too_rare: Array | None = None
    ) -> "Solution":
        system = assemble(self.geometry, self.domain, self.terms, high_order, monotone)
        return Solution(system, self.domain, too_rare)


class Solution:
    """`too_rare` marks nodes to leave out, because their times are too long to compute."""

    def __init__(self, system: System, domain: Domain, too_rare: Array | None = None):
        _require_contact(system, domain)
        self.too_rare = np.zeros(domain.size, bool) if too_rare is None else too_rare
        if self.too_rare.any():
            system = system.part(~self.too_rare[system.unknowns])
        with stage("solver set-up"):
            self.system, self.domain = system.absorbing_part(), domain
        self.unreachable = ~domain.absorbed & ~self.too_rare
        self.unreachable[self.system.unknowns] = False
        self.tolerance = tolerance_for(system.degrees.max())

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.system.matrix, self.system.areas)

    def solve(self, source: Array | float, at_exits: Array | None = None) -> Array:
        """u at every node, for L u = −source; 0 on those that are not unknowns."""
        system, u = self.system, np.zeros(self.domain.size)
        right = -np.broadcast_to(source, len(u))[system.unknowns] / system.scale
        tolerance = self.tolerance
        if at_exits is not None and at_exits.any():
            right = right - system.inflow(at_exits)
            tolerance *= 1e-4  # the rows with exits are large
        if len(right):
            u[system.unknowns] = self.solver.solve(right, tolerance)
        return u

    @cached_property
    def mean(self) -> Array:
        return self.solve(1.0)

    @cached_property
    def solvable(self) -> bool:
        try:
            return bool(np.isfinite(self.mean).all())
        except SolverError:
            return False

    def is_sound(self) -> bool:
        return self.solvable and bool(self.mean.min() >= -UNDERSHOOT * self.mean.max())

    def unsolvable_pieces(self) -> Array:
        """The nodes of each separate piece, such as one side of a plane, that fails on its own."""
        system, failed = self.system, np.zeros(self.domain.size, bool)
        count, piece = connected_components(system.matrix, directed=False)
        for part in (system.part(piece == number) for number in range(count)):
            try:
                Solver(part.matrix, part.areas, direct=True).solve(-1 / part.scale, self.tolerance)
            except SolverError:
                failed[part.unknowns] = True
        return failed


def tolerance_for(degree: float) -> float:
    """Far below the discretisation error at every size."""
    return 1e-8 if degree <= 4 else 1e-10


def _require_contact(system: System, domain: Domain) -> None:
    for number, cut in enumerate(domain.cuts):
        if not cut.members.any() and number not in system.exits.targets:
            raise InputError(cut.missing)


def dependable(problem: Problem, too_rare: Array | None = None) -> Solution:
    """High order if its mean time is sound; else low order, and at the last a Markov chain."""
    mixed = problem.discretised(too_rare=too_rare)
    if not problem.geometry.atlas.adaptive:
        return mixed
    sound, all_low = mixed.is_sound(), mixed.system.degrees.max() == 1
    if sound and (all_low or not _leans_on_rough_ground(problem.geometry, mixed.mean)):
        return mixed
    low = mixed if all_low else problem.discretised(high_order=False, too_rare=too_rare)
    if not low.is_sound():
        low = problem.discretised(high_order=False, monotone=True, too_rare=too_rare)
    if not low.solvable and too_rare is None:
        too_rare = low.unsolvable_pieces()
        if 0 < too_rare.sum() < len(low.system.unknowns):
            return dependable(problem, too_rare)
    if sound and np.linalg.norm(mixed.mean - low.mean) <= DISAGREEMENT * np.linalg.norm(low.mean):
        return mixed
    return low


def _leans_on_rough_ground(geometry: Geometry, u: Array) -> bool:
    """GMLS rows do not conserve flux where they meet an unresolved neck, which magnifies that."""
    rough = ~geometry.atlas.resolved
    return bool(rough.any()) and geometry.energy_share(u, rough) > ROUGH_ENERGY

"""One set of equations with its solver, and choosing the set that can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..dynamics import Coefficients
from ..equations.assembly import assemble
from ..equations.domain import Domain
from ..equations.solver import Solver
from ..equations.system import System
from ..errors import InputError, SolverError
from ..geometry.geometry import Geometry
from ..stages import stage

UNDERSHOOT = 1e-6  # of the longest time, which is rounding and not a failure
ROUGH_ENERGY = 0.01  # the share of ∫|∇u|² on unresolved ground, below which it does not matter
DISAGREEMENT = 0.01  # between mixed and all-low-order rows, above which the latter are kept


@dataclass(frozen=True)
class Problem:
    geometry: Geometry
    domain: Domain
    terms: Coefficients

    def discretised(self, high_order: bool = True, monotone: bool = False) -> "Solution":
        system = assemble(self.geometry, self.domain, self.terms, high_order, monotone)
        return Solution(system, self.domain)


class Solution:
    def __init__(self, system: System, domain: Domain):
        _require_contact(system, domain)
        with stage("solver set-up"):
            self.system, self.domain = system.absorbing_part(), domain
        self.unreachable = ~domain.absorbed
        self.unreachable[self.system.unknowns] = False
        # Far below the discretisation error at every size.
        self.tolerance = 1e-8 if system.degrees.max() <= 4 else 1e-10

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.system.matrix, self.system.areas)

    def solve(self, source: Array | float, at_exits: Array | None = None) -> Array:
        """u at every node, for L u = −source; 0 on those that are not unknowns."""
        system, u = self.system, np.zeros(self.domain.size)
        right = -np.broadcast_to(source, len(u))[system.unknowns] / system.scale
        tolerance = self.tolerance
        if at_exits is not None and at_exits.any():
            right, tolerance = right - system.inflow(at_exits), 1e-4 * tolerance  # these rows are large
        if len(right):
            u[system.unknowns] = self.solver.solve(right, tolerance)
        return u

    @cached_property
    def mean(self) -> Array:
        return self.solve(1.0)

    def is_sound(self) -> bool:
        try:
            return bool(self.mean.min() >= -UNDERSHOOT * self.mean.max())
        except SolverError:
            return False


def _require_contact(system: System, domain: Domain) -> None:
    touched = np.r_[system.exits.targets, domain.absorber[domain.absorbed]]
    for number, cut in enumerate(domain.cuts):
        if not cut.inside.any() and not np.isin(touched, range(*domain.first[number : number + 2])).any():
            raise InputError(cut.missing)


def dependable(problem: Problem) -> Solution:
    """High order if its mean time is sound; else low order, which at the last cannot be negative."""
    mixed = problem.discretised()
    if not problem.geometry.atlas.adaptive:
        return mixed
    sound, all_low = mixed.is_sound(), mixed.system.degrees.max() == 1
    if sound and (all_low or not _leans_on_rough_ground(problem.geometry, mixed.mean)):
        return mixed
    low = mixed if all_low else problem.discretised(high_order=False)
    if not low.is_sound():
        low = problem.discretised(high_order=False, monotone=True)
    if sound and np.linalg.norm(mixed.mean - low.mean) <= DISAGREEMENT * np.linalg.norm(low.mean):
        return mixed
    return low


def _leans_on_rough_ground(geometry: Geometry, u: Array) -> bool:
    """GMLS rows do not conserve flux where they meet an unresolved neck, which magnifies that."""
    rough = ~geometry.atlas.resolved
    if not rough.any():
        return False
    energy = geometry.steps(u) ** 2
    return bool(energy[rough].sum() > ROUGH_ENERGY * energy.sum())

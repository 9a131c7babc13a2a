"""A problem at the nodes, and one set of equations for it with their solver."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import TINY, Array, marked
from ..base.dispatch import expect
from ..base.stages import stage
from ..equations.assembly import Scheme, assemble
from ..equations.coefficients import Coefficients
from ..equations.domain import Domain
from ..equations.system import System
from ..errors import InputError
from ..geometry.geometry import Geometry
from ..geometry.refined import RefinedGeometry, undivided
from ..linalg.direct import DirectSolver
from ..linalg.local import local_solver
from ..linalg.multigrid import Multigrid
from ..linalg.preconditioners import SolverHints
from ..linalg.solver import Solved, Solver, Unsolvable
from ..meshes.subdivision import Subdivision
from .ownership import Ownership
from .preconditioner_cache import cache_for
from .reach import absorbing_part

UNDERSHOOT = 1e-6  # a negative time within this share of the longest is rounding, not a failure
# Relative residuals that are far below the discretisation error at every size.
RESIDUAL_AT_LOW_ORDER, RESIDUAL_TO_DEGREE_4, RESIDUAL_ABOVE_DEGREE_4 = 1e-7, 1e-8, 1e-10
# Values at the exits put huge entries into a few rows, which would hide the others' residual.
TIGHTER_WITH_EXITS = 1e-4
GENTLE = 8  # kT; over a wider range of energy, exp(U) would hide the residual in the wells
MEMORY_FIRST = 400_000  # nodes; from here, as under MPI, memory counts more than a quick new target
SHARED_SOLVE_FAILED = "the shared solve failed"


@dataclass(frozen=True)
class Problem:
    geometry: Geometry
    domain: Domain
    terms: Coefficients
    ownership: Ownership
    on: Callable[[Geometry, Ownership], "Problem"]  # the same targets and dynamics, on other nodes
    source: Array | None = None  # g at the input points, if it is not 1

    @property
    def given(self) -> Geometry:
        """The geometry without any added points."""
        return self.geometry.given if isinstance(self.geometry, RefinedGeometry) else self.geometry

    @property
    def added(self) -> int:
        return self.geometry.size - self.given.size

    @property
    def subdivision(self) -> Subdivision:
        geometry = self.geometry
        return (
            geometry.subdivision if isinstance(geometry, RefinedGeometry) else undivided(geometry)
        )

    def refined(self, subdivision: Subdivision) -> "Problem":
        """On one rank."""
        geometry = RefinedGeometry(self.given, subdivision)
        nodes = self.given.nodes
        names = np.r_[nodes.source, len(nodes.of_input) + np.arange(subdivision.added)]
        return replace(self.on(geometry, Ownership(names)), source=self.source)

    def halved(self) -> Subdivision:
        return self.subdivision.split(self.divisible)

    def divisible(self, a: Array, b: Array) -> Array:
        """Which edges may be halved. A lone marked point has no size but that of its edges."""
        if not len(self._lone):
            return np.ones(len(a), bool)
        return ~(np.isin(a, self._lone) | np.isin(b, self._lone))

    @cached_property
    def _lone(self) -> Array:
        marks = [cut.inside for cut in self.domain.cuts if not cut.sharp]
        if not marks:
            return np.empty(0, int)
        inside = np.any(marks, axis=0)
        return np.flatnonzero(inside & (self.geometry.mesh.adjacency @ inside == 0))

    @cached_property
    def g(self) -> Array | float:
        """The quantity asked for solves L u = −g. For the mean time, g is 1."""
        return 1.0 if self.source is None else self.geometry.nodes.gather(self.source, "source")

    def system(self, scheme: Scheme) -> System:
        """The rows of L, at all nodes outside the targets."""
        expect(max(self.given.size, self.geometry.size // 4))  # an estimate makes no job large
        ownership = self.ownership
        system = assemble(self.geometry, self.domain, self.terms, scheme, ownership.foreign)
        if ownership.foreign is not None or self.geometry.size > MEMORY_FIRST:
            self.geometry.atlas.shed_weights()
        for number, cut in enumerate(self.domain.cuts):
            is_met = ownership.owned(cut.members).any() or number in system.exits.targets
            if not ownership.comm.any(is_met):
                raise InputError(cut.missing)
        return system

    def adjoint(self, scheme: Scheme) -> System | None:
        """The rows of the forward equation for q = diffusivity × concentration, on one rank.

        GMLS serves only a reversible motion, for which q exp(U) obeys the backward equation.
        """
        if scheme is not Scheme.HIGH_ORDER:
            return self.system(scheme).transposed()
        if not self.terms.is_reversible or (system := self.system(scheme)).degrees.max() == 1:
            return None
        energy = self.terms.potential
        return system if energy is None else system.similar(energy[system.unknowns])

    def discretised(self, scheme: Scheme, too_rare: Array | None = None) -> "Solution":
        return Solution(self.system(scheme), self, too_rare)


class Solution:
    """Arrays have a value at every node; in a halo, it is the owner's.

    `too_rare` marks nodes to leave out, because their times are too long to compute.
    """

    def __init__(self, system: System, problem: Problem, too_rare: Array | None = None):
        domain, ownership = problem.domain, problem.ownership
        self.problem, self.domain, self.ownership = problem, domain, ownership
        self.too_rare = np.zeros(domain.size, bool) if too_rare is None else too_rare
        with stage("solver set-up"):
            self.degrees = ownership.from_owners(system.degrees, 0)
            ownership.require_within_halo(system, self.degrees)
            if self.too_rare.any():
                system = system.part(~self.too_rare[system.unknowns])
            self.system = system = absorbing_part(system, ownership)
        solved = ownership.from_owners(marked(system.unknowns, domain.size), False)
        self.unreachable = ~domain.absorbed & ~self.too_rare & ~solved
        self.highest_degree = ownership.largest(self.degrees)
        self.tolerance = _residual_for(self.highest_degree)

    @cached_property
    def solver(self) -> Solver:
        problem, all_low = self.problem, self.highest_degree == 1
        cache = cache_for(problem.geometry, self.domain, self.system.unknowns, all_low)
        isotropic = problem.terms.anisotropy is None
        low_order = None if all_low or isotropic else partial(_low_order, problem, self.system)
        return self.ownership.solver(self.system, SolverHints(cache, low_order))

    def solve(
        self, source: Array | float, at_exits: Array | None = None, residual: float | None = None
    ) -> Array:
        """u at every node, for L u = −source; 0 on those that are not unknowns."""
        with self.ownership.comm.one_rank_if(Unsolvable, SHARED_SOLVE_FAILED):
            return self._solved(source, at_exits, residual or self.tolerance).x

    def solve_adjoint(self, source: Array) -> Array:
        """q at every node, where q / diffusivity is the steady concentration of a source."""
        terms, largest = self.problem.terms, self.ownership.largest
        energy = np.zeros(len(source)) if terms.potential is None else terms.potential
        energy = energy + largest(-energy)
        if terms.is_reversible and largest(energy) < GENTLE:
            return self.solve(source * terms.diffusivity * np.exp(energy)) * np.exp(-energy)
        self.ownership.comm.require(False, "the adjoint of a drift does not share its work")
        chain, q = self.problem.system(Scheme.LOW_ORDER), np.zeros(len(source))
        chain = chain.part(~(self.unreachable | self.too_rare)[chain.unknowns]).transposed()
        solver = local_solver(chain.matrix, chain.areas)
        q[chain.unknowns] = solver.solve(-source[chain.unknowns], RESIDUAL_AT_LOW_ORDER).x
        return q

    def _solved(self, source: Array | float, at_exits: Array | None, tolerance: float) -> Solved:
        system, ownership, u = self.system, self.ownership, np.zeros(self.domain.size)
        right = -np.broadcast_to(source, len(u))[system.unknowns] / system.diffusivity
        own = ownership.own[system.unknowns]
        if at_exits is not None and ownership.comm.any(at_exits.any()):
            right, tolerance = right - system.inflow(at_exits), TIGHTER_WITH_EXITS * tolerance
        if not ownership.comm.any(own.any()):
            return Solved(u, "none needed", 0, 0.0)
        solved = self.solver.solve(right[own], tolerance)
        u[system.unknowns[own]] = solved.x
        return solved._replace(x=ownership.from_owners(u, 0))

    @cached_property
    def mean_solve(self) -> Solved:
        """The mean time, or the mean of the problem's other quantity; with what it took."""
        return self._solved(self.problem.g, None, self.tolerance)

    @property
    def mean(self) -> Array:
        with self.ownership.comm.one_rank_if(Unsolvable, SHARED_SOLVE_FAILED):
            return self.mean_solve.x

    @cached_property
    def solvable(self) -> bool:
        try:
            return not self.ownership.comm.any(not np.isfinite(self.mean_solve.x).all())
        except Unsolvable:
            return False

    def is_sound(self) -> bool:
        """Whether the mean time can be computed and is nowhere negative."""
        largest = self.ownership.largest
        return self.solvable and largest(-self.mean) <= UNDERSHOOT * largest(self.mean)

    def unsolvable_pieces(self) -> Array:
        """The nodes of each separate piece, such as one side of a plane, that fails on its own."""
        self.ownership.comm.require(False, SHARED_SOLVE_FAILED)
        system, failed = self.system, np.zeros(self.domain.size, bool)
        count, piece = connected_components(system.matrix, directed=False)
        for part in (system.part(piece == number) for number in range(count)):
            try:
                DirectSolver(part.matrix).solve(-1 / part.diffusivity, self.tolerance)
            except Unsolvable:
                failed[part.unknowns] = True
        return failed


def _residual_for(degree: float) -> float:
    if degree > 4:
        return RESIDUAL_ABOVE_DEGREE_4
    return RESIDUAL_TO_DEGREE_4 if degree > 1 else RESIDUAL_AT_LOW_ORDER


def _low_order(problem: Problem, like: System) -> Multigrid:
    """That of the low-order rows, on the same unknowns."""
    low = assemble(problem.geometry, problem.domain, problem.terms, Scheme.LOW_ORDER)
    low = low.part(marked(like.unknowns, problem.domain.size)[low.unknowns])
    return Multigrid(low.matrix, low.areas)


def energy_share(geometry: Geometry, ownership: Ownership, u: Array, marked_nodes: Array) -> float:
    """Roughly the share of ∫|∇u|² that lies on the marked nodes: how much they matter to u."""
    if not ownership.total(marked_nodes):
        return 0.0
    energy = geometry.steps(u) ** 2
    return float(ownership.total(energy * marked_nodes) / max(ownership.total(energy), TINY))

"""Which of several ranks owns each node, and fetching the others' values."""

import numpy as np

from ..base.arrays import Array
from ..base.stages import stage
from ..equations.system import System
from ..linalg.petsc import PetscSolver
from ..linalg.preconditioners import SolverHints
from ..linalg.solver import Solver
from ..meshes.mesh import Mesh
from ..problem.ownership import Ownership
from .ranks import MpiCommunicator

ADOPTED_RINGS = 4  # of triangles around the own nodes: as far as their low-order rows can reach
TOO_FAR = "some stencils or faces reach far into another rank's part"


class Halo(Ownership):
    """`homes` are the nodes' ranks, and `names` numbers by which all ranks know them.

    Own rows may refer to the `trusted` nodes: the `inner` ones that their owners have, too.
    """

    comm: MpiCommunicator

    def __init__(self, comm: MpiCommunicator, homes: Array, names: Array, inner: Array):
        self.comm, self.homes, self.names = comm, homes, names
        self.own, self.foreign = homes == comm.rank, homes != comm.rank
        self._asked = [np.flatnonzero(~self.own & (homes == rank)) for rank in range(comm.size)]
        order, self._answered = np.argsort(names), []
        for asked in comm.exchange([names[nodes] for nodes in self._asked]):
            nodes = order[np.searchsorted(names, asked, sorter=order) % len(names)]
            self._answered.append(np.where(names[nodes] == asked, nodes, -1))
        self.trusted = inner & self.from_owners(self.own, False)

    def from_owners(self, values: Array, missing: float) -> Array:
        answers = [np.where(nodes < 0, missing, values[nodes].T).T for nodes in self._answered]
        result = values.copy()
        result[np.concatenate(self._asked)] = np.concatenate(self.comm.exchange(answers))
        return result

    def require_within_halo(self, system: System, degrees: Array) -> None:
        # Each of these has a stand-in row that refers to it once. No other row may.
        unusable = (~self.trusted | (degrees == 0))[system.unknowns]
        self.comm.require(np.sum(unusable[system.matrix.indices]) == unusable.sum(), TOO_FAR)

    def solver(self, system: System, hints: SolverHints) -> Solver:
        with stage("solver set-up"):
            rows = np.flatnonzero(self.own[system.unknowns])
            numbers, counts = np.zeros(len(self.own), int), self.comm.each(len(rows))
            numbers[system.unknowns[rows]] = sum(counts[: self.comm.rank]) + np.arange(len(rows))
            numbers = self.from_owners(numbers, 0)[system.unknowns]
            own, halo = (
                self.comm.max(1.0 * self.own.sum()),
                self.comm.max(1.0 * (~self.own).sum()),
            )
            where = f"{self.comm.size} ranks (at most {own:,.0f} own and {halo:,.0f} halo points)"
            return PetscSolver(
                self.comm, self.comm.mpi, system.matrix, system.areas, rows, numbers, where
            )

    def with_midpoints(self, finer: Mesh, ends: Array) -> "Halo":
        """The middle of an edge goes with its earlier end, and is named after both."""
        comm = self.comm
        first, second = np.take_along_axis(ends, self.names[ends].argsort(axis=1), axis=1).T
        span = int(comm.max(1.0 * self.names)) + 1
        names = np.r_[self.names, (self.names[first] + 1) * span + self.names[second]]
        homes = np.r_[self.homes, self.homes[first]]
        inner = np.r_[self.trusted, self.trusted[ends].all(axis=1)]
        halo = Halo(comm, homes, names, inner)
        # Ranks may break a tie between a cloud's triangles differently, so that one has an edge
        # that its owner lacks. The rank that has the edge then adopts its middle.
        near = halo.own
        for _ in range(ADOPTED_RINGS):
            near = near | (finer.adjacency @ near > 0)
        return Halo(comm, np.where(near & inner & ~halo.trusted, comm.rank, homes), names, inner)

"""Which nodes a rank owns. This is the form for one rank; `distributed.Halo` is for many."""

import numpy as np

from ..base.arrays import Array
from ..base.ranks import ONE_RANK, Communicator
from ..equations.system import System
from ..linalg.local import local_solver
from ..linalg.preconditioners import SolverHints
from ..linalg.solver import Solver
from ..meshes.mesh import Mesh


class Ownership:
    """Sums, maxima and exchange over the whole surface, from values at this rank's nodes.

    Among several ranks, each also holds a halo: copies of `foreign` nodes that lie near its `own`.
    One rank owns every node, and has nothing to exchange. Methods are collective.
    """

    comm: Communicator = ONE_RANK
    foreign: Array | None = None

    def __init__(self, names: Array):
        self.names = names  # numbers by which all ranks know the nodes, in the input's order
        self.own = np.ones(len(names), bool)
        self.trusted = self.own  # the nodes that are here as they are on the whole surface

    def owned(self, values: Array) -> Array:
        return values if self.foreign is None else values[self.own]

    def total(self, values: Array) -> float:
        return self.comm.sum(self.owned(values).sum())

    def share_of(self, marked: Array) -> float:
        """The share of all nodes that is marked."""
        return float(self.total(marked) / self.total(self.own))

    def largest(self, values: Array) -> float:
        return self.comm.max(self.owned(values).astype(float, copy=False))

    def from_owners(self, values: Array, missing: float) -> Array:
        """Each foreign node's value replaced by its owner's, or by `missing` if that has none."""
        return values

    def require_within_halo(self, system: System, degrees: Array) -> None:
        """Leave the job to one rank if an own row refers to a node that cannot be trusted."""

    def solver(self, system: System, hints: SolverHints) -> Solver:
        """For the rows of the own nodes."""
        return local_solver(system.matrix, system.areas, hints)

    def with_midpoints(self, finer: Mesh, ends: Array) -> "Ownership":
        """That of a mesh with new nodes halfway between these `ends` (k, 2)."""
        return Ownership(np.arange(len(finer.points)))

"""The choice of a solver for a matrix that one rank holds whole, and the iterative one."""

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Array, Sparse, length
from ..base.stages import stage
from . import solver
from .direct import FEW_ENTRIES, DirectSolver
from .krylov import gmres
from .preconditioners import Preconditioner, SolverHints, candidates
from .products import ThreadPool
from .solver import Solved, Solver, Unsolvable

# A preconditioner is slow if so many iterations leave more than this share of the residual.
PATIENCE, SLOW = 12, 1e-3
QUICK = 7  # if so few suffice for that, a restart costs no iterations and frees their vectors
NO_HINTS = SolverHints()


def local_solver(matrix: Sparse, areas: Array, hints: SolverHints = NO_HINTS) -> Solver:
    """The quickest for its size. If multigrid cannot be set up, the solver's name says why."""
    if matrix.nnz <= FEW_ENTRIES:
        return DirectSolver(matrix)
    with stage("solver set-up"):
        try:
            return MultigridSolver(matrix, candidates(matrix, areas, hints))
        except Unsolvable:  # the coarsest level is singular
            return DirectSolver(matrix, "multigrid failed")
        except (ImportError, OSError, AttributeError, TypeError, ValueError) as error:
            if isinstance(error, ModuleNotFoundError) and error.name == "pyamg":
                return DirectSolver(matrix, "pyamg is not installed")
            return DirectSolver(matrix, f"pyamg does not work: {' '.join(str(error).split())}")


class MultigridSolver(Solver):
    """GMRES, with each preconditioner in turn. Once that has stalled, SuperLU takes over."""

    def __init__(self, matrix: Sparse, preconditioners: Iterator[Preconditioner]):
        self.matrix, self._stronger = matrix, preconditioners
        self._preconditioner = next(preconditioners)
        self._direct: DirectSolver | None = None
        super().__init__(f"GMRES with {self._preconditioner.name}", matrix.diagonal())

    def solve(self, right: Array, tolerance: float) -> Solved:
        with stage("solving"):
            if self._direct is None:
                try:
                    return super().solve(right, tolerance)
                except Unsolvable:
                    self._direct = DirectSolver(self.matrix, "GMRES did not converge")
                    del self._preconditioner, self._stronger  # makes room for the factors
            return self._direct.solve(right, tolerance)

    def roughly(self, threads: ThreadPool, right: Array) -> Array:
        return (self._direct.roughly if self._direct else self._preconditioner)(threads, right)

    def _times(self, x: Array) -> Array:
        return self.matrix @ x

    def _correction(self, residual: Array, reduction: float) -> Array:
        preconditioner, diagonal = self._preconditioner, self.diagonal

        def apply(vector: Array) -> Array:
            self._iterated(1)
            return (
                threads.product(self.matrix, preconditioner(threads, diagonal * vector)) / diagonal
            )

        def is_enough(mix: Array, left: float) -> bool:
            if left <= reduction or len(mix) == QUICK and left <= SLOW:
                return True
            return len(mix) == PATIENCE and left > SLOW and self._strengthen()

        with ThreadPool() as threads:
            x = preconditioner(
                threads, diagonal * gmres(apply, residual, is_enough, solver.RESTART)
            )
        if self._preconditioner is preconditioner or not np.isfinite(x).all():
            return x
        left = residual - self._times(x) / diagonal
        return x + self._correction(left, float(reduction * length(residual) / length(left)))

    def _strengthen(self) -> bool:
        """Whether there was a stronger preconditioner to change to."""
        try:
            self._preconditioner = next(self._stronger)
        except (StopIteration, Unsolvable):
            return False
        self.name = f"GMRES with {self._preconditioner.name}"
        return True

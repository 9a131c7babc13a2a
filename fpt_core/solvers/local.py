"""The solvers for a matrix that one rank holds whole, and the choice between them."""

from functools import cached_property

import numpy as np
from scipy.sparse.linalg import SuperLU, splu

from ..arrays import Array, Sparse
from ..memory import require_memory
from ..stages import stage
from . import solver
from .krylov import gmres
from .multigrid import Multigrid
from .products import Team
from .solver import Solved, Solver, Unsolvable


def local_solver(matrix: Sparse, areas: Array) -> Solver:
    """Multigrid if it can be set up, or else a direct solver whose name says why not."""
    with stage("solver set-up"):
        try:
            return MultigridSolver(matrix, Multigrid(matrix, areas))
        except RuntimeError:  # the coarsest level is singular
            return DirectSolver(matrix, "multigrid failed")
        except (ImportError, OSError, AttributeError, TypeError, ValueError) as error:
            if isinstance(error, ModuleNotFoundError) and error.name == "pyamg":
                return DirectSolver(matrix, "pyamg is not installed")
            return DirectSolver(matrix, f"pyamg does not work: {' '.join(str(error).split())}")


class DirectSolver(Solver):
    def __init__(self, matrix: Sparse, reason: str = ""):
        super().__init__(f"SuperLU ({reason})" if reason else "SuperLU", matrix.diagonal())
        self.matrix = matrix

    def _times(self, x: Array) -> Array:
        return self.matrix @ x

    def _correction(self, residual: Array, reduction: float) -> Array:
        return self._factors.solve(residual)

    @cached_property
    def _factors(self) -> SuperLU:
        size = self.matrix.shape[0]
        require_memory(
            14 * self.matrix.nnz * np.log2(size + 1), f"A direct solve for {size:,} points",
            "Install pyamg if it is missing, or use fewer points or a lower degree.",
        )  # fmt: skip
        scaled = self.matrix.multiply(1 / self.diagonal[:, None]).tocsc()
        try:
            # In symmetric mode, relaxed supernodes can make a mesh's factors ten times slower.
            return splu(
                scaled,
                "MMD_AT_PLUS_A",
                diag_pivot_thresh=0.01,
                relax=1,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise Unsolvable(
                "The equations are singular. Check that the diffusivity is positive in the "
                "directions that lead to the target."
            ) from None


class MultigridSolver(Solver):
    """GMRES, preconditioned by `multigrid`. Once that has stalled, a direct solver takes over."""

    def __init__(self, matrix: Sparse, multigrid: Multigrid):
        super().__init__(f"GMRES with {multigrid.name}", matrix.diagonal())
        self.matrix, self.multigrid = matrix, multigrid
        self._direct: DirectSolver | None = None

    def solve(self, right: Array, tolerance: float) -> Solved:
        with stage("solving"):
            if self._direct is None:
                try:
                    return super().solve(right, tolerance)
                except Unsolvable:
                    self._direct = DirectSolver(self.matrix, "GMRES did not converge")
                    del self.multigrid  # makes room for the factors
            return self._direct.solve(right, tolerance)

    def _times(self, x: Array) -> Array:
        return self.matrix @ x

    def _correction(self, residual: Array, reduction: float) -> Array:
        multigrid, diagonal = self.multigrid, self.diagonal

        def apply(vector: Array) -> Array:
            self._iterated(1)
            return team.product(self.matrix, multigrid(team, diagonal * vector)) / diagonal

        with Team() as team:
            return multigrid(team, diagonal * gmres(apply, residual, reduction, solver.RESTART))

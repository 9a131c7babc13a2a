"""SuperLU, for small matrices and for those on which multigrid fails."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import splu

from ..base.arrays import TINY, Array, Sparse
from ..base.lazy import cached_property
from ..base.memory import require_memory
from .products import ThreadPool
from .solver import Solver, Unsolvable

FEW_ENTRIES = 10_000  # up to so many, SuperLU is quicker than setting up and running multigrid


def factorised(matrix: Sparse) -> Callable[[Array], Array]:
    """The inverse, as a function."""
    size, diagonal = matrix.shape[0], np.maximum(np.abs(matrix.diagonal()), TINY)
    scaled = matrix.tocsc()
    scaled.data = scaled.data / diagonal[scaled.indices]
    if matrix.nnz > FEW_ENTRIES:
        require_memory(
            14 * matrix.nnz * np.log2(size + 1), f"A direct solve for {size:,} points",
            "Install pyamg if it is missing, or use fewer points or a lower degree.",
        )  # fmt: skip
    try:
        # In symmetric mode, relaxed supernodes can make a mesh's factors ten times slower.
        factors = splu(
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
    return lambda right: factors.solve(right / diagonal)


class DirectSolver(Solver):
    def __init__(self, matrix: Sparse, reason: str = ""):
        super().__init__(f"SuperLU ({reason})" if reason else "SuperLU", matrix.diagonal())
        self.matrix = matrix

    def roughly(self, threads: ThreadPool, right: Array) -> Array:
        return self._inverse(right)

    def _times(self, x: Array) -> Array:
        return self.matrix @ x

    def _correction(self, residual: Array, reduction: float) -> Array:
        return self._inverse(residual * self.diagonal)

    @cached_property
    def _inverse(self) -> Callable[[Array], Array]:
        return factorised(self.matrix)

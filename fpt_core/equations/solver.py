"""Solving A x = b, many times over, and never returning an unconverged x."""

from functools import cached_property

import numpy as np
from scipy.sparse.linalg import SuperLU, splu

from ..arrays import TINY, Array, Sparse, length
from ..errors import SolverError
from ..memory import require_memory
from ..stages import advance, stage
from .krylov import gmres
from .multigrid import Multigrid
from .products import Team

RESTART, CYCLES = 40, 10
ROUNDING = 8 * np.finfo(float).eps  # of a row's residual over its x, once rows have a unit diagonal
HOPELESS = 0.02  # rounding over ‖b‖


class Solver:
    """GMRES with multigrid, and a sparse direct solve if that stalls or pyamg is missing.

    `name`, `iterations` and the true relative `residual` describe the latest solve.
    """

    def __init__(self, matrix: Sparse, areas: Array, direct: bool = False):
        self.matrix, self.iterations, self.residual = matrix, 0, 0.0
        self.multigrid: Multigrid | None = None
        self.name = "SuperLU"
        with stage("solver set-up"):
            self.diagonal = np.maximum(np.abs(matrix.diagonal()), TINY)
            try:
                if not direct:
                    self.multigrid, self.name = Multigrid(matrix, areas), "GMRES with pyamg"
            except ImportError:
                self.name = "SuperLU (pyamg is not installed)"
            except RuntimeError:
                self.name = "SuperLU (multigrid failed)"

    def solve(self, right: Array, tolerance: float) -> Array:
        if not right.any():
            return np.zeros_like(right)
        with stage("solving"):
            x = self._refined(right, tolerance)
            if x is None and self.multigrid is not None:
                self.multigrid, self.name = None, "SuperLU (GMRES did not converge)"
                x = self._refined(right, tolerance)
        if x is None:
            raise SolverError(
                "The equations cannot be solved accurately: escape is too rare for double "
                "precision, as behind a barrier of over about 25 kT. Lower the barrier or the "
                "drift away from the target, or check the coefficients."
            )
        return x

    def _refined(self, right: Array, tolerance: float) -> Array | None:
        """Correct x until its true residual is small, or is only rounding."""
        x, excess, self.iterations = np.zeros_like(right), right / self.diagonal, 0
        size = last = float(length(excess))
        for _ in range(CYCLES):
            x += self._correction(excess, max(0.9 * tolerance * size, 1e-11 * last))
            residual, rounding = (right - self.matrix @ x) / self.diagonal, ROUNDING * np.abs(x)
            # Row by row, so that one piece's long times do not hide another's residual.
            excess = np.where(np.abs(residual) <= rounding, 0, residual)
            norm, floor = float(length(excess)), length(rounding)
            self.residual = float(length(residual) / size)
            if not floor <= HOPELESS * size:
                return None
            if norm <= tolerance * size:
                return x
            if not norm < 0.2 * last:
                return x if norm <= floor else None
            last = norm
        return None

    def _correction(self, residual: Array, goal: float) -> Array:
        multigrid, diagonal = self.multigrid, self.diagonal
        if multigrid is None:
            return self._factors.solve(residual)

        def apply(vector: Array) -> Array:
            self.iterations += 1
            advance(1 - 0.93**self.iterations)
            return team.product(self.matrix, multigrid(team, diagonal * vector)) / diagonal

        with Team() as team:
            return multigrid(team, diagonal * gmres(apply, residual, goal, RESTART)[0])

    @cached_property
    def _factors(self) -> SuperLU:
        size = self.matrix.shape[0]
        require_memory(
            14 * self.matrix.nnz * np.log2(size + 1), f"A direct solve for {size:,} points",
            "Install pyamg if it is missing, or use fewer points or a lower degree.",
        )  # fmt: skip
        scaled = self.matrix.multiply(1 / self.diagonal[:, None]).tocsc()
        try:
            return splu(
                scaled, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
            )
        except RuntimeError:
            raise SolverError(
                "The equations are singular. Check that the diffusivity is positive in the "
                "directions that lead to the target."
            ) from None

"""Solving A x = b, many times over, and never returning an unconverged x."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import SuperLU, splu

from ..arrays import TINY, Array, Sparse, length
from ..errors import SolverError
from ..memory import require_memory
from ..stages import advance, stage
from .krylov import Operator, gmres
from .multigrid import Multigrid
from .products import Team

RESTART, CYCLES = 40, 14
ROUNDING = 8 * np.finfo(float).eps  # of a row's residual over its x, once rows have a unit diagonal
HOPELESS = 0.02  # rounding over ‖b‖


def refined(
    residual_of: Operator,
    correction: Callable[[Array, float], Array],
    norm: Callable[[Array], float],
    right: Array,
    tolerance: float,
) -> tuple[Array | None, float]:
    """Correct x until its true residual is small, or only rounding; None if it never is.

    Rows have a unit diagonal. `correction(r, reduction)` solves roughly for r. The relative
    residual is returned too.
    """
    x, excess = np.zeros_like(right), right
    size = last = norm(right)
    if not size:
        return x, 0.0
    for _ in range(CYCLES):
        x += correction(excess, max(0.9 * tolerance * size / last, 1e-11))
        residual, rounding = residual_of(x), ROUNDING * np.abs(x)
        # Row by row, so that one piece's long times do not hide another's residual.
        excess = np.where(np.abs(residual) <= rounding, 0, residual)
        left, floor = norm(excess), norm(rounding)
        stalled = not left < 0.2 * last
        if not floor <= HOPELESS * size:
            break
        if left <= tolerance * size or (stalled and left <= floor):
            return x, norm(residual) / size
        if stalled:
            break
        last = left
    return None, np.inf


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
        if not right.any():  # and the figures go on describing a real solve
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
        self.iterations = 0
        x, self.residual = refined(
            lambda x: (right - self.matrix @ x) / self.diagonal,
            self._correction,
            lambda values: float(length(values)),
            right / self.diagonal,
            tolerance,
        )
        return x

    def _correction(self, residual: Array, reduction: float) -> Array:
        multigrid, diagonal = self.multigrid, self.diagonal
        if multigrid is None:
            return self._factors.solve(residual)

        def apply(vector: Array) -> Array:
            self.iterations += 1
            advance(1 - 0.93**self.iterations)
            return team.product(self.matrix, multigrid(team, diagonal * vector)) / diagonal

        with Team() as team:
            return multigrid(team, diagonal * gmres(apply, residual, reduction, RESTART))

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

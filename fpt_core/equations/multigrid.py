"""A Ruge–Stüben V-cycle from pyamg, built on the strong part of the matrix."""

import warnings

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..arrays import Array, Sparse
from ..compiled import twin
from .products import Team

WEAK = 0.1  # of a row's largest neighbour weight
STRONG = 0.25
SECOND = True
OVERSHOOT = 1.1  # Galerkin coarse levels are a little too stiff
COARSEST = 500
GMLS_DIAGONAL = 3.5  # a typical diagonal entry times its node's area


@twin
def strong_part(
    data: Array, indices: Array, starts: Array, areas: Array
) -> tuple[Array, Array, Array, Array]:
    """−A as a sparser M-matrix, with weak and negative weights moved to the diagonal.

    Multigrid is cheaper on it, and converges where it does not on high-order rows. Each row is
    weighted by its area, or an estimate, to be nearly symmetric; the weights are returned last.
    """
    rows = np.repeat(np.arange(len(areas)), np.diff(starts))
    diagonal = rows == indices
    largest = np.maximum.reduceat(np.where(diagonal, 0, data), starts[:-1])
    strong = ~diagonal & (data > np.where(areas > 0, 0, WEAK * largest)[rows])
    leak = np.maximum(-np.add.reduceat(data, starts[:-1]), 0)
    total = np.add.reduceat(data * strong, starts[:-1]) + leak + 1e-300
    weights = np.where(areas > 0, areas, GMLS_DIAGONAL / total)
    keep = strong | diagonal
    values = np.where(diagonal, total[rows], -data)[keep] * weights[rows[keep]]
    counts = np.add.reduceat(keep, starts[:-1], dtype=np.int32)
    return values, indices[keep], np.r_[np.int32(0), np.cumsum(counts, dtype=np.int32)], weights


class Multigrid:
    """Raises ImportError without pyamg."""

    def __init__(self, matrix: Sparse, areas: Array):
        import pyamg

        *parts, self.weights = strong_part(matrix.data, matrix.indices, matrix.indptr, areas)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            *self.levels, last = pyamg.ruge_stuben_solver(
                sp.csr_matrix(tuple(parts), matrix.shape),
                strength=("classical", {"theta": STRONG}),
                CF=("RS", {"second_pass": SECOND}),
                interpolation="direct",
                max_coarse=COARSEST,
            ).levels
        self.diagonals = [level.A.diagonal() for level in self.levels]
        self.coarsest = splu(sp.csc_matrix(last.A))

    def __call__(self, team: Team, right: Array) -> Array:
        """Roughly A⁻¹ right."""
        return self._cycle(team, 0, -self.weights * right)

    def _cycle(self, team: Team, depth: int, right: Array) -> Array:
        if depth == len(self.levels):
            return self.coarsest.solve(right)
        level, diagonal = self.levels[depth], self.diagonals[depth]
        x = team.sweep(level.A, diagonal, np.zeros(len(right)), right, 1)
        residual = team.product(level.R, right - team.product(level.A, x))
        x += team.product(level.P, OVERSHOOT * self._cycle(team, depth + 1, residual))
        return team.sweep(level.A, diagonal, x, right, -1)

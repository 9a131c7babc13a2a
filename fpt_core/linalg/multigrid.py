"""A Ruge–Stüben V-cycle, coarsened by pyamg and built on the strong part of the matrix."""

from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..base.arrays import Array, Parts, Sparse
from ..base.dispatch import accelerated
from .direct import factorised
from .products import ThreadPool

WEAK = 0.1  # a GMLS weight below this share of its row's largest is left out of the strong part
STRONG = (
    0.25  # links above this share of their row's largest steer the coarsening (Ruge and Stüben)
)
OVERSHOOT = 1.1  # coarse corrections are enlarged, because Galerkin levels are a little too stiff
COARSEST = 500  # rows, which SuperLU solves faster than another level would
LEAST_SHRINKING = 0.9  # a level that keeps more of the rows than this is not worth having
COSTLY_LEVELS = 2  # the finest hold most of the entries; on the others, care is nearly free
GMLS_DIAGONAL = 3.5  # a typical diagonal entry times its node's area


@accelerated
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


class Level(NamedTuple):
    matrix: Sparse
    diagonal: Array
    prolongation: Sparse
    restriction: Sparse  # its transpose, in the same memory


class Multigrid:
    """Raises ImportError without pyamg.

    Ruge and Stüben's second pass adds coarse nodes, and keeps the iterations from growing with the
    size. A `thorough` one takes it on the costly levels too, which only GMLS rows repay.
    """

    name = "pyamg"

    def __init__(self, matrix: Sparse, areas: Array, thorough: bool = True):
        self.thorough = thorough
        *parts, self.weights = strong_part(matrix.data, matrix.indices, matrix.indptr, areas)
        matrix = sp.csr_matrix(tuple(parts), matrix.shape)
        self.levels: list[Level] = []
        with ThreadPool() as threads:
            while matrix.shape[0] > COARSEST:
                level = _coarsened(matrix, self._coarse_nodes)
                size, fewer = level.prolongation.shape
                if not 0 < fewer < LEAST_SHRINKING * size:
                    break
                self.levels.append(level)
                matrix = threads.triple_product(
                    level.restriction.tocsr(), matrix, level.prolongation
                )
        self.coarsest = factorised(matrix)

    def __call__(self, threads: ThreadPool, right: Array) -> Array:
        """Roughly A⁻¹ right."""
        return self._cycle(threads, 0, -self.weights * right)

    def _cycle(self, threads: ThreadPool, depth: int, right: Array) -> Array:
        if depth == len(self.levels):
            return self.coarsest(right)
        matrix, diagonal, prolongation, restriction = self.levels[depth]
        # Both sweeps on the way up converge as well as one each way, and need no residual.
        coarse = self._cycle(threads, depth + 1, restriction @ right)
        x = threads.product(prolongation, OVERSHOOT * coarse)
        return threads.sweep(
            matrix, diagonal, threads.sweep(matrix, diagonal, x, right, 1), right, -1
        )

    def _coarse_nodes(self, strong: Sparse) -> Array:
        import pyamg

        second_pass = self.thorough or len(self.levels) >= COSTLY_LEVELS
        try:
            return _split_without_copies(pyamg.amg_core, strong, second_pass)
        except (AttributeError, TypeError):
            from pyamg.classical.split import RS

            self.name = "pyamg (set up more slowly, because its private functions have changed)"
            return RS(strong, second_pass=second_pass)


def _split_without_copies(amg_core: ModuleType, strong: Sparse, second_pass: bool) -> Array:
    """1 on the coarse nodes. These are the private functions behind pyamg's `RS`."""
    size, graph, reverse = strong.shape[0], (strong.indptr, strong.indices), strong.tocsc()
    coarse = np.empty(size, np.int32)
    amg_core.rs_cf_splitting(
        size, *graph, reverse.indptr, reverse.indices, np.zeros_like(coarse), coarse
    )
    if second_pass:
        amg_core.rs_cf_splitting_pass2(size, *graph, coarse)
    return coarse


def _coarsened(matrix: Sparse, split: Callable[[Sparse], Array]) -> Level:
    """Direct interpolation from the coarse nodes. pyamg's own driver takes thrice as long."""
    size, diagonal = matrix.shape[0], matrix.diagonal()
    strong = sp.csr_matrix(strong_links(matrix.data, matrix.indices, matrix.indptr), matrix.shape)
    coarse = split(strong)
    # A fine node takes the weighted mean of its coarse neighbours, less what leaks from it.
    kept = np.clip(1 - matrix @ np.ones(size) / diagonal, 0, 1)
    number = np.where(coarse == 1, np.cumsum(coarse, dtype=np.int32) - 1, -1).astype(np.int32)
    parts = direct_interpolation(strong.data, strong.indices, strong.indptr, number, kept)
    prolongation = sp.csr_matrix(parts, (size, number.max() + 1))
    return Level(matrix, diagonal, prolongation, prolongation.T)


@accelerated
def strong_links(data: Array, indices: Array, starts: Array) -> Parts:
    """The sizes of the negative entries that are near their row's largest."""
    least = STRONG * np.minimum(np.minimum.reduceat(data, starts[:-1]), 0)
    keep = data < np.repeat(least, np.diff(starts))
    return -data[keep], indices[keep], np.r_[0, np.cumsum(keep)][starts].astype(np.int32)


@accelerated
def direct_interpolation(
    data: Array, indices: Array, starts: Array, number: Array, kept: Array
) -> Parts:
    """From the coarse nodes, whose `number` is not −1; a fine node's row sums to `kept`."""
    size, coarse = len(number), np.flatnonzero(number >= 0)
    links = sp.csr_matrix((data, indices, starts), (size, size))[:, coarse]
    scale = (number < 0) * kept / np.maximum(links @ np.ones(len(coarse)), 1e-300)
    result = sp.diags(scale) @ links + sp.identity(size, format="csr")[:, coarse]
    return result.data, result.indices, result.indptr

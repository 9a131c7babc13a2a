"""Sparse products and Gauss–Seidel sweeps, on threads where the compiled kernels are there."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..base.arrays import Array, Sparse
from ..base.dispatch import fastest
from ..base.stages import thread_count

# Rows that are swept in sequence. Fixed, so that results do not depend on the number of threads.
BLOCK = 4096
WORTH_A_THREAD = 300_000  # entries; handing fewer to a thread costs more than it saves


class ThreadPool(ThreadPoolExecutor):
    """The threads of one solve."""

    def __init__(self) -> None:
        self.count = thread_count()
        super().__init__(self.count)

    def _by_rows(self, kernel: Callable[..., None], matrix: Sparse, *arguments: Any) -> Array:
        size, result = matrix.shape[0], np.empty(matrix.shape[0])
        count = min(self.count, 1 + len(matrix.data) // WORTH_A_THREAD)
        step = -(-size // (count * BLOCK)) * BLOCK
        common = matrix.data, matrix.indices, matrix.indptr, *arguments, result
        others = [
            self.submit(kernel, *common, start, min(start + step, size))
            for start in range(step, size, step)
        ]
        kernel(*common, 0, min(step, size))
        for other in others:
            other.result()
        return result

    def product(self, matrix: Sparse, x: Array) -> Array:
        return fastest(
            __name__, lambda kernels: self._by_rows(kernels.multiply, matrix, x), lambda: matrix @ x
        )

    def triple_product(self, left: Sparse, middle: Sparse, right: Sparse) -> Sparse:
        size, width = left.shape[0], right.shape[1]
        step = -(-size // min(self.count, 1 + 10 * middle.nnz // WORTH_A_THREAD))
        factors = [(matrix.data, matrix.indices, matrix.indptr) for matrix in (left, middle, right)]

        def rows(kernels: ModuleType, first: int) -> list[Sparse]:
            blocks, last = [], min(first + step, size)
            while first < last:
                parts = kernels.triple_product(*factors, width, first, last, 2 * middle.nnz)
                blocks.append(Sparse(parts, (len(parts[2]) - 1, width)))
                first += blocks[-1].shape[0]
            return blocks

        def compiled(kernels: ModuleType) -> Sparse:
            others = self.map(partial(rows, kernels), range(step, size, step))
            return sp.vstack(sum(others, rows(kernels, 0)), "csr")

        return fastest(__name__, compiled, lambda: left @ middle @ right)

    def sweep(self, matrix: Sparse, diagonal: Array, x: Array, right: Array, step: int) -> Array:
        """A better x for A x = right, taking the rows forward (`step` 1) or backward (−1).

        It may overwrite the given x.
        """

        def compiled(kernels: ModuleType) -> Array:
            if len(matrix.data) >= WORTH_A_THREAD:
                return self._by_rows(kernels.sweep, matrix, diagonal, x, right, step)
            parts = matrix.data, matrix.indices, matrix.indptr
            kernels.sweep_in_place(*parts, diagonal, x, right, step)
            return x

        return fastest(__name__, compiled, lambda: _plain_sweep(matrix, x, right, step))


def _plain_sweep(matrix: Sparse, x: Array, right: Array, step: int) -> Array:
    from pyamg.relaxation.relaxation import gauss_seidel

    gauss_seidel(matrix, x, right, sweep="forward" if step > 0 else "backward")
    return x

"""Sparse products and Gauss–Seidel sweeps, on threads where the compiled kernels are there."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, Sparse
from ..dispatch import fastest
from ..stages import thread_count

# Rows that are swept in sequence. Fixed, so that results do not depend on the number of threads.
BLOCK = 4096
WORTH_A_THREAD = 200_000  # entries; handing fewer to a thread costs more than it saves


class Team(ThreadPoolExecutor):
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
        step = -(-left.shape[0] // min(self.count, 1 + middle.nnz // WORTH_A_THREAD))
        parts = (left[start : start + step] for start in range(0, left.shape[0], step))
        return sp.vstack(list(self.map(lambda rows: rows @ middle @ right, parts)), "csr")

    def sweep(self, matrix: Sparse, diagonal: Array, x: Array, right: Array, step: int) -> Array:
        """A better x for A x = right, taking the rows forward (`step` 1) or backward (−1)."""
        return fastest(
            __name__,
            lambda kernels: self._by_rows(kernels.sweep, matrix, diagonal, x, right, step),
            lambda: _plain_sweep(matrix, x, right, step),
        )


def _plain_sweep(matrix: Sparse, x: Array, right: Array, step: int) -> Array:
    from pyamg.relaxation.relaxation import gauss_seidel

    gauss_seidel(matrix, x, right, sweep="forward" if step > 0 else "backward")
    return x

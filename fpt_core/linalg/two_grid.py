"""Solving on a finer mesh by correcting a coarser one's answer, with that one's solver."""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Array, Sparse, length
from .krylov import gmres
from .preconditioners import Subdomain
from .products import ThreadPool

LEFT = 1e-4  # the error of the correction over the correction; at its peak, a few times more
MOST_CYCLES = 18  # beyond them, a multigrid of the finer mesh's own is quicker
# A diagonal entry times its node's area: 3.5 among even triangles, and twice the aspect ratio among
# thin ones. Sweeps hardly move those nodes, and the coarser mesh does not see them.
THIN = 8


def corrected(
    matrix: Sparse, areas: Array, right: Array, guess: Array,
    from_coarse: Callable[[ThreadPool, Array], Array],
) -> Array | None:  # fmt: skip
    """Nearly A⁻¹ right for low-order rows, or None if the coarser mesh is a poor guide.

    `from_coarse(threads, residual)` is the correction that it gives.
    """
    diagonal, converged = matrix.diagonal(), False
    if (subdomain := Subdomain.on(matrix, np.flatnonzero(-diagonal * areas > THIN))) is None:
        return None

    def cycle(residual: Array) -> Array:
        x = threads.sweep(matrix, diagonal, np.zeros(len(residual)), residual, 1)
        subdomain.correct(threads, x, residual)
        x += from_coarse(threads, residual - threads.product(matrix, x))
        subdomain.correct(threads, x, residual)
        return threads.sweep(matrix, diagonal, x, residual, -1)

    def is_enough(mix: Array, left: float) -> bool:
        nonlocal converged
        converged = bool(left * length_of_first <= LEFT * length(mix))
        return converged

    # Preconditioning from the left measures the error itself. The residual would hide its smooth
    # part behind the ripples that interpolation leaves.
    with ThreadPool() as threads:
        first = cycle(right - threads.product(matrix, guess))
        if not 0 < (length_of_first := length(first)) < np.inf:
            return None
        change = gmres(lambda x: cycle(threads.product(matrix, x)), first, is_enough, MOST_CYCLES)
    return guess + change if converged else None

"""Arnoldi's process, and GMRES on top of it.

SciPy's and pyamg's GMRES orthogonalise one vector at a time, which here costs as much as the
multigrid cycle, and the survival curve needs the basis itself. Long vectors avoid BLAS, whose
threads would go on spinning against the cycle's.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..base.arrays import Array, dot, length

EXHAUSTED = 1e-14  # a new direction this short, next to the last column, is only rounding

Operator = Callable[[Array], Array]


def arnoldi(
    apply: Operator, start: Array, most: int, passes: int = 1
) -> Iterator[tuple[Array, Array]]:
    """After m steps, the orthonormal basis (m, n) and the Hessenberg matrix (m + 1, m)."""
    basis, hessenberg = np.empty((most + 1, len(start))), np.zeros((most + 1, most))
    basis[0] = start / length(start)
    for m in range(1, most + 1):
        vector = apply(basis[m - 1])
        for _ in range(passes):
            overlap = dot(basis[:m], vector)
            vector -= np.einsum("m,mi->i", overlap, basis[:m])
            hessenberg[:m, m - 1] += overlap
        hessenberg[m, m - 1] = norm = length(vector)
        yield basis[:m], hessenberg[: m + 1, :m]
        if not norm > EXHAUSTED * np.abs(hessenberg[:m, m - 1]).max():
            return
        np.divide(vector, norm, out=basis[m])


def gmres(
    apply: Operator, right: Array, is_enough: Callable[[Array, float], bool], most: int
) -> Array:
    """One cycle from zero, until `is_enough(x in the basis, the share of the residual left)`."""
    size = length(right)
    for basis, hessenberg in arnoldi(apply, right, most):  # noqa: B007 (the last is used)
        if not np.isfinite(hessenberg).all():
            return np.full_like(right, np.nan)
        wanted = size * np.eye(len(hessenberg))[0]
        mix = np.linalg.lstsq(hessenberg, wanted, rcond=None)[0]
        if is_enough(mix, float(np.linalg.norm(hessenberg @ mix - wanted) / size)):
            break
    return np.einsum("m,mi->i", mix, basis)

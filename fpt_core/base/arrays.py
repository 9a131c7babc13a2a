"""Array types, and the vector algebra that every stage uses. Vectors lie along the last axis."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError

Array = NDArray[Any]
Sparse: TypeAlias = sp.csr_matrix
Parts = tuple[Array, Array, Array]  # of a CSR matrix: data, indices and where each row starts
TINY = 1e-300  # added to a divisor that may be zero


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def unit(a: Array) -> Array:
    """Scaled to length one; zero stays zero."""
    return a / np.maximum(length(a), TINY)[..., None]


def outer(a: Array) -> Array:
    return a[..., :, None] * a[..., None, :]


def sum_at(index: Array, values: Array, size: int) -> Array:
    """result[i] is the sum of the values whose index is i. Each value may be a vector or tensor."""
    each = values.shape[index.ndim :]
    columns = values.reshape(index.size, int(np.prod(each))).T
    sums = [np.bincount(index.ravel(), column, size) for column in columns]
    return np.stack(sums, axis=-1).reshape(size, *each).astype(float, copy=False)


def marked(index: Array, size: int) -> Array:
    mask = np.zeros(size, bool)
    mask[index] = True
    return mask


def sparse_rows(columns: Array, values: Array, width: int) -> Sparse:
    """A sparse matrix over two (rows, k) arrays, sharing their memory."""
    rows, k = columns.shape
    starts = np.arange(rows + 1) * k
    return sp.csr_matrix((values.ravel(), columns.ravel(), starts), (rows, width))


def links(i: Array, j: Array, size: int) -> Sparse:
    """The directed graph of the pairs (i, j)."""
    return sp.csr_matrix((np.ones(i.size, bool), (i.ravel(), j.ravel())), (size, size))


def as_numbers(values: ArrayLike, name: str) -> Array:
    """A private copy of a user's numbers, in double precision."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} must be real numbers ({error}).") from None


def as_vector(values: ArrayLike, name: str) -> Array:
    vector = as_numbers(values, name)
    if vector.shape != (3,) or not np.isfinite(vector).all():
        raise InputError(f"The {name} must be three finite numbers, not {values!r}.")
    return vector

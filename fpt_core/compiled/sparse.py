"""Passes over the rows of a sparse matrix."""

import numpy as np

from ..arrays import Array
from ..equations.multigrid import GMLS_DIAGONAL, WEAK
from .jit import kernel


@kernel
def strong_part(
    data: Array, indices: Array, starts: Array, areas: Array
) -> tuple[Array, Array, Array, Array]:
    values, columns = np.empty(len(data) + 1), np.empty(len(data) + 1, np.int32)
    ends, weights, made = np.zeros(len(starts), np.int32), np.empty(len(areas)), 0
    for row in range(len(areas)):
        largest = leak = total = 0.0
        for entry in range(starts[row], starts[row + 1]):
            leak -= data[entry]
            largest = max(largest, data[entry] if indices[entry] != row else 0.0)
        least, first = 0.0 if areas[row] > 0 else WEAK * largest, made
        columns[first], made = row, made + 1
        for entry in range(starts[row], starts[row + 1]):
            strong = (data[entry] > least) & (indices[entry] != row)
            values[made], columns[made] = -data[entry], indices[entry]
            total += data[entry] * strong
            made += strong
        values[first] = total = total + max(leak, 0.0) + 1e-300
        weights[row] = areas[row] if areas[row] > 0 else GMLS_DIAGONAL / total
        for entry in range(first, made):
            values[entry] *= weights[row]
        ends[row + 1] = made
    return values[:made], columns[:made], ends, weights

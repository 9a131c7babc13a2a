"""The compiled twin of `system.copy_rows`."""

import numpy as np

from ..arrays import Array, Parts
from ..jit import kernel

u64 = np.uint64  # unsigned indices spare numba its check for negative ones


@kernel
def copy_rows(source: Parts, rows: Array, target: Parts, places: Array, columns: Array) -> None:
    (data, indices, starts), (new_data, new_indices, new_starts) = source, target
    for number, row in enumerate(rows):
        to = u64(new_starts[places[number]])
        for entry in range(u64(starts[row]), u64(starts[row + 1])):
            new_data[to], new_indices[to] = data[entry], columns[u64(indices[entry])]
            to += u64(1)

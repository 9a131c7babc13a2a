"""The compiled twin of `reach.all_leave`."""

import numpy as np

from ..arrays import Array
from ..jit import kernel
from .reach import FIRST_ENTRIES

u32, u64 = np.uint32, np.uint64  # unsigned indices spare numba its check for negative ones


@kernel
def all_leave(indices: Array, starts: Array, leaving: Array) -> bool:
    """Sweeps the rows in order. Each one found passes the news to those nearby that lead to it."""
    found, waiting, missing = leaving.copy(), np.empty(len(leaving) + 1, np.int32), 0
    for step in (1, -1, 1):
        missing = 0
        for row in range(len(found)) if step > 0 else range(len(found) - 1, -1, -1):
            if found[row]:
                continue
            for entry in range(u64(starts[row]), u64(starts[row + 1])):
                found[row] |= found[u32(indices[entry])]
            waiting[0], count, missing = row, int(found[row]), missing + (not found[row])
            while count:
                count -= 1
                i = u32(waiting[count])
                for entry in range(starts[i], min(starts[i + 1], starts[i] + FIRST_ENTRIES)):
                    j = u32(indices[u64(entry)])
                    if (row - j) * step > 0 and not found[j]:  # the sweep has passed it
                        for back in range(u64(starts[j]), u64(starts[j + 1])):
                            found[j] |= indices[back] == i
                        waiting[count] = j
                        count, missing = count + found[j], missing - found[j]
        if not missing:
            break
    return not missing

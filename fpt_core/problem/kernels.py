"""Compiled versions for `reach` and `residuals`."""

import numpy as np

from ..base.arrays import Array
from ..base.jit import kernel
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


@kernel
def surplus_loads(
    corners: Array, cot: Array, strength: Array, areas: Array, opposite: Array, u: Array,
    source: Array, absorbed: Array, sides: Array,
) -> Array:  # fmt: skip
    # With a spare last entry of 0, where the −1 of a side without an opposite leads.
    unbalanced, stiffness = np.zeros(corners.size + 1), np.zeros(len(corners) + 1)
    for t in range(len(corners)):
        a, b, c = u64(corners[t, 0]), u64(corners[t, 1]), u64(corners[t, 2])
        p, q, r = strength[t] * cot[t, 0], strength[t] * cot[t, 1], strength[t] * cot[t, 2]
        stiffness[t] = p + q + r if sides[a] == sides[b] == sides[c] else np.inf
        for side in range(3 * t, 3 * t + 3):
            outflow = (r * (u[a] - u[b]) + q * (u[a] - u[c])) / 2
            if not (absorbed[b] and absorbed[c]):
                unbalanced[side] = areas[t] * (source[b] + source[c]) / 8 + outflow
            a, b, c, p, q, r = b, c, a, q, r, p
    loads, surplus = np.zeros(len(u)), np.empty(3)
    for t in range(len(corners)):
        for corner in range(3):
            side, other = 3 * t + corner, opposite[3 * t + corner]
            total = stiffness[t] + stiffness[other // 3]
            surplus[corner] = (unbalanced[side] + unbalanced[other]) / total
        x, y, z, p, q, r = surplus[0], surplus[1], surplus[2], cot[t, 0], cot[t, 1], cot[t, 2]
        for corner in range(3):
            loads[u64(corners[t, corner])] += strength[t] * (r * (x - y) + q * (x - z)) / 2
            x, y, z, p, q, r = y, z, x, q, r, p
    return loads

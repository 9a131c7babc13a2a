"""Compiled versions for `multigrid` and `products`: passes over the rows of a sparse matrix."""

import numpy as np

from ..base.arrays import Array, Parts
from ..base.jit import kernel
from .multigrid import GMLS_DIAGONAL, STRONG, WEAK
from .products import BLOCK

u32, u64 = np.uint32, np.uint64  # unsigned indices spare numba its check for negative ones


@kernel
def strong_part(
    data: Array, indices: Array, starts: Array, areas: Array
) -> tuple[Array, Array, Array, Array]:
    values, columns = np.empty(len(data) + 1), np.empty(len(data) + 1, np.int32)
    ends, weights, made = np.zeros(len(starts), np.int32), np.empty(len(areas)), 0
    for row in range(len(areas)):
        largest = leak = total = 0.0
        for entry in range(u64(starts[row]), u64(starts[row + 1])):
            leak -= data[entry]
            largest = max(largest, data[entry] if indices[entry] != row else 0.0)
        least, first = 0.0 if areas[row] > 0 else WEAK * largest, made
        columns[first], made = row, made + 1
        for entry in range(u64(starts[row]), u64(starts[row + 1])):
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


@kernel
def strong_links(data: Array, indices: Array, starts: Array) -> Parts:
    values, columns = np.empty(len(data) + 1), np.empty(len(data) + 1, np.int32)
    ends, made = np.zeros(len(starts), np.int32), 0
    for row in range(len(starts) - 1):
        least = 0.0
        for entry in range(u64(starts[row]), u64(starts[row + 1])):
            least = min(least, STRONG * data[entry])
        for entry in range(u64(starts[row]), u64(starts[row + 1])):
            values[u64(made)], columns[u64(made)] = -data[entry], indices[entry]
            made += data[entry] < least
        ends[row + 1] = made
    return values[:made], columns[:made], ends


@kernel
def direct_interpolation(
    data: Array, indices: Array, starts: Array, number: Array, kept: Array
) -> Parts:
    room = len(data) + len(number) + 1
    values, columns = np.empty(room), np.empty(room, np.int32)
    ends, made = np.zeros(len(starts), np.int32), 0
    for row in range(len(number)):
        if number[row] >= 0:
            values[made], columns[made], made = 1.0, number[row], made + 1
        else:
            for entry in range(u64(starts[row]), u64(starts[row + 1])):
                values[made], columns[made] = data[entry], number[u32(indices[entry])]
                made += columns[made] >= 0
            total = 1e-300
            for entry in range(ends[row], made):
                total += values[entry]
            for entry in range(ends[row], made):
                values[entry] *= kept[row] / total
        ends[row + 1] = made
    return values[:made], columns[:made], ends


@kernel
def multiply(
    data: Array, indices: Array, starts: Array, x: Array, result: Array, first: int, last: int
) -> None:
    for row in range(first, last):
        total = 0.0
        for entry in range(u64(starts[row]), u64(starts[row + 1])):
            total += data[entry] * x[u32(indices[entry])]
        result[row] = total


@kernel
def sweep(
    data: Array, indices: Array, starts: Array, diagonal: Array, x: Array, right: Array,
    step: int, result: Array, first: int, last: int,
) -> None:  # fmt: skip
    """Gauss–Seidel within each block of rows, and Jacobi between blocks."""
    for low in range(first, last, BLOCK):
        high = min(low + BLOCK, last)
        for row in range(low, high):
            result[row] = x[row]
        for row in range(low, high) if step > 0 else range(high - 1, low - 1, -1):
            total = 0.0
            for entry in range(u64(starts[row]), u64(starts[row + 1])):
                j = u32(indices[entry])
                total += data[entry] * (result[j] if u32(j - low) < BLOCK else x[j])
            result[row] += (right[row] - total) * (1 / diagonal[row])


@kernel
def sweep_in_place(
    data: Array, indices: Array, starts: Array, diagonal: Array, x: Array, right: Array, step: int
) -> None:
    for count in range(len(x)):
        row, total = u64(count if step > 0 else len(x) - 1 - count), 0.0
        for entry in range(u64(starts[row]), u64(starts[row + u64(1)])):
            total += data[entry] * x[u32(indices[entry])]
        x[row] += (right[row] - total) * (1 / diagonal[row])


@kernel
def _add_row(
    matrix: Parts, row: int, factor: float, sums: Array, owner: Array, stamp: int, found: Array,
    count: int,
) -> int:  # fmt: skip
    """Add a multiple of a row to `sums`, and list the columns that `stamp` has not yet had."""
    data, indices, starts = matrix
    for entry in range(u64(starts[row]), u64(starts[row + 1])):
        j = u32(indices[entry])
        sums[j] += factor * data[entry]
        found[u64(count)] = j
        count += owner[j] != stamp
        owner[j] = stamp
    return count


@kernel
def triple_product(
    left: Parts, middle: Parts, right: Parts, width: int, first: int, last: int, room: int
) -> Parts:
    """Rows of left @ middle @ right, from `first` to `last` or until the `room` is used up."""
    size = len(middle[2]) - 1
    inner, inner_owner = np.zeros(size), np.full(size, -1, np.int32)
    outer, outer_owner = np.zeros(width), np.full(width, -1, np.int32)
    values, columns = np.empty(room + width + 1), np.empty(room + width + 1, np.int32)
    between, ends = np.empty(size + 1, np.int32), np.zeros(last - first + 1, np.int32)
    for row in range(first, last):
        count, start = 0, ends[row - first]
        if start > room:
            return values[:start], columns[:start], ends[: row - first + 1]
        for entry in range(u64(left[2][row]), u64(left[2][row + 1])):
            i, factor = left[1][entry], left[0][entry]
            count = _add_row(middle, i, factor, inner, inner_owner, row, between, count)
        made = np.int64(start)
        for j in between[:count]:
            made = _add_row(right, j, inner[j], outer, outer_owner, row, columns, made)
            inner[j] = 0
        for entry in range(u64(start), u64(made)):
            values[entry], outer[u32(columns[entry])] = outer[u32(columns[entry])], 0
        ends[row - first + 1] = made
    return values[: ends[-1]], columns[: ends[-1]], ends

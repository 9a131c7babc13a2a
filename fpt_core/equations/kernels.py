"""Compiled versions for `system` and `low_order`."""

import numpy as np

from ..base.arrays import Array, Parts
from ..base.jit import kernel

u64 = np.uint64  # unsigned indices spare numba its check for negative ones


@kernel
def copy_rows(source: Parts, rows: Array, target: Parts, places: Array, columns: Array) -> None:
    (data, indices, starts), (new_data, new_indices, new_starts) = source, target
    for number, row in enumerate(rows):
        to = u64(new_starts[places[number]])
        for entry in range(u64(starts[row]), u64(starts[row + 1])):
            new_data[to], new_indices[to] = data[entry], columns[u64(indices[entry])]
            to += u64(1)


@kernel
def entries_across(
    starts: Array, adjacent: Array, nodes: Array, labels: Array
) -> tuple[Array, Array]:
    rows, entries = np.empty(len(adjacent), np.int64), np.empty(len(adjacent), np.int64)
    made = 0
    for row, i in enumerate(nodes):
        for entry in range(u64(starts[i]), u64(starts[i + 1])):
            if labels[u64(adjacent[entry])] != labels[i]:
                rows[made], entries[made], made = row, entry, made + 1
    return rows[:made].copy(), entries[:made].copy()


@kernel
def chain(
    flows: Array, adjacent: Array, starts: Array, nodes: Array, areas: Array, leaving: Array
) -> Parts:
    room = len(flows) + len(nodes) + 1
    values, columns = np.empty(room), np.empty(room, np.int32)
    ends, made = np.zeros(len(nodes) + 1, np.int32), 0
    for row, i in enumerate(nodes):
        diagonal, made, total = made, made + 1, 0.0
        for entry in range(u64(starts[i]), u64(starts[i + 1])):
            rate = flows[entry] / areas[row]
            values[u64(made)], columns[u64(made)] = rate, adjacent[entry]
            made, total = made + (rate != 0), total + rate
        values[diagonal], columns[diagonal], ends[row + 1] = -total - leaving[i], i, made
    return values[:made], columns[:made], ends

"""Kernels for `edges`. Each deals its items out to their nodes, and sorts the few there."""

import numpy as np

from ...base.arrays import Array, Parts
from ...base.jit import kernel

u32, u64 = np.uint32, np.uint64  # unsigned indices spare numba its check for negative ones
LOW_BITS = 2**32 - 1


@kernel
def _sort_buckets(keys: Array, starts: Array) -> None:
    """Shell's sort, which is an insertion sort unless a node has very many triangles."""
    for bucket in range(len(starts) - 1):
        first, last = starts[bucket], starts[bucket + 1]
        gap = 1
        while 9 * gap + 4 < last - first:
            gap = 3 * gap + 1
        while gap:
            for item in range(first + gap, last):
                key, place = keys[u64(item)], item
                while place >= first + gap and keys[u64(place - gap)] > key:
                    keys[u64(place)] = keys[u64(place - gap)]
                    place -= gap
                keys[u64(place)] = key
            gap //= 3


@kernel
def _accumulate(counts: Array) -> None:
    for number in range(1, len(counts)):
        counts[number] += counts[number - 1]


@kernel
def edge_runs(triangles: Array, size: int) -> tuple[Array, Array]:
    # Counts are kept two places on, so that dealing out turns them into the buckets' starts.
    slots, order = np.zeros(size + 2, np.int64), np.empty(triangles.size, np.int64)
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        for low in (min(b, c), min(c, a), min(a, b)):
            slots[u64(low + 2)] += 1
    _accumulate(slots)
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        for side in range(3 * t, 3 * t + 3):
            slot = u64(min(b, c) + 1)
            order[u64(slots[slot])] = max(b, c) << 32 | side
            slots[slot] += 1
            a, b, c = b, c, a
    _sort_buckets(order, slots)
    starts, made = np.empty(len(order) + 1, np.int64), 0
    for low in range(size):
        before = -1
        for item in range(u64(slots[low]), u64(slots[low + 1])):
            high, starts[u64(made)] = order[item] >> 32, item
            made += high != before
            before, order[item] = high, order[item] & LOW_BITS
    starts[made] = len(order)
    return order, starts[: made + 1]


@kernel
def distinct(triangles: Array, size: int) -> tuple[Array, Array]:
    slots, order = np.zeros(size + 2, np.int64), np.empty(len(triangles), np.int64)
    for t in range(len(triangles)):
        slots[u64(min(triangles[t, 0], triangles[t, 1], triangles[t, 2]) + 2)] += 1
    _accumulate(slots)
    middles = np.empty(len(triangles), np.int32)
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        low, high = min(a, b, c), max(a, b, c)
        order[u64(slots[u64(low + 1)])], middles[t] = high << 32 | t, a + b + c - low - high
        slots[u64(low + 1)] += 1
    _sort_buckets(order, slots)
    kept, copies, made = np.empty(len(order), np.int64), np.empty(len(order), np.int64), 0
    for low in range(size):
        before, same_ends = -1, made
        for item in range(u64(slots[low]), u64(slots[low + 1])):
            high, t = order[item] >> 32, order[item] & LOW_BITS
            if high != before:
                before, same_ends = high, made
            # Among those with the same lowest and highest corner, the middle one gives the order.
            place = same_ends
            while place < made and middles[kept[place]] < middles[t]:
                place += 1
            if place < made and middles[kept[place]] == middles[t]:
                copies[place] += 1
                continue
            for later in range(made, place, -1):
                kept[later], copies[later] = kept[later - 1], copies[later - 1]
            kept[place], copies[place], made = t, 1, made + 1
    return kept[:made], copies[:made]


@kernel
def opposite_sides(order: Array, starts: Array, weights: Array) -> Array:
    result = np.full(len(order), -1)
    for edge in range(len(starts) - 1):
        if starts[edge + 1] - starts[edge] == 2:
            first, second = u32(order[starts[edge]]), u32(order[starts[edge] + 1])
            if weights[first // u32(3)] == weights[second // u32(3)]:
                result[first], result[second] = second, first
    return result


@kernel
def on_edges(triangles: Array, values: Array, size: int) -> Parts:
    corners, slots = triangles.ravel(), np.zeros(size + 2, np.int64)
    for node in corners:
        slots[u64(node + 2)] += 1
    _accumulate(slots)
    around = np.empty(len(corners), np.uint32)  # the corners at each node: 4 × triangle + which
    for t in range(len(triangles)):
        for c in range(3):
            slot = u64(triangles[t, c] + 1)
            around[u64(slots[slot])] = 4 * t + c
            slots[slot] += 1
    data, columns = np.empty(2 * len(corners) + 1), np.empty(2 * len(corners) + 1, np.int32)
    starts, made = np.zeros(size + 1, np.int32), 0
    sums, last_row = np.zeros(size), np.full(size, -1, np.int32)
    for row in range(size):
        first = found = made
        for item in range(u64(slots[row]), u64(slots[row + 1])):
            t, c = around[item] >> u32(2), around[item] & u32(3)
            ahead, behind = u32(9 >> 2 * c & 3), u32(18 >> 2 * c & 3)  # (c + 1) % 3, (c + 2) % 3
            for end, side in ((ahead, behind), (behind, ahead)):
                j = u32(triangles[t, end])
                sums[j] += values[t, side]
                columns[u64(found)] = j
                found += last_row[j] != row
                last_row[j] = row
        for entry in range(u64(first), u64(found)):
            j = u32(columns[entry])
            data[u64(made)], columns[u64(made)] = sums[j], j
            made += sums[j] != 0
            sums[j] = 0
        starts[row + 1] = made
    return data[:made], columns[:made], starts


@kernel
def longest_edges(points: Array, starts: Array, adjacent: Array) -> Array:
    result = np.empty(len(points))
    for i in range(len(points)):
        longest, x, y, z = 0.0, points[i, 0], points[i, 1], points[i, 2]
        for entry in range(u64(starts[i]), u64(starts[i + 1])):
            j = u32(adjacent[entry])
            dx, dy, dz = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
            longest = max(longest, dx * dx + dy * dy + dz * dz)
        result[i] = np.sqrt(longest)
    return result


@kernel
def largest_changes(values: Array, starts: Array, adjacent: Array) -> Array:
    result = np.empty(len(values))
    for i in range(len(values)):
        largest = 0.0
        for entry in range(u64(starts[i]), u64(starts[i + 1])):
            change = abs(values[u32(adjacent[entry])] - values[i])
            largest = change if change > largest else largest
        result[i] = largest
    return result

"""Compiled versions for `neighbours`. The points are already in k-d order."""

import numpy as np

from ...base.arrays import Array
from ...base.jit import kernel
from ..neighbours import TIED

LEAF = 16
u64 = np.uint64  # unsigned indices spare numba its check for negative ones


@kernel
def bounding_boxes(points: Array) -> Array:
    """A binary heap of boxes over runs of consecutive points: (2 × leaves, low and high, 3)."""
    leaves = 1
    while leaves * LEAF < len(points):
        leaves *= 2
    boxes = np.empty((2 * leaves, 2, 3))
    boxes[:, 0], boxes[:, 1] = np.inf, -np.inf
    for box in range(2 * leaves - 1, 1, -1) if leaves > 1 else range(1, 0, -1):
        leaf = box - leaves
        for c in range(3):
            if leaf >= 0:
                for j in range(leaf * len(points) // leaves, (leaf + 1) * len(points) // leaves):
                    boxes[box, 0, c] = min(boxes[box, 0, c], points[j, c])
                    boxes[box, 1, c] = max(boxes[box, 1, c], points[j, c])
            boxes[box // 2, 0, c] = min(boxes[box // 2, 0, c], boxes[box, 0, c])
            boxes[box // 2, 1, c] = max(boxes[box // 2, 1, c], boxes[box, 1, c])
    return boxes


@kernel
def crowded(points: Array, boxes: Array, distance: float) -> Array:
    size, leaves = len(points), len(boxes) // 2
    found, stack = np.zeros(size, np.bool_), np.empty(128, np.int64)
    for leaf in range(leaves):
        first, last, own = leaf * size // leaves, (leaf + 1) * size // leaves, leaves + leaf
        # Its own box comes first, since that usually settles a leaf full of copies.
        stack[0], stack[1], depth, alone = 1, own, 2, last - first
        while depth and alone:
            depth -= 1
            box, gap = stack[depth], 0.0
            for c in range(3):
                gap = max(gap, boxes[box, 0, c] - boxes[own, 1, c])
                gap = max(gap, boxes[own, 0, c] - boxes[box, 1, c])
            if gap > distance:
                continue
            if box < leaves:
                for child in range(2 * box, 2 * box + 2):
                    stack[depth] = child
                    depth += child != own
                continue
            start, stop = (box - leaves) * size // leaves, (box - leaves + 1) * size // leaves
            for i in range(u64(first), u64(last)):
                x, y, z, near = points[i, 0], points[i, 1], points[i, 2], -int(box == own)
                for j in range(u64(start), u64(stop)):
                    dx, dy, dz = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
                    near += dx * dx + dy * dy + dz * dz <= distance * distance
                if near > 0 and not found[i]:
                    found[i], alone = True, alone - 1
    return found


@kernel
def _keep_nearest(squares: Array, found: Array, count: int, k: int, spare: Array) -> None:
    """Sort the k nearest to the front. Ranking by counting has no branches, so it vectorises."""
    bits, keys, copy = squares.view(np.int64), spare[0], spare[1]
    for a in range(count):
        keys[a], copy[a] = (bits[a] & ~0xFFFF) | a, found[a]
    for a in range(count):
        rank, key = 0, keys[a]
        for b in range(count):
            rank += keys[b] < key
        bits[rank], found[rank] = key, copy[a]


@kernel
def nearest(points: Array, boxes: Array, centres: Array, k: int) -> tuple[Array, Array, Array]:
    size, leaves = len(points), len(boxes) // 2
    index, distance = np.empty((len(centres), k), np.int32), np.empty((2, len(centres)))
    room = 3 * k
    squares, found = np.empty(room + LEAF), np.empty(room + LEAF, np.int32)
    spare, stack = np.empty((2, room + LEAF), np.int64), np.empty(128, np.int64)
    guess = 0.0
    for row, centre in enumerate(centres):
        x, y, z = points[centre, 0], points[centre, 1], points[centre, 2]
        count = 0
        while count < k:
            if guess == 0:  # any k points bound the search
                first = min(centre, size - k)
                for j in range(first, first + k):
                    dx, dy, dz = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
                    guess = max(guess, (dx * dx + dy * dy + dz * dz) * 1.01 + 1e-300)
            bound, count, depth, stack[0] = guess, 0, 1, 1
            while depth:
                depth -= 1
                box = stack[depth]
                dx = max(boxes[box, 0, 0] - x, x - boxes[box, 1, 0], 0.0)
                dy = max(boxes[box, 0, 1] - y, y - boxes[box, 1, 1], 0.0)
                dz = max(boxes[box, 0, 2] - z, z - boxes[box, 1, 2], 0.0)
                if dx * dx + dy * dy + dz * dz >= bound:
                    continue
                if box < leaves:
                    stack[depth], stack[depth + 1] = 2 * box + 1, 2 * box
                    depth += 2
                    continue
                for j in range(
                    (box - leaves) * size // leaves, (box - leaves + 1) * size // leaves
                ):
                    dx, dy, dz = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
                    square = dx * dx + dy * dy + dz * dz
                    squares[count], found[count] = square, j
                    count += square < bound
                if count >= room:
                    _keep_nearest(squares, found, count, k, spare)
                    bound, count = squares[k - 1], k
            guess *= 2
        _keep_nearest(squares, found, count, k, spare)
        for a in range(k):
            index[row, a] = found[0] if squares[a] > (1 - TIED) ** 2 * squares[k - 1] else found[a]
        distance[0, row], distance[1, row] = np.sqrt(squares[1]), np.sqrt(squares[k - 1])
        guess = 1.25 * squares[k - 1] if squares[k - 1] > 1e-290 else 0.0
    return index, distance[0], distance[1]


@kernel
def connected(neighbours: Array, starts: Array, adjacent: Array) -> Array:
    waiting = np.zeros(len(starts), np.bool_)
    kept, queue = np.empty_like(neighbours), np.empty(neighbours.shape[1] + 1, np.int32)
    for row in range(len(neighbours)):
        for j in neighbours[row]:
            waiting[j] = True
        centre = neighbours[row, 0]
        queue[0], waiting[centre], head, tail = centre, False, 0, 1
        while head < tail:
            for entry in range(starts[queue[head]], starts[queue[head] + 1]):
                j = adjacent[entry]
                queue[tail] = j
                tail += waiting[j]
                waiting[j] = False
            head += 1
        for a, j in enumerate(neighbours[row]):
            kept[row, a] = centre if waiting[j] else j
            waiting[j] = False
    return kept


@kernel
def mixed(neighbours: Array, labels: Array) -> Array:
    found = np.empty(len(neighbours), np.bool_)
    for row in range(len(neighbours)):
        own, others = labels[neighbours[row, 0]], 0
        for a in range(neighbours.shape[1]):
            others |= labels[np.uint32(neighbours[row, a])] ^ own
        found[row] = others != 0
    return found

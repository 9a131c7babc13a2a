"""Kernels for `geodesics`."""

import heapq

import numpy as np

from ...base.arrays import TINY, Array, Parts
from ...base.jit import kernel
from ..geodesics import SETTLED


@kernel
def shorter_ways(
    points: Array, corners: Array, at: Array, level: Array, disc: Array, radii: Array
) -> tuple[Array, Array, Array]:
    nodes, discs = np.empty((2, 2 * len(at)), np.int64)
    levels, made = np.empty(2 * len(at)), 0
    for corner in at:
        a, base = corners[corner], corner - corner % 3
        b, c = corners[base + (corner + 1) % 3], corners[base + (corner + 2) % 3]
        radius = radii[disc[a]]
        from_a = level[a] + radius
        for _ in range(2):
            side = squared = x = 0.0
            for axis in range(3):
                ab, ac = points[b, axis] - points[a, axis], points[c, axis] - points[a, axis]
                side, squared, x = side + ab * ab, squared + ac * ac, x + ab * ac
            distance = from_a + np.sqrt(squared)
            if disc[b] == disc[a] and level[b] < np.inf:
                side = np.sqrt(side) + TINY
                x /= side
                y = np.sqrt(max(squared - x * x, 0))
                along = (from_a**2 - (level[b] + radius) ** 2 + side**2) / (2 * side)
                behind = np.sqrt(max(from_a**2 - along**2, 0))
                if 0 <= (along * y + x * behind) / (y + behind) <= side:
                    distance = np.sqrt((x - along) ** 2 + (y + behind) ** 2)
            if distance * (1 + SETTLED) - radius < level[c]:
                nodes[made], levels[made], discs[made] = c, distance - radius, disc[a]
                made += 1
            b, c = c, b
    return nodes[:made], levels[:made], discs[:made]


@kernel
def ways_within(parts: Parts, points: Array, pairs: Array, limits: Array) -> Array:
    """A*, which follows only the ways that could still arrive within the limit."""
    lengths, others, starts = parts
    result, way = np.zeros(len(pairs), np.bool_), np.empty(len(points))
    visited, waiting = np.full(len(points), -1), [(0.0, 0.0, 0)]
    for pair in range(len(pairs)):
        start, goal = pairs[pair, 0], pairs[pair, 1]
        waiting.clear()
        waiting.append((0.0, 0.0, start))
        way[start], visited[start], result[pair] = 0, pair, start == goal
        while waiting and not result[pair]:
            _, so_far, here = heapq.heappop(waiting)
            for entry in range(starts[here], starts[here + 1] if so_far <= way[here] else 0):
                there, further = others[entry], way[here] + lengths[entry]
                if visited[there] == pair and way[there] <= further:
                    continue
                square = 0.0
                for axis in range(3):
                    square += (points[goal, axis] - points[there, axis]) ** 2
                way[there], visited[there] = further, pair
                least = further + np.sqrt(square)
                if least <= limits[pair]:
                    result[pair] |= there == goal
                    heapq.heappush(waiting, (least, further, there))
    return result

"""Kernels for `mesh`, `topology`, `differential` and `locator`."""

import numpy as np

from ...base.arrays import TINY, Array, Parts
from ...base.jit import kernel

u32, u64 = np.uint32, np.uint64  # unsigned indices spare numba its check for negative ones


@kernel
def face_normals(points: Array, triangles: Array) -> Array:
    faces = np.empty((len(triangles), 3))
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        for k in range(3):
            i, j = (k + 1) % 3, (k + 2) % 3
            faces[t, k] = (points[b, i] - points[a, i]) * (points[c, j] - points[a, j]) - (
                points[b, j] - points[a, j]
            ) * (points[c, i] - points[a, i])
    return faces


@kernel
def distances(points: Array, a: Array, b: Array) -> Array:
    squares = np.zeros(len(a))
    for edge in range(len(a)):
        for axis in range(3):
            squares[edge] += (points[a[edge], axis] - points[b[edge], axis]) ** 2
    return np.sqrt(squares)


@kernel
def weighted_normals(points: Array, triangles: Array, faces: Array) -> Array:
    sums, squares = np.zeros(points.shape), np.empty(3)
    for t in range(len(triangles)):
        for k in range(3):
            a, b, squares[k] = triangles[t, (k + 1) % 3], triangles[t, (k + 2) % 3], 0
            for axis in range(3):
                squares[k] += (points[a, axis] - points[b, axis]) ** 2
        product = squares[0] * squares[1] * squares[2] + 1e-300
        for k in range(3):
            for axis in range(3):
                sums[triangles[t, k], axis] += faces[t, axis] * (squares[k] / product)
    return sums


@kernel
def edge_table(triangles: Array, order: Array, starts: Array) -> tuple[Array, Array]:
    table, of_side = np.empty((5, len(starts) - 1), np.int32), np.empty(len(order), np.int32)
    for edge in range(len(starts) - 1):
        side, other, faces = len(order), 0, starts[edge + 1] - starts[edge]
        for item in range(starts[edge], starts[edge + 1]):
            side, other = min(side, order[item]), max(other, order[item])
            of_side[order[item]] = edge
        a, b = triangles[side // 3, (side + 1) % 3], triangles[side // 3, (side + 2) % 3]
        is_twin = faces == 2 and a == triangles[other // 3, (other + 2) % 3]
        table[0, edge], table[1, edge], table[2, edge], table[4, edge] = a, b, side, faces
        table[3, edge] = other if is_twin else -1
    return table, of_side


@kernel
def both_ways(a: Array, b: Array, size: int) -> Parts:
    starts = np.zeros(size + 2, np.int32)
    for edge in range(len(a)):
        starts[a[edge] + 2] += 1
        starts[b[edge] + 2] += 1
    for node in range(size):
        starts[node + 2] += starts[node + 1]
    numbers, others = np.empty(2 * len(a), np.int32), np.empty(2 * len(a), np.int32)
    for edge in range(len(a)):
        for here, there in ((a[edge], b[edge]), (b[edge], a[edge])):
            numbers[starts[here + 1]], others[starts[here + 1]] = edge, there
            starts[here + 1] += 1
    return numbers, others, starts[:-1]


@kernel
def connected_points(triangles: Array, size: int) -> Array:
    roots, count = np.arange(size), 0
    for side in range(2 * len(triangles)):
        a, b = triangles[side // 2, 0], triangles[side // 2, 1 + side % 2]
        while roots[a] != roots[b]:  # Rem's union of two sets
            a, b = (a, b) if roots[a] > roots[b] else (b, a)
            roots[a], a = roots[b], roots[a]
    for point in range(size):  # a point's parent always comes before it
        is_root = roots[point] == point
        roots[point] = count if is_root else roots[roots[point]]
        count += is_root
    return roots


@kernel
def neighbour_means(
    others: Array, starts: Array, blocked: Array, values: Array, steps: int
) -> Array:
    # A blocked point is read as the spare last one, which holds 0.
    size, read, shares = len(values), np.empty(len(others), np.uint32), np.empty(len(values))
    for i in range(size):
        count = 1
        for entry in range(u64(starts[i]), u64(starts[i + 1])):
            read[entry] = size if blocked[u32(others[entry])] else others[entry]
            count += read[entry] != size
        shares[i] = 1 / count
    result, now, after = np.empty(values.shape), np.zeros(size + 1), np.zeros(size + 1)
    for column in range(values.shape[1]):
        for i in range(size):
            now[i] = values[i, column]
        for _ in range(steps):
            for i in range(size):
                total = now[i]
                for entry in range(u64(starts[i]), u64(starts[i + 1])):
                    total += now[read[entry]]
                after[i] = total * shares[i]
            now, after = after, now
        for i in range(size):
            result[i, column] = now[i]
    return result


@kernel
def turning_rates(normals: Array, a: Array, b: Array, lengths: Array, on_junction: Array) -> Array:
    total, squares = np.zeros(len(normals)), np.zeros(len(normals))
    for edge in range(len(a)):
        i, j, turning = u32(a[edge]), u32(b[edge]), 0.0
        for axis in range(0 if on_junction[i] or on_junction[j] else 3):
            turning += (normals[i, axis] - normals[j, axis]) ** 2
        for end in (i, j):
            total[end] += turning
            squares[end] += lengths[edge] ** 2
    return np.sqrt(2 * total / (squares + TINY))


@kernel
def bounding_balls(points: Array, triangles: Array) -> tuple[Array, Array]:
    centres, radii = np.empty((len(triangles), 3)), np.empty(len(triangles))
    for t in range(len(triangles)):
        p = q = r = 0.0
        for axis in range(3):
            a, b = points[u64(triangles[t, 0]), axis], points[u64(triangles[t, 1]), axis]
            c = points[u64(triangles[t, 2]), axis]
            centres[t, axis] = middle = (a + b + c) / 3
            p, q, r = p + (a - middle) ** 2, q + (b - middle) ** 2, r + (c - middle) ** 2
        radii[t] = np.sqrt(max(p, q, r))
    return centres, radii

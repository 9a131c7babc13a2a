"""Kernels of the functions of the same names in this folder, which say what they compute."""

import numpy as np

from ..base.arrays import Array, Parts
from ..base.jit import kernel
from .fairing import ITERATIONS

u32, u64 = np.uint32, np.uint64  # unsigned indices spare numba its check for negative ones
WIDTH = 8  # entries of a row: a point and its neighbours, of which few have more than seven
Padded = tuple[Array, Array, Array]
ROUNDING = 1e-5  # of the first residual; single precision gets no further


@kernel
def nearest_points(points: Array, others: Array, starts: Array, places: Array, at: Array) -> Array:
    found = at.copy()
    for place in range(len(places)):
        here, least = -1, 0.0
        for axis in range(3):
            least += (places[place, axis] - points[found[place], axis]) ** 2
        while here != found[place]:
            here = found[place]
            for entry in range(starts[here], starts[here + 1]):
                square = 0.0
                for axis in range(3):
                    square += (places[place, axis] - points[others[entry], axis]) ** 2
                if square < least * (1 - 1e-12):
                    found[place], least = others[entry], square
    return found


@kernel
def _padded(matrix: Parts) -> Padded:
    """The first WIDTH entries of each row, filled up with zeros; and the few others, with rows."""
    data, indices, starts = matrix
    size, more = len(starts) - 1, 0
    values, columns = np.zeros((size, WIDTH), np.float32), np.zeros((size, WIDTH), np.uint32)
    entries = np.empty((len(data), 2), np.uint32)
    for row in range(size):
        for k in range(starts[row + 1] - starts[row]):
            entry = starts[row] + k
            if k < WIDTH:
                values[row, k], columns[row, k] = data[entry], indices[entry]
            else:
                entries[more, 0], entries[more, 1], more = row, entry, more + 1
    return values.ravel(), columns.ravel(), entries[:more].copy()


@kernel
def _multiply(matrix: Parts, padded: Padded, x: Array, result: Array) -> None:
    """Rows of one length take half the time, since the processor need not guess where they end."""
    (data, indices, _), (values, columns, others) = matrix, padded
    for row in range(len(result)):
        total = np.float32(0)
        for k in range(WIDTH):
            total += values[u64(WIDTH * row + k)] * x[columns[u64(WIDTH * row + k)]]
        result[row] = total
    for k in range(len(others)):
        result[others[k, 0]] += data[others[k, 1]] * x[u32(indices[others[k, 1]])]


@kernel
def conjugate_gradients(
    own: Array, left: Parts, middle: Parts, right: Parts, loads: Array, within: float
) -> Array:
    x, residual, way = np.zeros_like(loads), loads.copy(), loads.copy()
    image, spare, squares = np.empty_like(x), np.empty_like(x), 0.0
    for value in residual:
        squares += value * value
    enough = max(within**2, ROUNDING**2 * squares)
    a, b, c = _padded(left), _padded(middle), _padded(right)
    for _ in range(ITERATIONS):
        if not squares > enough:
            break
        _multiply(right, c, way, image)
        _multiply(middle, b, image, spare)
        _multiply(left, a, spare, image)
        energy, before, squares = 0.0, squares, 0.0
        for i in range(len(x)):
            image[i] += own[i] * way[i]
            energy += image[i] * way[i]
        step = np.float32(before / energy)
        for i in range(len(x)):
            x[i] += step * way[i]
            residual[i] -= step * image[i]
            squares += residual[i] * residual[i]
        for i in range(len(x)):
            way[i] = residual[i] + np.float32(squares / before) * way[i]
    return x

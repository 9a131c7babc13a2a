"""Kernels of the functions of the same names in this folder, which say what they compute."""

from ..base.arrays import Array
from ..base.jit import kernel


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

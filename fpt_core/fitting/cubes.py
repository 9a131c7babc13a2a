"""Marching cubes on a list of cubes, so that the cost follows the surface and not the grid.

A grid node is known by its flat index. Corner c of a cube lies at CORNERS[c] from its first node.
"""

import functools
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..base.arrays import Array

CORNERS = np.array([(c & 1, c >> 1 & 1, c >> 2) for c in range(8)])
EDGES = [(c, c | 1 << axis) for axis in range(3) for c in range(8) if not c >> axis & 1]
# Each face's corners, anticlockwise seen from outside the cube.
FACES = [(0, 4, 6, 2), (1, 3, 7, 5), (0, 1, 5, 4), (2, 6, 7, 3), (0, 2, 3, 1), (4, 5, 7, 6)]

Edge = tuple[int, int]  # its corners, the lower first


def strides_of(shape: tuple[int, ...] | Array) -> Array:
    """How much a node's flat index grows with a step along each axis."""
    return np.array([shape[1] * shape[2], shape[2], 1], np.int64)


def polygonise(cubes: Array, inside: Array, strides: Array) -> tuple[Array, Array, Array]:
    """The surface between the corners that are `inside` (cubes, 8) and the others.

    It has a point on each grid edge that it crosses. Returns each such edge's first node and axis,
    and the triangles, wound anticlockwise seen from outside.
    """
    table = _table()[np.packbits(inside, axis=1, bitorder="little")[:, 0]]
    cube, slot = np.nonzero(table[..., 0] >= 0)
    first = CORNERS[[low for low, _ in EDGES]] @ strides
    keys = 3 * cubes[cube, None] + (3 * first + np.arange(12) // 4)[table[cube, slot]]
    crossed, triangles = np.unique(keys.ravel(), return_inverse=True)
    return crossed // 3, crossed % 3, triangles.reshape(-1, 3)


@functools.cache
def _table() -> Array:
    """(256, 5, 3): the edges under each triangle's corners, for each set of inside corners."""
    table = np.full((256, 5, 3), -1, np.int8)
    for case in range(1, 255):
        triangles = [triangle for loop in _loops(case) for triangle in next(_splits(loop))]
        table[case, : len(triangles)] = [[EDGES.index(edge) for edge in t] for t in triangles]
    return table


def _loops(case: int) -> Iterator[list[Edge]]:
    """Where the surface meets the cube's faces. Inside corners join across a face's diagonal."""
    after: dict[Edge, Edge] = {}
    for face in FACES:
        crossings = [
            (case >> a & 1, (min(a, b), max(a, b)))
            for a, b in pairwise(face * 2)
            if case >> a & 1 != case >> b & 1
        ]
        after |= {back: out for (leaving, out), (_, back) in pairwise(crossings) if leaving}
    while after:
        loop = [next(iter(after))]
        while (edge := after.pop(loop[-1])) != loop[0]:
            loop.append(edge)
        yield loop


def _splits(loop: list[Edge]) -> Iterator[list[tuple[Edge, Edge, Edge]]]:
    """The triangulations with no diagonal in a face, where the next cube could draw it too."""
    if len(loop) < 3:
        yield []
    for apex in range(1, len(loop) - 1):
        parts = loop[: apex + 1], loop[apex:]
        diagonals = [{*part[0], *part[-1]} for part in parts if len(part) > 2]
        if not any(corners <= set(face) for corners in diagonals for face in FACES):
            for first in _splits(parts[0]):
                for second in _splits(parts[1]):
                    yield [*first, (loop[0], loop[apex], loop[-1]), *second]

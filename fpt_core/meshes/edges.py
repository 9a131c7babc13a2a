"""Finding the edges and the copies among triangles. Side 3t + c faces corner c of triangle t."""

import numpy as np
import scipy.sparse as sp

from ..base.arrays import Array, Parts, length
from ..base.dispatch import accelerated


def following(corners: Array, step: int = 1) -> Array:
    """The values at the next corner of each triangle, along axis 1."""
    return corners.take((np.arange(3) + step) % 3, axis=1)


def ends_of(triangles: Array, sides: Array) -> tuple[Array, Array]:
    """The nodes at which some sides start and end."""
    first, corners = sides // 3 * 3, triangles.ravel()
    ahead, behind = np.array([[1, 2, 0], [2, 0, 1]]).take(sides - first, axis=1)
    return corners[first + ahead], corners[first + behind]


def runs(keys: Array) -> tuple[Array, Array]:
    """The order that sorts keys, none negative, and where each run of equal ones starts or ends."""
    order = np.argsort(keys)
    return order, np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))


def pairs(order: Array, starts: Array) -> tuple[Array, Array]:
    """The two members of each of the `runs` that has exactly two."""
    at = starts[:-1][np.diff(starts) == 2]
    return order[at], order[at + 1]


def edge_keys(a: Array, b: Array, size: int) -> Array:
    """Equal for edges with the same ends."""
    return np.minimum(a, b).astype(np.int64) * size + np.maximum(a, b)


def triangle_keys(triangles: Array, size: int) -> Array:
    """Equal for triangles with the same corners."""
    a, b, c = triangles.T.astype(np.int64)
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    pair = low * size + high
    if size**3 >= 2**63:
        pair = np.unique(pair, return_inverse=True)[1]
    return pair * size + (a + b + c - low - high)


def proper(triangles: Array) -> Array:
    """Which triangles have three different nodes."""
    a, b, c = triangles.T
    return (a != b) & (b != c) & (c != a) & ((a | b | c) >= 0)


@accelerated
def distinct(triangles: Array, size: int) -> tuple[Array, Array]:
    """The first of each set of triangles with the same corners, and how many the set has."""
    order, starts = runs(triangle_keys(triangles, size))
    return np.minimum.reduceat(order, starts[:-1]), np.diff(starts)


@accelerated
def edge_runs(triangles: Array, size: int) -> tuple[Array, Array]:
    """The `runs` of the sides that lie on one edge."""
    return runs(edge_keys(following(triangles).ravel(), following(triangles, 2).ravel(), size))


@accelerated
def opposite_sides(order: Array, starts: Array, weights: Array) -> Array:
    """From `edge_runs`: for each side, that of the one triangle of equal weight across, or −1."""
    first, second = pairs(order, starts)
    equal = weights[first // 3] == weights[second // 3]
    result = np.full(len(order), -1)
    result[first[equal]], result[second[equal]] = second[equal], first[equal]
    return result


@accelerated
def on_edges(triangles: Array, values: Array, size: int) -> Parts:
    """The symmetric matrix with the sum of the sides' values (t, 3) on each edge, unless 0."""
    ends = following(triangles).ravel(), following(triangles, 2).ravel()
    half = sp.csr_matrix((values.ravel(), ends), (size, size))
    whole = (half + half.T).tocsr()
    return whole.data, whole.indices, whole.indptr


@accelerated
def longest_edges(points: Array, starts: Array, adjacent: Array) -> Array:
    """At each node of a graph."""
    chords = np.repeat(points, np.diff(starts), axis=0) - points.take(adjacent, axis=0)
    return _row_maxima(length(chords), starts)


@accelerated
def largest_changes(values: Array, starts: Array, adjacent: Array) -> Array:
    """From each node of a graph to an adjacent one. NaN counts as no change."""
    return _row_maxima(np.abs(np.repeat(values, np.diff(starts)) - values[adjacent]), starts)


def _row_maxima(entries: Array, starts: Array) -> Array:
    return np.fmax(np.fmax.reduceat(np.append(entries, 0), starts[:-1]), 0) * (np.diff(starts) > 0)

"""The kernel for `remeshing`. It makes the same kinds of edit, but one at a time.

The corners at each point form a linked list, from `first` through `after`. Corner c of triangle t
is 3t + c, and a triangle that is gone has −1 at its corners.
"""

import sys

import numpy as np

from ...base.arrays import Array
from ...base.jit import inline_helpers, kernel
from ..remeshing import BENT, LONG, MOST_ROUNDS, SHORT, SLIVER

MOST = 64  # corners at one point; a point with more is left alone
Vector = tuple[float, float, float]


def _between(points: Array, a: int, b: int) -> Vector:
    return points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]


def _dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


def _face(points: Array, a: int, b: int, c: int) -> Vector:
    u, v = _between(points, a, b), _between(points, a, c)
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


def _cosine(u: Vector, v: Vector) -> float:
    return _dot(u, v) / (np.sqrt(_dot(u, u)) * np.sqrt(_dot(v, v)) + 1e-300)


def _fan(corners: Array, first: Array, after: Array, point: int, fan: Array) -> int:
    """Fills `fan` with each corner at the point and the two points after it, and counts them."""
    count, corner, last = 0, first[point], -1
    while corner >= 0 and count < MOST:
        if corners[corner] == point:
            base = corner - corner % 3
            fan[count, 0], fan[count, 1] = corner, corners[base + (corner + 1) % 3]
            fan[count, 2], count, last = corners[base + (corner + 2) % 3], count + 1, corner
        elif last < 0:
            first[point] = after[corner]
        else:
            after[last] = after[corner]
        corner = after[corner]
    return count if corner < 0 else 0


def _sides(fan: Array, count: int, other: int) -> tuple[int, int]:
    """How many of a fan's triangles run out to another point, and how many run back."""
    out = back = 0
    for k in range(count):
        out, back = out + (fan[k, 1] == other), back + (fan[k, 2] == other)
    return out, back


def _normal(points: Array, point: int, fan: Array, count: int) -> Vector:
    x = y = z = 0.0
    for k in range(count):
        face = _face(points, point, fan[k, 1], fan[k, 2])
        x, y, z = x + face[0], y + face[1], z + face[2]
    return x, y, z


def _neighbours(fan: Array, count: int, found: Array) -> tuple[int, int]:
    """Fills `found` with each once. Gives their number, and that of the feature edges."""
    distinct = features = 0
    for k in range(2 * count):
        other, is_new = fan[k // 2, 1 + k % 2], True
        for earlier in range(distinct):
            is_new &= found[earlier] != other
        if is_new:
            found[distinct], distinct = other, distinct + 1
            features += _sides(fan, count, other) != (1, 1)
    return distinct, features


def _folds(points: Array, point: int, other: int, fan: Array, count: int, spare: int) -> bool:
    """Whether a triangle would turn over if the point went to the place of the `spare` one."""
    for k in range(count):
        b, c = fan[k, 1], fan[k, 2]
        stays = b != other and c != other
        if stays and _dot(_face(points, point, b, c), _face(points, spare, b, c)) <= 0:
            return True
    return False


def _collapse(
    points: Array, corners: Array, first: Array, after: Array, sizes: Array, into: Array, a: int,
    fans: Array, rings: Array,
) -> bool:  # fmt: skip
    """Merge the point with its nearest neighbour, if that is too near and the rules allow it."""
    count, b, least = _fan(corners, first, after, a, fans[0]), -1, SHORT**2
    for k in range(2 * count):
        other = fans[0, k // 2, 1 + k % 2]
        step = _between(points, a, other)
        share = 4 * _dot(step, step) / (sizes[a] + sizes[other]) ** 2
        if share < least:
            b, least = other, share
    if b < 0:
        return False
    others = _fan(corners, first, after, b, fans[1])
    if not others:
        return False
    ours, at_a = _neighbours(fans[0], count, rings[0])
    theirs, at_b = _neighbours(fans[1], others, rings[1])
    (out, back), shared = _sides(fans[0], count, b), 0
    for i in range(ours):
        for j in range(theirs):
            shared += rings[0, i] == rings[1, j]
    is_plain = out == back == 1
    if min(at_a, at_b) != (0 if is_plain else 2) or shared != out + back:
        return False
    turn = _cosine(_normal(points, a, fans[0], count), _normal(points, b, fans[1], others))
    if ours + theirs <= 2 * shared + 2 or (turn <= BENT and least >= SLIVER**2):
        return False
    spare, towards_b = len(points) - 1, (1 + np.sign(at_b - at_a)) / 2
    for axis in range(3):
        points[spare, axis] = points[a, axis] + towards_b * (points[b, axis] - points[a, axis])
    for k in range(ours + theirs if least >= SLIVER**2 else 0):  # or it would be split again
        other = rings[0, k] if k < ours else rings[1, k - ours]
        step = _between(points, spare, other)
        if 4 * _dot(step, step) > (LONG * (sizes[a] + sizes[other])) ** 2:
            return False
    if _folds(points, a, b, fans[0], count, spare) or _folds(points, b, a, fans[1], others, spare):
        return False
    for k in range(others):
        corner = fans[1, k, 0]
        if fans[1, k, 1] == a or fans[1, k, 2] == a:
            for gone in range(corner - corner % 3, corner - corner % 3 + 3):
                corners[gone] = -1
        else:
            corners[corner], after[corner], first[a] = a, first[a], corner
    for axis in range(3):
        points[a, axis] = points[spare, axis]
    into[b], first[b] = a, -1
    return True


def _cotangent(points: Array, apex: int, a: int, b: int) -> float:
    face = _face(points, apex, a, b)
    twice_area = np.sqrt(_dot(face, face)) + 1e-300
    return _dot(_between(points, apex, a), _between(points, apex, b)) / twice_area


def _move(corners: Array, first: Array, after: Array, corner: int, point: int) -> None:
    """Take a corner out of its point's list, and put it into that of another."""
    earlier = first[corners[corner]]
    if earlier == corner:
        first[corners[corner]] = after[corner]
    else:
        while after[earlier] != corner:
            earlier = after[earlier]
        after[earlier] = after[corner]
    corners[corner], after[corner], first[point] = point, first[point], corner


def _flip(points: Array, corners: Array, first: Array, after: Array, a: int, fans: Array) -> None:
    """Turn an edge that is not Delaunay: (a, b, c) and (a, d, b) become (a, d, c), (c, d, b)."""
    fan = fans[0]
    count = _fan(corners, first, after, a, fan)
    for k in range(count):
        b, c, twin = fan[k, 1], fan[k, 2], 0
        if b < a or _sides(fan, count, b) != (1, 1):
            continue
        while fan[twin, 2] != b:
            twin += 1
        d = fan[twin, 1]
        if c == d or _cotangent(points, c, a, b) + _cotangent(points, d, a, b) >= -0.05:
            continue
        was = _cosine(_face(points, a, b, c), _face(points, a, d, b))
        others = _fan(corners, first, after, c, fans[1])
        is_new = others > 0 and _sides(fans[1], others, d) == (0, 0)
        if is_new and _cosine(_face(points, a, d, c), _face(points, c, d, b)) > min(was, BENT):
            _move(corners, first, after, fan[k, 0] - fan[k, 0] % 3 + (fan[k, 0] + 1) % 3, d)
            _move(corners, first, after, fan[twin, 0], c)
            return


def _relax(points: Array, sizes: Array, a: int, fan: Array, count: int) -> None:
    """Slide a point that is on no feature to the middle of its triangles."""
    x = y = z = total = 0.0
    for k in range(count):
        b, c = fan[k, 1], fan[k, 2]
        if _sides(fan, count, b) != (1, 1) or _sides(fan, count, c) != (1, 1):
            return
        u, v, face = _between(points, a, b), _between(points, a, c), _face(points, a, b, c)
        weight = np.sqrt(_dot(face, face)) / (sizes[a] + sizes[b] + sizes[c]) ** 3
        x, y, z = x + weight * (u[0] + v[0]), y + weight * (u[1] + v[1]), z + weight * (u[2] + v[2])
        total += 3 * weight
    normal = _normal(points, a, fan, count)
    square = _dot(normal, normal)
    if total > 0 and square > 0:
        shift, rise = (x, y, z), _dot((x, y, z), normal) / square
        for axis in range(3):
            points[a, axis] += (shift[axis] - rise * normal[axis]) / total


inline_helpers(sys.modules[__name__])


@kernel
def coarsened(given: Array, triangles: Array, sizes: Array) -> tuple[Array, Array, Array]:
    size, corners = len(given), np.empty(triangles.size, np.int64)
    points, first = np.zeros((size + 1, 3)), np.full(size, -1, np.int64)
    after, into = np.empty(len(corners), np.int64), np.arange(size)
    for corner in range(len(corners)):
        point = triangles[corner // 3, corner % 3]
        corners[corner], after[corner], first[point] = point, first[point], corner
        points[point, 0], points[point, 1] = given[point, 0], given[point, 1]
        points[point, 2] = given[point, 2]
    fans, rings, left = np.empty((2, MOST, 3), np.int64), np.empty((2, 2 * MOST), np.int64), size
    for _ in range(MOST_ROUNDS):
        before = left
        for a in range(size):
            if first[a] >= 0 and _collapse(
                points, corners, first, after, sizes, into, a, fans, rings
            ):
                left -= 1
        for a in range(size):
            _flip(points, corners, first, after, a, fans)
        for a in range(size):
            _relax(points, sizes, a, fans[0], _fan(corners, first, after, a, fans[0]))
        if left > 0.98 * before:
            break
    for a in range(size):
        while into[a] != into[into[a]]:
            into[a] = into[into[a]]
    return points[:size], corners.reshape(-1, 3), into

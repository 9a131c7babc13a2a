"""Compiled versions for `cotangents`, and for `mesh.measured`."""

import numpy as np

from ...base.arrays import TINY, Array
from ...base.jit import kernel
from ..cotangents import FLIP_ROUNDS, NEGATIVE, SCRAMBLE
from ..mesh import THINNEST

u32, u64 = np.uint32, np.uint64  # unsigned indices spare numba its check for negative ones


@kernel
def measured(points: Array, triangles: Array) -> tuple[Array, Array]:
    cotangents, twice_areas = np.empty(triangles.shape), np.empty(len(triangles))
    for t in range(len(triangles)):
        a, b, c = u64(triangles[t, 0]), u64(triangles[t, 1]), u64(triangles[t, 2])
        ax, bx = points[c, 0] - points[b, 0], points[a, 0] - points[c, 0]
        ay, by = points[c, 1] - points[b, 1], points[a, 1] - points[c, 1]
        az, bz = points[c, 2] - points[b, 2], points[a, 2] - points[c, 2]
        cx, cy, cz = -ax - bx, -ay - by, -az - bz
        at_a, at_b = -(bx * cx + by * cy + bz * cz), -(cx * ax + cy * ay + cz * az)
        at_c = -(ax * bx + ay * by + az * bz)
        across = (ay * bz - az * by) ** 2 + (az * bx - ax * bz) ** 2 + (ax * by - ay * bx) ** 2
        twice_areas[t] = max(np.sqrt(across), THINNEST * 2 * (at_a + at_b + at_c))
        twice = twice_areas[t] + 1e-300
        cotangents[t, 0], cotangents[t, 1] = at_a / twice, at_b / twice
        cotangents[t, 2] = at_c / twice
    return cotangents, twice_areas


@kernel
def _turn(side: int, step: int) -> int:
    corner = int(np.int64(u32(side) % u32(3)))
    return side + step - 3 * (corner + step > 2)


@kernel
def flip_to_delaunay(
    corners: Array, cot: Array, strength: Array, areas: Array, opposite: Array, locked: Array
) -> None:
    # Each round lists the edges to flip, and then flips those that come first on both triangles.
    listed, waiting = np.empty(len(cot), np.int64), np.empty(3 * len(cot) + 1, np.int32)
    first, count = np.full(len(areas), 2**32), 0
    is_listed = np.zeros(len(cot), np.bool_)
    for side in range(len(cot)):
        waiting[count] = side
        count += cot[side] < 0
    for _ in range(FLIP_ROUNDS):
        flips = 0
        for side in waiting[:count]:
            s, t = min(side, opposite[side]), max(side, opposite[side])
            if s < 0 or not cot[s] + cot[t] < NEGATIVE or is_listed[s] or corners[s] == corners[t]:
                continue
            if not (locked[corners[_turn(s, 1)]] and locked[corners[_turn(s, 2)]]):
                rank = s * SCRAMBLE % 2**32
                first[s // 3], first[t // 3] = min(first[s // 3], rank), min(first[t // 3], rank)
                listed[flips], listed[flips + 1], is_listed[s], flips = s, t, True, flips + 2
        if not flips:
            break
        for pair in range(0, flips, 2):
            s, t = listed[pair], listed[pair + 1]
            if first[s // 3] == first[t // 3] == s * SCRAMBLE % 2**32:
                _flip(corners, cot, strength, areas, opposite, s, t)
        count = 0
        for side in listed[:flips]:
            first[side // 3], is_listed[side] = 2**32, False
            for step in range(3):
                waiting[count], count = side - side % 3 + step, count + 1


@kernel
def _flip(
    corners: Array, cot: Array, strength: Array, areas: Array, opposite: Array, s: int, t: int
) -> None:
    sa, sb = _turn(s, 1), _turn(s, 2)
    step = 1 if corners[_turn(t, 1)] == corners[sa] else 2
    ta, tb = _turn(t, step), _turn(t, 3 - step)
    cy, dy = 1 / max(cot[sa] + cot[sb], THINNEST), -1 / max(cot[ta] + cot[tb], THINNEST)
    cx, dx = cot[sa] * cy, -cot[ta] * dy
    a, b, c, d = corners[sa], corners[sb], corners[s], corners[t]
    area = areas[s // 3] + areas[t // 3]
    mean = (strength[s // 3] * areas[s // 3] + strength[t // 3] * areas[t // 3]) / area
    at_a, at_b = abs(cx * dy - cy * dx) + TINY, abs((cx - 1) * dy - cy * (dx - 1)) + TINY
    for node, x, half, tip, at_c, at_d in ((a, 0.0, at_a, s, sa, sb), (b, 1.0, at_b, t, ta, tb)):
        twice_area = max(half, THINNEST * ((cx - dx) ** 2 + (cy - dy) ** 2))
        corners[tip], corners[at_c], corners[at_d] = node, c, d
        cot[tip] = ((cx - x) * (dx - x) + cy * dy) / twice_area
        cot[at_c] = ((x - cx) * (dx - cx) - cy * (dy - cy)) / twice_area
        cot[at_d] = ((x - dx) * (cx - dx) - dy * (cy - dy)) / twice_area
        areas[tip // 3], strength[tip // 3] = area * half / (at_a + at_b), mean
    across = opposite[tb], opposite[sb], opposite[ta], opposite[sa]
    for new, other in ((sa, across[0]), (sb, across[1]), (ta, across[2]), (tb, across[3])):
        # The two triangles may share further sides, which have just moved too.
        other = sa if other == tb else tb if other == sa else other
        opposite[new] = other
        if other >= 0:
            opposite[other] = new


@kernel
def cell_areas(corners: Array, cot: Array, areas: Array, size: int) -> Array:
    cells = np.zeros(size)
    for t in range(len(areas)):
        a, b, c = cot[t, 0], cot[t, 1], cot[t, 2]
        is_obtuse = min(a, b, c) < 0
        for corner in range(3):
            voronoi, fixed = (b * (c + a) + c * (a + b)) / 4, 0.5 if a < 0 else 0.25
            cells[u64(corners[t, corner])] += areas[t] * (fixed if is_obtuse else voronoi)
            a, b, c = b, c, a
    return cells

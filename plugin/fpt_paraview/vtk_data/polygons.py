"""Splitting polygons, concave ones too, into triangles that use every corner.

VTK splits a quadrilateral along its shorter diagonal even where that lies outside, and can leave
out a corner on a straight side, which cracks the mesh there.
"""

import numpy as np

from fpt_core.host import TINY, dot, unit

from .cell_list import Cells

FLAT = 1e-6  # a triangle's height over its length; less is a straight line, but for rounding


def triangulated(points: np.ndarray, polygons: Cells) -> np.ndarray:
    """(t, 3). Polygons with equally many corners are split together."""
    corners, counts = polygons
    parts = [np.empty((0, 3), int)]
    for size in np.flatnonzero(np.bincount(counts)[3:]) + 3:
        loops = corners[np.repeat(counts == size, counts)].reshape(-1, size)
        parts += _clip_ears(points, loops) if size > 3 else [loops]
    return np.concatenate(parts)


def _clip_ears(points: np.ndarray, loops: np.ndarray) -> list[np.ndarray]:
    """Cut one corner off each loop (m, k) until a triangle is left."""
    places = points[loops].astype(float)
    places = np.nan_to_num(places - places[:, :1], posinf=0, neginf=0)
    normals = unit(np.cross(places, np.roll(places, -1, axis=1)).sum(axis=1))
    east = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    # As complex numbers in the polygon's own plane, where it runs anticlockwise.
    flat = dot(places, east[:, None]) + 1j * dot(places, np.cross(normals, east)[:, None])
    triangles, rows = [], np.arange(len(loops))[:, None]
    while (size := loops.shape[1]) > 3:
        ear = _best_ears(flat)[:, None]
        triangles.append(loops[rows, (ear + [-1, 0, 1]) % size])
        stays = np.arange(size) != ear
        loops, flat = (each[stays].reshape(-1, size - 1) for each in (loops, flat))
    return [*triangles, loops]


def _best_ears(flat: np.ndarray) -> np.ndarray:
    """In each loop, a convex corner whose triangle holds no other; any, if the loop crosses itself.

    The best has a short diagonal, and leaves a sliver on neither side of it.
    """
    before, after = np.roll(flat, 1, axis=1), np.roll(flat, -1, axis=1)
    cut_off = _turn(before, flat, after)
    left = _turn(0, flat, after).sum(axis=1, keepdims=True) - cut_off
    merit = np.minimum(cut_off, left) / np.maximum(np.abs(after - before) ** 2, TINY)
    ranking = np.argsort(-merit, axis=1, kind="stable")
    best, searching = ranking[:, 0].copy(), np.arange(len(flat))
    for candidates in ranking.T:
        at = searching, candidates[searching]
        triangle = [corner[at][:, None] for corner in (before, flat, after)]
        found = (cut_off[at] >= 0) & ~_holds(triangle, flat[searching]).any(axis=1)
        best[searching[found]] = at[1][found]
        if not len(searching := searching[~found]):
            break
    return best


def _holds(triangle: list[np.ndarray], others: np.ndarray) -> np.ndarray:
    """Which of the others lie in the triangle or on its sides, but are not its corners."""
    sides = zip(triangle, triangle[1:] + triangle[:1], strict=True)
    within = [(_turn(a, b, others) >= -FLAT * np.abs(b - a) ** 2) & (others != a) for a, b in sides]
    return np.logical_and.reduce(within)


def _turn(a: np.ndarray | int, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    """Twice the area of the triangle, negative if it runs clockwise."""
    return (np.conj(b - a) * (c - a)).imag

"""The compiled version of `fans`, which wraps one point's fan at a time."""

import numpy as np

from ..base.arrays import Array
from ..base.jit import kernel
from .fans import OFF_PLANE, OPPOSED


@kernel
def fans(
    points: Array, neighbours: Array, frames: Array, lift: Array, normals: Array
) -> tuple[Array, Array]:
    count, k = neighbours.shape
    triangles, radii = np.empty((count * k, 3), np.int32), np.empty(count * k)
    u, v, turn, made = np.empty(k), np.empty(k), np.empty(k), 0
    for row in range(count):
        i, f, start, farthest = neighbours[row, 0], frames[row], 1, -1.0
        for a in range(1, k):
            j = neighbours[row, a]
            x, y, z = (
                points[j, 0] - points[i, 0],
                points[j, 1] - points[i, 1],
                points[j, 2] - points[i, 2],
            )
            square = x * x + y * y + z * z
            scale = 1 / (square + lift[i] - lift[j] + 1e-300)
            if len(normals):
                cosine = apart = 0.0
                for c in range(3):
                    cosine += normals[i, c] * normals[j, c]
                    apart += (normals[i, c] - normals[j, c]) * (points[j, c] - points[i, c])
                if cosine < OPPOSED and apart**2 > 4 * OFF_PLANE**2 * square:
                    scale = 0.0
            u[a] = (f[0, 0] * x + f[0, 1] * y + f[0, 2] * z) * scale
            v[a] = (f[1, 0] * x + f[1, 1] * y + f[1, 2] * z) * scale
            if u[a] ** 2 + v[a] ** 2 > farthest:
                start, farthest = a, u[a] ** 2 + v[a] ** 2
        at, du, dv = start, -v[start], u[start]
        for _ in range(k - 1):
            here_u, here_v, to, best = u[at], v[at], 1, -2.0
            for a in range(1, k):
                ahead = (u[a] - here_u) * du + (v[a] - here_v) * dv
                aside = (v[a] - here_v) * du - (u[a] - here_u) * dv
                turn[a] = ahead / (abs(ahead) + abs(aside))
            for a in range(1, k):
                if turn[a] > best and a != at:
                    to, best = a, turn[a]
            du, dv = u[to] - here_u, v[to] - here_v
            area = here_u * dv - here_v * du
            radii[made] = np.sqrt(du * du + dv * dv) / (2 * area) if area > 0 else np.inf
            triangles[made, 0], triangles[made, 1] = i, neighbours[row, at]
            triangles[made, 2] = neighbours[row, to]
            made, at = made + 1, to
            if at == start:
                break
    return triangles[:made].copy(), radii[:made].copy()

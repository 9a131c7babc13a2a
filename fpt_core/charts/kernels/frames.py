"""Principal component frames, in closed form."""

import numpy as np

from ...base.arrays import Array
from ...base.jit import kernel

Symmetric = tuple[float, float, float, float, float, float]  # xx, xy, xz, yy, yz, zz


@kernel
def _least_axis(matrix: Symmetric) -> tuple[float, float, float, float]:
    """For unit trace: the last eigenvector, upward, and the sum of the principal minors.

    It is the adjugate's first eigenvector, which repeated squaring isolates.
    """
    a, b, c, d, e, f = matrix
    a, d, f = a + 1e-12, d + 1e-12, f + 1e-12
    xx, xy, xz = d * f - e * e, c * e - b * f, b * e - c * d
    yy, yz, zz = a * f - c * c, b * c - a * e, a * d - b * b
    minors = xx + yy + zz
    for _ in range(6):
        s = 1 / (xx + yy + zz)
        a, b, c, d, e, f = s * xx, s * xy, s * xz, s * yy, s * yz, s * zz
        xx, xy, xz = a * a + b * b + c * c, a * b + b * d + c * e, a * c + b * e + c * f
        yy, yz, zz = b * b + d * d + e * e, b * c + d * e + e * f, c * c + e * e + f * f
    x, y, z = (xx, xy, xz) if xx >= max(yy, zz) else (xy, yy, yz) if yy >= zz else (xz, yz, zz)
    s = (1 if z >= 0 else -1) / np.sqrt(x * x + y * y + z * z)
    return s * x, s * y, s * z, minors


@kernel
def principal_frames(points: Array, neighbours: Array) -> tuple[Array, Array, Array]:
    count, k = neighbours.shape
    frames, lopsided, breadth = np.empty((count, 3, 3)), np.empty(count), np.empty(count)
    for row in range(count):
        centre = neighbours[row, 0]
        mx = my = mz = xx = xy = xz = yy = yz = zz = 0.0
        for a in range(k):
            node = np.uint32(neighbours[row, a])
            x = points[node, 0] - points[centre, 0]
            y = points[node, 1] - points[centre, 1]
            z = points[node, 2] - points[centre, 2]
            mx, my, mz = mx + x, my + y, mz + z
            xx, xy, xz = xx + x * x, xy + x * y, xz + x * z
            yy, yz, zz = yy + y * y, yz + y * z, zz + z * z
        s = 1 / (xx + yy + zz + 1e-300)
        x, y, z, minors = _least_axis((s * xx, s * xy, s * xz, s * yy, s * yz, s * zz))
        frame = frames[row]
        frame[0, 0], frame[0, 1], frame[0, 2] = 1 - x * x / (1 + z), -x * y / (1 + z), -x
        frame[1, 0], frame[1, 1], frame[1, 2] = -x * y / (1 + z), 1 - y * y / (1 + z), -y
        frame[2, 0], frame[2, 1], frame[2, 2] = x, y, z
        shift = mx * mx + my * my + mz * mz - (mx * x + my * y + mz * z) ** 2
        lopsided[row], breadth[row] = np.sqrt(max(shift, 0) * s / k), 4 * minors
    return frames, lopsided, breadth

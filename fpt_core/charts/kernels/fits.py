"""GMLS fits, LANES nodes at a time.

Each working array has one column, or lane, for each of those nodes. The loop over lanes is always
the innermost, where the compiler turns it into vector instructions.
"""

import numpy as np

from ...base.arrays import Array
from ...base.jit import kernel
from .. import monge
from ..gmls import EXACTNESS, POWER, RIDGE

LANES = 64
_laplace_beltrami = kernel(monge.laplace_beltrami)


@kernel
def _solve(factor: Array, b: Array, lanes: int) -> None:
    """b ← (L Lᵀ)⁻¹ b, where the diagonal of L is stored inverted."""
    for i in range(len(b)):
        for j in range(i):
            for n in range(lanes):
                b[i, n] -= factor[i, j, n] * b[j, n]
        for n in range(lanes):
            b[i, n] *= factor[i, i, n]
    for i in range(len(b) - 1, -1, -1):
        for j in range(i + 1, len(b)):
            for n in range(lanes):
                b[i, n] -= factor[j, i, n] * b[j, n]
        for n in range(lanes):
            b[i, n] *= factor[i, i, n]


@kernel
def _factorise(moments: Array, exponents: Array, factor: Array, lanes: int) -> None:
    """Cholesky factor of the normal matrix, each entry of which is a moment Σ w uᵃ vᵇ."""
    total = np.empty(LANES)
    for i in range(len(exponents)):
        for j in range(i + 1):
            a, b = exponents[i, 0] + exponents[j, 0], exponents[i, 1] + exponents[j, 1]
            for n in range(lanes):
                total[n] = moments[a, b, n]
            for c in range(j):
                for n in range(lanes):
                    total[n] -= factor[i, c, n] * factor[j, c, n]
            if j < i:
                for n in range(lanes):
                    factor[i, j, n] = total[n] * factor[j, j, n]
            else:
                for n in range(lanes):
                    factor[i, i, n] = 1 / np.sqrt(total[n] + RIDGE * moments[a, b, n] + 1e-100)


@kernel
def _powers(x: Array, powers: Array, top: int, lanes: int) -> None:
    """powers[p] ← powers[0] xᵖ."""
    for p in range(top):
        for n in range(lanes):
            powers[p + 1, n] = powers[p, n] * x[n]


@kernel
def fit_rows(
    points: Array, neighbours: Array, frames: Array, radius: Array, exponents: Array,
    operator: Array, field: Array,
) -> tuple[Array, Array, Array, Array]:  # fmt: skip
    (count, k), size, degree = neighbours.shape, len(exponents), exponents.max()
    weights, derivatives = np.empty((count, k)), np.empty((count, 5))
    stability, misfit = np.empty(count), np.empty(count)
    # Each is allocated on its own: numba does not know that unpacked arrays are contiguous.
    by_neighbour, by_power, by_term = (k, LANES), (2 * degree + 1, LANES), (size, LANES)
    u, v = np.empty(by_neighbour), np.empty(by_neighbour)
    h, w = np.empty(by_neighbour), np.empty(by_neighbour)
    pu, pv, wv = np.ones(by_power), np.ones(by_power), np.ones(by_power)
    moments, factor = np.empty((2 * degree + 1, *by_power)), np.empty((size, *by_term))
    shape, dual, sums = np.empty(by_term), np.empty(by_term), np.empty((4, LANES))
    fitted, weight, wanted = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for first in range(0, count, LANES):
        lanes = min(LANES, count - first)
        # The neighbours in each chart, and their squared distances in w.
        for n in range(lanes):
            row = first + n
            centre, f, scale = neighbours[row, 0], frames[row], 1 / radius[row]
            for a in range(1, k):
                node = np.uint32(neighbours[row, a])
                x = (points[node, 0] - points[centre, 0]) * scale
                y = (points[node, 1] - points[centre, 1]) * scale
                z = (points[node, 2] - points[centre, 2]) * scale
                u[a, n] = f[0, 0] * x + f[0, 1] * y + f[0, 2] * z
                v[a, n] = f[1, 0] * x + f[1, 1] * y + f[1, 2] * z
                h[a, n] = f[2, 0] * x + f[2, 1] * y + f[2, 2] * z
                w[a, n] = x * x + y * y + z * z
            for a in range(1, k if len(field) else 0):
                h[a, n] = (field[neighbours[row, a]] - field[centre]) * scale
        # The normal equations of the height's fit. From here, w holds the bump weights.
        moments[:], shape[:], dual[:], sums[:] = 0, 0, 0, 0
        for a in range(1, k):
            for n in range(lanes):
                w[a, n] = max(1 - np.sqrt(w[a, n]), 0.0) ** POWER if w[a, n] > 0 else 0.0
                wv[0, n] = w[a, n]
            _powers(u[a], pu, 2 * degree, lanes)
            _powers(v[a], wv, 2 * degree, lanes)
            for i in range(2 * degree + 1):
                for j in range(max(2 - i, 0), 2 * degree + 1 - i):
                    for n in range(lanes):
                        moments[i, j, n] += pu[i, n] * wv[j, n]
            for b in range(size):
                i, j = exponents[b, 0], exponents[b, 1]
                for n in range(lanes):
                    shape[b, n] += pu[i, n] * wv[j, n] * h[a, n]
        _factorise(moments, exponents, factor, lanes)
        _solve(factor, shape, lanes)
        # The operator applied to the basis, which needs the height's derivatives.
        for n in range(lanes):
            row = first + n
            r, d = radius[row], derivatives[row]
            d[0], d[1] = shape[0, n], shape[1, n]
            d[2], d[3], d[4] = 2 * shape[2, n] / r, shape[3, n] / r, 2 * shape[4, n] / r
            if len(operator):
                given = operator[row]
                c = given[0], given[1], given[2], given[3], given[4]
            else:
                c = _laplace_beltrami(d[0], d[1], d[2], d[3], d[4])
            dual[0, n], dual[1, n] = c[0] / r, c[1] / r
            dual[2, n], dual[3, n], dual[4, n] = 2 * c[2] / r**2, c[3] / r**2, 2 * c[4] / r**2
            wanted[n] = dual[2, n] + dual[4, n]
        _solve(factor, dual, lanes)
        # The row's weights in w; and the sums of w, |w|, w (u² + v²) and the squared misfit.
        for a in range(1, k):
            _powers(u[a], pu, degree, lanes)
            _powers(v[a], pv, degree, lanes)
            fitted[:], weight[:] = 0, 0
            for b in range(size):
                i, j = exponents[b, 0], exponents[b, 1]
                for n in range(lanes):
                    fitted[n] += pu[i, n] * pv[j, n] * shape[b, n]
                    weight[n] += pu[i, n] * pv[j, n] * dual[b, n]
            for n in range(lanes):
                w[a, n] *= weight[n]
                sums[0, n] += w[a, n]
                sums[1, n] += abs(w[a, n])
                sums[2, n] += w[a, n] * (u[a, n] ** 2 + v[a, n] ** 2)
                sums[3, n] += (fitted[n] - h[a, n]) ** 2
        for n in range(lanes):
            row, exact = first + n, abs(sums[2, n] - wanted[n]) <= EXACTNESS * wanted[n]
            stability[row] = (
                sums[0, n] / (abs(sums[0, n]) + sums[1, n] + 1e-300) if exact else np.nan
            )
            weights[row, 0], misfit[row] = -sums[0, n], np.sqrt(sums[3, n] / k)
            for a in range(1, k):
                weights[row, a] = w[a, n]
    return weights, stability, derivatives, misfit


@kernel
def solve_normal(design: Array, weighted: Array, right: Array, ridge: float) -> Array:
    """Some BLAS builds start threads for each tiny system, and they then fight with ours."""
    count, k, size = design.shape
    result, normal = np.empty((count, size, 1)), np.empty((size, size, 1))
    for row in range(count):
        rows, columns = design[row].T.copy(), weighted[row].T.copy()
        for i in range(size):
            for j in range(i + 1):
                total = 0.0
                for a in range(k):
                    total += rows[i, a] * columns[j, a]
                least = ridge * total + 1e-100
                for c in range(j):
                    total -= normal[i, c, 0] * normal[j, c, 0]
                normal[i, j, 0] = (
                    total * normal[j, j, 0] if j < i else 1 / np.sqrt(abs(total) + least)
                )
            result[row, i, 0] = right[row, i]
        _solve(normal, result[row], 1)
    return result.reshape(count, size)

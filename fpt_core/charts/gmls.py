"""Generalized moving least squares in a chart.

A neighbourhood is a row of node numbers that starts with its centre; repeats of the centre are
padding. The fit p(q) = u₀ + Σ cₐ φₐ(q) passes through the centre's value, which keeps rows stable
and makes them sum to zero. Coordinates q are scaled by the support radius.
"""

import functools

import numpy as np

from ..base.arrays import TINY, Array, dot, length
from ..base.dispatch import accelerated
from . import monge

POWER = 3  # of the weight (1 − r/ε)ᵖ
RIDGE = 2e-15  # a degenerate neighbourhood gives a wild row, which is rejected, and not an error
EXACTNESS = 1e-6  # a row's relative error on u² + v², between rounding and a degenerate fit
LEAST_STABILITY = -1  # as a limit on `stability`, it passes every row that is exact
BATCH = 1024  # patches at a time
# Empty arrays stand for an argument that is left out, so that a kernel is compiled only once.
NOTHING = np.empty(0)
LAPLACIAN = np.empty((0, 5))


@functools.cache
def exponents(degree: int) -> Array:
    """(a, b) of each φ = uᵃ vᵇ, in the order u, v, uu, uv, vv, ..."""
    return np.array([(total - b, b) for total in range(1, degree + 1) for b in range(total + 1)])


def basis(q: Array, degree: int) -> Array:
    """φ at q (..., 2), as (..., size)."""
    values = np.empty((len(exponents(degree)), *q.shape[:-1]))
    values[0], values[1] = q[..., 0], q[..., 1]
    start = 0
    for total in range(2, degree + 1):
        stop = start + total
        np.multiply(values[start:stop], values[0], out=values[stop : stop + total])
        values[stop + total] = values[stop - 1] * values[1]
        start = stop
    return np.moveaxis(values, 0, -1)


def basis_slope(q: Array, direction: Array, degree: int) -> Array:
    """The derivative of φ along `direction`, (..., size)."""
    a, b = exponents(degree).T
    lower = np.concatenate([np.ones((*q.shape[:-1], 1)), basis(q, degree)], axis=-1)
    before = (a + b - 1) * (a + b) // 2 + b  # where uᵃ⁻¹ vᵇ is; uᵃ vᵇ⁻¹ precedes it
    return (
        a * lower[..., before] * direction[..., :1]
        + b * lower[..., before - 1] * direction[..., 1:2]
    )


def slope(q: Array, coefficients: Array, degree: int) -> Array:
    """The gradient (m, 2) of the fitted polynomials at q (m, 2)."""
    return dot(basis_slope(q[:, None], np.eye(2), degree), coefficients[:, None])


def bump(r: Array) -> Array:
    return np.maximum(1 - r, 0) ** POWER


@accelerated
def solve_normal(design: Array, weighted: Array, right: Array, ridge: float) -> Array:
    """(Pᵀ W P)⁻¹ right, from P and W P, both (m, k, size), and right (m, size)."""
    normal = weighted.transpose(0, 2, 1) @ design
    diagonal = np.einsum("mii->mi", normal)
    diagonal += ridge * diagonal + 1e-100
    return np.linalg.solve(normal, right[..., None])[..., 0]


def fit(design: Array, weighted: Array, data: Array, ridge: float = RIDGE) -> tuple[Array, Array]:
    """The coefficients (m, size) that fit data (m, k), and what they leave of it."""
    coefficients = solve_normal(design, weighted, np.einsum("mks,mk->ms", weighted, data), ridge)
    return coefficients, data - dot(design, coefficients[:, None])


def functional(design: Array, weighted: Array, on_basis: Array) -> Array:
    """The weights (m, k) on the data that give a functional of their fit."""
    return dot(weighted, solve_normal(design, weighted, on_basis, RIDGE)[:, None])


def applied_to_basis(operator: Array, radius: Array, size: int) -> Array:
    """τ[φ] at the centre, (m, size), for an operator's five coefficients."""
    scaled = operator * [1, 1, 2, 1, 2] / radius[:, None] ** [1, 1, 2, 2, 2]
    return np.pad(scaled, ((0, 0), (0, size - 5)))


def with_centre(weights: Array) -> Array:
    """Turn weights on the differences uⱼ − u₀ into weights on the values."""
    weights[:, 0] = -weights[:, 1:].sum(axis=1)
    return weights


class LocalFit:
    """The fits on m neighbourhoods of k nodes each."""

    def __init__(self, points: Array, neighbours: Array, frames: Array, radius: Array, degree: int):
        self.neighbours, self.frames, self.radius, self.degree = neighbours, frames, radius, degree
        self.origins = points[neighbours[:, 0]]
        self.local = self.to_chart(points[neighbours])
        self.design = np.ascontiguousarray(basis(self.local[..., :2], degree))
        self.weighted = self.design * bump(length(self.local))[..., None]

    def to_chart(self, positions: Array) -> Array:
        """(m, j, 3) positions as scaled (u, v, height)."""
        axes = self.frames.transpose(0, 2, 1) / self.radius[:, None, None]
        return (positions - self.origins[:, None]) @ axes

    def differences(self, field: Array) -> Array:
        return field[self.neighbours] - field[self.neighbours[:, :1]]

    def fit(self, differences: Array) -> tuple[Array, Array]:
        """The coefficients (m, size), and the root mean square misfit."""
        coefficients, misfit = fit(self.design, self.weighted, differences)
        return coefficients, np.sqrt(np.mean(misfit**2, axis=1))

    def weights(self, on_basis: Array) -> Array:
        """Weights (m, k) of the functional that takes `on_basis` on φ and 0 on constants."""
        return with_centre(functional(self.design, self.weighted, on_basis))

    def interpolation(self, q: Array) -> Array:
        """Weights (m, k) of the fit's value at q (m, 2)."""
        weights = self.weights(basis(q, self.degree))
        weights[:, 0] += 1
        return weights


def stability(weights: Array) -> Array:
    """−w₀ / Σ|w|: ½ when all neighbours weigh positively, and below 0 when the centre does."""
    return -weights[:, 0] / (np.abs(weights).sum(axis=1) + TINY)


def is_exact(weights: Array, design: Array, wanted: Array) -> Array:
    """Whether the weights reproduce u² + v², which they fail to on too few or aligned points."""
    error = dot(weights, design[..., 2] + design[..., 4]) - wanted[:, 2] - wanted[:, 4]
    return np.abs(error) <= EXACTNESS * (wanted[:, 2] + wanted[:, 4])


@accelerated
def principal_frames(points: Array, neighbours: Array) -> tuple[Array, Array, Array]:
    """PCA frames about each centre, and two measures of each neighbourhood's shape.

    How lopsided it is: 0 for a disc, 0.6 for half of one. Its breadth: 1 for a disc, 0 for a line.
    """
    offsets = points[neighbours] - points[neighbours[:, :1]]
    variance, axes = np.linalg.eigh(offsets.transpose(0, 2, 1) @ offsets)
    frames, total = monge.frames_about(axes[..., 0]), variance.sum(axis=1) + TINY
    shift = length(dot(frames[:, :2], offsets.sum(axis=1)[:, None]))
    minors = dot(variance / total[:, None], np.roll(variance, 1, axis=1) / total[:, None])
    return frames, shift / np.sqrt(total * neighbours.shape[1]), 4 * minors


@accelerated
def fit_rows(
    points: Array,
    neighbours: Array,
    frames: Array,
    radius: Array,
    exponents: Array,
    operator: Array,
    field: Array,
) -> tuple[Array, Array, Array, Array]:
    """Both stages of the paper's method: fit the height, then find the operator's weights.

    Returns the weights (m, k), their stability (NaN if they are not exact), the height's
    derivatives (m, 5), and its misfit over the radius. The `operator` is (m, 5) or LAPLACIAN.
    A `field` other than NOTHING is fitted in place of the height.
    """
    patch = LocalFit(points, neighbours, frames, radius, exponents.max())
    heights = patch.differences(field) / radius[:, None] if len(field) else patch.local[..., 2]
    shape, misfit = patch.fit(heights)
    derivatives = shape[:, :5] * [1, 1, 2, 1, 2] / radius[:, None] ** [0, 0, 1, 1, 1]
    if not len(operator):
        operator = np.stack(monge.laplace_beltrami(*derivatives.T), axis=1)
    wanted = applied_to_basis(operator, radius, len(exponents))
    weights = patch.weights(wanted)
    exact = is_exact(weights, patch.design, wanted)
    return weights, np.where(exact, stability(weights), np.nan), derivatives, misfit

"""Differential geometry of a chart σ(u, v) = (u, v, h(u, v)), at its centre.

Derivatives of h, and the coefficients of an operator, come in the order ∂u, ∂v, ∂uu, ∂uv, ∂vv.
A frame's rows are the u, v and height axes.
"""

from typing import Any

import numpy as np

from ..base.arrays import Array, dot, outer, unit


def laplace_beltrami(hu: Any, hv: Any, huu: Any, huv: Any, hvv: Any) -> tuple[Any, ...]:
    """Δ = gⁱʲ (∂ᵢⱼ − Γᵏᵢⱼ ∂ₖ), with Γᵏᵢⱼ = hᵢⱼ hₖ / |g|. For arrays, or scalars when compiled."""
    det = 1 + hu * hu + hv * hv
    guu, guv, gvv = (1 + hv * hv) / det, -hu * hv / det, (1 + hu * hu) / det
    bend = (guu * huu + 2 * guv * huv + gvv * hvv) / det
    return -bend * hu, -bend * hv, guu, 2 * guv, gvv


def generator_coefficients(
    frames: Array, height: Array, drift: Array, tensor: Array | None
) -> Array:
    """L = aᵏ ∂ₖ + Dⁱʲ (∂ᵢⱼ − Γᵏᵢⱼ ∂ₖ), from an ambient drift (n, 3) and tensor (n, 3, 3) or I."""
    slope, local = height[:, :2], np.einsum("nij,nj->ni", frames, drift)
    det = 1 + dot(slope, slope)
    if tensor is None:
        coefficients = np.stack(laplace_beltrami(*height.T), axis=1)
    else:
        dual = dual_basis(frames, height)
        d = dual @ tensor @ dual.transpose(0, 2, 1)
        second = np.stack([d[:, 0, 0], 2 * d[:, 0, 1], d[:, 1, 1]], axis=1)
        coefficients = np.hstack([-(dot(second, height[:, 2:]) / det)[:, None] * slope, second])
    off_surface = (local[:, 2] - dot(slope, local[:, :2])) / det
    coefficients[:, :2] += local[:, :2] + off_surface[:, None] * slope
    return coefficients


def tangents(frames: Array, height: Array) -> Array:
    """σᵢ, (n, 2, 3)."""
    return frames[:, :2] + height[:, :2, None] * frames[:, None, 2]


def dual_basis(frames: Array, height: Array) -> Array:
    """gⁱʲ σⱼ, (n, 2, 3): takes a vector to its chart components, and ∂ᵢu to the gradient."""
    slope = height[:, :2]
    inverse_metric = np.eye(2) - outer(slope) / (1 + dot(slope, slope))[:, None, None]
    return inverse_metric @ tangents(frames, height)


def normals(frames: Array, height: Array) -> Array:
    return unit(frames[:, 2] - height[:, :1] * frames[:, 0] - height[:, 1:2] * frames[:, 1])


def shape_operator(frames: Array, height: Array) -> Array:
    """The gradient of the normal, (n, 3, 3): the identity on the tangents of the unit sphere."""
    dual, slope = dual_basis(frames, height), height[:, :2]
    second_form = height[:, [[2, 3], [3, 4]]] / np.sqrt(1 + dot(slope, slope))[:, None, None]
    return -dual.transpose(0, 2, 1) @ second_form @ dual


def frames_about(axes: Array) -> Array:
    """Right-handed frames whose height axes are the given unit vectors, up to sign."""
    x, y, z = np.where(axes[:, 2:] < 0, -axes, axes).T
    xy = -x * y / (1 + z)
    rows = [1 - x * x / (1 + z), xy, -x, xy, 1 - y * y / (1 + z), -y, x, y, z]
    return np.stack(rows, axis=1).reshape(-1, 3, 3)

"""Exact places, outward normals and curvatures. The unit sphere has mean curvature +1."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev


class Exact(NamedTuple):
    points: np.ndarray
    normals: np.ndarray
    mean_curvature: np.ndarray
    gaussian_curvature: np.ndarray


def revolve(curve: np.ndarray, azimuth: np.ndarray) -> Exact:
    """Turn a profile's values (3, 2, n) about the z axis, each by its own azimuth."""
    (r, z), (dr, dz), (ddr, ddz) = curve
    speed = np.hypot(dr, dz)
    meridian = (dr * ddz - dz * ddr) / speed**3
    # On the axis the two principal curvatures are equal.
    parallel = np.divide(dz, r * speed, out=meridian.copy(), where=r > 1e-12)
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    return Exact(
        np.column_stack([r * cos, r * sin, z]),
        np.column_stack([dz * cos, dz * sin, -dr]) / speed[:, None],
        (meridian + parallel) / 2,
        meridian * parallel,
    )


def ripple(sphere: Exact, waves: int) -> Exact:
    """Move the unit sphere's points to radius rho = 1 + 0.1 sin(waves * polar) cos(azimuth).

    That is 1 + x U(z) for a polynomial U, which has no singularity at the poles. With g and h the
    gradient and Hessian of rho on the sphere, and w^2 = rho^2 + |g|^2, the fundamental forms are
    I = rho^2 + g g^T and II = (rho^2 + 2 g g^T - rho h) / w.
    """
    p = sphere.points
    x, y, z = p.T
    u, du, ddu = (Chebyshev.basis(waves).deriv(k)(z) * 0.1 / waves for k in (1, 2, 3))
    azimuth, ring = np.arctan2(y, x), np.hypot(x, y)
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    north, east = np.array([-z * cos, -z * sin, ring]), np.array([-sin, cos, np.zeros_like(z)])
    rho, outward_slope = 1 + x * u, x * (u + z * du)
    g1, g2 = u * north[0] + x * du * ring, u * east[0]
    h11 = 2 * du * north[0] * ring + x * ddu * ring**2 - outward_slope
    h12, h22 = du * east[0] * ring, -outward_slope
    w = np.sqrt(rho**2 + g1**2 + g2**2)
    i11, i12, i22 = rho**2 + g1**2, g1 * g2, rho**2 + g2**2
    ii11, ii12, ii22 = np.array([i11 + g1**2, 2 * i12, i22 + g2**2]) - rho * [h11, h12, h22]
    return Exact(
        p * rho[:, None],
        ((rho * p.T - g1 * north - g2 * east) / w).T,
        (i11 * ii22 + i22 * ii11 - 2 * i12 * ii12) / (2 * rho**2 * w**3),
        (ii11 * ii22 - ii12**2) / (rho**2 * w**4),
    )


def stand_up(geometry: Exact) -> Exact:
    """Turn a shape so that its axis of revolution is x: (x, y, z) becomes (z, y, -x)."""
    turn = np.array([[0, 0, -1], [0, 1, 0], [1, 0, 0]])
    return geometry._replace(points=geometry.points @ turn, normals=geometry.normals @ turn)

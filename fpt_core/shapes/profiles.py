"""Plane curves that sweep out the shapes when turned about the z axis.

A profile maps t in [0, 1], shape (n,), to an array (3, 2, n): the place (r, z) and its first and
second derivatives, in any regular parameter. It runs upwards on the outside of the shape.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import quad
from scipy.interpolate import BSpline
from scipy.optimize import brentq

Profile = Callable[[np.ndarray], np.ndarray]

COLLAR_HEIGHT = 0.05


def ellipse(
    width: float, height: float, angles: tuple[float, float], center: tuple[float, float] = (0, 0)
) -> Profile:
    """The arc center + (width cos v, height sin v), for v between the two angles."""

    def profile(t: np.ndarray) -> np.ndarray:
        v = angles[0] + t * (angles[1] - angles[0])
        offset = np.array([width * np.cos(v), height * np.sin(v)])
        tangent = np.array([-width * np.sin(v), height * np.cos(v)])
        return np.array([offset + np.array(center)[:, None], tangent, -offset])

    return profile


def neck(radius: float) -> Profile:
    """A short collar, a flare of arc length pi/2 out to radius 1, and a unit hemisphere."""

    def excess_length(height: float) -> float:
        def speed(z: float) -> float:
            return np.hypot(1, _flare(np.array(z), radius, height)[1])

        return quad(speed, COLLAR_HEIGHT, COLLAR_HEIGHT + height)[0] - np.pi / 2

    height = brentq(excess_length, 0.5, 2)
    equator = COLLAR_HEIGHT + height
    cap = ellipse(1, 1, (0, np.pi / 2), center=(0, equator))

    def profile(t: np.ndarray) -> np.ndarray:
        z = 2 * t * equator
        stem = np.stack([_flare(z, radius, height), [z, np.ones_like(z), np.zeros_like(z)]], axis=1)
        return np.where(t < 0.5, stem, cap(2 * t - 1))

    return profile


def _flare(z: np.ndarray, radius: float, height: float) -> np.ndarray:
    """r = radius + (1 - radius) exp(1 - 1 / (1 - w^2)), r' and r''; w is the scaled depth."""
    w = (COLLAR_HEIGHT + height - z) / height
    q = 1 / np.maximum(1 - w * w, 1e-3)  # beyond this the bump has underflowed to zero
    bump = (1 - radius) * np.exp(1 - q)
    rate = 2 * w * q * q
    bend = rate**2 - 2 * q * q - 8 * w * w * q**3
    return np.array([radius + bump, bump * rate / height, bump * bend / height**2])


def spine(neck_radius: float) -> Profile:
    """A gently domed base, a cylindrical neck and a mushroom head, as one quintic spline."""
    base = [(2.2, -0.38), (1.8, -0.2), (1.4, -0.08), (1.0, -0.01), (0.55, 0.03), (0.12, 0.1)]
    stalk = [(0, z) for z in np.linspace(0.4, 1.4, 6)]
    head = [(0.12, 1.7), (0.6, 1.7), (1.05, 1.9), (1.05, 2.4), (0.7, 2.8), (0.25, 2.95)]
    half = np.array(base + stalk + head)
    # Widen the neck and leave the outermost parts nearly where they are.
    half[:, 0] += neck_radius * (1 - half[:, 0] / 2.2)
    half[-1, 0] = 0.3
    # Mirroring the control points makes the surface smooth where it closes on the axis.
    controls = np.vstack([half, half[::-1] * [-1, 1]])
    spline = BSpline(np.arange(len(controls) + 6.0), controls, 5)
    rim, apex = 5, (len(controls) + 5) / 2

    def profile(t: np.ndarray) -> np.ndarray:
        return np.array([spline(rim + t * (apex - rim), order).T for order in range(3)])

    return profile

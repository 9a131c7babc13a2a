"""The paper's test field u, its drift a and noise b, and the exact L u from sympy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sympy import Matrix, chebyshevu, cos, exp, eye, lambdify, sin, sqrt, symbols

x, y, z = XYZ = Matrix(symbols("x y z"))
RADIUS, RING = sqrt(x**2 + y**2 + z**2), sqrt(x**2 + y**2)
FIELD = z * (x**4 + y**4 - 6 * x**2 * y**2)

# Each manifold is a level set. sin(n polar) cos(azimuth) is written so as to hold at the poles.
LEVELS = {
    "A": (x**2 + y**2) / 1.2**2 + z**2,
    "B": RADIUS - 0.1 * chebyshevu(2, z / RADIUS) * x / RADIUS,
    "C": RADIUS - 0.1 * chebyshevu(6, z / RADIUS) * x / RADIUS,
    "D": (RING - 0.7) ** 2 + z**2,
}


class Problem(NamedTuple):
    field: np.ndarray  # (n,)
    drift: np.ndarray  # (n, 3)
    noise: np.ndarray  # (n, 3, 3)
    generated: np.ndarray  # (n,), L applied to the field


def coefficients(manifold: str) -> tuple[Matrix, Matrix]:
    """The drift and the noise. The paper's for A depend on an unstated frame, so A takes B's."""
    if manifold == "D":
        tangents = Matrix([[-y, x, 0], [-z * x / RING, -z * y / RING, RING - 0.7]]).T
        noise = Matrix([[sin(x * y), x * y * z, exp(z)], [y**2, cos(y**2), y**3 + x]])
        return tangents * Matrix([y, x * z]), tangents * noise
    columns = [[x * z, x * y * z, z], [y**2, cos(y**2), y**3 + x], [x**2 + y, exp(-z), exp(y)]]
    return Matrix([y, x * z, x**2 * y * z]), Matrix(columns).T


def problem(manifold: str) -> Callable[[np.ndarray], Problem]:
    """A function of points (n, 3) on the manifold."""
    drift, noise = coefficients(manifold)
    normal = Matrix([LEVELS[manifold]]).jacobian(XYZ).T
    tangential = eye(3) - normal * normal.T / normal.dot(normal)
    gradient = tangential * Matrix([FIELD]).jacobian(XYZ).T
    # The covariant Hessian is the tangential part of the derivative of the surface gradient.
    moves = tangential * noise
    generated = drift.dot(gradient) + (moves.T * gradient.jacobian(XYZ) * moves).trace() / 2
    evaluate = lambdify(list(XYZ), [FIELD, *drift, *noise, generated], cse=True)

    def at(points: np.ndarray) -> Problem:
        values = np.column_stack(np.broadcast_arrays(*evaluate(*points.T)))
        matrices = values[:, 4:13].reshape(-1, 3, 3)
        return Problem(values[:, 0], values[:, 1:4], matrices, values[:, 13])

    return at

"""How the particle moves, and what that means at the nodes of a surface."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .base.arrays import Array, as_numbers, dot, outer
from .equations.coefficients import Coefficients
from .errors import InputError
from .geometry.geometry import Geometry
from .meshes.cotangents import magnitude

# A tensor's faults count from these shares of its size.
SINGLE_PRECISION = 1e-5  # asymmetry, or a negative eigenvalue, beyond the rounding of a file
NO_DIFFUSION = 1e-14  # a smaller tangential part is the rounding of a purely normal tensor
ISOTROPIC = 1e-9  # a smaller anisotropy is dropped, which allows the cheaper rows


@dataclass(frozen=True, eq=False)
class Dynamics:
    """How the particle moves: dX = a dt + b dW, in Itô's sense.

    Each argument is a constant, or has one value for each of the n points along a first axis. Only
    the parts along the surface count. They are checked when a `FirstPassage` is made.

    Parameters
    ----------
    diffusivity : float or (3, 3) array, in length²/time, optional
        D, for b = √(2D) I; or the tensor bbᵀ/2.
    drift : (3,) array, in length/time, optional
        The velocity a.
    potential : (n,) array, in units of kT, optional
        U, which adds −D∇U to the drift.
    noise : (3, m) array, in length/√time, optional
        b itself, instead of the diffusivity.
    loss_rate : float, in 1/time, optional
        The rate at which particles leave the surface, as by unbinding. A path then ends at a target
        or by loss, whichever comes first.

    Examples
    --------
    A potential that falls towards the equator shortens the way there, from 6.9 s.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> downhill = fpt.Dynamics(diffusivity=0.1, potential=2 * points[:, 2] ** 2)
    >>> passage = fpt.FirstPassage(fpt.Surface(points), fpt.Plane((0, 0, 0), (0, 0, 1)), downhill)
    >>> print(passage.mean_time().max() < 5)
    True
    """

    diffusivity: ArrayLike = 1.0
    drift: ArrayLike | None = None
    potential: ArrayLike | None = None
    noise: ArrayLike | None = None
    loss_rate: ArrayLike = 0.0


def coefficients(geometry: Geometry, dynamics: Dynamics) -> Coefficients:
    if not isinstance(dynamics, Dynamics):
        raise InputError(f"The dynamics must be a Dynamics, not {type(dynamics).__name__}.")
    nodes = geometry.nodes
    diffusivity, anisotropy = _diffusion(geometry, dynamics)
    drift = potential = push = None
    if dynamics.drift is not None and (given := nodes.gather(dynamics.drift, "drift", (3,))).any():
        # A mesh's flat faces each take their own part, which a corner's mean normal would weaken.
        normals = geometry.axes if geometry.is_cloud else geometry.smooth_normals()
        push = given / diffusivity[:, None]
        drift = push - dot(push, normals)[:, None] * normals
    if dynamics.potential is not None:
        given = nodes.gather(dynamics.potential, "potential")
        potential = given if np.ptp(given) else None
    loss = nodes.gather(dynamics.loss_rate, "loss rate")
    _refuse(geometry, loss < 0, "is negative", "Give 0 where nothing is lost.", "loss rate")
    return Coefficients(
        diffusivity, anisotropy, drift, potential, loss if loss.any() else None, push
    )


def _diffusion(geometry: Geometry, dynamics: Dynamics) -> tuple[Array, Array | None]:
    nodes, given = geometry.nodes, as_numbers(dynamics.diffusivity, "diffusivity")
    if dynamics.noise is not None:
        if given.shape or given != 1:
            raise InputError("Both a diffusivity and a noise were given. Give one: D is bbᵀ/2.")
        noise = as_numbers(dynamics.noise, "noise")
        b = nodes.gather(noise, "noise", (3, noise.shape[-1] if noise.ndim > 1 else 1))
        tensor = b @ b.transpose(0, 2, 1) / 2
    elif given.ndim >= 2:
        tensor = nodes.gather(given, "diffusivity tensor", (3, 3))
        skew = np.abs(tensor - tensor.transpose(0, 2, 1)).max(axis=(1, 2))
        _refuse(
            geometry,
            skew > SINGLE_PRECISION * np.abs(tensor).max(axis=(1, 2)),
            "is not symmetric",
            "Give bbᵀ/2.",
        )
    else:
        diffusivity = nodes.gather(given, "diffusivity")
        _refuse(
            geometry, diffusivity <= 0, "is zero or negative", "Give a positive value everywhere."
        )
        return diffusivity, None
    project = np.eye(3) - outer(geometry.axes)
    tangential = project @ tensor @ project
    diffusivity = np.einsum("mii->m", tangential) / 2
    still = diffusivity <= NO_DIFFUSION * np.abs(tensor).max(axis=(1, 2))
    _refuse(geometry, still, "is zero or negative along the surface", "Give it a tangential part.")
    anisotropy = tangential / diffusivity[:, None, None] - project
    excess = magnitude(anisotropy)
    _refuse(
        geometry,
        excess > 1 + SINGLE_PRECISION,
        "is negative in some direction",
        "Give a positive semi-definite tensor.",
    )
    return diffusivity, anisotropy if excess.max() > ISOTROPIC else None


def _refuse(
    geometry: Geometry, bad: Array, fault: str, remedy: str, name: str = "diffusivity"
) -> None:
    if bad.any():
        first = geometry.nodes.source[bad].min()
        where = "" if bad.all() else f" at {bad.sum()} of the points, the first being point {first}"
        raise InputError(f"The {name} {fault}{where}. {remedy}")

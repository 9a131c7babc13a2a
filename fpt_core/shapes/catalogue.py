"""The named shapes, and the one function that samples them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from . import profiles
from .geometry import Exact, revolve, ripple, stand_up
from .rings import FULL_TURN, lay_rings, parameters, stitched

FEWEST_POINTS, MOST_POINTS = 100, 20_000_000


@dataclass(frozen=True)
class Sample:
    """Points on a shape. Normals and curvatures are exact, for the places before any noise."""

    points: np.ndarray  # (n, 3)
    triangles: np.ndarray | None  # (t, 3), anticlockwise seen from outside
    normals: np.ndarray  # (n, 3), outward
    mean_curvature: np.ndarray  # (n,), +1 on the unit sphere
    gaussian_curvature: np.ndarray  # (n,)


class Shape(NamedTuple):
    profile: Callable[[float], profiles.Profile]  # of the neck radius
    sweep: tuple[float, float] = FULL_TURN
    finish: Callable[[Exact], Exact] = lambda geometry: geometry


def _spheroid(width: float) -> Callable[[float], profiles.Profile]:
    return lambda _: profiles.ellipse(width, 1, (-np.pi / 2, np.pi / 2))


def _torus(major: float, minor: float) -> Callable[[float], profiles.Profile]:
    return lambda _: profiles.ellipse(minor, minor, FULL_TURN, center=(major, 0))


SHAPES = {
    "sphere": Shape(_spheroid(1)),
    "manifold_a": Shape(_spheroid(1.2)),
    "manifold_b": Shape(_spheroid(1), finish=partial(ripple, waves=3)),
    "manifold_c": Shape(_spheroid(1), finish=partial(ripple, waves=7)),
    "manifold_d": Shape(_torus(0.7, 0.3)),
    "cut_torus": Shape(_torus(0.7, 0.3), (np.pi / 4, 7 * np.pi / 4)),
    "half_torus": Shape(_torus(1, 0.4), (np.pi / 2, 3 * np.pi / 2), stand_up),
    "neck": Shape(profiles.neck),
    "spine": Shape(profiles.spine),
}
NAMES = tuple(SHAPES)


def sample(
    name: str,
    count: int,
    *,
    triangles: bool = False,
    jitter: float = 0,
    noise: float = 0,
    seed: int = 0,
    neck_radius: float = 0.2,
) -> Sample:
    """Spread exactly `count` points evenly over the shape called `name`, one of `NAMES`.

    Open shapes have evenly spaced points on their rims.

    Parameters
    ----------
    triangles : bool
        Join the points into a mesh.
    jitter : float
        From 0 to 1. Slides the inner points along the surface, at 1 by up to 0.3 spacings.
    noise : float
        The standard deviation, in spacings, of a shift along the normal.
    seed : int
        The same seed gives the same jitter and noise.
    neck_radius : float
        Of "neck" and "spine", whose widest radius is about 1.

    Examples
    --------
    >>> sample("sphere", 500, triangles=True).triangles.shape
    (996, 3)
    """
    _check(name, count, jitter, noise, seed, neck_radius)
    shape, rng = SHAPES[name], np.random.default_rng(seed)
    profile = shape.profile(neck_radius)
    rings = lay_rings(profile, shape.sweep, count)
    t, azimuth = parameters(rings, jitter, rng)
    points, normals, mean, gaussian = shape.finish(revolve(profile(t), azimuth))
    points = points + normals * rng.normal(0, noise * rings.spacing, (count, 1))
    return Sample(points, stitched(rings) if triangles else None, normals, mean, gaussian)


def _check(
    name: str, count: int, jitter: float, noise: float, seed: int, neck_radius: float
) -> None:
    if name not in SHAPES:
        raise InputError(f"There is no shape called {name!r}. Choose from {', '.join(NAMES)}.")
    if not isinstance(count, Integral) or not FEWEST_POINTS <= count <= MOST_POINTS:
        raise InputError(
            f"The point count is {count}. "
            f"Give a whole number from {FEWEST_POINTS} to {MOST_POINTS:,}."
        )
    if not 0 <= jitter <= 1:
        raise InputError(f"The jitter is {jitter}. Give a value from 0 (even) to 1 (irregular).")
    if not 0 <= noise < np.inf:
        raise InputError(f"The noise is {noise}. Give 0 or a positive number of point spacings.")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number, 0 or more.")
    if not 0.01 <= neck_radius <= 1:
        raise InputError(f"The neck radius is {neck_radius}. Give a value from 0.01 to 1.")

"""Where the particle stops. With a finite `reactivity` κ, D ∂u/∂ν = κ (f − u) on the edge."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .arrays import TINY, Array, as_numbers, as_vector, dot, length, unit
from .equations.domain import Cut
from .errors import InputError
from .geometry.geometry import Geometry


@dataclass(frozen=True, eq=False)
class Target(ABC):
    reactivity: float = field(default=np.inf, kw_only=True)
    _missing: ClassVar[str]

    @abstractmethod
    def _cut(self, geometry: Geometry) -> Cut:
        """This target on the nodes of a surface."""

    def _named(self, level: Array, **kind: object) -> Cut:
        reactivity = as_numbers(self.reactivity, "reactivity")
        if reactivity.shape or not reactivity > 0:
            raise InputError(
                f"The reactivity must be above 0, or inf to absorb fully, not {self.reactivity}."
            )
        return Cut(type(self).__name__, self._missing, level, float(reactivity), **kind)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Plane(Target):
    """Absorbs on the curve where it cuts the surface. Both sides are solved."""

    origin: ArrayLike
    normal: ArrayLike
    _missing = "The plane misses the surface. Move its origin, or turn it, so that it cuts through."

    def _cut(self, geometry: Geometry) -> Cut:
        normal = as_vector(self.normal, "plane's normal")
        if not normal.any():
            raise InputError("The plane's normal is zero. Give it a direction.")
        level = _snapped(
            geometry, (geometry.points - as_vector(self.origin, "plane's origin")) @ unit(normal)
        )
        on = level == 0
        if (
            self.reactivity == np.inf
            or not on.any()
            or on[geometry.mesh.triangles].all(axis=1).any()
        ):
            return self._named(level, solid=False)
        # Unless it holds faces, a partly absorbing plane has no inside: its nodes join a side.
        level[on] = np.copysign(TINY, geometry.atlas.mean_around(level)[on])
        rim = on & geometry.on_rim
        return self._named(
            level, solid=False, rim=rim & (geometry.mesh.rim @ rim) if rim.any() else None
        )


@dataclass(frozen=True, eq=False)
class Ball(Target):
    """Absorbs inside the ball."""

    center: ArrayLike
    radius: float
    _missing = (
        "The ball misses the surface. Move its centre onto the surface, or enlarge its radius."
    )

    def _cut(self, geometry: Geometry) -> Cut:
        radius = as_numbers(self.radius, "ball's radius")
        if radius.shape or not 0 < radius < np.inf:
            raise InputError(f"The ball's radius must be a positive number, not {self.radius}.")
        offsets = geometry.points - as_vector(self.center, "ball's centre")
        level = _snapped(geometry, length(offsets) - radius)
        nearest = level.argmin()
        if 0 < level[nearest] < (spacing := geometry.atlas.radius[nearest] / 2):
            # It holds no node. If it touches the surface between them, the nearest stands for it.
            height = abs(dot(offsets[nearest], geometry.axes[nearest]))
            level[nearest] *= height > radius + 0.05 * spacing
        return self._named(level)


@dataclass(frozen=True, eq=False)
class LevelSet(Target):
    """Absorbs where `values`, one per point, are at most zero. The edge lies between points."""

    values: ArrayLike
    _missing = "The level set misses the surface. Make its values negative in the target."

    def _cut(self, geometry: Geometry) -> Cut:
        return self._named(
            _snapped(geometry, geometry.nodes.gather(self.values, "level set").copy())
        )


@dataclass(frozen=True, eq=False)
class Region(Target):
    """The points that `mask` marks absorb."""

    mask: ArrayLike
    _missing = (
        "The target region is empty: it marks no point of the surface. Mark the points that absorb."
    )

    def _cut(self, geometry: Geometry) -> Cut:
        mask, count = as_numbers(self.mask, "region's mask"), len(geometry.nodes.of_input)
        if mask.shape != (count,):
            raise InputError(
                f"The region's mask has shape {mask.shape}. Give one true or false for each of "
                f"the {count} points."
            )
        geometry.nodes.gather(mask, "region's mask")
        level = 1.0 - geometry.nodes.any(mask != 0)
        if self.reactivity == np.inf:
            return self._named(level, sharp=False)
        # Uptake goes by the edge's length, which the staircase of points would exaggerate.
        mesh, slopes = geometry.mesh, np.zeros_like(geometry.points)
        beside = (level > 0) & (mesh.cover @ (1 - level) > 0)
        slopes[beside] = mesh.gradient(level[:, None], beside)[..., 0]
        return self._named(level, sharp=False, slopes=slopes + mesh.cover @ slopes / 2)


@dataclass(frozen=True, eq=False)
class OpenEdges(Target):
    """The rims of an open surface absorb. Otherwise they reflect."""

    _missing = "The surface has no open edges to absorb at. Choose another kind of target."

    def _cut(self, geometry: Geometry) -> Cut:
        absorbed = geometry.on_rim & (self.reactivity == np.inf)
        return self._named(1.0 - absorbed, sharp=False, rim=geometry.on_rim)


def _snapped(geometry: Geometry, level: Array) -> Array:
    """Zero where a node is on the edge but for rounding; more readily on a rim that follows it."""
    close = np.flatnonzero(np.abs(level) < 1e-3 * np.ptp(level))
    change = np.abs(level[geometry.atlas.groups[0].neighbours[close, :7]] - level[close, None]).max(
        axis=1
    )
    level[close[np.abs(level[close]) <= np.where(geometry.on_rim[close], 1e-3, 1e-7) * change]] = 0
    return level

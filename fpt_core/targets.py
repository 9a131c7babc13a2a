"""Where the particle stops. With a finite `reactivity` κ, D ∂u/∂ν = κ (f − u) on the edge."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .advice import passages as advice
from .base.arrays import TINY, Array, as_numbers, as_vector, dot, length, unit
from .equations.domain import Cut
from .errors import InputError
from .geometry.geometry import Geometry
from .geometry.refined import RefinedGeometry
from .meshes import differential
from .problem.discs import discs, fitting_scale
from .problem.ownership import Ownership

# A node is on a target's edge if its level is within this share of the change to its neighbours.
# A rim that was cut along the edge has only the precision of its file, and so gets more leeway.
ON_EDGE_INSIDE, ON_EDGE_AT_RIM = 1e-7, 1e-3
NEAR_MISS = 0.05  # of the spacing; a ball that stays further from the surface does not touch it
GRAZING = 0.05  # of a ball's radius: the smallest disc that is sought where it barely touches
FAR_OFF = 0.02  # of the surface's size; a centre may be this far from it, or else its own radius
SMALLEST = 1e-9  # of the coordinates; on a smaller target, rounding would merge the added points


@dataclass(frozen=True, eq=False)
class Target(ABC):
    """A kind of target says in `_cut` where it lies, and in `_missing` what to do if nowhere."""

    reactivity: float = field(default=np.inf, kw_only=True)
    _missing: ClassVar[str]

    @abstractmethod
    def _cut(self, geometry: Geometry) -> Cut:
        """This target on the nodes of a surface."""

    def _shared_cut(self, geometry: Geometry, ownership: Ownership) -> Cut:
        """The same, for a target whose level has to be passed between MPI ranks."""
        return self._cut(geometry)

    def _disc_radii(self, geometry: Geometry) -> Array:
        """Of the discs that it would make on a flat membrane; NaN if it is not round."""
        return np.full(1, np.nan)

    def _named(self, level: Array, **kind: object) -> Cut:
        reactivity = as_numbers(self.reactivity, "reactivity")
        if reactivity.shape or not reactivity > 0:
            raise InputError(
                f"The reactivity must be above 0, or inf to absorb fully, not {self.reactivity}."
            )
        return Cut(type(self).__name__, self._missing, level, float(reactivity), **kind)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Plane(Target):
    """Absorbs on the curve where a plane cuts the surface. Both sides are solved.

    Parameters
    ----------
    origin : (3,) array, in units of length
        A point of the plane.
    normal : (3,) array
        Its direction across, of any length.
    reactivity : float, in length/time, optional
        κ, for an edge that absorbs only partly: D ∂u/∂ν = κ (f − u). By default it absorbs fully.

    Examples
    --------
    From a pole of the unit sphere to its equator takes ln 2.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> passage = fpt.FirstPassage(fpt.Surface(points), fpt.Plane((0, 0, 0), (0, 0, 1)))
    >>> print(f"{passage.mean_time().max():.2f}")
    0.69
    """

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
        # A partly absorbing plane is a mere curve, with no inside for a node to lie in. So each
        # node on it is moved, by next to nothing, to the side where most of its neighbours are.
        level[on] = np.copysign(TINY, geometry.atlas.mean_around(level)[on])
        rim = on & geometry.on_rim
        return self._named(
            level, solid=False, rim=rim & (geometry.mesh.rim @ rim) if rim.any() else None
        )


@dataclass(frozen=True, eq=False)
class Ball(Target):
    """Absorbs on all of the surface that lies inside a ball.

    Parameters
    ----------
    center : (3,) array, in units of length
        It need not lie on the surface.
    radius : float, in units of length
        Measured through space, and not along the surface.
    reactivity : float, in length/time, optional
        κ, for an edge that absorbs only partly: D ∂u/∂ν = κ (f − u). By default it absorbs fully.

    Examples
    --------
    From the far pole of the unit sphere it takes 2 ln(2 / radius).

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> passage = fpt.FirstPassage(fpt.Surface(points), fpt.Ball((0, 0, 1), radius=0.5))
    >>> print(f"{passage.mean_time().max():.2f}")
    2.77
    """

    center: ArrayLike
    radius: float
    _missing = (
        "The ball misses the surface. Move its centre onto the surface, or enlarge its radius."
    )

    def _disc_radii(self, geometry: Geometry) -> Array:
        height = geometry.locator.nearest(as_vector(self.center, "centre")[None]).distances
        return np.sqrt(np.maximum(self.radius**2 - height**2, 0))

    def _cut(self, geometry: Geometry) -> Cut:
        radius = as_numbers(self.radius, "ball's radius")
        if radius.shape or not 0 < radius < np.inf:
            raise InputError(f"The ball's radius must be a positive number, not {self.radius}.")
        centre = as_vector(self.center, "ball's centre")
        offsets = geometry.points - centre
        level = _snapped(geometry, length(offsets) - radius)
        nearest = level.argmin()
        if 0 < level[nearest] < (spacing := geometry.atlas.radius[nearest] / 2):
            # It holds no node. If it touches the surface between them, the nearest stands for it.
            if geometry.atlas.resolved[nearest]:
                height = abs(dot(offsets[nearest], geometry.axes[nearest]))
            else:  # a corner has no tangent plane
                height = geometry.locator.nearest(centre[None]).distances[0]
            level[nearest] *= height > radius + NEAR_MISS * spacing
        return self._named(level, spots=self._spots, through_space=True)

    def _spots(self, geometry: Geometry) -> tuple[Array, Array]:
        """The ball itself, and the disc that it cuts from a flat surface at the nearest place."""
        centre, radius = as_vector(self.center, "ball's centre")[None], float(self.radius)
        _require_resolvable(radius, centre)
        place = geometry.locator.nearest(centre)
        disc = np.sqrt(np.maximum(radius**2 - place.distances**2, (GRAZING * radius) ** 2))
        return np.r_[centre, place.positions], np.r_[radius, disc]


@dataclass(frozen=True, eq=False)
class Patches(Target):
    """Absorbs on discs that are measured along the surface, and so stay on their own sheet.

    They may be far smaller than the spacing of the points. All of them are one target; for groups
    that compete, give `FirstPassage` a list of `Patches`.

    Parameters
    ----------
    centers : (k, 3) array, in units of length
        Each disc lies about the nearest place on the surface.
    radius : float or (k,) array, in units of length
        One for all, or one each.
    reactivity : float, in length/time, optional
        κ, for an edge that absorbs only partly: D ∂u/∂ν = κ (f − u). By default it absorbs fully.

    Examples
    --------
    From the far pole of the unit sphere, a small patch is found in 2 ln(2 / radius) = 15.2.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> passage = fpt.FirstPassage(fpt.Surface(points), fpt.Patches([(0, 0, 1)], radius=0.001))
    >>> print(f"{passage.mean_time().max():.0f}")
    15
    """

    centers: ArrayLike
    radius: ArrayLike
    _missing = "A group of patches lies wholly within another target. Remove it, or shrink that."

    def _cut(self, geometry: Geometry) -> Cut:
        return self._shared_cut(geometry, Ownership(geometry.nodes.source))

    def _shared_cut(self, geometry: Geometry, ownership: Ownership) -> Cut:
        centres, radii = self._checked()
        level, unseen, heights = discs(geometry, ownership, centres, radii)
        size = max(ownership.largest(x) + ownership.largest(-x) for x in geometry.points.T)
        far = heights > np.maximum(radii, FAR_OFF * size)
        mostly = far.mean() > 0.5
        scale = fitting_scale(geometry, ownership, centres, FAR_OFF * size) if mostly else None
        warnings = advice.far_centres(far, heights, scale)
        return self._named(
            _snapped(geometry, level),
            spots=self._spots,
            unseen=unseen,
            geodesic=True,
            warnings=tuple(warnings),
        )

    def _spots(self, geometry: Geometry) -> tuple[Array, Array]:
        centres, radii = self._checked()
        places = geometry.locator.nearest(centres).positions
        _require_resolvable(radii.min(), places)
        return places, radii

    def _disc_radii(self, geometry: Geometry) -> Array:
        return self._checked()[1]

    def _checked(self) -> tuple[Array, Array]:
        centres = np.atleast_2d(as_numbers(self.centers, "patches' centres"))
        if centres.shape[1:] != (3,) or not len(centres) or not np.isfinite(centres).all():
            raise InputError(
                f"The patches' centres have shape {centres.shape}. Give at least one, each as "
                "three finite numbers."
            )
        radii = as_numbers(self.radius, "patches' radius")
        if radii.shape not in ((), (len(centres),)) or not ((radii > 0) & (radii < np.inf)).all():
            raise InputError(
                "The patches' radius must be a positive number, or one for each of the "
                f"{len(centres)} centres."
            )
        return centres, np.broadcast_to(radii, len(centres))


@dataclass(frozen=True, eq=False)
class LevelSet(Target):
    """Absorbs where a smooth function is at most zero. The edge lies between the points.

    Parameters
    ----------
    values : (n,) array, in any units
        The function at each point, such as a signed distance.
    reactivity : float, in length/time, optional
        κ, for an edge that absorbs only partly: D ∂u/∂ν = κ (f − u). By default it absorbs fully.

    Examples
    --------
    The cap above z = 0.5 is reached from the far pole in ln 4.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> passage = fpt.FirstPassage(fpt.Surface(points), fpt.LevelSet(0.5 - points[:, 2]))
    >>> print(f"{passage.mean_time().max():.2f}")
    1.39
    """

    values: ArrayLike
    _missing = "The level set misses the surface. Make its values negative in the target."

    def _cut(self, geometry: Geometry) -> Cut:
        return self._named(
            _snapped(geometry, geometry.nodes.gather(self.values, "level set").copy())
        )


@dataclass(frozen=True, eq=False)
class Region(Target):
    """Absorbs at the marked points. The edge is then known only to within one spacing.

    Parameters
    ----------
    mask : (n,) array of bool
        True at the points that absorb.
    reactivity : float, in length/time, optional
        κ, for an edge that absorbs only partly: D ∂u/∂ν = κ (f − u). By default it absorbs fully.
    exact_edge : bool, optional
        The target ends exactly at the marked points, as when they are the corners of marked
        cells. The times are the same, and there is no warning that the edge is in doubt.

    Examples
    --------
    The cap above z = 0.5 is reached from the far pole in about ln 4.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> passage = fpt.FirstPassage(fpt.Surface(points), fpt.Region(points[:, 2] > 0.5))
    >>> print(f"{passage.mean_time().max():.1f}")
    1.4
    """

    mask: ArrayLike
    exact_edge: bool = False
    _missing = (
        "The target region is empty: it marks no point of the surface. Mark the points that absorb."
    )

    def _cut(self, geometry: Geometry) -> Cut:
        if isinstance(geometry, RefinedGeometry):  # the given points alone say how the edge runs
            cut, carried = self._cut(geometry.given), geometry.subdivision.carried
            slopes = None if cut.slopes is None else carried(cut.slopes)
            return replace(cut, level=carried(cut.level), slopes=slopes)
        mask, count = as_numbers(self.mask, "region's mask"), len(geometry.nodes.of_input)
        if mask.shape != (count,):
            raise InputError(
                f"The region's mask has shape {mask.shape}. Give one true or false for each of "
                f"the {count} points."
            )
        geometry.nodes.gather(mask, "region's mask")
        level = 1.0 - geometry.nodes.any(mask != 0)
        cut = self._named(level, sharp=False, vague=not self.exact_edge)
        if self.reactivity == np.inf:
            return cut
        # Uptake grows with the edge's length, which a staircase of points exaggerates. Smoothed
        # slopes give the direction in which the edge really runs.
        mesh, slopes = geometry.mesh, np.zeros_like(geometry.points)
        beside = (level > 0) & (mesh.adjacency @ (1 - level) > 0)
        slopes[beside] = differential.gradient(mesh, level[:, None], beside)[..., 0]
        return replace(cut, slopes=slopes + mesh.adjacency @ slopes / 2)


@dataclass(frozen=True, eq=False)
class OpenEdges(Target):
    """Absorbs at the rims of an open surface, which otherwise reflect.

    Parameters
    ----------
    reactivity : float, in length/time, optional
        κ, for an edge that absorbs only partly: D ∂u/∂ν = κ (f − u). By default it absorbs fully.

    Examples
    --------
    From the middle of the unit square it takes 0.0737.

    >>> import numpy as np
    >>> import fpt_core as fpt
    >>> points = np.mgrid[0:1:41j, 0:1:41j, 0:1].reshape(3, -1).T
    >>> passage = fpt.FirstPassage(fpt.Surface(points), fpt.OpenEdges())
    >>> print(f"{passage.mean_time().max():.3f}")
    0.074
    """

    _missing = "The surface has no open edges to absorb at. Choose another kind of target."

    def _cut(self, geometry: Geometry) -> Cut:
        absorbed = geometry.on_rim & (self.reactivity == np.inf)
        return self._named(1.0 - absorbed, sharp=False, rim=geometry.on_rim)


def _require_resolvable(radius: float, centres: Array) -> None:
    if radius < SMALLEST * np.abs(centres).max():
        raise InputError(
            f"A radius of {radius:g} is lost in the rounding of the coordinates. Check its units, "
            "or move the surface to the origin."
        )


def _snapped(geometry: Geometry, level: Array) -> Array:
    """Zero where a node is on the edge but for rounding; more readily on a rim that follows it."""
    close = np.flatnonzero(np.abs(level) < ON_EDGE_AT_RIM * np.ptp(level))
    ring = geometry.atlas.around(close)[:, :7]
    change = np.abs(level[ring] - level[close, None]).max(axis=1)
    leeway = np.where(geometry.on_rim[close], ON_EDGE_AT_RIM, ON_EDGE_INSIDE)
    level[close[np.abs(level[close]) <= leeway * change]] = 0
    return level

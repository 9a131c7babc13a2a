"""The public face of a surface: one row per input point."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .base.arrays import Array, dot
from .base.stages import timed
from .charts.atlas import Atlas
from .errors import InputError, Status, Warnings
from .geometry import reconstruction
from .geometry.curvature import principal_curvatures
from .geometry.geometry import Geometry
from .geometry.inputs import as_normals, as_points, as_triangles
from .geometry.interpolation import as_positions, interpolation
from .geometry.orientation import oriented_normals
from .problem.ownership import Ownership
from .surface_base import SurfaceBase


class Surface(SurfaceBase):
    """A surface known by its points, with or without triangles.

    Local polynomial (GMLS) fits describe it wherever the data resolves it, and triangles
    elsewhere. Build it once, and reuse it with any targets and dynamics. Results have one row for
    each input point, in their order.

    Parameters
    ----------
    points : (n, 3) array, in any unit of length
        Duplicates are merged, and points that are not finite are left out.
    triangles : (t, 3) array of int, optional
        Point numbers from 0, wound either way. Give them whenever you have them.
    normals : (n, 3) array, optional
        Without triangles, they keep close sheets apart.
    degree : int, optional
        Of the polynomials, from 2 to 8.
    adaptive : bool, optional
        False is the paper's method alone: GMLS at every point, whatever the data.
    uncertainty : length, optional
        How far the true surface may lie from this one. It gives `Summary.shape_error`.
    end_of_data : (n,) mask, optional
        For a fitted surface, the rims beyond which the true one goes on. A warning says if many
        particles touch them. `FittedSurface.surface` sets this and the uncertainty.

    Raises
    ------
    InputError
        If the points are too few, are not a surface, or need more memory than there is.

    Examples
    --------
    A sphere of radius 2. The examples of the methods go on from this one.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = 2 * shapes.sample("sphere", 2000).points
    >>> surface = fpt.Surface(points)
    >>> print(f"curvature {surface.mean_curvature.mean():.2f}, area {surface.areas.sum():.0f}")
    curvature 0.50, area 50
    >>> surface.warnings
    []
    """

    def __init__(
        self,
        points: ArrayLike,
        triangles: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        degree: int = 4,
        adaptive: bool = True,
        *,
        uncertainty: float = 0.0,
        end_of_data: ArrayLike | None = None,
    ):
        if degree not in range(2, 9):
            raise InputError(f"The degree must be a whole number from 2 to 8, not {degree}.")
        self.degree, self.adaptive = int(degree), bool(adaptive)
        places = as_points(points, self.degree)
        faces = as_triangles(triangles, len(places))
        given = None if normals is None else as_normals(normals, len(places))
        seconds: dict[str, float] = {}
        with timed(seconds):
            if faces is None:
                built = reconstruction.from_cloud(places, given, self.degree, self.adaptive)
            else:
                built = reconstruction.from_mesh(places, faces, self.degree, self.adaptive)
        geometry, warnings = built
        self._nodes = geometry.nodes
        ownership = Ownership(self._nodes.source)
        super().__init__(geometry, ownership, warnings, given, seconds, uncertainty, end_of_data)

    @property
    def warnings(self) -> Warnings:
        """Each doubt about the surface, with its remedy."""
        return self._warnings(None)

    @property
    def status(self) -> Array:
        """(n,) SOLVED for the points on the surface, and NOT_FINITE or STRAY for the others."""
        return self._nodes.status(np.full(self._geometry.size, Status.SOLVED))

    @cached_property
    def _charted(self) -> Geometry:
        """For inspection. The equations do without charts on a mesh that is mostly rough."""
        return self._geometry.charted()

    @property
    def _atlas(self) -> Atlas:
        return self._charted.atlas

    @cached_property
    def _normals(self) -> Array:
        return oriented_normals(self._charted, self._given)

    @cached_property
    def _principal(self) -> tuple[Array, Array]:
        return principal_curvatures(self._charted, self._normals)

    @property
    def normals(self) -> Array:
        """(n, 3) Consistent unit normals, outward when the surface is closed."""
        return self._nodes.scatter(self._normals)

    @property
    def principal_curvatures(self) -> Array:
        """(n, 2) In 1/length, the larger first; +1 on the unit sphere."""
        return self._nodes.scatter(self._principal[0])

    @property
    def principal_directions(self) -> Array:
        """(n, 2, 3) Unit tangents, in the order of the curvatures."""
        return self._nodes.scatter(self._principal[1])

    @property
    def gaussian_curvature(self) -> Array:
        """(n,) In 1/length²: the product of the principal curvatures."""
        return self.principal_curvatures.prod(axis=1)

    @property
    def mean_curvature(self) -> Array:
        """(n,) In 1/length: the mean of the principal curvatures."""
        return self.principal_curvatures.mean(axis=1)

    @property
    def areas(self) -> Array:
        """(n,) In length². Duplicates share their area, and points off the surface have none."""
        of_input = self._nodes.of_input
        return self._nodes.scatter(
            self._geometry.laplacian[1] / np.bincount(of_input[of_input >= 0]), 0
        )

    @property
    def triangles(self) -> Array:
        """(t, 3) As point numbers. Those built for a cloud may overlap here and there."""
        return self._nodes.source[self._geometry.mesh.triangles]

    @property
    def spacing(self) -> Array:
        """(n,) The typical distance between the points around each one."""
        return self._nodes.scatter(self._geometry.spacing)

    @property
    def support_radius(self) -> Array:
        """(n,) The distance within which neighbours enter each point's fit."""
        return self._nodes.scatter(self._atlas.radius)

    @property
    def fit_residual(self) -> Array:
        """(n,) The root mean square misfit of the height, over the support radius."""
        return self._nodes.scatter(self._atlas.misfit)

    @property
    def degree_used(self) -> Array:
        """(n,) Of each point's chart: 1 where the surface is not resolved, 0 off the surface."""
        return self._nodes.scatter(np.where(self._atlas.resolved, self._atlas.degrees, 1), 0)

    @property
    def open_edges(self) -> Array:
        """(n,) True on a rim."""
        return self._nodes.scatter(self._geometry.on_rim, False)

    def gradient(self, values: ArrayLike) -> Array:
        """The gradient along the surface.

        Parameters
        ----------
        values : (n,) array, in any units
            The function to differentiate.

        Returns
        -------
        (n, 3) array, in those units per length

        Examples
        --------
        >>> print(f"{surface.gradient(points[:, 2])[:, 2].max():.2f}")
        1.00
        """
        return self._nodes.scatter(self._charted.gradient(self._nodes.gather(values, "array"))[0])

    def laplacian(self, values: ArrayLike) -> Array:
        """The Laplace–Beltrami operator.

        Parameters
        ----------
        values : (n,) array, in any units
            One for each point.

        Returns
        -------
        (n,) array, in those units per length²

        Examples
        --------
        >>> print(f"{surface.laplacian(points[:, 2]).max():.2f}")
        1.00
        """
        field, atlas = self._nodes.gather(values, "array"), self._atlas
        result = np.empty(len(field))
        if not atlas.resolved.all():
            conductances, areas = self._geometry.laplacian
            result = (conductances @ field - conductances @ np.ones(len(field)) * field) / areas
        for nodes, rows, group in atlas.stencils(atlas.resolved):
            result[nodes] = dot(atlas.laplacian(nodes), field[group.neighbours[rows]])
        return self._nodes.scatter(result)

    def interpolate(self, values: ArrayLike, positions: ArrayLike) -> Array:
        """Smooth values between the points. For a result, use `FirstPassage.interpolate`.

        Parameters
        ----------
        values : (n,) array, in any units
            One for each point.
        positions : (p, 3) array, in units of length
            On or near the surface.

        Returns
        -------
        (p,) array, in the units of the values

        Examples
        --------
        >>> print(surface.interpolate(points[:, 2], [(1.6, 0, 1.2)]).round(3))
        [1.2]
        """
        places = as_positions(positions)
        nearest = self._geometry.locator.nearest(places).nodes[:, 0]
        weights = interpolation(self._charted, places, nearest, np.zeros(self._geometry.size))
        return weights @ self._nodes.gather(values, "array", finite=False)

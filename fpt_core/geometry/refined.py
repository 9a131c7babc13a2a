"""A surface with points added to it. Its rows are all low order, which conserves the flux."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array
from ..charts.empty_atlas import EmptyAtlas
from ..meshes.neighbours import NeighbourSearch
from ..meshes.nodes import Nodes
from ..meshes.subdivision import Subdivision
from .geometry import Geometry

SMOOTH_VALUES = 0.05  # a fit's misfit over the change between neighbours; a jump leaves far more


def undivided(given: Geometry) -> Subdivision:
    """New points will lie on the charts where the surface is resolved, and else on the faces."""
    mesh = given.mesh
    if mesh.unenclosed is not None:  # a gap in a cloud must not grow into a rim by being divided
        mesh = replace(mesh, unenclosed=given.on_rim)
    return Subdivision(mesh, given.smooth_normals())


class RefinedGeometry(Geometry):
    """Its first nodes are those of the `given` geometry. Targets and dynamics take it like any."""

    def __init__(self, given: Geometry, subdivision: Subdivision):
        self.given, self.subdivision, mesh = given, subdivision, subdivision.mesh
        source = given.nodes.source
        for ends in subdivision.generations:
            source = np.r_[source, source[ends[:, 0]]]
        nodes = _RefinedNodes(
            mesh.points, source, given.nodes.of_input, given.nodes.finite, given.nodes.fewest,
            given=given.nodes, carry=partial(_carried, given, subdivision),
        )  # fmt: skip
        super().__init__(
            nodes, EmptyAtlas(NeighbourSearch(mesh.points), given.atlas.degree, mesh), mesh
        )

    def smooth_normals(self) -> Array:
        return self.subdivision.normals.copy()

    @cached_property
    def spacing(self) -> Array:
        return np.sqrt(self.laplacian[1])


def _carried(given: Geometry, subdivision: Subdivision, values: Array) -> Array:
    """A smooth scalar follows its fits, as the surface does. Nothing leaves its given range."""
    if values.dtype == bool:
        return subdivision.carried(1.0 * values) == 1
    if values.ndim > 1 or not np.ptp(values) or not given.atlas.resolved.any():
        return subdivision.carried(values)
    slopes, misfit = given.gradient(values)
    slopes[~given.atlas.resolved | ~(misfit < SMOOTH_VALUES * given.steps(values))] = np.nan
    return np.clip(subdivision.carried(values, slopes), values.min(), values.max())


@dataclass(frozen=True, kw_only=True)
class _RefinedNodes(Nodes):
    """Brings a user's arrays to the added nodes too."""

    given: Nodes
    carry: Callable[[Array], Array]

    def gather(
        self, values: ArrayLike, name: str, each: tuple[int, ...] = (), finite: bool = True
    ) -> Array:
        return self.carry(self.given.gather(values, name, each, finite))

    def any(self, mask: Array) -> Array:
        return self.carry(self.given.any(mask))

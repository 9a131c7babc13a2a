"""The places at which a surface was seen, and how they lie about a mesh."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import TINY, Array, dot, sum_at
from ..base.dispatch import accelerated
from ..base.lazy import cached_property
from ..meshes.mesh import Mesh
from .fairing import Bending

BESIDE = 1.5  # spacings along the mesh, beyond which a place lies past a rim and not over a point


@dataclass(frozen=True)
class Measurements:
    places: Array  # (m, 3)
    resolution: float  # the shortest smoothing length that the sampling supports
    coarseness: Array | float = 1.0  # how much longer than that each place's own length is
    slack: Array | float = np.inf  # how far the true surface can be from each place
    cutoff: float = np.inf  # the height beyond which a place is an outlier
    # Around a curved surface there is more room outside than inside, so the mean height is this
    # many times the mean curvature times the heights' variance: 1 for noise, and 2 for a layer.
    swelling: float = 0.0
    # Numbers for the regions that the places lie in. If they are given, the mesh may be coarser
    # where it is flat and no two regions meet.
    regions: Array | None = None
    seen: Array | None = None  # marks the places that the rims have to reach, if they stop short

    def only(self, which: Array | slice) -> "Measurements":
        return replace(
            self, **{name: value[which] for name, value in vars(self).items() if np.ndim(value)}
        )


class Fit:
    """A mesh and its measurements. Each one's *owner* is the nearest point of its own sheet."""

    def __init__(self, mesh: Mesh, data: Measurements, starts: Array, smoothing: float):
        self.mesh, self.data, self.smoothing = mesh, data, smoothing
        graph, places = mesh.topology.graph(), np.ascontiguousarray(data.places, float)
        self.owners = nearest_points(mesh.points, graph.indices, graph.indptr, places, starts)
        offsets = data.places - mesh.points.take(self.owners, axis=0)
        self._rise = dot(offsets, mesh.normals.take(self.owners, axis=0))
        self._aside_squared = dot(offsets, offsets) - self._rise**2

    @cached_property
    def bending(self) -> Bending:
        return Bending(self.mesh)

    @cached_property
    def weights(self) -> Array:
        """1 for a measurement that counts fully, down to 0 for an outlier or one past a rim."""
        over = self._aside_squared < BESIDE**2 * self.mesh.spacing[self.owners] ** 2
        return over * np.maximum(1 - (self._rise / self.data.cutoff) ** 4, 0) ** 2

    @cached_property
    def heights(self) -> Array:
        """Of the measurements over the curved mesh, less the part that only swelling explains."""
        topology = self.mesh.topology
        mean_curvature = topology.averaged(self.bending.curvature * (topology.features == 0), 2) / 2
        swollen = (
            self.data.swelling * dot(self.weights, self._rise**2) / (self.weights.sum() + TINY)
        )
        fallen = np.where(self.weights > 0, self._aside_squared / 2, 0)
        return self._rise + mean_curvature[self.owners] * (fallen - swollen)

    def sums(self, weights: Array) -> Array:
        """(points, 2): of the owned measurements' weighted heights, and of their weights."""
        return sum_at(self.owners, np.c_[weights * self.heights, weights], self.mesh.size)

    def ripples(self, even: float) -> Array:
        """(points with measurements, 2): a sample of `noise` at each, and its area.

        It is read from means over small patches, so that it is the same for many independent
        errors as for a few shared ones, such as a whole slice that was traced too wide.
        Where the points are farther apart than `even`, the rest is the shape's own.
        """
        topology = self.mesh.topology
        near = topology.averaged(self.sums(self.weights / self.data.coarseness**6), 1)
        far = topology.averaged(near, 4)
        ripple = near[:, 0] / (near[:, 1] + TINY) - far[:, 0] / (far[:, 1] + TINY)
        products = np.abs(ripple) * np.minimum(self.mesh.spacing, even)
        return np.c_[products, self.mesh.areas][near[:, 1] > 0]

    @cached_property
    def feet(self) -> Array:
        """Where on the mesh each measurement lies."""
        return self.data.places - self.heights[:, None] * self.mesh.normals[self.owners]


def noise(ripples: Array) -> float:
    """The heights' scatter times the length over which it is coherent."""
    if not len(ripples):
        return 0.0
    products, areas = ripples.take(np.argsort(ripples[:, 0]), axis=0).T
    # For independent errors, the median of this product is a fifth of scatter × spacing.
    return 5 * float(products[np.searchsorted(np.cumsum(areas), areas.sum() / 2)])


@accelerated
def nearest_points(points: Array, others: Array, starts: Array, places: Array, at: Array) -> Array:
    """Walk along the edges towards each place. A search in space could jump to another sheet."""
    at = at.copy()
    offsets = places - points.take(at, axis=0)
    squares, walking = dot(offsets, offsets), np.arange(len(at))
    while len(walking):
        here = at[walking]
        asking, entries, ends = walking, starts[here], starts[here + 1]
        while len(asking):
            offsets = places.take(asking, axis=0) - points.take(tried := others[entries], axis=0)
            trial = dot(offsets, offsets)
            closer = np.flatnonzero(trial < squares[asking])
            at[asking[closer]], squares[asking[closer]] = tried[closer], trial[closer]
            more = entries + 1 < ends
            asking, entries, ends = asking[more], entries[more] + 1, ends[more]
        walking = walking[at[walking] != here]
    return at

"""Settling a first mesh on the measurements, by remeshing and fairing in turn."""

from functools import partial

import numpy as np

from ..base.arrays import TINY, Array, marked
from ..base.lazy import cached_property
from ..base.stages import advance, side_by_side, stage
from ..meshes.differential import curvature
from ..meshes.mesh import Mesh
from ..meshes.parts import Part, divided, joined
from ..meshes.remeshing import remeshed
from .fairing import displacement
from .measurements import Fit, Measurements, noise
from .rims import to_ends

MOST_ROUNDS = 5
REMESHINGS = 3  # later rounds move the points too little to need one, unless the length has grown
NOISE_ROUNDS = (1, 2)  # the rounds that measure the noise: the first mesh is still too far off
SETTLED = 0.02  # of the resolution: the last shift of four points in five
# ℓ = NOISE √(scatter × spacing) leaves ripples that add about 0.02% to the area.
NOISE = 3.0
SPACING = 0.6  # of the smoothing length; closer points add no detail and slow the fairing
TURN = 0.4  # radians that the normal may turn along an edge, so that necks stay round
FINEST = 0.75  # of the resolution: the shortest edge, however sharp the bend
# Where the surface is flatter, an edge may be longer, if the normal turns this little along it.
# Flat triangles then lose about 0.03% of the area, and GMLS far less.
GENTLE_TURN, COARSEST = 0.07, 3.0  # radians; and resolutions
# On a rough surface, long edges hide the noise that sets the smoothing. So the mesh is graded only
# if that leaves under this share of the points.
WORTH_GRADING = 0.5
COARSE_SMOOTHING = 1.0  # spacings
FEWEST_IN_PIECE = 24  # points
RADII = 1.0  # the longest smoothing length, in radii of curvature
JITTER = 0.25  # of the smoothing length: how much farther off than its slack a measurement may be
STIFFEST = 10  # the most that a measurement's weight grows, to hold the mesh within its slack


def fitted_to(mesh: Mesh, data: Measurements, owners: Array, smoothing: float | None) -> Fit:
    """`owners` are points of the mesh near the measurements. No `smoothing` means choose it."""
    length = meshed_for = smoothing or data.resolution
    sheets = [_Sheet(part, data.only(part.items)) for part in divided(mesh, owners)]
    del mesh
    with stage("smoothing"):
        for done in range(MOST_ROUNDS):
            advance(done / MOST_ROUNDS)
            spacing = max(SPACING * length, data.resolution)
            if done < REMESHINGS or length > 1.1 * meshed_for:
                side_by_side(partial(_Sheet.remesh, spacing=spacing, done=done), sheets)
                meshed_for = length
            if smoothing is None and done in NOISE_ROUNDS:
                ripples = side_by_side(partial(_Sheet.ripples, spacing=spacing), sheets)
                least = data.resolution if data.regions is None else length
                length = max(least, NOISE * noise(np.concatenate(ripples)) ** 0.5)
            step = partial(_Sheet.step, length=length, spacing=spacing, done=done)
            moved = np.quantile(np.concatenate(side_by_side(step, sheets)), 0.8)
            if done >= max(NOISE_ROUNDS) and moved < SETTLED * data.resolution:
                break
        mesh, owners = joined([sheet.part for sheet in sheets])
        return Fit(mesh, data, owners, length)


class _Sheet:
    """One part of the mesh while it settles. The parts share only their smoothing length."""

    def __init__(self, part: Part, data: Measurements):
        self.part, self.data = part, data
        self.stiffness = np.ones(len(part.at)) / data.coarseness**6

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.part.mesh, self.data, self.part.at, 0)

    def remesh(self, spacing: float, done: int) -> None:
        mesh, items, owners = self.part
        mesh, successors = remeshed(mesh, _sizes(mesh, self.data, owners, spacing, done))
        self.part = Part(mesh, items, successors[owners])

    def ripples(self, spacing: float) -> Array:
        return self.fit.ripples(spacing)

    def step(self, length: float, spacing: float, done: int) -> Array:
        """Moves the points towards the measurements, and gives how far."""
        fit, mesh = self.fit, self.part.mesh
        del self.fit
        if done:
            strain = np.abs(fit.heights) / (self.data.slack + JITTER * length)
            self.stiffness = np.minimum(self.stiffness * np.clip(strain, 1, 2) ** 6, STIFFEST)
        shift = np.clip(_shift(fit, self.stiffness, length), -spacing / 2, spacing / 2)
        points = mesh.points + shift[:, None] * mesh.normals
        if self.data.seen is not None and done <= max(NOISE_ROUNDS):
            points += to_ends(fit)
        self.part = Part(mesh.moved(points), self.part.items, fit.owners)
        return np.abs(shift)


def _sizes(mesh: Mesh, data: Measurements, owners: Array, spacing: float, done: int) -> Array:
    """The edge length wanted at each point."""
    # The first mesh is stepped, so its normals need more spreading to show real bends.
    bends = mesh.topology.averaged(curvature(mesh, 3 if done else 8), 2) + TINY
    sizes = np.clip(TURN / bends, FINEST * data.resolution, spacing)
    if data.regions is not None:
        graded = _graded(mesh, data, data.regions, owners, spacing, done)
        sizes = np.where(sizes < spacing, sizes, graded)
    return np.minimum(sizes, _longest_edges(mesh))


def _graded(
    mesh: Mesh, data: Measurements, regions: Array, owners: Array, spacing: float, done: int
) -> Array:
    """Longer edges where the surface is flat, away from rims and from the borders of regions."""
    averaged = mesh.topology.averaged
    # Bumps that cancel in the mean still need their points.
    bumps = np.sqrt(averaged(curvature(mesh, 0 if done else 8) ** 2, 8)) + TINY
    sizes = np.clip(GENTLE_TURN / bumps, spacing, max(COARSEST * data.resolution, spacing))
    if len(regions) and np.ptp(regions):
        region = np.full(mesh.size, np.nan)
        region[owners] = regions
        a, b = mesh.topology.edges[:2]
        borders = np.r_[owners[region[owners] != regions], a[np.abs(region[a] - region[b]) > 0]]
        sizes[averaged(1.0 * marked(borders, mesh.size), 2) > 0] = spacing
    sizes[averaged(1.0 * mesh.topology.features, 1) > 0] = spacing
    sizes = np.minimum(sizes, averaged(sizes**-2, 4) ** -0.5)
    points_left = np.average((spacing / sizes) ** 2, weights=mesh.areas)
    return sizes if points_left < WORTH_GRADING else np.full(mesh.size, spacing)


def _longest_edges(mesh: Mesh) -> Array:
    """At each point, the edge length that leaves its piece enough points to have a shape."""
    pieces = mesh.topology.pieces
    return np.sqrt(np.bincount(pieces, mesh.areas)[pieces] / FEWEST_IN_PIECE)


def _shift(fit: Fit, stiffness: Array, length: float) -> Array:
    mesh, resolution = fit.mesh, fit.data.resolution
    local = np.clip(RADII / (curvature(mesh, 2) + TINY), min(length, resolution), length)
    if fit.data.regions is not None:  # where the edges are longer, so are the ripples to remove
        local = np.maximum(local, COARSE_SMOOTHING * mesh.spacing)
    area_each = mesh.areas.sum() / (fit.weights.sum() + TINY)
    pull, total = fit.sums(area_each * fit.weights * stiffness).T
    # The step leaves out how bends change, so it has to be cautious at sharp ones.
    damping = mesh.areas * (1e-3 / local**6 + curvature(mesh) ** 6) + TINY
    damping[mesh.topology.on_junction] = 1e6 * damping.max()
    heights = pull / (total + TINY)
    return displacement(fit.bending, total / local**6, heights, damping, SETTLED / 2 * resolution)

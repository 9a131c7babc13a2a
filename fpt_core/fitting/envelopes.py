"""A first mesh for a noisy cloud: the outside of the region in which it is dense.

A neck that is too narrow to show a lumen is still part of that envelope, so it cannot snap. Round
an open sheet the envelope has two faces, of which only one may be kept.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import TINY, Array, dot, length, sum_at, unit
from ..base.stages import in_batches
from ..meshes.holes import rims_of
from ..meshes.mesh import Mesh
from ..meshes.remeshing import remeshed
from ..meshes.repair import clipped, mended
from ..meshes.signs import consistent_signs
from . import planes
from .density import CELLS, FEWEST, PROBES, beyond_the_noise, dense_region
from .middle import RIM, seen_from

MOST = 48  # points in a neighbourhood; a larger one is drawn from a thinned cloud
TRIES = 3  # each with twice the points in a neighbourhood, to close gaps in the labelling
CLOSED = 0.01  # the share of an envelope that may seem to have two faces by chance
MOUTH = (
    0.6  # the mean of a rim's outward directions: 1 at a tube's end, and 0 round a gap in a wall
)


class Envelope(NamedTuple):
    mesh: Mesh  # wound alike
    radius: float  # of the neighbourhoods, which is about how far it lies from the points
    held: Array  # the numbers of the points that it wraps


def envelopes(points: Array, gap: float | None, only_closed: bool) -> list[Envelope]:
    """The points are in random order. Gaps narrower than `gap` are bridged, if that is given."""
    found, left = list[Envelope](), np.arange(len(points))
    k = beyond_the_noise(points) if gap is None else _count_within(points, gap / 2)
    finest: list[Envelope] = []  # the first try at the points that are left
    for _ in range(1 if gap else TRIES + 2 * only_closed):
        if len(left) < 4 * k:
            break
        crowd = cKDTree(points[left[: len(left) * min(k, MOST) // k]])
        parts = _outer_parts(*dense_region(crowd, min(k, MOST)), points, left, crowd, k)
        if not parts:
            break
        last = parts[-1].mesh
        if not (last.on_rim.any() if only_closed else _has_gaps(last)):
            return found + parts
        found += parts[:-1]
        finest = parts[-1:] if len(parts) > 1 or not finest else finest
        left, k = parts[-1].held, 2 * k
    return found + finest


def _has_gaps(mesh: Mesh) -> bool:
    """Whether a rim is a hole in a wall, and neither a sheet's outline nor the end of a tube."""
    rims = rims_of(mesh)
    total = sum_at(rims.number, rims.outwards, len(rims.number))[rims.number]
    return bool((rims.is_hole & (length(total) < MOUTH * rims.perimeter)).any())


def _count_within(points: Array, radius: float) -> int:
    counts = cKDTree(points).query_ball_point(points[:PROBES], radius, return_length=True)
    return int(np.clip(np.median(counts), 6, len(points) // 4))


def _outer_parts(
    mesh: Mesh, radius: float, points: Array, among: Array, crowd: cKDTree, k: int
) -> list[Envelope]:
    """The closed pieces as one, and the others as one. Cavities and clumps of outliers go."""
    pieces, places = mesh.topology.pieces, points[among]
    volumes = np.bincount(pieces, dot(mesh.vector_areas, mesh.points - mesh.points.mean(axis=0)))
    mesh = mesh.part(volumes[pieces[mesh.triangles[:, 0]]] > 0).compacted()[0]
    if not mesh.size:
        return []
    pieces, faces = mesh.topology.pieces, _Faces(mesh, crowd)
    distances, owners = in_batches(lambda part: faces.tree.query(places[part]), len(places))
    is_inside = dot(places - mesh.points[owners], faces.normals[owners]) < 0
    is_near = distances < np.where(is_inside, 4 * radius, radius)
    is_large = np.bincount(pieces[owners[is_near]], minlength=pieces.max() + 1) > 2 * k
    is_closed = np.bincount(pieces, faces.are_paired) < CLOSED * np.bincount(pieces)
    closed, open_ = ((is_large & (is_closed == flag))[pieces] for flag in (True, False))
    meshes = [
        _part(mesh, closed) if closed.any() else None,
        _trimmed(_part(mesh, open_ & faces.outer()), crowd, radius) if open_.any() else None,
    ]
    return [
        Envelope(part, radius, among[is_near & chosen[owners]])
        for part, chosen in zip(meshes, (closed, open_), strict=True)
        if part is not None
    ]


def _part(mesh: Mesh, points: Array) -> Mesh:
    return mesh.part(np.flatnonzero(points[mesh.triangles].all(axis=1))).compacted()[0]


def _trimmed(face: Mesh, crowd: cKDTree, radius: float) -> Mesh | None:
    """Cut off where the points end, and without the holes that they cannot show."""
    _, lopsided = seen_from(face.points, planes.of_cloud(crowd, FEWEST)(face.points))
    near_rim = face.topology.averaged(1.0 * face.on_rim, 6) > 0
    beyond = np.where(near_rim, face.topology.averaged(lopsided, 2) - RIM, -RIM)
    return mended(clipped(face, beyond), radius)


class _Faces:
    """For each point of an envelope, the one at its mirror image in the nearest layer of points."""

    def __init__(self, mesh: Mesh, crowd: cKDTree):
        self.mesh, topology = mesh, mesh.topology
        self.tree = cKDTree(mesh.points, balanced_tree=False)
        self.normals = normals = unit(topology.averaged(mesh.vector_areas, 3))
        centres = planes.of_cloud(crowd, min(FEWEST, crowd.n))(mesh.points).centres
        depths = topology.averaged(dot(mesh.points - centres, normals), 2)
        mirrors = mesh.points - 2 * depths[:, None] * normals
        apart, self.partners = in_batches(lambda part: self.tree.query(mirrors[part]), mesh.size)
        self.opposed = -dot(normals, normals[self.partners]) * (apart < depths / 2)
        # The two faces of a sheet bend opposite ways, while a thin tube is convex on both sides.
        a, b = topology.edges[:2]
        turns = dot(normals[a] - normals[b], mesh.points[a] - mesh.points[b])
        sums = topology.averaged(
            sum_at(np.r_[a, b], np.tile(np.c_[turns, mesh.lengths**2], (2, 1)), mesh.size), 4
        )
        convexity = 2 * sums[:, 0] / sums[:, 1] * depths
        self.are_paired = (self.opposed > 0.7) & (convexity + convexity[self.partners] < 0.7)
        self.are_paired &= topology.pieces[self.partners] == topology.pieces

    def outer(self) -> Array:
        """Marks the larger face of each piece. Paired points are on different faces for certain."""
        mesh, paired = self.mesh, np.flatnonzero(self.are_paired)
        (a, b), sureness = mesh.topology.edges[:2], mesh.topology.averaged(1.0 * self.are_paired, 1)
        alike = np.r_[
            0.1 + 0.8 * np.minimum(sureness[a], sureness[b]),
            -0.8 * sureness[paired] * self.opposed[paired],
        ]
        signs, piece = consistent_signs(
            mesh.size, np.r_[a, paired], np.r_[b, self.partners[paired]], alike
        )
        signs = mesh.topology.averaged(1.0 * signs, 4)
        return signs * np.bincount(piece, signs * mesh.areas)[piece] > 0


def deflated(envelope: Envelope, points: Array) -> Mesh:
    """Moved in to the middle of the points that it holds."""
    mesh, radius, size = envelope.mesh, envelope.radius, envelope.radius / CELLS
    for _ in range(4):
        owners = cKDTree(mesh.points, balanced_tree=False).query(points, workers=-1)[1]
        normals = unit(mesh.topology.averaged(mesh.vector_areas, 4))
        heights = np.clip(
            dot(points - mesh.points[owners], normals[owners]), -2 * radius, radius / 2
        )
        sums = sum_at(owners, np.c_[heights, np.ones(len(owners))], mesh.size)
        total, count = mesh.topology.averaged(sums, 6).T
        moved = (
            mesh.points
            + np.clip(total / (count + TINY), -radius / 2, radius / 2)[:, None] * normals
        )
        # Smoothing keeps triangles from turning over where the envelope closes in on a bend.
        moved = np.where(mesh.on_rim[:, None], moved, mesh.topology.averaged(moved, 1))
        mesh = remeshed(mesh.moved(moved), np.full(mesh.size, size))[0]
    return mesh

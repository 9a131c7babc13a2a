"""Recognising the steps that voxels or slices leave in a mesh, however it has been turned."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import TINY, Array, dot, length, marked, unit
from ..meshes.mesh import Mesh, face_normals
from .probes import Probes

SAMPLE = 2000  # triangles looked at for a lattice
CANDIDATES = 150  # normals tried as the commonest; a terrace's is that of a tenth or more
SAME = 0.01  # of their length: closer edges are copies, as far as single precision tells
MOST_EDGES = 200  # different edges; Contour makes under 60 of one label, and a scan thousands
BOTH_WAYS = 0.1  # the share of points: steps and noise bend both ways, and a box only one way
FEWEST_TERRACES = 5  # equal gaps between them; chance gives a shape two or three
WIDEST_TERRACE = 15  # edges; slices are seldom thicker, and a longer wave is part of the shape
SWING = 0.15  # in the squared cosine of the slope, from a terrace to the wall above it
SKEW = np.array([0.83, 0.51, 0.23])  # a direction that no lattice has
SLIGHT = 0.015  # of the area: steps that add less are not worth a word


class Steps(NamedTuple):
    axes: Array  # (3, 3) unit rows, along the voxel's edges
    size: Array  # of the voxel along each
    excess: float  # the area that they add, over that of the smooth surface

    @property
    def voxel(self) -> float:
        """The side of a cube as large."""
        return float(self.size.prod() ** (1 / 3))


def steps_of(probes: Probes) -> Steps | None:
    grid = _lattice(probes) or _terraces(probes.given)
    if grid is None:
        return None
    excess = probes.excess_area(max(grid[1].max(), 2.5 * grid[1].min()))
    return Steps(*grid, excess) if excess > SLIGHT else None


def _sample(mesh: Mesh, count: int) -> Array:
    chosen = np.random.default_rng(0).integers(len(mesh.triangles), size=count)
    return mesh.triangles.take(chosen, axis=0) if count < len(mesh.triangles) else mesh.triangles


def _centres(points: Array, triangles: Array) -> Array:
    a, b, c = (points.take(corner, axis=0) for corner in triangles.T)
    return (a + b + c) / 3


def _copies(vectors: Array, within: float) -> tuple[Array, Array]:
    """One of each group of equal vectors, whatever their sign; and the groups' sizes."""
    cells = np.rint(vectors * np.sign(vectors @ SKEW)[:, None] / within + 0.123)
    _, first, counts = np.unique(dot(cells, np.sqrt(SKEW)), return_index=True, return_counts=True)
    return vectors[first], counts


def _lattice(probes: Probes) -> tuple[Array, Array] | None:
    """A contour's edges are a few vectors over and over, and the voxel is the least box of them."""
    mesh, triangles = probes.given, _sample(probes.given, SAMPLE)
    edges = mesh.points[triangles[:, 1]] - mesh.points[triangles[:, 0]]
    edge = np.median(length(edges))
    edges, counts = _copies(edges, SAME * edge)
    common = np.argsort(-counts)[:MOST_EDGES]
    if (
        counts[common].sum() < 0.95 * counts.sum()
        or counts.max() < 10
        or not bends_both_ways(probes.mesh, 0.03 * edge)
    ):
        return None
    normals, counts = _copies(unit(face_normals(mesh.points, triangles)), SAME)
    normals = normals[np.argsort(-counts)[:MOST_EDGES]]
    normals = normals[normals.any(axis=1)]
    i, j = np.nonzero(np.abs(normals @ normals.T) < SAME)
    if not len(i):
        return None
    frames = np.stack([normals[i], normals[j], np.cross(normals[i], normals[j])], axis=1)
    sizes = np.abs(frames @ edges[common].T).max(axis=2)
    best = sizes.prod(axis=1).argmin()
    return (frames[best], sizes[best]) if sizes[best].min() > 0.01 * sizes[best].max() else None


def bends_both_ways(mesh: Mesh, depth: float) -> bool:
    """Whether many points stand out from their neighbours by this much, and many lie sunk."""
    chosen = np.random.default_rng(0).integers(mesh.size, size=SAMPLE)
    a, b, c = marked(chosen, mesh.size)[mesh.triangles.T]
    around = Mesh(mesh.points, mesh.triangles[a | b | c])
    centres = _centres(mesh.points, around.triangles)
    sums = around.topology.gathered(np.c_[centres, np.ones(len(centres)), around.faces])[chosen]
    rise = dot(sums[:, :3] / sums[:, 3:4] - mesh.points[chosen], unit(sums[:, 4:]))
    return bool(min(np.mean(rise > depth), np.mean(rise < -depth)) > BOTH_WAYS)


def _terraces(mesh: Mesh) -> tuple[Array, Array] | None:
    """Smoothing hides the lattice, but level ground still gathers at evenly spaced heights."""
    triangles = _sample(mesh, 10 * SAMPLE)
    faces, centres = face_normals(mesh.points, triangles), _centres(mesh.points, triangles)
    areas, normals = length(faces), unit(faces)
    edge = float(np.sqrt(np.median(areas)))
    for axis in (_commonest(normals[:: 1 + len(normals) // SAMPLE]), *np.eye(3)):
        period = _period(centres @ axis, areas, (normals @ axis) ** 2, edge)
        if period:
            across = np.linalg.svd(axis[None])[2][1:]
            return np.r_[across, [axis]], np.array([min(edge, period)] * 2 + [period])
    return None


def _commonest(normals: Array) -> Array:
    both = np.r_[normals, -normals]
    tried = normals[:: 1 + len(normals) // CANDIDATES]
    distances, nearest = cKDTree(both, balanced_tree=False).query(tried, len(normals) // 50 + 2)
    return unit(both[nearest[distances[:, -1].argmin()]].sum(axis=0))


def _period(heights: Array, areas: Array, levelness: Array, edge: float) -> float | None:
    """The distance at which level and steep ground alternate with height, if they do."""
    low, span = heights.min(), np.ptp(heights)
    bins = int(min(2 * span / (edge + TINY), 1024))
    if bins < 4 * FEWEST_TERRACES:
        return None
    slot = np.minimum(((heights - low) * (bins / span)).astype(int), bins - 1)
    level, total = (np.bincount(slot, weights, bins) for weights in (areas * levelness, areas))
    level, total = (np.convolve(sums, [1, 2, 1], "same") for sums in (level, total))
    gaps = np.diff(list(_peaks((level / (total + TINY)).tolist()))) * span / bins
    if not len(gaps) or np.median(gaps) > WIDEST_TERRACE * edge:
        return None
    equal = np.abs(gaps - np.median(gaps)) < 0.1 * np.median(gaps) + edge / 2
    regular = equal.sum() >= max(FEWEST_TERRACES, 0.6 * len(gaps))
    return float(gaps[equal].mean()) if regular else None


def _peaks(profile: list[float]) -> Iterator[int]:
    """The places of the maxima from which the profile falls by SWING before it rises again."""
    rising, extreme = True, 0
    for place, value in enumerate(profile):
        change = (value - profile[extreme]) * (1 if rising else -1)
        if change < -SWING:
            yield from [extreme] * rising
            rising, extreme = not rising, place
        elif change > 0:
            extreme = place

"""A first mesh through a labelled membrane: the voxel faces that lie between its sides.

It is closed wherever the label is, and has a junction where three sides meet. Near a rim it stops
short of the label's end, which `rims` makes up for.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import TINY, Array, links, marked
from ..meshes.edges import pairs, runs
from ..meshes.holes import filled
from ..meshes.mesh import Mesh
from ..meshes.repair import without_scraps, wound
from ..meshes.subdivision import bisected
from ..meshes.topology import joined_corners
from .cubes import strides_of
from .sides import Sides
from .voxels import Voxels

# In half voxels along a face's two axes: its corners, and the middles of the sides after them.
CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
SIDES = np.array([(0, -1), (1, 0), (0, 1), (-1, 0)])
TANGENTS = np.eye(3, dtype=int)[[(1, 2), (2, 0), (0, 1)]]  # of a face across each axis
FIN = 1.0  # of the way through the membrane: the least area of a sheet, over its junction's length


def medial_surface(voxels: Voxels, thickness: float) -> Mesh | None:
    """None if the label forms no sheet."""
    sides = Sides(voxels, thickness)
    if not sides.exist:
        return None
    axes, low = np.nonzero(sides.next >= 0)
    ends = np.c_[low, sides.next[axes, low]]
    between = np.flatnonzero(sides.labelled[ends].any(axis=1))
    between = between[sides.differ(*ends[between].T)]
    ends, tangents = ends[between], TANGENTS[axes[between]]
    centres = sides.indices[ends].sum(axis=1)[:, None]
    middles = (centres + 1 + SIDES @ tangents) @ strides_of(2 * voxels.shape + 1)
    edges = np.unique(middles, return_inverse=True)[1].reshape(-1, 4)
    edges = _paired(sides, ends, edges)[0]
    kept = _without_fins(edges, sides.are_sealed(*ends.T), FIN * sides.across / voxels.side)
    if not kept.any():
        return None
    corners = (centres + CORNERS @ tangents)[kept] * voxels.size / 2
    mesh = _triangulated(corners, *_paired(sides, ends[kept], edges[kept] // 2))
    if (large := without_scraps(_smoothed(mesh), sides.across / 2)) is None:
        return None

    def is_labelled(rim: Array, centre: Array) -> Array:
        return voxels.bears(voxels.at(np.rint((rim + centre) / 2 / voxels.size).astype(int)))

    return wound(filled(large, sides.across, is_labelled))


def _without_fins(edges: Array, sealing: Array, width: float) -> Array:
    """Marks the faces to keep, given the numbers of their `edges` (faces, 4).

    A narrow sheet on a junction comes from a bump on the label, or from a neck that the label has
    plugged. It is removed, the narrowest at each junction first, unless it is `sealing`.
    """
    kept = np.ones(len(edges), bool)
    while kept.any():
        faces, numbers = np.flatnonzero(kept), edges[kept].ravel()
        first, second = pairs(*runs(numbers))
        count, sheet = connected_components(links(first // 4, second // 4, len(faces)), False)
        meeting = np.flatnonzero(np.bincount(numbers)[numbers] > 2)
        junction, branch = numbers[meeting], sheet[meeting // 4]
        widths = np.bincount(sheet) / (np.bincount(branch, minlength=count) + TINY)
        narrow = (widths < width) & ~marked(sheet[sealing[faces]], count)
        rank = np.where(narrow, np.argsort(np.argsort(widths)), count)
        least = np.full(numbers.max() + 1, count)
        np.minimum.at(least, junction, rank[branch])
        narrow[branch[rank[branch] > least[junction]]] = False
        if not narrow.any():
            break
        kept[faces[narrow[sheet]]] = False
    return kept


def _paired(sides: Sides, ends: Array, edges: Array) -> tuple[Array, Array]:
    """Where two sheets only touch along an edge, gives each an edge of its own, and marks those.

    That is so where four faces meet, and two voxels diagonally across the edge are on one side.
    """
    order, starts = runs(edges.ravel())
    four = order[starts[:-1][np.diff(starts) == 4, None] + np.arange(4)]
    voxels = ends[four // 4]
    # Each face lies between a voxel of the even diagonal and one of the odd.
    odd_first = sides.indices[voxels[..., :1]].sum(axis=-1) % 2 == 1
    even, odd = np.moveaxis(np.where(odd_first, voxels[..., ::-1], voxels), -1, 0)
    even_joined, odd_joined = (~sides.differ(v.min(axis=1), v.max(axis=1)) for v in (even, odd))
    parted = np.where(even_joined[:, None], odd, even)
    second, touching = parted != parted[:, :1], even_joined | odd_joined
    renumbered, split = 2 * edges, np.zeros(edges.shape, bool)
    renumbered.ravel()[four[touching]] += second[touching]
    split.ravel()[four[touching]] = True
    return renumbered, split


def _triangulated(corners: Array, edges: Array, split: Array) -> Mesh:
    """From the faces' corners (faces, 4, 3). Faces share points only through shared `edges`."""
    order, starts = runs(edges.ravel())
    first = np.repeat(order[starts[:-1]], np.diff(starts))
    places = corners.reshape(-1, 3)
    after, after_first = (side - side % 4 + (side + 1) % 4 for side in (order, first))
    alike = (places[order] == places[first]).all(axis=1)
    number, source = joined_corners(
        np.r_[order, after],
        np.r_[np.where(alike, first, after_first), np.where(alike, after_first, first)],
        len(places),
    )
    # Two edges that were split apart may still have the same two ends, so each gets a midpoint.
    _, one, midpoint = np.unique(edges[split], return_index=True, return_inverse=True)
    points = np.r_[places[source], (corners + np.roll(corners, -1, axis=1))[split][one] / 2]
    cuts = np.full((len(edges), 5), -1)
    cuts[:, :4][split] = len(source) + midpoint
    triangles = number.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return Mesh(points, bisected(points, triangles, cuts[:, [1, 4, 0, 2, 3, 4]].reshape(-1, 3))[0])


def _smoothed(mesh: Mesh) -> Mesh:
    """Without the steps. Points on a rim or a junction move only along it."""
    topology, points = mesh.topology, mesh.points
    curves = topology.graph(1.0 * (topology.edges.faces != 2))
    counts = curves @ np.ones((mesh.size, 1))
    for _ in range(3):
        along = (points + curves @ points) / (1 + counts)
        points = np.where(counts > 0, along, topology.averaged(points, 1))
    return mesh.moved(points)

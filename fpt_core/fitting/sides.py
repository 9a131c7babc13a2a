"""Which side of a labelled membrane each voxel is on.

A labelled voxel belongs to the nearest background. Two voxels are on different sides if the way
from the one's background to the other's, round the label, is far longer than the way through it.
There is no way round a closed membrane. An open one has two sides except close to its rim, and
a filled object has only one.
"""

from itertools import combinations, product

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Array, length, links, sum_at
from ..base.stages import in_batches
from ..meshes.geodesics import distances_within
from .cubes import CORNERS
from .voxels import Voxels

# The way round over the way through. Round a ball or a rod it is at most π/2, and a little more
# along a grid.
DETOUR = 2.5
THICKEST = 2.5  # times the usual way through; a thicker part is a sheet only if it is closed
PATCH = 0.6  # of the usual way through: the size of the patches between which ways are measured
POCKET = 27  # voxels; less background that the label encloses is a flaw in it, and not a side
AROUND = np.array(list(product((-1, 0, 1), repeat=3)))


class Sides:
    """The sides of the labelled voxels and of the background voxels beside them.

    `flat` lists those voxels, and the methods take positions in that list. They may be called
    only if sides `exist`, which they do not if all the background is in small pockets.
    """

    def __init__(self, voxels: Voxels, thickness: float):
        corners = (voxels.cubes + (CORNERS @ voxels.strides)[:, None]).ravel()
        ordered = np.sort(np.r_[voxels.members, corners], kind="stable")  # quick on sorted runs
        self.flat = ordered[np.diff(ordered, prepend=-1) > 0]
        self.indices = voxels.indices(self.flat)
        self.across = thickness + voxels.side  # from background to background, through the label
        self.labelled = voxels.bears(voxels.at(self.indices))
        self.next = np.array([self._next(voxels, axis) for axis in range(3)])
        a, b = self._background_links(voxels)
        self._side = connected_components(links(a, b, len(self.flat)), directed=False)[1]
        outside = np.bincount(self._side)[self._side] >= POCKET
        self.exist = bool(outside.any())
        if self.exist:
            places, (a, b) = self.indices * voxels.size, (a[outside[a]], b[outside[a]])
            self._divide(places, a, b, np.maximum(PATCH * self.across, 2 * voxels.size))
            self._nearest = _nearest_outside(places, outside, a, b)

    def _next(self, voxels: Voxels, axis: int) -> Array:
        """Each voxel's neighbour along an axis, or −1."""
        wanted = self.flat + voxels.strides[axis]
        found = np.minimum(np.searchsorted(self.flat, wanted), len(wanted) - 1)
        within = self.indices[:, axis] + 1 < voxels.shape[axis]
        return np.where(within & (self.flat[found] == wanted), found, -1)

    def _background_links(self, voxels: Voxels) -> Array:
        """(2, links) between background voxels that share a face, or an edge within a thin gap.

        Where label and background both meet only along an edge, the thinner of the two is the one
        that stays connected: a membrane one voxel thick, or the gap between two close ones.
        """
        own = np.arange(len(self.flat))
        pairs = [np.array([own, after])[:, after >= 0] for after in self.next]
        for one, other in combinations(self.next, 2):
            square = np.array([own, other[one], one, other])
            square = square[:, (square >= 0).all(axis=0)]
            for ends, between in (square[:2], square[2:]), (square[2:], square[:2]):
                ends = ends[
                    :, self.labelled[between].all(axis=0) & ~self.labelled[ends].any(axis=0)
                ]
                density = voxels.bears(voxels.at(self.indices[ends][..., None, :] + AROUND))
                pairs.append(ends[:, (density.mean(axis=2) > 0.5).all(axis=0)])
        joined = np.hstack(pairs)
        return joined[:, ~self.labelled[joined].any(axis=0)]

    def _divide(self, places: Array, a: Array, b: Array, size: Array) -> None:
        """The background in small connected patches, on whose graph the ways round are short."""
        block = np.floor((places - places.min(axis=0)) / size + 1e-6)
        same = (block[a] == block[b]).all(axis=1)
        part = connected_components(links(a[same], b[same], len(places)), directed=False)[1]
        used = np.unique(part[np.r_[a, b]])
        self._patch = np.minimum(np.searchsorted(used, part), len(used) - 1)
        self._centres = (sum_at(part, places, part.max() + 1) / np.bincount(part)[:, None])[used]
        i, j = links(self._patch[a[~same]], self._patch[b[~same]], len(used)).nonzero()
        steps = length(self._centres[i] - self._centres[j]) + 1e-6 * self.across
        self._graph = sp.csr_matrix((steps, (i, j)), (len(used),) * 2)

    def are_sealed(self, a: Array, b: Array) -> Array:
        """Whether there is no way at all from the one voxel's side to the other's."""
        return self._side[self._nearest[a]] != self._side[self._nearest[b]]

    def differ(self, a: Array, b: Array) -> Array:
        """Whether these pairs of neighbouring voxels are on different sides."""
        result = self.are_sealed(a, b)
        i, j = np.sort(self._patch[self._nearest[np.array([a, b])]], axis=0)
        through = np.maximum(length(self._centres[i] - self._centres[j]), self.across)
        asked = np.flatnonzero(~result & (i != j) & (through < THICKEST * self.across))
        result[asked] = ~distances_within(
            self._graph, self._centres, i[asked], j[asked], DETOUR * through[asked]
        )
        return result


def _nearest_outside(places: Array, outside: Array, a: Array, b: Array) -> Array:
    """For each voxel, the nearest of those `outside`, which the links from a to b join up.

    These are first averaged with their neighbours. That breaks the ties in the middle of a
    membrane the same way for voxels that lie side by side.
    """
    graph = links(np.r_[a, b], np.r_[b, a], len(places))
    smooth = places
    for _ in range(3):
        smooth = (smooth + graph @ smooth) / (1 + np.diff(graph.indptr))[:, None]
    tree, inner = cKDTree(smooth[outside], balanced_tree=False), places[~outside]
    found = in_batches(lambda part: [tree.query(inner[part])[1]], len(inner))[0]
    nearest = np.arange(len(places))
    nearest[~outside] = np.flatnonzero(outside)[found]
    return nearest

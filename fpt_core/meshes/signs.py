"""Making signs agree between neighbours: of normals, or of the way that triangles are wound."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from ..base.arrays import Array, links, sum_at
from .edges import following
from .mesh import Mesh


def consistent_signs(size: int, i: Array, j: Array, alike: Array) -> tuple[Array, Array]:
    """Signs that follow the surest pairs, `alike` being in [−1, 1]; and the connected pieces."""
    costs = sp.csr_matrix((2 - np.abs(alike), (i, j)), (size, size))
    a, b = minimum_spanning_tree(costs).nonzero()
    flip = (
        np.asarray(sp.csr_matrix((alike, (i, j)), (size, size))[a, b]).ravel() < 0 if len(a) else a
    )
    # Each item stands twice, as itself and flipped; the tree then falls into two mirror copies.
    both = links(np.r_[a, a + size], np.r_[b + size * flip, b + size * (1 - flip)], 2 * size)
    upright, flipped = connected_components(both, directed=False)[1].reshape(2, size)
    return np.where(upright < flipped, 1, -1), np.minimum(upright, flipped)


def winding_signs(mesh: Mesh) -> Array:
    """−1 for each triangle that is wound against most of those of its piece, and else 1."""
    triangles, opposite = mesh.triangles, mesh.opposite
    side = np.flatnonzero(opposite > np.arange(len(opposite)))
    start = following(triangles).ravel()
    alike = np.where(start[side] == start[opposite[side]], -1.0, 1.0)
    signs, piece = consistent_signs(len(triangles), side // 3, opposite[side] // 3, alike)
    return np.where(sum_at(piece, signs, piece.max() + 1)[piece] < 0, -signs, signs)

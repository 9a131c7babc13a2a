"""How much of each node's cell lies inside the targets."""

import numpy as np

from ..base.arrays import TINY, Array, sum_at
from ..meshes.edges import following
from ..meshes.mesh import Mesh
from .domain import Domain

SAMPLES = 12  # along each side of a triangle that an edge crosses


def inside_shares(mesh: Mesh, domain: Domain) -> Array:
    """From 0 to 1 at each node."""
    samples = _barycentric_samples()
    cells = samples == samples.max(axis=1, keepdims=True)
    cells = cells / cells.sum(axis=1, keepdims=True)  # a sample on a border is half in each
    cuts = [cut for cut in domain.cuts if cut.solid]
    beside = mesh.part(mesh.touching(domain.absorbed))
    corners, of_corners = beside.triangles, np.zeros(beside.triangles.shape)
    for cut in cuts:
        inside = cut.inside[corners]
        own, crossed = inside.astype(float), inside.any(axis=1) & ~inside.all(axis=1)
        covered = cut.level[corners[crossed]] @ samples.T <= 0
        own[crossed] = covered @ cells / cells.sum(axis=0)
        of_corners = np.maximum(of_corners, own)
    areas = beside.triangle_areas()[:, None] / 3 * of_corners
    return np.minimum(sum_at(corners, areas, domain.size) / np.maximum(mesh.areas, TINY), 1)


def _barycentric_samples() -> Array:
    """The centres of the SAMPLES² equal triangles into which a triangle splits."""
    i, j = np.indices((SAMPLES, SAMPLES)).reshape(2, -1)
    thirds = np.r_[np.c_[3 * i + 1, 3 * j + 1], np.c_[3 * i + 2, 3 * j + 2]]
    thirds = np.c_[thirds, 3 * SAMPLES - thirds.sum(axis=1)]
    return thirds[thirds[:, 2] > 0] / (3 * SAMPLES)


def outline(mesh: Mesh, level: Array) -> Array:
    """(k, 2, 3): the line in each triangle along which a level is zero."""
    a, b = mesh.triangles, following(mesh.triangles)
    crossed = (level[a] <= 0) != (level[b] <= 0)
    a, b = a[crossed], b[crossed]
    share = (level[a] / (level[a] - level[b]))[:, None]
    return ((1 - share) * mesh.points[a] + share * mesh.points[b]).reshape(-1, 2, 3)

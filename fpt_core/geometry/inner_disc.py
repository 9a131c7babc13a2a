"""A place well inside a surface, for a first target or release. It is found without fits."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Array, length, links
from ..errors import InputError
from ..meshes.mesh import Mesh

SIZE = 0.1  # of the piece's diagonal
SAMPLE, NEIGHBOURS = 20_000, 24  # of a cloud
LOPSIDED = 0.3  # on a straight rim, the neighbours' centre is 0.42 of their radius away


def inner_disc(points: Array, triangles: Array | None, facing: Array) -> tuple[Array, float]:
    """A centre on the largest piece, as far along `facing` as its rim allows; and a radius."""
    finite = np.isfinite(points.sum(axis=1))
    if not finite.any():
        raise InputError("There are no points with finite coordinates.")
    if triangles is not None and len(faces := triangles[finite[triangles].all(axis=1)]):
        points, pieces, areas, on_rim = _of_mesh(points, faces)
    else:
        points, pieces, areas, on_rim = _of_cloud(points[finite])
    largest = pieces == np.bincount(pieces, areas).argmax()
    points, rim = points[largest], points[largest & on_rim]
    radius = SIZE * float(length(np.ptp(points, axis=0)))
    if 0 < len(rim) < len(points):
        room = cKDTree(rim).query(points, eps=0.1)[0]
        points, radius = points[room >= 0.8 * room.max()], min(radius, 0.5 * room.max())
    return points[(points @ facing).argmax()], radius


def _of_mesh(points: Array, triangles: Array) -> tuple[Array, Array, Array, Array]:
    """The distinct points; and the piece, the area and whether it is on a rim, for each."""
    distinct, number = np.unique(np.nan_to_num(points), axis=0, return_inverse=True)
    mesh = Mesh(distinct.astype(float), number.ravel()[triangles]).compacted()[0]
    return mesh.points, mesh.topology.pieces, mesh.areas, mesh.on_rim


def _of_cloud(points: Array) -> tuple[Array, Array, Array, Array]:
    points = np.random.default_rng(0).permutation(points)[:SAMPLE].astype(float)
    reach, near = cKDTree(points).query(points, range(1, min(NEIGHBOURS, len(points)) + 1))
    graph = links(np.broadcast_to(near[:, :1], near.shape), near, len(points))
    # Chance makes single points lopsided, so a rim takes that from half of the neighbours.
    lopsided = length(points[near].mean(axis=1) - points) > LOPSIDED * reach[:, -1]
    on_rim = lopsided & (lopsided[near[:, : NEIGHBOURS // 3]].mean(axis=1) >= 0.5)
    return points, connected_components(graph, directed=False)[1], np.ones(len(points)), on_rim

"""Moving the rims of a fitted membrane to where its label ends."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import TINY, Array, dot, marked, sum_at, unit
from ..meshes.holes import rims_of
from ..meshes.mesh import face_normals
from .measurements import Fit


def to_ends(fit: Fit) -> Array:
    """(points, 3) how far each point on a rim has to move along the surface.

    Voxels fill the strip from a line just inside the rim to the label's end, so that end is twice
    as far from the line as the voxels are on average.
    """
    mesh, data, shift = fit.mesh, fit.data, np.zeros(fit.mesh.points.shape)
    topology, inset = mesh.topology, data.resolution
    on_rim = topology.edges.faces == 1
    if not on_rim.any():
        return shift
    a, b, across = rims_of(mesh)[:3]
    along = topology.graph(1.0 * on_rim)

    def averaged(values: Array) -> Array:
        for _ in range(3):
            values = values + along @ values / 2
        return values

    outwards = unit(averaged(sum_at(np.r_[a, b], np.r_[across, across], mesh.size)))
    nearest = dijkstra(
        topology.graph(mesh.lengths), indices=np.unique(np.r_[a, b]), min_only=True,
        limit=2 * inset + mesh.lengths[on_rim].max(), return_predecessors=True,
    )[2][fit.owners]  # fmt: skip
    near = (nearest >= 0) & data.seen
    nearest = nearest[near]
    beyond = dot(data.places[near] - mesh.points[nearest], outwards[nearest]) + inset
    sums = sum_at(nearest, np.c_[np.maximum(beyond, 0), beyond > 0], mesh.size)
    total, count = averaged(sums).T
    shift = outwards * np.minimum(2 * total / (count + TINY) - inset, data.cutoff / 3)[:, None]
    for _ in range(3):  # in a notch of the rim, the points would cross
        turned = dot(face_normals(mesh.points + shift, mesh.triangles), mesh.faces) <= 0
        shift[marked(mesh.triangles[turned], mesh.size)] = 0
    return shift

"""Recognising a smooth mesh that wraps a thin sheet, however it is wound and however coarse.

Between two places on one smooth sheet, the chord is at right angles to the mean of their normals.
Between the two faces of a wrap, its part along that mean is the thickness.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Array, dot, length, unit
from ..meshes.mesh import Mesh, face_normals

SAMPLE, PROBES, NEAREST = 1000, 50, 32  # places, evenly by area; those looked from; and at
PARALLEL = 0.9  # the cosine between the two faces' normals
WRAPPED = 0.7  # the share of the probes that must find a second face at about the same distance
THINNEST = 0.02  # of the distance to the neighbours; less may be the bending of a single sheet


def wrap_thickness(mesh: Mesh, own: Array | None = None) -> float:
    """0 if the mesh is no wrap. Under MPI, a rim counts only at the `own` nodes."""
    random = np.random.default_rng(0)
    triangles = mesh.triangles[random.integers(len(mesh.triangles), size=2 * SAMPLE)]
    faces = face_normals(mesh.points, triangles)
    areas = np.cumsum(length(faces)) / 2
    chosen = np.searchsorted(areas, random.uniform(0, areas[-1], SAMPLE))
    places = (random.dirichlet(np.ones(3), (SAMPLE, 1)) @ mesh.points[triangles[chosen]])[:, 0]
    normals, nodes = unit(faces[chosen]), triangles[chosen, 0]
    distances, near = cKDTree(places, balanced_tree=False).query(places[:PROBES], NEAREST)
    cosines = dot(normals[near], normals[:PROBES, None])
    mean = unit(normals[:PROBES, None] + np.sign(cosines)[..., None] * normals[near])
    heights = dot(places[near] - places[:PROBES, None], mean)
    heights *= np.sign(heights.sum(axis=1, keepdims=True))
    parallel = np.abs(cosines) > PARALLEL
    tops = np.sort(np.where(parallel, heights, 0), axis=1)[:, -NEAREST // 8]
    thickness = float(np.median(tops))
    if thickness < THINNEST * np.median(distances[:, -1]):
        return 0.0
    here, behind = (parallel & (np.abs(heights - at) < thickness / 3) for at in (0, thickness))
    walled = (behind.sum(axis=1) >= NEAREST // 8) & ((here | behind).mean(axis=1) > WRAPPED)
    if walled.mean() < WRAPPED:
        return 0.0
    # Two membranes side by side are separate pieces, and a folded sheet has a long rim.
    piece = connected_components(mesh.adjacency, connection="strong")[1][nodes]
    joined = (behind & (piece[near] == piece[:PROBES, None])).any(axis=1)
    a, b = mesh.rim.nonzero()
    rim = length(mesh.points[a] - mesh.points[b]) @ (np.ones(len(a)) if own is None else own[a]) / 2
    is_closed = rim**2 < areas[-1] * len(mesh.triangles) / len(triangles)
    return thickness if is_closed and np.mean(walled & joined) >= WRAPPED else 0.0

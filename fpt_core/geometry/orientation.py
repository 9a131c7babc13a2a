"""Giving normals one consistent sign: outward, or on an open surface the way the input has it."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, dot, sum_at, unit
from ..meshes import differential
from ..meshes.mesh import Mesh
from ..meshes.signs import consistent_signs, winding_signs
from .geometry import Geometry


def oriented_normals(geometry: Geometry, given: Array | None) -> Array:
    mesh, axes, size = geometry.mesh, geometry.axes, geometry.size
    if mesh.unenclosed is None:
        winding, wound = _face_normals(mesh)
        axes = np.where(dot(axes, winding)[:, None] < 0, -axes, axes)
        given = wound if given is None else given
        piece = connected_components(mesh.adjacency, directed=False)[1]
    else:
        i, j = sp.triu(mesh.adjacency).nonzero()
        chord = unit(mesh.points[j] - mesh.points[i])
        # Along a circular arc, each end's normal is the other's mirrored in the chord's bisector.
        mirrored = axes[i] - 2 * dot(axes[i], chord)[:, None] * chord
        trust = (
            (1 - dot(axes[i], chord) ** 2) * np.asarray(mesh.adjacency[i, j]).ravel().clip(0, 2) / 2
        )
        signs, piece = consistent_signs(size, i, j, trust * dot(mirrored, axes[j]))
        axes = axes * signs[:, None]
    count = piece.max() + 1
    centres = sum_at(piece, mesh.points, count) / np.maximum(np.bincount(piece), 1)[:, None]
    vote = sum_at(piece, geometry.laplacian[1] * dot(axes, mesh.points - centres[piece]), count)
    if given is not None:
        is_open = sum_at(piece, geometry.on_rim, count) > 0
        agreeing = sum_at(piece, np.sign(np.nan_to_num(dot(axes, given))), count)
        vote = np.where(is_open & (np.abs(agreeing) > np.bincount(piece) / 2), agreeing, vote)
    return np.where(vote[piece, None] < 0, -axes, axes)


def _face_normals(mesh: Mesh) -> tuple[Array, Array]:
    """Node normals from consistently wound faces, and from the faces as they are wound."""
    triangles, signs = mesh.triangles, winding_signs(mesh)
    sides = mesh.sides()
    faces = (
        unit(np.cross(sides[:, 0], sides[:, 1]))[:, None]
        * differential.corner_angles(mesh, slice(None))[..., None]
    )
    size = len(mesh.points)
    return sum_at(triangles, faces * signs[:, None, None], size), sum_at(triangles, faces, size)

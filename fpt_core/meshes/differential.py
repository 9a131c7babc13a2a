"""Normals, gradients and curvature from a mesh's flat triangles, where there is no chart."""

import numpy as np

from ..base.arrays import TINY, Array, dot, length, outer, sparse_rows, sum_at, unit
from ..base.dispatch import accelerated
from ..base.stages import in_batches
from .edges import following
from .mesh import Mesh, distances

CREASED = 0.3  # the spread of the faces' normals at a node: 0 if flat, and 1 on a right angle


def corner_angles(mesh: Mesh, which: Array | slice) -> Array:
    """(t, 3): each corner's angle, times its triangle's weight."""
    sides = unit(mesh.sides(which))
    cosines = np.clip(-dot(following(sides), following(sides, 2)), -1, 1)
    return np.arccos(cosines) * mesh.weights[which, None]


def _sum(mesh: Mesh, which: Array, nodes: Array, shares: Array, values: Array) -> Array:
    """At the marked nodes, the sum of their triangles' values (t, c) times shares (t, 3)."""
    return (sparse_rows(mesh.triangles[which], shares, len(nodes)).T @ values)[nodes]


def normal_axes(mesh: Mesh, nodes: Array) -> Array:
    """Normals of either sign at the marked nodes: the mean of their triangles' normals."""
    which, size = mesh.touching(nodes), len(nodes)
    corners, sides, angles = mesh.triangles[which], mesh.sides(which), corner_angles(mesh, which)
    faces = unit(np.cross(sides[:, 0], sides[:, 1]))
    spread = _sum(mesh, which, nodes, angles, outer(faces).reshape(-1, 9)).reshape(-1, 3, 3)
    strengths, directions = in_batches(lambda part: np.linalg.eigh(spread[part]), len(spread))
    # Faces have no sign of their own. They take it from their principal axis, or on a crease,
    # which has none, from the direction in which the area grows.
    upward, creased = np.zeros((size, 3)), nodes.copy()
    upward[nodes] = directions[..., 2]
    creased[nodes] = strengths[:, 1] > CREASED * strengths[:, 2]
    t, c = np.nonzero(creased[corners])
    growth = np.cross(faces[t], sides[t, c]) * mesh.weights[which[t], None]
    upward[creased] = sum_at(corners[t, c], growth, size)[creased]
    mean = _sum(mesh, which, nodes, angles * np.sign(dot(faces[:, None], upward[corners])), faces)
    return np.where(mean.any(axis=1, keepdims=True), unit(mean), directions[..., 2])


def gradient(mesh: Mesh, values: Array, nodes: Array) -> Array:
    """The mean gradient (m, 3, c) of c linear fields over the marked nodes' triangles."""
    which = mesh.touching(nodes)
    corners, sides, weights = mesh.triangles[which], mesh.sides(which), mesh.weights[which]
    across = np.cross(sides[:, 0], sides[:, 1])
    hats = np.cross(unit(across)[:, None], sides) * weights[:, None, None]
    each = hats.transpose(0, 2, 1) @ (values[corners] - values[corners[:, :1]])
    whole = np.ones(corners.shape)
    total = _sum(mesh, which, nodes, whole, each.reshape(len(which), 3 * values.shape[1]))
    area = _sum(mesh, which, nodes, whole, length(across) * weights)
    return total.reshape(len(area), 3, values.shape[1]) / np.maximum(area, 1e-300)[:, None, None]


def curvature(mesh: Mesh, steps: int = 0) -> Array:
    """√(κ₁² + κ₂²), from how fast the normals turn once they are spread by `steps`."""
    topology = mesh.topology
    normals = np.ascontiguousarray(unit(topology.averaged(mesh.normals, steps)))
    return turning_rates(normals, *topology.edges[:2], mesh.lengths, topology.on_junction)


@accelerated
def turning_rates(normals: Array, a: Array, b: Array, lengths: Array, on_junction: Array) -> Array:
    turning = distances(normals, a, b) ** 2 * ~(on_junction[a] | on_junction[b])
    total, squares = (
        np.bincount(a, each, len(normals)) + np.bincount(b, each, len(normals))
        for each in (turning, lengths**2)
    )
    return np.sqrt(2 * total / (squares + TINY))

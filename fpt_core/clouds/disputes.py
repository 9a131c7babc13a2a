"""The triangles of a cloud that not all three corners voted for."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..base.arrays import Array, dot, length, marked, sum_at, unit
from ..meshes import differential
from ..meshes.edges import edge_keys, following, pairs, runs, triangle_keys
from ..meshes.mesh import Mesh

FIRM = 1.2  # an edge's `adjacency`: above the 1 of a single triangle, so it has one on each side
# Degrees between a triangle's normal and a corner's. Beyond the first it may be leaving its sheet,
# and beyond the second it stands across the sheet.
LEANING, UPRIGHT = 15, 50
FLAT_QUAD = 20  # degrees between two triangles, within which either diagonal would do
EQUAL_DIAGONALS = 1e-4  # they differ by a smaller share only through rounding
WHOLE = 0.999  # a weight above this counts as 1


def _tilted(mesh: Mesh, degrees: float) -> tuple[Array, Array]:
    """The disputed triangles, and at which corners each stands across the others."""
    size, which = len(mesh.points), np.flatnonzero(mesh.weights < 1)
    corners, sides = mesh.triangles[which], mesh.sides(which)
    disputed, axes = marked(corners, size), np.zeros((size, 3))
    axes[disputed] = differential.normal_axes(mesh, disputed)
    cosines = dot(axes[corners], unit(np.cross(sides[:, 0], sides[:, 1]))[:, None])
    return which, np.abs(cosines) < np.cos(np.radians(degrees))


def doubtful(mesh: Mesh) -> Array:
    """The nodes where sheets may have been joined."""
    which, tilted = _tilted(mesh, UPRIGHT)
    return marked(mesh.triangles[which][tilted], len(mesh.points))


def without_bridges(mesh: Mesh) -> Mesh:
    """Drop the leaning triangles that join points more than two firm edges apart."""
    which, tilted = _tilted(mesh, LEANING)
    which = which[tilted.any(axis=1)]
    if not len(which):
        return mesh
    firm = (mesh.adjacency > FIRM) + sp.identity(len(mesh.points), bool, "csr")
    a, b = mesh.triangles[which].ravel(), following(mesh.triangles[which]).ravel()
    paths = (firm[a] @ firm).multiply(firm[b]).tocsr()
    bridges = which[(np.diff(paths.indptr) == 0).reshape(-1, 3).any(axis=1)]
    return mesh.part(~marked(bridges, len(mesh.weights))) if len(bridges) else mesh


def with_one_diagonal(mesh: Mesh) -> Mesh:
    """Where a flat quadrilateral is split both ways, as on a twisted lattice, keep the likelier."""
    size = len(mesh.points)
    which = mesh.touching(marked(mesh.triangles[mesh.weights < 1], size))
    sides = mesh.sides(which)
    longest = length(sides).argmax(axis=1)
    apex, a, b = (mesh.triangles[which, (longest + step) % 3] for step in range(3))
    first, second = pairs(*runs(edge_keys(a, b, size)))
    # The rivals of two triangles on one diagonal are those on the other.
    rivals = [np.c_[apex[first], apex[second], end[first]] for end in (a, b)]
    keys = triangle_keys(np.vstack([mesh.triangles[which], *rivals]), size)
    _, names = np.unique(keys, return_inverse=True)
    votes = sum_at(names[: len(which)], np.rint(3 * mesh.weights[which]), len(keys))
    own, others = names[np.array([first, second])], names[len(which) :].reshape(2, -1)
    faces, points = unit(np.cross(sides[:, 0], sides[:, 1])), mesh.points
    flat = np.abs(dot(faces[first], faces[second])) > np.cos(np.radians(FLAT_QUAD))
    ratio = length(points[a] - points[b])[first] / length(
        points[apex[first]] - points[apex[second]]
    )
    earlier = np.minimum(a, b)[first] < np.minimum(apex[first], apex[second])
    shorter = np.where(np.abs(ratio - 1) < EQUAL_DIAGONALS, earlier, ratio < 1)
    against = votes[others].sum(axis=0)
    wins = flat & (against > 0) & (votes[own].sum(axis=0) + shorter > against)
    votes[own[:, wins]], votes[others[:, wins]] = 3, 0
    weights = mesh.weights.copy()
    weights[which] = votes[names[: len(which)]] / 3
    return replace(mesh, weights=weights).part(weights > 0)


def settled(mesh: Mesh) -> Mesh:
    """Rescale the disputed triangles' weights to sum to 1 on each edge of a unanimous one."""
    which, size = np.flatnonzero(mesh.weights < 1), len(mesh.points)
    if not len(which):
        return mesh
    a, b = mesh.triangles[which].ravel(), following(mesh.triangles[which]).ravel()
    edge = np.unique(edge_keys(a, b, size), return_inverse=True)[1].reshape(-1, 3)

    def adjacency(weights: Array) -> Array:
        return sum_at(edge, np.repeat(weights[:, None], 3, axis=1), int(edge.max()) + 1)[edge]

    weights = mesh.weights[which]
    bordering = np.rint(np.asarray(mesh.adjacency[a, b]).reshape(-1, 3) - adjacency(weights)) == 1
    for _ in range(8):
        excess = np.where(bordering, np.log(adjacency(weights)), 0).sum(axis=1)
        weights = weights * np.exp(-excess / np.maximum(bordering.sum(axis=1), 1))
    result = mesh.weights.copy()
    result[which] = np.where(weights > WHOLE, 1, weights)
    return replace(mesh, weights=result)

"""Measuring how points scatter about a smooth surface, by fitting quadrics to a few patches."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import TINY, Array, Sparse, dot
from ..base.stages import in_batches
from ..charts.gmls import basis, fit
from ..meshes.neighbours import connected

FEW, MANY = 12, 48  # points in a small and a large fit
PROBES = 500
SOLID = 0.82  # flatness of a filled volume; a sheet's is under 0.3
STEADY = (
    1.6  # from a small fit to a large one, noise grows less than this and a shape's misfit more
)
THREAD = 0.01  # a patch's width over its radius, under which it is a line; a disc's is 0.5
FAINT = 0.003  # flatness below which scatter is only rounding, and adds no area


class Scatter(NamedTuple):
    """Noise stays the same in a wider fit; the misfit of a shape grows."""

    distance: float  # from the fits, root mean square: the median over the probes
    flatness: float  # that over the standard deviation of the patch's narrower side
    worst: float  # the flatness that four probes in five are within
    radius: float  # of the patches


def _quadrics(around: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
    """Fit (m, k, 3) offsets: the normal, the height at the origin, the misfit and the width."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    centred = around - weights[:, None] @ around
    variance, axes = np.linalg.eigh((centred * weights[..., None]).transpose(0, 2, 1) @ centred)
    local, width = around @ axes, np.sqrt(np.maximum(variance[:, 1], TINY))
    q = local[..., 1:] / np.sqrt(np.maximum(variance[:, 2:, None], TINY))
    design = np.concatenate([np.ones((*q.shape[:2], 1)), basis(q, 2)], axis=2)
    shape, misfit = fit(design, design * weights[..., None], local[..., 0], ridge=1e-6)
    return axes[..., 0], shape[:, 0], np.sqrt(dot(weights, misfit**2)), width


def _probes(tree: cKDTree) -> Array:
    return tree.data[:: -(-tree.n // PROBES)]


def scatter(tree: cKDTree, k: int, edges: Sparse | None = None) -> Scatter:
    """In patches of k points. Given the graph of a mesh's `edges`, each keeps to its own sheet."""
    probes, k = _probes(tree), min(k, tree.n)
    distances, nearest = tree.query(probes, k)
    own = np.ones(nearest.shape, bool)
    if edges is not None:
        own = connected(nearest.astype(np.int32), edges.indptr, edges.indices) == nearest
    _, _, misfit, width = _quadrics(tree.data[nearest] - probes[:, None], 1.0 * own)
    counts = own.sum(axis=1)
    misfit *= np.sqrt(counts / np.maximum(counts - 6, 1))  # a quadric hides noise in six terms
    flatness, worst = np.quantile(misfit / width, [0.5, 0.8])
    return Scatter(float(np.median(misfit)), flatness, worst, float(np.median(distances[:, -1])))


def noise(tree: cKDTree, k: int = FEW, edges: Sparse | None = None) -> Scatter | None:
    """The scatter in patches of k points, unless it is the misfit of a shape."""
    small = scatter(tree, k, edges)
    if small.flatness > FAINT and scatter(tree, 4 * k, edges).distance < STEADY * small.distance:
        return small
    return None


def is_solid(tree: cKDTree) -> bool:
    """Nowhere flat, and unlike a thin tube, with eight times the points in twice the radius."""
    if tree.n < 8 * MANY or scatter(tree, MANY).flatness < SOLID:
        return False
    near, far = tree.query(_probes(tree), [MANY // 2, 4 * MANY])[0].T
    return bool(np.quantile(far / near, 0.25) < 2.3)


def is_curve(tree: cKDTree) -> bool:
    """Whether the points follow a line, round which an envelope would invent a tube."""
    distances, nearest = tree.query(probes := _probes(tree), min(4 * MANY, tree.n))
    around = tree.data[nearest] - probes[:, None]
    width = _quadrics(around, np.ones(nearest.shape))[3]
    return bool(np.median(width / distances[:, -1]) < THREAD)


def projected(places: Array, samples: Array) -> Array:
    """Places near a surface, moved onto the quadrics through its nearest exact `samples`."""
    tree = cKDTree(samples)

    def project(part: slice) -> list[Array]:
        distance, index = tree.query(places[part], min(FEW + 4, tree.n))
        weights = (1 - (distance / (1.01 * distance[:, -1:])) ** 2) ** 2
        normal, height, _, _ = _quadrics(samples[index] - places[part, None], weights)
        return [normal * height[:, None]]

    return places + in_batches(project, len(places))[0]

"""Scatter about a smooth surface: measuring it, and pressing a thick or noisy cloud flat."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import TINY, Array, dot
from ..charts.gmls import basis, fit
from ..stages import in_batches

FEW, MANY = 12, 48  # points in a small and a large fit
PROBES = 500
FLAT, SOLID = 0.2, 0.82  # scatter over half the fit's width, in a sheet and in a filled volume


class Scatter(NamedTuple):
    """Medians over the cloud. Noise stays the same in a wider fit; the misfit of a shape grows."""

    distance: float
    flatness: float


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


def scatter(tree: cKDTree, k: int) -> Scatter:
    probes, k = _probes(tree), min(k, tree.n)
    around = tree.data[tree.query(probes, k)[1]] - probes[:, None]
    _, _, misfit, width = _quadrics(around, np.ones(around.shape[:2]))
    misfit *= np.sqrt(k / (k - 6))
    return Scatter(float(np.median(misfit)), float(np.median(misfit / width)))


def is_noisy(tree: cKDTree) -> bool:
    return scatter(tree, MANY).distance < 1.6 * scatter(tree, FEW).distance


def is_solid(tree: cKDTree) -> bool:
    """Nowhere flat, and unlike a thin tube, with eight times the points in twice the radius."""
    if tree.n < 8 * MANY or scatter(tree, MANY).flatness < SOLID:
        return False
    near, far = tree.query(_probes(tree), [MANY // 2, 4 * MANY])[0].T
    return bool(np.quantile(far / near, 0.25) < 2.3)


def flattened(points: Array) -> Array | None:
    """The points moved onto their moving least squares surface; None if they form no sheet.

    The thicker the cloud, the sparser the subset that is fitted, and so the wider each fit.
    """
    order, count = np.random.default_rng(0).permutation(len(points)), len(points)
    flatness: dict[int, float] = {}
    while count >= 8 * MANY and min(flatness.values(), default=1) > FLAT:
        flatness[count] = scatter(cKDTree(points[order[:count]]), MANY).flatness
        count //= 2
    if min(flatness.values(), default=1) > 2 * FLAT:
        return None
    support = order[: min(flatness, key=flatness.__getitem__)]
    return _projected(_projected(points, support), support)


def _projected(points: Array, support: Array) -> Array:
    tree = cKDTree(points[support])

    def project(part: slice) -> tuple[Array, Array]:
        distance, index = tree.query(points[part], MANY)
        weights = (1 - (distance / (1.01 * distance[:, -1:])) ** 2) ** 2
        normal, height, _, _ = _quadrics(tree.data[index] - points[part, None], weights)
        return normal * height[:, None], distance[:, -1]

    shift, radius = in_batches(project, len(points))
    outliers = radius > 3 * np.median(radius)
    return points + np.where(outliers[:, None], 0, shift)

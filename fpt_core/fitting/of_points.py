"""Fitting a cloud of points: exact ones are only joined up, and noisy ones get a smooth sheet."""

import numpy as np
from scipy.spatial import cKDTree

from ..advice import fits as advice
from ..base.arrays import Array
from ..base.stages import stage
from ..clouds.disputes import doubtful
from ..clouds.triangulation import agreement, triangulate
from ..errors import InputError, Warnings
from ..meshes.mesh import Mesh
from ..meshes.neighbours import NeighbourSearch
from ..meshes.repair import mended
from . import planes, roughness
from .iteration import NOISE, fitted_to
from .measurements import Fit, Measurements
from .middle import middle_sheet
from .outcome import Outcome

CLEAR = 0.91  # `agreement` of a cloud's fans: folds, or noise of a quarter of the spacing, give 0.9
LONELY = 4  # times the usual distance to the nearest few, beyond which a point is an outlier
FLAT = 0.3  # the `worst` flatness at which a patch surely shows its normal
THICK = 0.6  # the `worst` flatness above which no patch does: a thin noisy tube gives 0.5
LARGEST_PATCH = 96  # points; a wider patch is drawn from a thinned cloud
CELLS = 3.5  # of the tracing grid, in a patch's radius
OUTLIER = 6  # times the scatter; where its weight has fallen to zero

NO_SHEET = (
    "The points fill a volume, or are too scattered or too finely folded to be a surface. If they "
    "come from a label volume or a mesh, apply Fit Surface to that."
)


def fit_cloud(points: Array, smoothing: float | None) -> Outcome:
    """The points are distinct, and in spatial order."""
    sources = np.arange(len(points))
    if (
        smoothing is None
        and (mesh := _if_exact(NeighbourSearch(points)))
        and (mesh := _joined_up(mesh))
    ):
        account = "exact points, which were only joined up"
        exact = unmoved(mesh, points, cKDTree(mesh.points).query(points)[1])
        warnings = _left_out(exact) + advice.joined_sheets(float(doubtful(mesh).mean()))
        return Outcome(exact, "surface", account, sources, warnings=warnings)
    fit = scattered_fit(points, smoothing)
    if fit is None:
        raise InputError(NO_SHEET)
    scatter = float(np.sqrt(np.average(fit.heights**2, weights=fit.weights)))
    account = f"points that scatter by {scatter:.2g}"
    warnings = _left_out(fit) + advice.two_sheets(fit.heights[fit.weights > 0.9])
    return Outcome(fit, "surface", account, sources, 2 * fit.data.resolution, scatter, warnings)


def _left_out(fit: Fit) -> Warnings:
    return advice.points_left_out(float(np.mean(fit.weights == 0)))


def unmoved(mesh: Mesh, places: Array, owners: Array) -> Fit:
    spacing = float(np.median(mesh.spacing))
    return Fit(mesh, Measurements(places, spacing, cutoff=spacing), owners, 0.0)


def _if_exact(search: NeighbourSearch) -> Mesh | None:
    """The triangles that the points vote for, unless they are noisy."""
    with stage("triangles"):
        if roughness.is_solid(search.tree) or roughness.noise(search.tree):
            return None
        mesh = triangulate(search, None)
        return mesh if len(mesh.triangles) and agreement(mesh) >= CLEAR else None


def _joined_up(mesh: Mesh) -> Mesh | None:
    """By the triangles that most of their corners want."""
    mesh = Mesh(mesh.points, mesh.triangles[mesh.weights > 0.5]).compacted()[0]
    return mended(mesh, float(np.median(mesh.lengths)))


def scattered_fit(points: Array, smoothing: float | None) -> Fit | None:
    with stage("finding the middle"):
        mesh, scatter = cloud_sheet(points)
        if mesh is None:
            return None
        owners = cKDTree(mesh.points).query(points)[1]
    spacing = float(np.sqrt(mesh.areas.sum() / len(points)))
    # A little under the length that the noise calls for, which settling then measures.
    resolution = max(spacing, 0.8 * NOISE * (scatter * spacing) ** 0.5, scatter)
    data = Measurements(points, resolution, cutoff=max(OUTLIER * scatter, spacing), swelling=1)
    fit = fitted_to(mesh, data, owners, smoothing)
    return fit if fit.weights.mean() > 0.3 else None


def cloud_sheet(points: Array, least_radius: float = 0.0) -> tuple[Mesh | None, float]:
    """A first mesh, from the smallest patches that are flat enough; and the scatter about it."""
    reach = cKDTree(points).query(points, [min(roughness.FEW, len(points))])[0][:, 0]
    crowd = np.random.default_rng(0).permutation(points[reach <= LONELY * np.median(reach)])
    tried, k = [], 24
    while k <= len(crowd) / 4:
        patch = min(k, LARGEST_PATCH)
        tree, k = cKDTree(crowd[: len(crowd) * patch // k]), round(k * 2**0.5)
        if (scatter := roughness.scatter(tree, patch)).radius >= least_radius:
            tried.append((scatter, tree, patch))
            if scatter.worst < FLAT:
                break
    if not tried or min(scatter.worst for scatter, _, _ in tried) > THICK:
        return None, 0.0
    # Where none is flat, as on a thin tube, a smaller patch that is nearly as good bends less.
    enough = max(FLAT, 1.1 * min(scatter.worst for scatter, _, _ in tried))
    scatter, tree, patch = next(trial for trial in tried if trial[0].worst <= enough)
    planes_at = planes.of_cloud(tree, patch)
    seeds = planes_at(tree.data[:: patch // 12]).centres
    return middle_sheet(seeds, planes_at, scatter.radius / CELLS), scatter.distance


def pressed_flat(points: Array) -> Array | None:
    """The points moved onto the fitted sheet, but for outliers. None if they form no sheet."""
    fit = scattered_fit(points, None)
    if fit is None:
        return None
    near = np.abs(fit.heights) < fit.data.cutoff
    near &= np.linalg.norm(fit.feet - fit.mesh.points[fit.owners], axis=1) < 2 * fit.data.cutoff
    flat = points.copy()
    flat[near] = roughness.projected(fit.feet[near], fit.mesh.points)
    return flat

"""Fitting a cloud of points: exact ones are only joined up, and noisy ones get a smooth sheet."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..advice import fits as advice
from ..base.arrays import Array, dot, length, marked
from ..base.stages import stage
from ..clouds.disputes import doubtful, settled
from ..clouds.triangulation import agreement, triangulate
from ..errors import InputError
from ..meshes.holes import FLAW
from ..meshes.mesh import Mesh
from ..meshes.neighbours import NeighbourSearch
from ..meshes.repair import mended
from . import planes, roughness
from .connections import bridges, left_out_parts, near_contacts, severed
from .envelopes import deflated, envelopes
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
TORN = 10  # edges; a rim of the fit that is farther from any of the cloud's is a false one
OUTLIER = 6  # times the scatter; where its weight has fallen to zero

NO_SHEET = (
    "The points fill a volume, or are too scattered or too finely folded to be a surface. If they "
    "come from a label volume or a mesh, apply Fit Surface to that."
)


class Options(NamedTuple):
    """As in `fit_surface`."""

    kind: str = "auto"
    smoothing: float | None = None
    gap: float | None = None
    precision: Array | None = None  # of each point, over the usual one


def fit_cloud(points: Array, options: Options) -> Outcome:
    """The points are distinct, and in spatial order."""
    sources = np.arange(len(points))
    may_stay = options.smoothing is None and options.gap is None
    if may_stay and (voted := _if_exact(NeighbourSearch(points))) and (mesh := _joined_up(voted)):
        account = "exact points, which were only joined up"
        exact = unmoved(mesh, points, cKDTree(mesh.points).query(points)[1])
        warnings = advice.points_left_out(float(np.mean(exact.weights == 0)))
        warnings += advice.joined_sheets(float(doubtful(mesh).mean()))
        rims = mesh.points[mesh.on_rim]
        warnings += advice.torn(rims[_is_amid(voted, rims, TORN * np.median(mesh.lengths))])
        warnings += advice.parted(mesh.points[cut := severed(voted, mesh)])
        return Outcome(exact, "surface", account, sources, warnings=warnings, doubtful=cut)
    if (outcome := fit_scattered(points, options)) is None:
        raise InputError(NO_SHEET)
    return outcome


def fit_scattered(points: Array, options: Options) -> Outcome | None:
    """None if the points form no surface."""
    if (fit := scattered_fit(points, options)) is None:
        return None
    mesh, scatter = fit.mesh, _scatter(fit.heights)
    missed, close = left_out_parts(fit, scatter), near_contacts(fit, scatter)
    stray = float(np.mean((fit.weights == 0) & ~missed))
    warnings = advice.part_left_out(points[missed], len(points)) + advice.points_left_out(stray)
    warnings += advice.nearly_touching(mesh.points[close]) + advice.two_sheets(_inliers(fit))
    warnings += advice.bridged(mesh.points[joined := bridges(fit)])
    opened = len(np.unique(mesh.topology.pieces[mesh.on_rim]))
    kinds = advice.closed_and_open(mesh.topology.pieces.max() + 1 - opened, opened)
    return Outcome(
        fit, "surface", f"points that scatter by {scatter:.2g} about {kinds}",
        np.arange(len(points)), 4 * scatter + fit.data.resolution / 2, scatter, warnings,
        doubtful=close | joined | marked(fit.owners[missed], mesh.size),
    )  # fmt: skip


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


def _joined_up(voted: Mesh) -> Mesh | None:
    """By the triangles that most of their corners want. The holes that this leaves are filled."""
    mesh = Mesh(voted.points, voted.triangles[settled(voted).weights > 0.5]).compacted()[0]
    width = float(np.median(mesh.lengths))
    return mended(mesh, width, lambda at, _: _is_amid(voted, at, 2 * width), 2 * FLAW)


def _is_amid(voted: Mesh, places: Array, margin: float) -> Array:
    """Whether the cloud has no rim of its own so near to these places."""
    return cKDTree(voted.points[voted.on_rim]).query(places)[0] > margin


def scattered_fit(points: Array, options: Options) -> Fit | None:
    """From the envelope, which keeps necks; or by tracing, which can part closer layers."""
    sample = cKDTree(points[:: 1 + len(points) // 5000])
    if roughness.is_curve(sample):
        return None
    if options.kind == "membrane" or roughness.is_solid(sample):
        return _settled(cloud_sheet(points)[0], points, options)
    with stage("wrapping"):
        shuffled = np.random.default_rng(0).permutation(points)
        found = envelopes(shuffled, options.gap, options.kind == "solid")
        meshes = [deflated(each, shuffled[each.held]) for each in found]
    wrapped = _settled(Mesh.joined(meshes), points, options) if meshes else None
    if wrapped and (options.kind == "solid" or options.gap or not _hides_a_layer(wrapped)):
        return wrapped
    traced = _settled(cloud_sheet(points)[0], points, options)
    return traced if not wrapped or traced and _misfit(traced) < _misfit(wrapped) / 2 else wrapped


def _hides_a_layer(fit: Fit) -> bool:
    return bool(advice.two_sheets(_inliers(fit))) or _misfit(fit) > 3 * _scatter(fit.heights)


def _inliers(fit: Fit) -> Array:
    return fit.heights[fit.weights > 0.9]


def _scatter(heights: Array) -> float:
    """Their standard deviation, unmoved by outliers."""
    return 1.48 * float(np.median(np.abs(heights)))


def _misfit(fit: Fit) -> float:
    """The distance within which nine points in ten lie."""
    away = length(fit.data.places - fit.mesh.points[fit.owners])
    return float(np.quantile(np.where(fit.weights > 0, np.abs(fit.heights), away), 0.9))


def _settled(mesh: Mesh | None, points: Array, options: Options) -> Fit | None:
    if mesh is None:
        return None
    owners = cKDTree(mesh.points).query(points)[1]
    scatter = _scatter(dot(points - mesh.points[owners], mesh.normals[owners]))
    spacing = float(np.sqrt(mesh.areas.sum() / len(points)))
    # A little under the length that the noise calls for, which the iteration then measures.
    resolution = max(spacing, 0.8 * NOISE * (scatter * spacing) ** 0.5, scatter)
    # A measurement weighs one over the sixth power of its coarseness, here one over its variance.
    coarseness = 1.0 if options.precision is None else options.precision ** (1 / 3)
    cutoff = max(OUTLIER * scatter, spacing)
    data = Measurements(points, resolution, coarseness, cutoff=cutoff, swelling=1)
    fit = fitted_to(mesh, data, owners, options.smoothing)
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


def pressed_flat(fit: Fit) -> tuple[Array, Array]:
    """The points moved onto the fitted surface, but for outliers; and its normals there."""
    near = np.abs(fit.heights) < fit.data.cutoff
    near &= length(fit.feet - fit.mesh.points[fit.owners]) < 2 * fit.data.cutoff
    flat = fit.data.places.copy()
    flat[near] = roughness.projected(fit.feet[near], fit.mesh.points)
    return flat, fit.mesh.normals[fit.owners]

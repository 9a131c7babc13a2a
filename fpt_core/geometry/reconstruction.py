"""From the input's points, triangles and normals to a Geometry, with what to warn of."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..advice import passages as advice
from ..base.arrays import Array, dot, length, marked, sum_at
from ..base.ranks import ONE_RANK, Communicator
from ..base.stages import stage
from ..charts.atlas import LOPSIDED, Atlas, stencil_size
from ..charts.empty_atlas import EmptyAtlas, is_worth_charts
from ..charts.gmls import principal_frames
from ..clouds.disputes import doubtful, settled
from ..clouds.triangulation import agreement, triangulate
from ..errors import InputError, Warnings
from ..fitting import roughness
from ..fitting.of_points import CLEAR, Options, fit_scattered, pressed_flat
from ..fitting.probes import Probes
from ..fitting.steps import steps_of
from ..fitting.wraps import wrap_thickness
from ..meshes.cleaning import cleaned
from ..meshes.cracks import cracked
from ..meshes.mesh import Mesh
from ..meshes.neighbours import NeighbourSearch
from ..meshes.nodes import FEWEST, FEWEST_WITH_FACES, Nodes, weld, weld_corners
from ..meshes.seams import on_long_seams
from .geometry import Geometry
from .precision import minding_precision

SHEET = 0.55  # `agreement` of a cloud's fans, below which it is no surface; a volume gives 0.45
SMOOTH = 0.9  # the share of resolved points, above which a mesh has no steps worth looking for
NEAR_DUPLICATE = 0.01  # of the stencil's radius, for a cloud that holds many points twice
MANY_NEAR_DUPLICATES = (
    0.03  # the share of points with so near a neighbour: ten times what chance gives
)
DOUBLE_WALL = 0.5  # the share of a stepped mesh in thin walls, above which it wraps a membrane
NO_AREA = 1e-7  # the triangles' area over their squared sides, below which they are lines
ON_CURVES = 0.9  # a cloud with a larger share of points that no fan surrounds is not a surface
# The share of a piece's triangles that must be unanimous, or it is a clump of outliers. A few
# outliers can agree by chance, so a small piece needs more.
UNANIMOUS, UNANIMOUS_IF_SMALL, SMALL_PIECE = 0.7, 0.95, 4 * FEWEST
NO_SURFACE = "one rank's part is not a surface on its own"


@minding_precision
def from_mesh(
    points: Array, triangles: Array, degree: int, adaptive: bool, comm: Communicator = ONE_RANK,
    own: Array | None = None,
) -> tuple[Geometry, Warnings]:  # fmt: skip
    """Charts only if the equations will keep them. Under MPI, `own` marks this rank's points."""
    with comm.one_rank_if(InputError, NO_SURFACE), stage("cleaning"):
        nodes, mesh, search = _cleaned(points, triangles, degree)
    with stage("charts"):
        own = np.ones(len(nodes.source), bool) if own is None else own[nodes.source]
        if adaptive and not is_worth_charts(search, degree, mesh, comm, own):
            geometry = Geometry(nodes, EmptyAtlas(search, degree, mesh), mesh)
        else:
            geometry = Geometry(nodes, Atlas(search, degree, adaptive, mesh), mesh)
    with stage("cleaning"):
        warnings = _step_warnings(geometry) or advice.smooth_double_wall(wrap_thickness(mesh, own))
        warnings = warnings or _roughness_warnings(geometry)
        return geometry, warnings + (advice.cracks(len(cracked(mesh))) or _seam_warnings(mesh, own))


def _cleaned(points: Array, triangles: Array, degree: int) -> tuple[Nodes, Mesh, NeighbourSearch]:
    faceless = ~marked(triangles, len(points))
    nodes, search = weld_corners(
        Nodes.of(points, FEWEST_WITH_FACES), stencil_size(degree), spare=faceless
    )
    mesh = cleaned(nodes, triangles)
    used = marked(mesh.triangles, len(nodes.points))
    if not used.any() or not _has_area(mesh):
        raise InputError(
            "The triangles have no area, so they are not a surface. Check the cells, or give "
            "the points alone."
        )
    if used.all():
        return nodes, mesh, search
    nodes, mesh = _merged(nodes, mesh, np.where(used, np.arange(len(used)), -1))
    return nodes, mesh, NeighbourSearch(nodes.points)


@minding_precision
def from_cloud(
    points: Array, normals: Array | None, degree: int, adaptive: bool, margin: Array | None = None
) -> tuple[Geometry, Warnings]:
    """Charts alone for a closed, even and smooth cloud, and for any other, triangles too.

    Under MPI, `margin` marks the outer points of a rank's piece. They serve only as neighbours,
    and the surface does not really end there.
    """
    with stage("cleaning"):
        nodes, near = weld(Nodes.of(points), stencil_size(degree))
        if np.mean(near.gap < NEAR_DUPLICATE * near.radius) > MANY_NEAR_DUPLICATES:
            nodes, near = weld(nodes, stencil_size(degree), NEAR_DUPLICATE)
    search = NeighbourSearch(nodes.points)
    with stage("charts"):
        unused = np.zeros(len(nodes.points), bool) if margin is None else margin[nodes.source]
        if _is_plain(nodes, near.nodes, normals, unused):
            atlas = Atlas(search, degree, adaptive, None, near)
            if (atlas.surrounded & atlas.stable | unused).all():
                atlas.resolved |= unused  # unresolved ones would call for triangles
                return Geometry(nodes, atlas, None), []
    with stage("triangles"):
        mesh = triangulate(search, None if normals is None else normals[nodes.source])
        welded, (nodes, mesh, warnings) = nodes, _as_sheet(nodes, mesh, search, adaptive)
        nodes, mesh = _without_strays(nodes, mesh)
        in_doubt, mesh = doubtful(mesh), settled(mesh)
    with stage("charts"):
        atlas = Atlas(
            NeighbourSearch(nodes.points), degree, adaptive, mesh, near if nodes is welded else None
        )
    geometry = Geometry(nodes, atlas, mesh, in_doubt & ~atlas.resolved)
    return geometry, warnings or _roughness_warnings(geometry)


def _has_area(mesh: Mesh) -> bool:
    sides = mesh.sides(slice(None, None, 1 + len(mesh.triangles) // 1000))
    return bool(
        length(np.cross(sides[:, 0], sides[:, 1])).sum() > NO_AREA * dot(sides, sides).sum()
    )


def _is_plain(nodes: Nodes, neighbours: Array, normals: Array | None, unused: Array) -> bool:
    """A quick look for what would need triangles: uneven sampling, or normals that disagree."""
    sample = neighbours[np.flatnonzero(~unused)[:: 1 + len(neighbours) // 2000]]
    if principal_frames(nodes.points, sample)[1].max() >= LOPSIDED:
        return False
    if normals is None:
        return True
    normals = normals[nodes.source]
    return all((dot(normals, normals[column]) > 0).all() for column in neighbours[:, 1:5].T)


def _as_sheet(
    nodes: Nodes, mesh: Mesh, search: NeighbourSearch, adaptive: bool
) -> tuple[Nodes, Mesh, Warnings]:
    """Press a noisy or thick cloud flat, and refuse one that is no surface."""
    if not len(mesh.triangles) or np.mean(np.asarray(mesh.unenclosed)) > ON_CURVES:
        raise InputError(
            "The points lie along lines or curves, so they are not a surface. If they are contours "
            "or scan lines, sample more of them or build a mesh first."
        )
    agreed = agreement(mesh)
    hopeless = agreed < SHEET or roughness.is_solid(search.tree)
    thick = adaptive and (hopeless or agreed < CLEAR and roughness.noise(search.tree))
    outcome = fit_scattered(nodes.points, Options()) if thick else None
    if outcome is None:
        if hopeless:
            raise InputError(
                "The points fill a volume, or are too scattered to be a surface. Extract a surface "
                "first: with Fit Surface from a label volume, or with Contour or Extract Surface."
            )
        return nodes, mesh, []
    flat, normals = pressed_flat(outcome.fit)
    warnings = advice.smoothed(outcome.uncertainty) + outcome.warnings
    normals = nodes.scatter(normals)
    nodes, _ = weld(nodes.moved(flat), FEWEST, 2 * NEAR_DUPLICATE)
    return nodes, triangulate(NeighbourSearch(nodes.points), normals[nodes.source]), warnings


def _without_strays(nodes: Nodes, mesh: Mesh) -> tuple[Nodes, Mesh]:
    """Points off every sheet join the nearest node if that is near, and are otherwise dropped."""
    size = len(nodes.points)
    piece = connected_components(mesh.adjacency, connection="strong")[1]
    members = np.bincount(piece)
    unanimous = sum_at(piece[mesh.triangles[:, 0]], mesh.weights == 1, len(members))
    total = sum_at(piece[mesh.triangles[:, 0]], mesh.weights, len(members))
    needed = np.where(members < SMALL_PIECE, UNANIMOUS_IF_SMALL, UNANIMOUS)
    scattered = (unanimous < needed * total) & (members < members.max())
    stray = ((members < FEWEST) | scattered)[piece]
    if not stray.any():
        return nodes, mesh
    kept, into = np.flatnonzero(~stray), np.where(stray, -1, np.arange(size))
    if len(kept) >= FEWEST:
        tree = cKDTree(nodes.points[kept])
        distance, nearest = tree.query(nodes.points[stray])
        reach = tree.query(tree.data[nearest], FEWEST)[0][:, -1]
        into[stray] = np.where(distance <= reach, kept[nearest], -1)
    return _merged(nodes, mesh.part(~stray[mesh.triangles[:, 0]]), into)


def _merged(nodes: Nodes, mesh: Mesh, into: Array) -> tuple[Nodes, Mesh]:
    fewer, stays = nodes.merged(into), into == np.arange(len(into))
    unenclosed = None if mesh.unenclosed is None else mesh.unenclosed[stays]
    return fewer, Mesh(
        fewer.points, (np.cumsum(stays) - 1)[mesh.triangles], mesh.weights, unenclosed
    )


def _step_warnings(geometry: Geometry) -> Warnings:
    if geometry.atlas.resolved.mean() > SMOOTH:
        return []
    probes = Probes(Mesh(geometry.points, geometry.mesh.triangles))
    if (steps := steps_of(probes)) is None:
        return []
    walls = probes.walls(steps.voxel)
    return (
        advice.double_wall(walls.thickness)
        if walls.share > DOUBLE_WALL
        else advice.stepped(steps.excess)
    )


def _seam_warnings(mesh: Mesh, own: Array) -> Warnings:
    nodes = on_long_seams(mesh)
    return advice.seams(mesh.points[nodes[own[nodes]]])


def _roughness_warnings(geometry: Geometry) -> Warnings:
    return advice.rough(geometry.noise.flatness) if geometry.noise else []

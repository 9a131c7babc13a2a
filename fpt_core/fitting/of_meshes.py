"""Fitting a mesh: a stepped or noisy one is smoothed, and a smooth one is left as it is."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..advice import fits as advice
from ..base.arrays import Array, dot, length, unit
from ..base.stages import stage
from ..errors import InputError, Warnings
from ..meshes.locator import Locator
from ..meshes.mesh import Mesh
from . import roughness
from .iteration import NOISE, fitted_to
from .kinds import judged
from .measurements import Measurements
from .of_labels import NARROW, RESOLUTION
from .of_points import Options, scattered_fit, unmoved
from .outcome import Outcome
from .probes import FACING, THICKEST, Probes
from .steps import Steps, bends_both_ways, steps_of
from .wraps import wrap_thickness


def fit_mesh(mesh: Mesh, kind: str, smoothing: float | None) -> Outcome:
    """The mesh is wound consistently."""
    with stage("looking for steps"):
        probes, everyone = Probes(mesh), np.arange(mesh.size)
        steps = steps_of(probes)
        spacing = float(np.quantile(mesh.spacing, 0.25))
        voxel = steps.voxel if steps else spacing
        wrap = 0.0 if steps else wrap_thickness(mesh)
    warnings = Warnings()
    if kind == "auto" and steps:
        kind, warnings = judged(probes, voxel)
    elif kind == "auto" and wrap:
        kind, warnings = "membrane", advice.perhaps_two_faces(wrap)
    if kind == "membrane":
        thickness = wrap or probes.walls(voxel, 3 * THICKEST).thickness
        return replace(_between_walls(mesh, thickness, smoothing), warnings=warnings)
    if steps:
        return replace(_stepped(mesh, steps, smoothing), warnings=warnings)
    noisy = bool(scatter := _noise(probes))
    if not noisy and smoothing is None:
        account = "a smooth mesh, which was left as it is"
        return Outcome(unmoved(mesh, mesh.points, everyone), "surface", account, everyone)
    resolution = max(spacing, 0.8 * NOISE * (scatter * spacing) ** 0.5)
    data = Measurements(mesh.points, resolution, slack=3 * scatter)
    fit = fitted_to(_calmed(mesh, round(10 * scatter / spacing)), data, everyone, smoothing)
    account = f"a mesh whose points scatter by {scatter:.2g}" if noisy else "a smooth mesh"
    return Outcome(fit, "surface", account, everyone, 2 * resolution, scatter)


def _noise(probes: Probes) -> float:
    """How far the points scatter, or 0 if what looks like scatter is the shape."""
    tree, edges = probes.tree, probes.mesh.topology.graph()
    # Noise that was smoothed a little, as by ParaView's Smooth, shows only in the wider patches.
    if not any(roughness.noise(tree, k, edges) for k in (roughness.FEW, roughness.MANY)):
        return 0.0
    scatter = roughness.scatter(tree, roughness.MANY, edges).distance
    return scatter if bends_both_ways(probes.mesh, scatter / 10) else 0.0


def _calmed(mesh: Mesh, steps: int) -> Mesh:
    """Strong noise turns triangles over, which leaves no normals to start from."""
    points, inside = mesh.points, mesh.topology.features[:, None] == 0
    for _ in range(steps):
        points = np.where(inside, mesh.topology.averaged(points, 1), points)
    return mesh.moved(points)


def _stepped(mesh: Mesh, steps: Steps, smoothing: float | None) -> Outcome:
    # A point is as uncertain as the voxel is long in the direction of its normal.
    extents = np.maximum(length(mesh.normals @ steps.axes.T * steps.size), steps.size.min())
    data = Measurements(mesh.points, RESOLUTION * steps.voxel, extents / steps.voxel, extents / 2)
    everyone, sides = np.arange(mesh.size), " × ".join(f"{side:.2g}" for side in sorted(steps.size))
    fit, account = fitted_to(mesh, data, everyone, smoothing), f"a solid with steps of {sides}"
    return Outcome(fit, "solid", account, everyone, NARROW * steps.voxel, steps.voxel / 2)


def _between_walls(mesh: Mesh, thickness: float, smoothing: float | None) -> Outcome:
    """Each point that faces another wall gives the place halfway to it."""
    inwards: Array = -mesh.outwards * unit(mesh.topology.averaged(mesh.vector_areas, 3))
    behind = mesh.points + thickness * inwards
    partners = cKDTree(mesh.points, balanced_tree=False).query(behind)[1]
    across = mesh.points[partners]
    # Where the edges are longer than the wall is thick, the nearest point may be on the same face.
    if (coarse := mesh.longest_edges > 2 * thickness).any():
        met = Locator(mesh).nearest(behind[coarse])
        partners[coarse], across[coarse] = met.nodes[:, 0], met.positions
    facing = np.flatnonzero(dot(inwards, inwards[partners]) < -FACING)
    middles = (mesh.points + dot(across - mesh.points, inwards)[:, None] / 2 * inwards)[facing]
    fit = (
        scattered_fit(middles, Options("membrane", smoothing))
        if thickness and len(facing)
        else None
    )
    if fit is None:
        raise InputError(
            "The mesh is not a double wall, so it has no middle. Set Kind to Auto or Solid."
        )
    account = f"the middle of a double wall {thickness:.3g} thick"
    return Outcome(fit, "membrane", account, facing, 2 * thickness, thickness / 4)

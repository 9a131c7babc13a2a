"""Fitting the boundary of a labelled solid, or the middle of a labelled membrane."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..advice import fits as advice
from ..base.arrays import Array, dot
from ..base.dispatch import expect
from ..base.memory import require_memory
from ..base.stages import stage
from ..errors import InputError
from ..meshes.mesh import Mesh
from . import planes
from .iteration import fitted_to
from .measurements import Fit, Measurements
from .middle import middle_sheet
from .of_points import cloud_sheet
from .outcome import Outcome
from .probes import MOSTLY, THICKEST, Probes
from .voxels import Voxels

RESOLUTION = 1.2  # voxels: the smoothing length that removes their steps and little else
NARROW = 4  # voxels across a neck; at this width its time is off by about 1%, and at half by 5%
WALK = 0.7  # thicknesses: a patch so wide is plainly flatter than it is thick
LAYERS = 4  # voxels across a membrane that are enough to find its planes
# Slices this many times thicker than both a pixel and half the membrane may show it as outlines
# that do not touch, so that a walk could not go from one to the next.
SLICED = 1.5
SPECK = 24  # voxel faces, as on a block of 2 × 2 × 2; a piece with fewer has no shape to measure
BYTES = 2500  # for each cube on the boundary
NO_SHEET = "The label forms no sheet, so it has no middle. Set Kind to Solid to fit its boundary."


def fit_voxels(voxels: Voxels, kind: str, smoothing: float | None) -> Outcome:
    with stage("finding the voxels"):
        _require_boundary(voxels)
        expect(len(voxels.cubes))
        probes = Probes(voxels.contour[0])
    if kind == "membrane" or (kind == "auto" and probes.walls(voxels.side).share > MOSTLY):
        return _membrane(voxels, probes.walls(voxels.side, 3 * THICKEST).thickness, smoothing)
    warnings = probes.kind_warnings(voxels.side) if kind == "auto" else []
    return replace(_solid(voxels, smoothing), warnings=warnings)


def _require_boundary(voxels: Voxels) -> None:
    if len(voxels.cubes):
        job = f"A boundary through {len(voxels.cubes):,} voxels"
        require_memory(BYTES * len(voxels.cubes), job, "Fit one label at a time, or crop it.")
    elif voxels.bears(voxels.labels[0, 0, 0]):
        raise InputError(
            "The label fills the whole volume, so it has no surface. Choose one label, or make the "
            "background 0."
        )
    else:
        raise InputError(f"No voxel has the label. {voxels.inventory()} Choose one that is there.")


def _solid(voxels: Voxels, smoothing: float | None) -> Outcome:
    mesh, within, step = voxels.contour
    pieces = mesh.topology.pieces
    large = np.bincount(pieces) >= SPECK
    if not large.any():
        raise InputError(
            "The labelled objects are too small to have a shape: a few voxels each. Check the "
            "label."
        )
    mesh, kept = Mesh(mesh.points, mesh.triangles[large[pieces[mesh.triangles[:, 0]]]]).compacted()
    within, step = within[kept], step[kept]
    # A point between two voxels is as uncertain as they are far apart.
    extents = np.abs(step) @ voxels.size
    slack = extents / 2 * np.abs(dot(mesh.normals, step))
    data = Measurements(mesh.points, RESOLUTION * voxels.side, extents / voxels.side, slack)
    fit = fitted_to(mesh, data, np.arange(mesh.size), smoothing)
    sources, beside = within @ voxels.strides, (within + step) @ voxels.strides
    account = f"the boundary of a solid, in voxels of {advice.sides(voxels.size)}"
    if specks := int(np.sum(~large)):
        account += f", without {specks:,} speck{'s' * (specks > 1)} too small to measure"
    return Outcome(fit, "solid", account, sources, NARROW * voxels.side, [], beside)


def _membrane(voxels: Voxels, thickness: float, smoothing: float | None) -> Outcome:
    if not thickness:
        raise InputError(NO_SHEET)
    with stage("finding the middle"):
        indices, side = voxels.indices(voxels.members), voxels.side
        places = indices * voxels.size
        sliced = voxels.size.max() > SLICED * max(voxels.size.min(), thickness / 2)
        if sliced:
            mesh = cloud_sheet(places, 2 * voxels.size.max())[0]
        else:
            skip = np.maximum(thickness / LAYERS // voxels.size, 1).astype(int)
            sparse = indices[(indices % skip == 0).all(axis=1)] // skip
            planes_at = planes.of_voxels(
                sparse, voxels.size * skip, max(WALK * thickness, 2 * side)
            )
            mesh = middle_sheet(places[::7], planes_at, max(thickness / 2.5, 0.8 * side))
        if mesh is None:
            raise InputError(NO_SHEET)
        owners = cKDTree(mesh.points, balanced_tree=False).query(places)[1]
    resolution = float(np.clip(thickness / 2, RESOLUTION * side, 2 * RESOLUTION * side))
    data = Measurements(places, resolution, cutoff=1.5 * thickness + side, swelling=2)
    fit = fitted_to(mesh, data, owners, smoothing)
    warnings = advice.voxels_left_out(float(np.mean(fit.weights == 0)))
    warnings += advice.between_slices(thickness, voxels.size.max()) if sliced else []
    account = f"the middle of a membrane {thickness:.3g} thick"
    account += f", in voxels of {advice.sides(voxels.size)}"
    narrowest, beside = max(NARROW * side, 2 * thickness), _touched(voxels, fit, indices)
    return Outcome(fit, "membrane", account, voxels.members, narrowest, warnings, beside)


def _touched(voxels: Voxels, fit: Fit, indices: Array) -> Array:
    """For each voxel, one just off the membrane over or under it: of another label, if any is."""
    mesh, touched = fit.mesh, voxels.members.copy()
    stride = mesh.normals[fit.owners] * voxels.size.min() / voxels.size
    for way in (1, -1):
        going = np.flatnonzero(fit.weights)
        for steps in range(1, int(2 * fit.data.cutoff / voxels.size.min()) + 1):
            at = np.clip(
                np.rint(indices[going] + way * steps * stride[going]), 0, voxels.shape - 1
            ).astype(int)
            found = voxels.at(at)
            within = voxels.bears(found)
            other = ~within & (found != 0)
            touched[going[other]], going = at[other] @ voxels.strides, going[within]
    return touched

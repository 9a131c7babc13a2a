"""Fitting the boundary of a labelled solid, or the middle of a labelled membrane."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..advice import fits as advice
from ..base.arrays import Array, dot
from ..base.dispatch import count_fit
from ..base.memory import require_memory
from ..base.stages import side_by_side, stage, thread_count
from ..errors import InputError
from ..meshes.mesh import Mesh
from ..meshes.parts import Part, divided, joined
from ..meshes.remeshing import simplified
from .contacts import contacts_in, kept_apart
from .iteration import fitted_to
from .kinds import judged
from .measurements import Fit, Measurements
from .medial import medial_surface
from .of_points import cloud_sheet
from .outcome import Outcome
from .probes import THICKEST, Probes
from .values import named
from .voxels import Contour, Voxels

RESOLUTION = 1.2  # voxels: the smoothing length that removes their steps and little else
NARROW = 4  # voxels across a neck; at this width its time is off by about 1%, and at half by 5%
# Slices this many times thicker than both a pixel and half the membrane may show it as outlines
# that do not touch, and so have no sides.
SLICED = 1.5
POROUS = 0.005  # holes or specks for each voxel face; a sheet with more has no sides either
SPECK = 24  # voxel faces, as on a block of 2 × 2 × 2; a piece with fewer has no shape to measure
GAP = 0.01  # of a voxel; separate objects shrink by this, or a shared wall's points could be welded
BYTES = 2500  # for each cube on the boundary
NO_SHEET = "The label forms no sheet, so it has no middle. Set Kind to Solid to fit its boundary."


def fit_voxels(
    voxels: Voxels, kind: str, smoothing: float | None, separate: bool, even: bool
) -> Outcome:
    with stage("finding the voxels"):
        # Labels that the user has listed together are meant as one object.
        may_fuse = separate or voxels.chosen is None
        contacts = contacts_in(voxels) if may_fuse and voxels.level is None else None
        parts = kept_apart(voxels, contacts) if separate and contacts else [voxels]
        _require_boundary(parts)
        contours, specks = map(list, zip(*(_without_specks(p.contour) for p in parts), strict=True))
        if not max(sizes := [contour.mesh.size for contour in contours]):
            raise InputError(
                "The labelled objects are too small to have a shape: a few voxels each. Check the "
                "label." + advice.IF_CELLS * bool(contacts and len(contacts.pairs))
            )
        probes = Probes(contours[int(np.argmax(sizes))].mesh, outwards=1)
        kind, warnings = judged(probes, voxels.side) if kind == "auto" else (kind, [])
    if kind == "membrane":
        outcome = _membrane(parts, probes, smoothing)
    else:
        del probes  # what it has worked out about the contour is half of the memory
        outcome = _solid(voxels, contours, smoothing, even)
    account = f"{outcome.account}, in voxels of {advice.sides(voxels.size)}"
    account += "" if voxels.level is None else f", at the level {voxels.level:g}"
    if sum(specks):
        account += f", without {advice.counted(sum(specks), 'speck')} too small to measure"
    outcome = replace(outcome, account=account, warnings=warnings + outcome.warnings)
    if contacts and len(contacts.pairs) and not separate:
        outcome.warnings.extend(
            advice.touching(len(contacts.pairs), *map(named, contacts.pairs[0]))
        )
        outcome = outcome.joined_at(np.isin(outcome.sources, contacts.voxels))
    return outcome


def _require_boundary(parts: list[Voxels]) -> None:
    voxels = parts[0]
    if cubes := sum(len(part.cubes) for part in parts):
        job = f"A boundary through {cubes:,} voxels"
        require_memory(BYTES * cubes, job, "Fit one label at a time, or crop it.")
        count_fit(cubes)
    elif voxels.level is not None:
        low, high = (float(end.reduce(voxels.labels, axis=None)) for end in (np.fmin, np.fmax))
        raise InputError(
            f"The values never cross the level {voxels.level:g}. Set Level between {low:g} and "
            f"{high:g}."
        )
    elif voxels.bears(voxels.labels[0, 0, 0]):
        raise InputError(
            "The label fills the whole volume, so it has no surface. Choose one label, or make the "
            "background 0." + advice.IF_CELLS
        )
    else:
        found = Voxels(voxels.labels, None, voxels.size).present()
        listed = ", ".join(map(named, found[:12])) + ", ..." * (len(found) > 12)
        raise InputError(
            f"No voxel has the label. The volume has {listed or 'only zeros'}. Choose one that is "
            "there."
        )


def _without_specks(contour: Contour) -> tuple[Contour, int]:
    """And how many there were."""
    mesh, within, step = contour
    large = np.bincount(mesh.topology.pieces) >= SPECK
    if large.all():
        return contour, 0
    mesh, kept = mesh.part(large[mesh.topology.pieces[mesh.triangles[:, 0]]]).compacted()
    return Contour(mesh, within[kept], step[kept]), int(np.sum(~large))


def _solid(voxels: Voxels, contours: list[Contour], smoothing: float | None, even: bool) -> Outcome:
    mesh, owners, data, sources, beside = _boundary(voxels, contours, even)
    contours.clear()
    fit = fitted_to(mesh, data, owners, smoothing)
    warnings = advice.thin_parts_lost(float(np.mean(fit.weights == 0)))
    account = "the boundary of a solid"
    lengths = NARROW * voxels.side, voxels.side / 2
    return Outcome(fit, "solid", account, sources, *lengths, warnings, beside)


def _boundary(
    voxels: Voxels, contours: list[Contour], even: bool
) -> tuple[Mesh, Array, Measurements, Array, Array]:
    """A first mesh; and for each measurement its point of that, and its two voxels."""
    meshes, *ends = zip(*contours, strict=True)
    mesh, (within, step) = meshes[0], map(np.concatenate, ends)
    if len(meshes) > 1:
        mesh = Mesh.joined(list(meshes))
        mesh = mesh.moved(mesh.points - GAP * step * voxels.size)
    # A point between two voxels is as uncertain as they are far apart.
    extents = np.abs(step) @ voxels.size
    slack = extents / 2 * np.abs(dot(mesh.rough_normals, step))
    regions = None if even else _regions(voxels, within, step)
    data = Measurements(
        mesh.points, RESOLUTION * voxels.side, extents / voxels.side, slack, regions=regions
    )

    def merged(part: Part) -> Part:
        """Marching cubes make many tiny triangles. Merging those first spares time and memory."""
        fewer, into = simplified(part.mesh, np.full(part.mesh.size, 1.1 * data.resolution))
        return Part(fewer, part.items, into[part.at])

    mesh, owners = joined(side_by_side(merged, divided(mesh, np.arange(mesh.size))))
    return mesh, owners, data, within @ voxels.strides, (within + step) @ voxels.strides


def _regions(voxels: Voxels, within: Array, step: Array) -> Array:
    """A number for each pair of a label and the one that it touches."""
    if voxels.level is not None:
        return np.zeros(len(within), int)
    own, other = (
        np.unique(voxels.at(at), return_inverse=True)[1] for at in (within, within + step)
    )
    return own * (other.max() + 1) + other


def _membrane(parts: list[Voxels], probes: Probes, smoothing: float | None) -> Outcome:
    size, side, contour = parts[0].size, parts[0].side, probes.given
    if not (thickness := probes.walls(side, 3 * THICKEST).thickness):
        raise InputError(NO_SHEET)
    sliced = size.max() > SLICED * max(size.min(), thickness / 2)
    porous = thickness < side and abs(contour.topology.euler_characteristic) > POROUS * contour.size
    with stage("finding the middle"):
        meshes, owners, distances = list[Mesh](), [], []
        for part in parts:
            places = part.indices(part.members) * size
            if sliced or porous:
                mesh = cloud_sheet(places, 2 * size.max())[0]
            else:
                mesh = medial_surface(part, thickness)
            if mesh is None:
                raise InputError(NO_SHEET + " Or fit each label alone." * (len(parts) > 1))
            tree = cKDTree(mesh.points, balanced_tree=False)
            distance, nearest = tree.query(places, workers=thread_count())
            owners.append(nearest + sum(earlier.size for earlier in meshes))
            distances.append(distance)
            meshes.append(mesh)
    members = np.concatenate([part.members for part in parts])
    seen = None if sliced or porous else np.concatenate(distances) < 2 * (thickness + side)
    data = Measurements(
        parts[0].indices(members) * size,
        resolution=float(np.clip(thickness / 2, RESOLUTION * side, 2 * RESOLUTION * side)),
        cutoff=1.5 * thickness + side, swelling=2, seen=seen,
    )  # fmt: skip
    fit = fitted_to(Mesh.joined(meshes), data, np.concatenate(owners), smoothing)
    warnings = advice.voxels_left_out(float(np.mean(fit.weights == 0)))
    warnings += advice.between_slices(thickness, size.max()) if sliced else []
    account = f"the middle of a membrane {thickness:.3g} thick"
    narrowest, beside = max(NARROW * side, 2 * thickness), _touched(parts, fit)
    # A rim that follows the volume's faces is no hole in the membrane.
    depth = np.minimum(fit.mesh.points, (parts[0].shape - 1) * size - fit.mesh.points) / size
    cut_off = depth.min(axis=1) < 1
    return Outcome(
        fit, "membrane", account, members, narrowest, side / 2, warnings, beside, cut_off=cut_off
    )


def _touched(parts: list[Voxels], fit: Fit) -> Array:
    """For each voxel, one just off the membrane over or under it: of another label, if any is."""
    found, first = [], 0
    for voxels in parts:
        own = slice(first, first := first + len(voxels.members))
        indices, touched = voxels.indices(voxels.members), voxels.members.copy()
        stride = fit.mesh.normals[fit.owners[own]] * voxels.size.min() / voxels.size
        for way in (1, -1):
            going = np.flatnonzero(fit.weights[own])
            for steps in range(1, int(2 * fit.data.cutoff / voxels.size.min()) + 1):
                at = np.rint(indices[going] + way * steps * stride[going]).astype(int)
                values = voxels.at(at := np.clip(at, 0, voxels.shape - 1))
                within = voxels.bears(values)
                other = ~within & (values != 0)
                touched[going[other]], going = at[other] @ voxels.strides, going[within]
        found.append(touched)
    return np.concatenate(found)

"""`fit_labels` and `fit_surface`: checking what users give, and choosing the way to fit it."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .advice import fits as advice
from .base.arrays import Array, as_numbers, as_vector
from .base.stages import stage
from .errors import InputError, Warnings
from .fitted import FittedSurface
from .fitting.of_labels import fit_voxels
from .fitting.of_meshes import fit_mesh
from .fitting.of_points import Options, fit_cloud
from .fitting.outcome import Outcome
from .fitting.values import are_grey, are_probabilities, as_labels
from .fitting.voxels import Voxels
from .geometry.inputs import as_points, as_triangles
from .geometry.precision import minding_precision
from .meshes.cleaning import cleaned
from .meshes.mesh import Mesh
from .meshes.nodes import FEWEST, Nodes, weld
from .meshes.repair import wound
from .meshes.zipping import with_seams_closed

KINDS = ("auto", "solid", "membrane")


def fit_labels(
    labels: ArrayLike,
    voxel_size: ArrayLike = (1, 1, 1),
    origin: ArrayLike = (0, 0, 0),
    *,
    direction: ArrayLike | None = None,
    label: ArrayLike | None = None,
    level: float | None = None,
    separate: bool = False,
    kind: str = "auto",
    smoothing: float | None = None,
    offset: float = 0,
    even: bool = False,
) -> FittedSurface:
    """The smooth surface that a segmentation stands for.

    Parameters
    ----------
    labels : array (nx, ny, nz)
        `labels[i, j, k]` lies at `origin + (i, j, k) × voxel_size`. A stack that is stored as
        (z, y, x) is given as `stack.T`. The surface stays open where the volume's edge cuts it.
    voxel_size, origin : three lengths each
    direction : array (3, 3), optional
        Its columns are the unit vectors along i, j and k, if those are not x, y and z.
    label : number or list of numbers, optional
        The voxels of the object. By default, all that are not 0.
    level : float, optional
        For grey values: the object is what lies above it, and the surface is placed between the
        voxels by their values. Floats from 0 to 1 are probabilities, with a level of 0.5.
    separate : bool
        Give each label a surface of its own, even where it touches another.
    kind : "auto", "solid" or "membrane"
        Take the boundary of a filled object, or the middle of a sheet some voxels thick.
    smoothing : length, optional
        Ripples up to about five times as long are removed. By default it follows from the voxel
        and from how much the outlines jitter.
    offset : length
        Moves the surface along its normals; outwards, for a solid.
    even : bool
        Keep the points about a voxel apart everywhere, as for carrying a finely varying array. By
        default a solid's are up to three times as far apart where it is flat and has one label.

    Examples
    --------
    >>> import numpy as np, fpt_core as fpt
    >>> ball = np.linalg.norm(np.mgrid[-14:15, -14:15, -14:15] - 0.3, axis=0) < 12
    >>> fitted = fpt.fit_labels(ball, voxel_size=(0.5, 0.5, 0.5))
    >>> area = fpt.Surface(fitted.points, fitted.triangles).areas.sum()
    >>> print(fitted.kind, f"{area / (4 * np.pi * 6**2):.2f}")
    solid 1.00
    """
    volume, size = _as_volume(labels), as_vector(voxel_size, "voxel size")
    if size.min() <= 0:
        raise InputError(f"The voxel size must be three positive lengths, not {size.tolist()}.")
    start, (smoothing, offset) = as_vector(origin, "origin"), _options(kind, smoothing, offset)
    axes = _as_direction(np.eye(3) if direction is None else direction)
    voxels, warnings = _chosen_voxels(volume, size, label, level)
    if separate and voxels.level is not None:
        raise InputError("Grey values have no labels to keep apart. Turn off Separate.")
    outcome = fit_voxels(voxels, kind, smoothing, bool(separate), bool(even))
    outcome.warnings[:0] = advice.odd_voxel(size) + warnings
    return FittedSurface(outcome, volume.shape, start, axes, voxels).with_offset(offset)


def fit_surface(
    points: ArrayLike,
    triangles: ArrayLike | None = None,
    *,
    kind: str = "auto",
    smoothing: float | None = None,
    offset: float = 0,
    close_seams: bool = False,
    gap: float | None = None,
    precision: ArrayLike | None = None,
) -> FittedSurface:
    """The smooth surface behind a stepped or noisy mesh, or a noisy cloud with outliers.

    Points that show no noise stay where they are, unless a smoothing length is given.

    Parameters
    ----------
    points : array (n, 3)
    triangles : array (t, 3), optional
        The fit keeps their pieces, holes and handles.
    kind : "auto", "solid" or "membrane"
        For a mesh: "membrane" takes the middle of a double wall, such as Contour makes of a
        labelled membrane, and "solid" keeps both faces. "auto" looks for one.
        For a noisy cloud: "solid" closes every piece if it can, "membrane" follows a sheet without
        asking whether it is closed, and "auto" decides for each piece.
    smoothing, offset : lengths
        As in `fit_labels`.
    close_seams : bool
        Close the gaps up to about one edge wide that a mesh has if it was made in chunks.
    gap : length, optional
        In a cloud, narrower gaps are bridged. By default it is five or six spacings, or more if
        the points are noisy or come in clumps.
    precision : array (n,) or (n, k), optional
        Each point's localisation error, in any unit; or several, such as across and along z. The
        less precise points count for less.

    Examples
    --------
    >>> import numpy as np, fpt_core as fpt
    >>> from fpt_core import shapes
    >>> fitted = fpt.fit_surface(shapes.sample("sphere", 3000, noise=1).points)
    >>> print(f"{np.linalg.norm(fitted.points, axis=1).mean():.1f}")
    1.0
    """
    smoothing, offset = _options(kind, smoothing, offset)
    places = as_points(points, 2)
    faces = as_triangles(triangles, len(places))
    options = Options(kind, smoothing, _as_length(gap, "gap"), _relative(precision, len(places)))
    outcome, warnings = _fit_points(places, faces, options, bool(close_seams))
    outcome.warnings[:0] = warnings
    return FittedSurface(outcome, (len(places),), np.zeros(3), np.eye(3)).with_offset(offset)


@minding_precision
def _fit_points(
    places: Array, faces: Array | None, options: Options, close_seams: bool
) -> tuple[Outcome, Warnings]:
    kind, smoothing, _, precision = options
    with stage("cleaning"):
        nodes = weld(Nodes.of(places), FEWEST)[0]
        broken = int(np.sum(~nodes.finite))
        mesh, used = (None, slice(None)) if faces is None else _as_mesh(nodes, faces)
    if mesh is None:
        at_nodes = None if precision is None else precision[nodes.source]
        outcome = fit_cloud(nodes.points, options._replace(precision=at_nodes))
    elif close_seams:
        mesh, joined = with_seams_closed(mesh)
        outcome = fit_mesh(_wound_outwards(mesh), kind, smoothing)
        outcome = outcome.joined_at(joined[outcome.sources])
    else:
        outcome = fit_mesh(mesh, kind, smoothing)
    return replace(outcome, sources=nodes.source[used][outcome.sources]), advice.not_finite(broken)


def _as_mesh(nodes: Nodes, faces: Array) -> tuple[Mesh, Array]:
    mesh = cleaned(nodes, faces)
    # A triangle that counts twice is a fold with no thickness, which would be taken for a rim.
    mesh, used = mesh.part(mesh.weights == 1).compacted()
    if not mesh.size or not mesh.areas.sum() > 0:
        raise InputError("The triangles have no area. Check the cells, or give the points alone.")
    return _wound_outwards(mesh), used


def _wound_outwards(mesh: Mesh) -> Mesh:
    """As a whole, so that the wall of a cavity keeps facing into it."""
    mesh = wound(mesh)
    return mesh if mesh.outwards > 0 else Mesh(mesh.points, mesh.triangles[:, ::-1])


def _options(kind: str, smoothing: float | None, offset: float) -> tuple[float | None, float]:
    if kind not in KINDS:
        raise InputError(f"The kind cannot be {kind!r}. Choose {', '.join(map(repr, KINDS))}.")
    if (shift := as_numbers(offset, "offset")).shape or not np.isfinite(shift):
        raise InputError(f"The offset must be one finite length, not {offset}.")
    return _as_length(smoothing, "smoothing"), float(shift)


def _as_length(given: float | None, name: str) -> float | None:
    if given is not None and ((length := as_numbers(given, name)).shape or not 0 < length < np.inf):
        raise InputError(
            f"The {name} must be a positive length, not {given}. Leave it out to have it chosen."
        )
    return None if given is None else float(given)


def _relative(precision: ArrayLike | None, count: int) -> Array | None:
    """Over the usual one. Each column is scaled alone, since tables mix pixels and nm."""
    if precision is None:
        return None
    given = as_numbers(precision, "precision")
    if given.ndim not in (1, 2) or len(given) != count:
        raise InputError(f"The precision has shape {given.shape}. Give a row for each point.")
    columns = [np.where(c > 0, c, np.nan) for c in given.reshape(count, -1).T if (c > 0).any()]
    ratios = np.nan_to_num([column / np.nanmedian(column) for column in columns], nan=1)
    # Stated errors leave out the label's own size, so no point is far better than the others.
    return np.clip(np.sqrt(np.mean(ratios**2, axis=0)), 0.5, 10) if columns else None


def _as_direction(direction: ArrayLike) -> Array:
    axes = as_numbers(direction, "direction")
    if axes.shape != (3, 3) or not np.allclose(axes.T @ axes, np.eye(3), atol=1e-3):
        raise InputError(
            "The volume's axes must be three unit vectors at right angles. If it is sheared, "
            "resample it first, or apply Contour and fit that."
        )
    return axes


def _as_volume(labels: ArrayLike) -> Array:
    """Never a copy: it may be most of the memory."""
    volume = np.asarray(labels)
    if volume.ndim != 3 or min(volume.shape) < 2 or volume.dtype.kind not in "biuf":
        raise InputError(
            "The labels must be numbers, at least two deep along each of three axes, not "
            f"{volume.dtype} of shape {volume.shape}. Give the whole stack of slices, and one "
            "channel."
        )
    return volume


def _chosen_voxels(
    volume: Array, size: Array, label: ArrayLike | None, level: float | None
) -> tuple[Voxels, Warnings]:
    if level is not None:
        if label is not None:
            raise InputError(
                "Both Label and Level are given. Clear Level for labels, or Label for grey values."
            )
        if (height := as_numbers(level, "level")).shape or not np.isfinite(height):
            raise InputError(f"The level must be one finite number, not {level}.")
        return Voxels(volume, None, size, float(height)), []
    if label is not None:
        if not np.size(label):
            raise InputError("The list of labels is empty. Leave it out to fit all that are not 0.")
        voxels = Voxels(volume, as_labels(label, volume.dtype), size)
        return voxels, advice.grey_values() * are_grey(voxels)
    if are_probabilities(volume):
        return Voxels(volume, None, size, 0.5), []
    if are_grey(voxels := Voxels(volume, None, size)):
        low, high = (float(end.reduce(volume, axis=None)) for end in (np.fmin, np.fmax))
        raise InputError(
            f"The volume holds grey values from {low:g} to {high:g}, not labels. Set Level to the "
            "value on the surface, which is usually halfway between the object's and the "
            "background's. If they are labels after all, choose one with Label."
        )
    return voxels, []

"""What Fit Surface computes: a volume or a measured surface in, a mesh and its arrays out."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

import fpt_core as fpt
from fpt_core.host import FittedSurface, Warnings, few_labels, named, warning

from ..panels.declaration import Settings, spaced
from ..vtk_data.measured import MOST_LABELS, Measured
from ..vtk_data.provenance import Provenance
from ..vtk_data.volumes import Volume, with_true_size

Arrays = dict[str, np.ndarray]
MOST_DISTANCES = 4  # other labels; with more, the user says to which
# The headings of a localisation's error in ThunderSTORM, Picasso and SMAP.
_PRECISION = re.compile(r"uncertainty(_(xy|x|y|z))?|lp[xyz]?|locprecz?nm", re.I)
_OF_VOLUMES, _UNSET = ("Label", "Level", "Separate", "VoxelSize"), ("", False, (0, 0, 0))


def fit(given: Volume | Measured, settings: Settings) -> tuple[FittedSurface, Arrays, Warnings]:
    """With no offset; the input's arrays on it; and the warnings about a volume's header."""
    options = {"kind": settings["Kind"].lower(), "smoothing": settings["Smoothing"] or None}
    if isinstance(given, Measured):
        fitted = fpt.fit_surface(
            given.points,
            given.triangles,
            close_seams=settings["CloseSeams"],
            gap=settings["Gap"] or None,
            precision=_precision(given),
            **options,
        )
        unused = [spaced(name) for name in _OF_VOLUMES if settings[name] not in _UNSET]
        text = f"The input is no volume, so these were ignored: {', '.join(unused)}. Clear them."
        return fitted, _of_surface(fitted, given), warning("ignored", text, unless=not unused)
    volume, warnings = with_true_size(given, np.array(settings["VoxelSize"]))
    origin = volume.place((0, 0, 0))
    fitted = fpt.fit_labels(
        volume.labels, volume.size, origin, direction=volume.direction,
        label=chosen_labels(settings["Label"]), level=_level(settings["Level"]),
        separate=settings["Separate"], even=settings["Even"] or bool(volume.others), **options,
    )  # fmt: skip
    return fitted, _of_volume(fitted, volume), warnings


def _precision(given: Measured) -> np.ndarray | None:
    columns = [v for name, v in given.arrays.items() if _PRECISION.fullmatch(name)]
    return np.column_stack(columns) if columns else None


def distances(fitted: FittedSurface, given: Volume | Measured, wanted: str) -> Arrays:
    if isinstance(given, Measured) or fitted.level is not None:
        return {}
    labels: Any = chosen_labels(wanted, "Distance To")
    if labels is None:
        own = np.unique(fitted.labels(given.labels))
        found = few_labels(given.labels, len(own) + MOST_DISTANCES)
        labels = [] if found is None else np.setdiff1d(found, own)
    return {f"Distance_{named(label)}": fitted.distance(given.labels, label) for label in labels}


def provenance(
    fitted: FittedSurface, given: Volume | Measured, known: Provenance, settings: Settings
) -> Provenance:
    """That of the fit. A voxel that the user gives here may be in any unit."""
    known = known._replace(uncertainty=fitted.uncertainty)
    if isinstance(given, Measured):
        return known
    size = np.array(settings["VoxelSize"])
    centred = replace(given, origin=given.centre if known.centre is None else known.centre)
    centred, resized = with_true_size(centred, size)[0], bool(size.any())
    return known._replace(
        unit="" if resized else known.unit,
        voxel=centred.size,
        voxel_given=resized or known.voxel_given,
        centre=centred.origin,
    )


def chosen_labels(text: str, name: str = "Label") -> list[int | float] | None:
    """Whole numbers stay exact, since ids may have more digits than a float."""
    words = re.findall(r"[^\s,;\[\]()]+", text)
    try:
        return [int(word) if word.lstrip("+-").isdigit() else float(word) for word in words] or None
    except ValueError:
        raise fpt.InputError(
            f"{name} is {text!r}. Give numbers, such as 2 or 1,2, or nothing for all labels."
        ) from None


def _level(text: str) -> float | None:
    try:
        return float(text) if text.strip() else None
    except ValueError:
        raise fpt.InputError(f"Level is {text!r}. Give one number, or nothing.") from None


def _of_volume(fitted: FittedSurface, volume: Volume) -> Arrays:
    arrays = {name: fitted.carry(values) for name, values in volume.others.items()}
    if fitted.level is not None:
        return arrays
    own, contacts = fitted.labels(volume.labels), fitted.contacts(volume.labels)
    labels, counts = np.unique(np.r_[own, contacts[contacts != 0]], return_counts=True)
    partial = np.flatnonzero(counts < len(own))  # one that covers the surface has no edge
    for label in np.sort(labels[partial[np.argsort(-counts[partial])[:MOST_LABELS]]]):
        arrays[f"LevelSet_{named(label)}"] = fitted.level_set(volume.labels, label)
    return arrays | {"Label": own, "Contact": contacts}


def _of_surface(fitted: FittedSurface, given: Measured) -> Arrays:
    arrays = {name: fitted.carry(values) for name, values in given.arrays.items()}
    for (name, label), shares in given.shares.items():
        is_mask = [key for key in given.shares if key[0] == name] == [(name, 1)]
        if not shares.all():
            arrays[f"LevelSet_{name}{'' if is_mask else f'_{label}'}"] = fitted.level_set(shares)
    return arrays


def chosen_piece(
    fitted: FittedSurface, arrays: Arrays, piece: int
) -> tuple[np.ndarray, np.ndarray, Arrays]:
    """Its points, triangles and arrays; those of all pieces if `piece` is 0."""
    if not piece:
        return fitted.points, fitted.triangles, arrays
    if piece > (count := fitted.pieces.max()):
        raise fpt.InputError(f"There is no piece {piece}. Set Piece from 1 to {count}, or to 0.")
    kept = fitted.pieces == piece
    triangles = (np.cumsum(kept) - 1)[fitted.triangles[kept[fitted.triangles[:, 0]]]]
    return fitted.points[kept], triangles, {name: values[kept] for name, values in arrays.items()}


def own_arrays(fitted: FittedSurface) -> Arrays:
    return {
        "Normals": fitted.normals,
        "Moved": fitted.moved,
        "Piece": fitted.pieces,
        "NarrowNeck": fitted.narrow,
        "Hole": fitted.hole,
        "EndOfData": fitted.end_of_data,
        "Junction": fitted.junction,
        "DoubtfulJoin": fitted.doubtful_join,
    }

"""What Fit Surface computes: a volume or a measured surface in, a mesh and its arrays out."""

import re
from dataclasses import replace

import numpy as np

import fpt_core as fpt
from fpt_core.host import LONGEST_VOXEL, FittedSurface, Warnings, named, sides, warning

from ..panels.declaration import Settings, spaced
from ..vtk_data.measured import MOST_LABELS, Measured
from ..vtk_data.volumes import Volume

Arrays = dict[str, np.ndarray]
FEWEST_SLICES = 8  # with fewer, a voxel may be as many times deeper than wide by chance
_OF_VOLUMES, _UNSET = ("Label", "Level", "Separate", "VoxelSize"), ("", False, (0, 0, 0))


def fit(given: Volume | Measured, settings: Settings) -> tuple[FittedSurface, Arrays, Warnings]:
    """With no offset; the input's arrays on it; and the warnings about a volume's header."""
    options = {"kind": settings["Kind"].lower(), "smoothing": settings["Smoothing"] or None}
    if isinstance(given, Measured):
        fitted = fpt.fit_surface(
            given.points, given.triangles, close_seams=settings["CloseSeams"], **options
        )
        unused = [spaced(name) for name in _OF_VOLUMES if settings[name] not in _UNSET]
        text = f"The input is no volume, so these were ignored: {', '.join(unused)}. Clear them."
        return fitted, _of_surface(fitted, given), warning("ignored", text, unless=not unused)
    volume, warnings = _with_true_size(given, np.array(settings["VoxelSize"]))
    origin = volume.origin + volume.direction @ (volume.first * volume.size)
    fitted = fpt.fit_labels(
        volume.labels, volume.size, origin, direction=volume.direction,
        label=chosen_labels(settings["Label"]), level=_level(settings["Level"]),
        separate=settings["Separate"], **options,
    )  # fmt: skip
    return fitted, _of_volume(fitted, volume), warnings


def chosen_labels(text: str) -> list[int | float] | None:
    """Whole numbers stay exact, since ids may have more digits than a float."""
    words = re.findall(r"[^\s,;\[\]()]+", text)
    try:
        return [int(word) if word.lstrip("+-").isdigit() else float(word) for word in words] or None
    except ValueError:
        raise fpt.InputError(
            f"Label is {text!r}. Give numbers, such as 2 or 1,2, or nothing for all labels."
        ) from None


def _level(text: str) -> float | None:
    try:
        return float(text) if text.strip() else None
    except ValueError:
        raise fpt.InputError(f"Level is {text!r}. Give one number, or nothing.") from None


def _with_true_size(volume: Volume, given: np.ndarray) -> tuple[Volume, Warnings]:
    size, warnings = given, []
    if not given.any():
        size = volume.size
        slices, usual = np.array(volume.labels.shape), np.median(size)
        # Some programs write the depth of the whole stack where that of one slice belongs.
        whole_stack = np.isclose(size, slices * usual, rtol=1e-3) & (slices >= FEWEST_SLICES)
        wrong = whole_stack | (size > LONGEST_VOXEL * usual) | (size < usual / LONGEST_VOXEL)
        if wrong.any():
            size = np.where(wrong, usual, size)
            warnings = warning(
                "voxel",
                "The file's voxel cannot be right: set Voxel Size (--voxel-size). It says "
                f"{sides(volume.size)} and was taken as {sides(size)}. Every time depends on that.",
            )
    scale = np.divide(size, volume.size, out=np.ones(3), where=volume.size > 0)
    origin = volume.direction @ (scale * (volume.origin @ volume.direction))
    return replace(volume, size=size, origin=origin), warnings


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


def own_arrays(fitted: FittedSurface) -> Arrays:
    return {
        "Normals": fitted.normals,
        "Moved": fitted.moved,
        "Piece": fitted.pieces,
        "NarrowNeck": fitted.narrow,
        "Hole": fitted.hole,
        "Junction": fitted.junction,
        "DoubtfulJoin": fitted.doubtful_join,
    }

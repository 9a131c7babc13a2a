"""What a volume's numbers stand for: labels, which are compared exactly, or grey values."""

from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import find_objects

from ..base.arrays import Array, as_numbers
from ..errors import InputError
from .voxels import Voxels

SAMPLE = 5000  # pairs of neighbouring voxels
GREY = 0.3  # the share of such pairs, neither of them 0, that differ; labels differ only at borders
FEWEST_GREYS = 8  # different values; fewer are labels, such as a membrane and its lumen
DEPTHS = (0, 2, 8)  # voxels about the boundary, since a soft edge may be thin beside a flat inside


def as_labels(label: ArrayLike, dtype: np.dtype) -> Array:
    """Those that a volume of this type can hold. Whole numbers never pass through a float."""
    exact = []
    for given in np.asarray(label, dtype=object).ravel():
        value = int(given) if isinstance(given, Integral) else float(as_numbers(given, "label"))
        if dtype.kind == "f":
            is_rounded = isinstance(value, int) and value != float(dtype.type(value))
            exact.append(value)
        else:
            is_rounded = isinstance(value, float) and abs(value) > 2**53
            limits = np.iinfo(np.uint8 if dtype.kind == "b" else dtype)
            exact += [int(value)] if limits.min <= value <= limits.max and value % 1 == 0 else []
        if is_rounded:
            raise InputError(
                f"The label {value} is too long for floating point, which merges neighbouring "
                "ids. Keep both the label and the volume as whole numbers (uint64)."
            )
    return np.array(exact, np.uint8 if dtype.kind == "b" else dtype)


def are_probabilities(volume: Array) -> bool:
    """Floats from 0 to 1, with more than one value besides 0. One value would be a mask."""
    if volume.dtype.kind != "f":
        return False
    highest = np.fmax.reduce(volume, axis=None)
    if not (highest <= 1 and np.fmin.reduce(volume, axis=None) >= 0):
        return False
    slices = np.moveaxis(volume, int(np.abs(volume.strides).argmax()), 0)
    return any(np.any((values > 0) & (values < highest)) for values in slices)


def are_grey(voxels: Voxels) -> bool:
    """Whether neighbouring voxels mostly differ, in the whole volume or at the boundary."""
    random = np.random.default_rng(0)
    samples = [random.integers(voxels.shape - 1, size=(SAMPLE, 3))]
    for depth in DEPTHS if len(voxels.cubes) else ():
        cubes = voxels.indices(random.choice(voxels.cubes, SAMPLE))
        samples.append(cubes + random.integers(-depth, depth + 2, (SAMPLE, 3)))
    for at in samples:
        step = np.eye(3, dtype=int)[random.integers(3, size=SAMPLE)]
        pairs = np.nan_to_num([voxels.at(at), voxels.at(at + step)])
        here, beside = pairs[:, pairs.all(axis=0)]
        if np.sum(here != beside) > GREY * len(here) and len(np.unique(here)) >= FEWEST_GREYS:
            return True
    return False


def label_boxes(volume: Array) -> dict[float, tuple[Array, Array]]:
    """For each label but 0, the least and the greatest index along each axis."""
    voxels = Voxels(volume, None, np.ones(3))
    if are_probabilities(volume) or are_grey(voxels):
        raise InputError("The volume holds grey values, not labels. Fit it whole, at a Level.")

    def in_box(mask: Array, corner: Array) -> list[tuple[float, Array]]:
        labels, numbers = np.unique(voxels.within(mask, corner)[mask], return_inverse=True)
        numbered = np.zeros(mask.shape, np.int32)
        numbered[mask] = numbers + 1
        ends = [[(side.start, side.stop - 1) for side in box] for box in find_objects(numbered)]
        return list(zip(labels.tolist(), corner + np.transpose(ends, (0, 2, 1)), strict=True))

    boxes: dict[float, tuple[Array, Array]] = {}
    for label, (low, high) in chain.from_iterable(voxels.each_box(0, in_box)):
        earlier = boxes.get(label, (low, high))
        boxes[label] = np.minimum(low, earlier[0]), np.maximum(high, earlier[1])
    return boxes


def few_labels(volume: Array, most: int) -> Array | None:
    """Those but 0, ascending; or None, as soon as there are found to be more than `most`."""
    found, voxels = np.empty(0, volume.dtype), Voxels(volume, None, np.ones(3))

    def in_box(mask: Array, corner: Array) -> Array:
        values = voxels.within(mask, corner)[mask]
        return np.unique(values[np.r_[True, values[1:] != values[:-1]]])

    for labels in voxels.each_box(0, in_box):
        if len(found := np.union1d(found, labels)) > most:
            return None
    return found


def named(label: Any) -> str:
    """With all its digits."""
    if isinstance(label, str):
        return label
    return f"{label:.15g}" if isinstance(label, float | np.floating) else str(int(label))

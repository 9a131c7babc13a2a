"""`fpt batch --each-label`: the labels of a volume, and a small box of it about each."""

import argparse
from typing import Any

from vtkmodules.vtkImagingCore import vtkImageClip

from fpt_core import InputError
from fpt_core.host import Warnings, label_boxes, named

from ..apply.fitting import chosen_labels
from ..cache import Stage
from ..panels.declaration import ArrayName
from ..vtk_data.fit_input import is_label_volume
from ..vtk_data.volumes import from_image
from .flags import fit_values
from .messages import CommandError
from .running import read_input, warn

MARGIN = 4  # voxels round a label, so that the fit sees what it would in the whole volume
_kept = Stage()


def labels_of(task: argparse.Namespace) -> list[str]:
    """In rising order: those of --label, or else all that are not 0."""
    if getattr(task, "Level", ""):
        raise CommandError("Grey values have no labels. Leave out --each-label or --level.")
    try:
        chosen = chosen_labels(getattr(task, "Label", ""))
    except InputError as error:
        raise CommandError(str(error)) from None
    if not (labels := sorted(set(chosen or _volume(task)[2]))):
        raise CommandError("The volume has only zeros. Check the file, or --label-array.")
    return list(map(named, labels))


def about_label(task: argparse.Namespace) -> Any:
    """The part of the volume that holds the task's one label."""
    image, warnings, boxes = _volume(task)
    warn(warnings)
    label = (chosen_labels(task.Label) or [0])[0]
    if label not in boxes or "DistanceTo" in fit_values(task):  # that label may lie far away
        return image
    whole, (low, high), clip = image.GetExtent(), boxes[label], vtkImageClip()
    extent = []
    for axis, (first, last) in enumerate(zip(whole[::2], whole[1::2], strict=True)):
        extent += [max(first + low[axis] - MARGIN, first), min(first + high[axis] + MARGIN, last)]
    clip.SetInputData(image)
    clip.SetOutputWholeExtent(*extent)
    clip.ClipDataOn()
    clip.Update()
    return clip.GetOutput()


def _volume(task: argparse.Namespace) -> tuple[Any, Warnings, dict[float, Any]]:
    """A worker is given many labels of one file in a row, so it keeps the last volume."""

    def read() -> tuple[Any, Warnings, dict[float, Any]]:
        (image, warnings), array = read_input(task), getattr(task, "LabelArray", None)
        if not is_label_volume(image):
            raise InputError("It is no label volume. Use --region-array, and not --each-label.")
        labels = from_image(image, ArrayName(array) if array else None).labels
        return image, warnings, label_boxes(labels)

    try:
        return _kept.then("volume", read, vars(task) | {"Label": ""}).value
    except InputError as error:
        raise CommandError(str(error)) from None

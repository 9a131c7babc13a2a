"""The input of Fit Surface: one label volume or one measured surface, perhaps in parts."""

from typing import Any

from fpt_core import InputError

from ..panels.declaration import Settings
from . import measured, volumes
from .block import Block
from .from_vtk import blocks_of


def is_label_volume(data: Any) -> bool:
    return bool(data.IsA("vtkImageData")) and Block(data).is_volume(use_cells=True)


def parts_of(data: Any, settings: Settings) -> list[volumes.Volume | measured.Measured]:
    if data.IsA("vtkTable"):
        raise InputError("The input is a table. Apply Table To Points to it first.")
    return [
        volumes.from_image(block, settings["LabelArray"])
        if is_label_volume(block)
        else measured.from_block(block, settings["UseCells"])
        for block in blocks_of(data)
    ]


def joined(parts: list[Any]) -> volumes.Volume | measured.Measured:
    kinds = set(map(type, parts))
    if not kinds:
        raise InputError("The input has no points. Check the reader or filter before this one.")
    if len(kinds) > 1:
        raise InputError("The input has both volumes and surfaces. Apply Extract Block first.")
    return volumes.joined(parts) if kinds == {volumes.Volume} else measured.joined(parts)

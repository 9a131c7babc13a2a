"""The centres of Patches at Points, with their labels and radii, from an input or a file."""

from pathlib import Path
from typing import Any

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings

from ..cache import Pool
from ..panels.declaration import Settings, spaced
from ..readers.formats import read
from ..vtk_data.block import Block, exact_numbers
from ..vtk_data.from_vtk import blocks_of

_COLUMNS = ("PatchLabelArray", "PatchRadiusArray")


def read_centres(given: Any, settings: Settings, pool: Pool) -> tuple[Settings, Warnings]:
    """`PatchCenters`, and the arrays in place of their names; and any warnings about the file."""
    file, warnings = settings["PatchCentersFile"], Warnings()
    if (given is None) == (not file):
        raise InputError(
            "Give the patches' centres in one way: as Patch Centers File, or as the input Patch "
            "Centers (right-click the filter, and choose Change Input)."
        )
    if file:
        (given, warnings), pool = read(Path(file)), list  # every rank reads all of it
    if given.IsA("vtkTable"):
        raise InputError("The input Patch Centers is a table. Apply Table To Points to it first.")
    blocks = list(map(Block, blocks_of(given)))
    centres = pool([block.points[block.own_points].astype(float) for block in blocks])
    if not centres:
        raise InputError("The input Patch Centers has no points. Check the filter before it.")
    values: dict[str, Any] = {"PatchCenters": np.concatenate(centres)}
    for name in _COLUMNS:
        values[name] = _column(blocks, name, settings[name], pool) if settings[name] else None
    return values, warnings


def _column(blocks: list[Block], role: str, name: str, pool: Pool) -> np.ndarray:
    def of(block: Block) -> np.ndarray | None:
        array = block.data.GetPointData().GetArray(name)
        return None if array is None else exact_numbers(array)[block.own_points]

    parts = pool([of(block) for block in blocks])
    if any(part is None or part.ndim > 1 or not np.isfinite(part).all() for part in parts):
        raise InputError(
            f"The patches' centres have no array '{name}' with one finite number for each. Check "
            f"{spaced(role)}, or clear it."
        )
    return np.concatenate(parts)

"""The centres of Patches at Points, with their labels and radii, from an input or a file."""

from pathlib import Path
from typing import Any

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, warning

from ..cache import Pool
from ..lengths import PER_MICROMETRE, ratio
from ..panels.declaration import Settings, spaced
from ..readers.formats import read
from ..readers.point_files.star import CENTRED, SHIFT, TOMOGRAM, listed
from ..vtk_data.block import Block, exact_numbers
from ..vtk_data.from_vtk import blocks_of
from ..vtk_data.provenance import Provenance, provenance_of


def read_centres(
    given: Any, settings: Settings, surface: Provenance, pool: Pool
) -> tuple[Settings, Warnings]:
    """`PatchCenters`, and the arrays in place of their names; and any warnings about the file."""
    file, warnings = settings["PatchCentersFile"], Warnings()
    if (given is None) == (not file):
        raise InputError(
            "Give the patches' centres in one way: as Patch Centers File, or as the input Patch "
            "Centers (right-click the filter, and choose Change Input)."
        )
    if file:
        (given, warnings), pool = read(Path(file)), list  # every rank reads all of it
        warnings = [each for each in warnings if each.code != "tomograms"]  # one is chosen below
    if given.IsA("vtkTable"):
        raise InputError("The input Patch Centers is a table. Apply Table To Points to it first.")
    picks = _Picks(list(map(Block, blocks_of(given))), pool)
    picks.choose(settings["PatchCentersTomogram"])
    unit = settings["LengthUnit"] if settings["LengthUnit"] in PER_MICROMETRE else surface.unit
    own_unit, scale = (
        provenance_of(given, picks.all_points, list).unit,
        settings["PatchCentersScale"],
    )
    own_unit = next(filter(None, pool([own_unit])), "")
    if scale == 1 and unit and own_unit:
        scale = ratio(own_unit, unit)
    centres = scale * picks.all_points[picks.chosen]
    if picks.column(CENTRED) is not None:
        if surface.centre is None:
            raise InputError(
                "The picks are measured from the middle of their tomogram, which a mesh does not "
                "tell. Start from the label volume, or export the picks as rlnCoordinateX, Y and Z."
            )
        centres += surface.centre
    if (shifts := picks.column(SHIFT)) is not None and shifts.any():
        centres += shifts * ratio("Å", unit) if unit else 0
        text = "The picks' refined shifts are in Å, and were left out: set Length Unit to use them."
        warnings += warning("unit", text, unless=unit)
    labels, radii = (
        picks.required(name, settings) for name in ("PatchLabelArray", "PatchRadiusArray")
    )
    radii = None if radii is None else scale * radii
    return {"PatchCenters": centres, "PatchLabelArray": labels, "PatchRadiusArray": radii}, warnings


class _Picks:
    """The rows of all blocks and ranks."""

    def __init__(self, blocks: list[Block], pool: Pool):
        self.blocks, self.pool = blocks, pool
        if not (parts := pool([block.points[block.own_points].astype(float) for block in blocks])):
            raise InputError("The input Patch Centers has no points. Check the filter before it.")
        self.all_points = np.concatenate(parts)
        self.chosen = np.ones(len(self.all_points), bool)

    def choose(self, wanted: str) -> None:
        """The picks of one tomogram. Its name may be given without its folder and ending."""
        found = {name: column for name in TOMOGRAM if (column := self.column(name)) is not None}
        heading, names = next(iter(found.items()), ("", np.empty(0, str)))
        if wanted and heading:
            self.chosen = np.array([wanted in (n, Path(n).name, Path(n).stem) for n in names])
            heading *= len(set(names[self.chosen])) != 1
        if heading and (wanted or len(set(names)) > 1):
            raise InputError(
                f"The picks' column {heading} has {listed(names)}. Name the one that this surface "
                "is from in Patch Centers Tomogram (--patch-centers-tomogram)."
            )

    def column(self, name: str) -> np.ndarray | None:
        def of(block: Block) -> np.ndarray | None:
            array = block.data.GetPointData().GetAbstractArray(name)
            if array and array.IsA("vtkStringArray"):
                return np.array(list(map(array.GetValue, range(block.size))))[block.own_points]
            return None if array is None else exact_numbers(array)[block.own_points]

        parts = self.pool([of(block) for block in self.blocks])
        return None if any(part is None for part in parts) else np.concatenate(parts)[self.chosen]

    def required(self, role: str, settings: Settings) -> np.ndarray | None:
        if not (name := settings[role]):
            return None
        column = self.column(name)
        if column is not None and column.ndim == 1:
            is_text = column.dtype.kind == "U"
            if role == "PatchLabelArray" if is_text else np.isfinite(column).all():
                return column
        raise InputError(
            f"The patches' centres have no array '{name}' with one finite number for each. Check "
            f"{spaced(role)}, or clear it."
        )

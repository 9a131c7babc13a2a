"""Length Unit: settings in µm and seconds, on coordinates in any unit.

The coordinates, and every length or area, stay as they are. Only the rates are converted.
"""

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, warning

from ..lengths import PER_MICROMETRE
from ..panels.declaration import Settings
from ..panels.properties import NOISE_ARRAYS
from ..vtk_data.provenance import Provenance

# The power of length in the unit of each setting that is given in µm.
_POWERS = {
    **dict.fromkeys(["Diffusivity", "DiffusivityArray"], 2),
    **dict.fromkeys(["DriftVector", "DriftArray", "Reactivity", *NOISE_ARRAYS], 1),
}


def per_micrometre(settings: Settings) -> float:
    """How many of the coordinates' units make a µm; 1 if there is no Length Unit."""
    return PER_MICROMETRE.get(settings.get("LengthUnit", ""), 1.0)


def time_unit(settings: Settings) -> str:
    return "s" if settings.get("LengthUnit") in PER_MICROMETRE else ""


def in_data_units(values: Settings) -> Settings:
    """The settings and arrays, with the coordinates' unit in place of µm."""
    if (scale := per_micrometre(values)) == 1:
        return values
    given = [name for name in _POWERS if values.get(name) is not None]
    return {**values, **{name: np.multiply(values[name], scale ** _POWERS[name]) for name in given}}


def chosen_unit(choice: str, known: Provenance) -> tuple[str, Warnings]:
    """What Length Unit stands for, and any doubt about it."""
    if choice == "Auto" and known.scale != 1:
        raise InputError(
            f"The points were scaled by {known.scale:.3g} after their unit was read, so Length "
            "Unit cannot be Auto. Set it to the unit that they are in now."
        )
    unit = (known.unit or "None") if choice == "Auto" else choice
    if unit == "None" and known.unit:
        return unit, warning(
            "unit",
            f"The file's unit, {known.unit}, is not used: set Length Unit to Auto. Without it the "
            f"diffusivity is taken in {known.unit}² per time, and not in µm²/s.",
        )
    if known.unit and unit != known.unit:
        return unit, warning(
            "unit",
            f"The file says {known.unit}, not {unit}: set Length Unit to {known.unit}. "
            "Unless the file is wrong, the times are off by the square of the ratio.",
        )
    if known.voxel is None:
        return unit, []
    if unit == "None":
        return unit, warning(
            "unit",
            "The volume states no unit, so the times are not in seconds: set Length Unit. Check "
            "Voxel Size too, since the times go with its square.",
            unless=choice != "Auto",
        )
    return unit, warning(
        "voxel",
        f"The voxel is exactly 1 {unit}: set Voxel Size (--voxel-size) to the true one. Programs "
        "write 1 when they do not know it, and the times go with its square. If it is right, set "
        "it to 1, 1, 1.",
        unless=known.voxel_given or (known.voxel != 1).any(),
    )

"""Length Unit: settings in µm and seconds, on coordinates in any unit.

The coordinates, and every length or area, stay as they are. Only the rates are converted.
"""

from typing import Any

import numpy as np

from fpt_core.host import Warnings, warning

from ..panels.declaration import Settings
from ..panels.properties import NOISE_ARRAYS
from ..vtk_data.from_vtk import blocks_of

_PER_MICROMETRE = {"Å": 1e4, "nm": 1e3, "µm": 1.0, "mm": 1e-3, "m": 1e-6}
# The power of length in the unit of each setting that is given in µm.
_POWERS = {
    **dict.fromkeys(["Diffusivity", "DiffusivityArray"], 2),
    **dict.fromkeys(["DriftVector", "DriftArray", "Reactivity", *NOISE_ARRAYS], 1),
}


def per_micrometre(settings: Settings) -> float:
    """How many of the coordinates' units make a µm; 1 if there is no Length Unit."""
    return _PER_MICROMETRE.get(settings.get("LengthUnit", ""), 1.0)


def time_unit(settings: Settings) -> str:
    return "s" if settings.get("LengthUnit") in _PER_MICROMETRE else ""


def in_data_units(values: Settings) -> Settings:
    """The settings and arrays, with the coordinates' unit in place of µm."""
    if (scale := per_micrometre(values)) == 1:
        return values
    given = [name for name in _POWERS if values.get(name) is not None]
    return {**values, **{name: np.multiply(values[name], scale ** _POWERS[name]) for name in given}}


def header_units(data: Any) -> list[str]:
    """The units that the readers found in the headers of the data's files."""
    arrays = [d.GetFieldData().GetAbstractArray("LengthUnit") for d in [data, *blocks_of(data)]]
    named = [a for a in arrays if a and a.IsA("vtkStringArray") and a.GetNumberOfValues()]
    return [array.GetValue(0) for array in named]


def disagreement(in_headers: list[str], settings: Settings) -> Warnings:
    chosen = settings.get("LengthUnit")
    others = [unit for unit in in_headers if unit in _PER_MICROMETRE and unit != chosen]
    if not (time_unit(settings) and others):
        return []
    return warning(
        "unit",
        f"The file says {others[0]}, not {chosen}: set Length Unit to {others[0]}. "
        "Unless the file is wrong, the times are off by the square of the ratio.",
    )

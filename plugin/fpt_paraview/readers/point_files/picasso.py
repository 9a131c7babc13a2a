"""Picasso's localisations, whose x and y are in camera pixels while z is in nm."""

import re
from pathlib import Path

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, warning

from ..refusals import damaged
from ..volumes.chunked import h5py_module


def has_localisations(path: Path) -> bool:
    try:
        with h5py_module().File(path, "r") as file:
            return "locs" in file
    except (ImportError, OSError):
        return False  # the volume reader says why


def read_picasso(path: Path) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Points in nm, and the other columns. The pixel's size is in the YAML file beside it."""
    if not has_localisations(path):
        raise InputError("it has no table 'locs', as Picasso writes. Open it as a volume.")
    with h5py_module().File(path, "r") as file:
        table = file["locs"][()]
    columns = {name: table[name].astype(float) for name in table.dtype.names or ()}
    if not {"x", "y"} <= columns.keys():
        raise damaged("its table has no x and y")
    notes = path.with_suffix(".yaml")
    sizes = re.findall(r"^Pixelsize: *([\d.]+)", notes.read_text() if notes.exists() else "", re.M)
    if not sizes:
        raise InputError(
            f"its x and y are in camera pixels. Put {notes.name} beside it, with the pixel's size "
            "in nm in a line such as 'Pixelsize: 130'."
        )
    x, y = (float(sizes[-1]) * columns.pop(axis) for axis in "xy")
    return np.c_[x, y, columns.pop("z", 0 * x)], columns


def mixed_units(points: np.ndarray, arrays: dict[str, np.ndarray], unit: str) -> Warnings:
    """For the same table as text, which does not give the pixel's size."""
    return warning(
        "unit",
        "this looks like Picasso's table, whose x and y are in camera pixels and z in nm. If so "
        "the shape is far off: open its .hdf5 file, or export it for ThunderSTORM.",
        unless=unit or not ({"lpx", "lpy"} <= arrays.keys() and points[:, 2].any()),
    )

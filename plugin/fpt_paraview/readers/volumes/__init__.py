"""Volume files, for ParaView and the command alike. Each format gives a `Stored`."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings, sides, warning

from ...lengths import PER_MICROMETRE, length_unit, ratio
from ...vtk_data.provenance import Provenance
from ...vtk_data.volumes import Volume, as_image, with_true_size
from ..refusals import damaged, naming
from .chunked import open_hdf5, open_zarr
from .medical import open_meta_image, open_nifti, open_nrrd
from .mrc import open_mrc
from .stored import Part, Stored, require_room
from .tiff import open_tiff

__all__ = ["FORMATS", "Part", "read_volume"]

# By how a name ends, in lower case. A Zarr folder may also be opened by a file that describes it.
FORMATS: dict[str, Callable[[Path, Part, ExitStack], Stored]] = {
    **dict.fromkeys([".mrc", ".rec", ".map", ".mrc.gz", ".rec.gz", ".map.gz"], open_mrc),
    **dict.fromkeys([".tif", ".tiff"], open_tiff),
    ".nrrd": open_nrrd,
    ".mha": open_meta_image,
    **dict.fromkeys([".nii", ".nii.gz"], open_nifti),
    **dict.fromkeys([".h5", ".hdf5", ".hdf"], open_hdf5),
    **dict.fromkeys([".zarr", ".zattrs", ".zarray", "zarr.json"], open_zarr),
}
LARGEST_VOXEL = 1e5  # µm; a header that says more holds some other number there
_SERIES = {
    "t": "it is a time series of {}. Choose one with Time Point (--time-point). If they are really "
    "slices, say so in the program that wrote it; in ImageJ, under Image > Properties.",
    "c": "it has {} channels or colours. Choose one with Channel (--channel).",
}


def read_volume(
    path: Path, part: Part | None = None, voxel: Any = (0, 0, 0), unit: str = "Auto"
) -> tuple[Any, Warnings]:
    """A `voxel` that is not zeros replaces the header's, and so does a `unit` other than Auto."""
    volume, whole, found = _read(path, part or Part())
    doubts: Warnings = []
    if not (np.isfinite(volume.size).all() and volume.size.min() > 0):
        volume = replace(volume, size=np.ones(3))
        text = f"{path.name} gives no voxel size, so it is taken as 1."
        doubts = warning("voxel", f"{text} Set Voxel Size (--voxel-size).")
    if (volume.size == 1).all():
        found = ""  # programs write 1, and their usual unit, if they do not know
    elif found and volume.size.min() > LARGEST_VOXEL * PER_MICROMETRE[found]:
        text = f"{path.name} has voxels of {sides(volume.size)} {found}, which cannot be right."
        found, doubts = "", warning("voxel", f"{text} Set Voxel Size (--voxel-size).")
    given = np.array(voxel, float)
    if given.any() and given.min() <= 0:
        raise InputError(f"Voxel Size is {sides(given)}. Give three lengths above 0, or zeros.")
    volume, mistakes = with_true_size(volume, given, whole)
    if given.any():
        found, doubts = "", []
    elif found and unit not in ("Auto", "None", found):
        text = f"{path.name} says {found}, not {unit}: set the reader's Length Unit to Auto."
        doubts += warning("unit", f"{text} If the file is wrong, set Voxel Size too.")
    image, unit = as_image(_unflipped(volume)), {"Auto": found, "None": ""}.get(unit, unit)
    centre = volume.place(whole / 2 - volume.first)
    Provenance(unit, voxel=volume.size, voxel_given=bool(given.any()), centre=centre).write(image)
    return image, doubts + mistakes


def _read(path: Path, part: Part) -> tuple[Volume, np.ndarray, str]:
    """The part; the shape of the whole; and the unit of its lengths, or ""."""
    known = [open_ for end, open_ in FORMATS.items() if path.name.lower().endswith(end)]
    with naming(path), warnings.catch_warnings(), ExitStack() as opened:
        warnings.simplefilter("ignore")  # of fields in the header that do not matter here
        if not (known or path.is_dir()):
            raise InputError(f"the name must end in {', '.join(FORMATS)} to tell its format.")
        path.stat()
        try:
            stored = (known or [open_zarr])[0](path, part, opened)
            labels, first, whole = _voxels(stored, part)
            scales, unit = _in_one_unit(stored.units)
            size, origin = (scales * np.array(each, float) for each in (stored.size, stored.origin))
        except ImportError as error:
            raise InputError(
                f"reading it needs {error.name}. In ParaView, run `fpt doctor --repair` and start "
                "it with `fpt paraview`. Elsewhere, install fpt again with pip."
            ) from None
        except (InputError, MemoryError, PermissionError):
            raise
        except Exception as error:  # each library has its own, and a damaged file raises any
            raise damaged(str(error).strip(" .") or type(error).__name__) from None
        if not np.isfinite([*origin, *stored.direction.ravel()]).all():
            raise damaged("its origin or direction is not a number")
    return Volume(labels, size, origin, stored.direction, first), whole, unit


def _voxels(stored: Stored, part: Part) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Those of the part, along x, y and z; its first index; and the shape of the whole."""
    shape, axes, dtype = tuple(stored.data.shape), stored.axes, np.dtype(stored.data.dtype)
    if part.level >= stored.levels:
        raise InputError(f"it has {stored.levels} resolution(s). Set Resolution Level below that.")
    index: list[Any] = []
    for axis, count in zip(axes, shape, strict=True):
        chosen = {"t": part.time, "c": part.channel}.get(axis, 0)
        if axis in _SERIES and (chosen >= count or chosen < 0 < count - 1):
            raise InputError(_SERIES[axis].format(count))
        index.append(max(chosen, 0))
    whole = np.array([shape[axes.index(axis)] if axes.count(axis) == 1 else 0 for axis in "xyz"])
    if whole.min() < 2 or dtype.kind not in "biuf" or set(axes) - set("xyztc"):
        raise InputError(
            f"it holds {dtype} values of shape {shape}, not one stack of slices. Save one channel "
            "at one time, with a number in each voxel."
        )
    first = np.array(part.start, int)
    last = np.where(part.size, np.minimum(first + np.array(part.size, int), whole), whole)
    if (last - first).min() < 2:
        raise InputError(
            f"it has {sides(whole)} voxels, and the box misses them. Check Crop Start."
        )
    for axis, start, stop in zip("xyz", first.tolist(), last.tolist(), strict=True):
        index[axes.index(axis)] = slice(start, stop)
    remedy = "Choose a box with Crop Start and Crop Size, or a coarser Resolution Level."
    require_room(tuple((last - first)[::-1].tolist()), dtype, remedy)
    values = stored.data[tuple(index)]
    values = np.array(values) if isinstance(values, np.memmap) else values  # the file may change
    order = [axis for axis in axes if axis in "xyz"]
    return stored.decoded(values).transpose([order.index(axis) for axis in "xyz"]), first, whole


def _in_one_unit(spelled: tuple[str, ...]) -> tuple[np.ndarray, str]:
    """The factors that bring lengths along x, y and z to the unit of x; and that unit."""
    units, factors = zip(*map(length_unit, spelled), strict=True)
    if not all(units):
        return np.ones(3), ""
    return np.multiply(factors, [ratio(unit, units[0]) for unit in units]), units[0]


def _unflipped(volume: Volume) -> Volume:
    """The same voxels at the same places. Many of ParaView's filters ignore a direction."""
    flips = np.isclose(np.diag(volume.direction), -1)
    origin = volume.place(flips * (np.array(volume.labels.shape) - 1))
    labels = np.flip(volume.labels, tuple(np.flatnonzero(flips).tolist()))
    return Volume(labels, volume.size, origin, volume.direction * np.where(flips, -1, 1) + 0.0)

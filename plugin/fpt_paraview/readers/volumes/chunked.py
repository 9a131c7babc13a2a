"""HDF5 and Zarr, which hold large volumes in chunks. Only the chunks in the box are read."""

import importlib
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from fpt_core import InputError

from .stored import Part, Stored, chosen_name, require_room

_USUAL_AXES = {3: "zyx", 4: "czyx", 5: "tczyx"}


def open_hdf5(path: Path, part: Part, opened: ExitStack) -> Stored:
    file, names = opened.enter_context(h5py_module().File(path, "r")), list[str]()
    if not part.dataset and any(
        re.fullmatch(r"s\d\d+", name) and f"{name}/resolutions" in file for name in file
    ):
        return _big_data_viewer(file, path.with_suffix(".xml"), part)
    file.visititems(lambda name, item: names.append(name) if getattr(item, "ndim", 0) > 2 else None)
    stored = _plain(data := file[chosen_name(names, part.dataset)])
    if "axistags" in data.attrs:  # ilastik's
        tags = json.loads(data.attrs["axistags"])["axes"]
        stored.axes = "".join(tag["key"] for tag in tags)
        sides = {tag["key"]: tag.get("resolution", 0) for tag in tags}
        stored.size = stored.size if any(stored.size) else [sides.get(axis, 0) for axis in "xyz"]
    return stored


def h5py_module() -> Any:
    """On Linux it has to be told to prefer its own HDF5 library to the one that ParaView loaded."""
    if "paraview" not in sys.modules or not hasattr(os, "RTLD_DEEPBIND"):
        return importlib.import_module("h5py")
    sys.setdlopenflags((usual := sys.getdlopenflags()) | os.RTLD_DEEPBIND)
    try:
        return importlib.import_module("h5py")
    finally:
        sys.setdlopenflags(usual)


def _plain(data: Any) -> Stored:
    """An array with the attributes that Fiji, PlantSeg and connectomics tools write."""
    _require_small_chunks(data)
    stored = Stored(data, _USUAL_AXES.get(len(data.shape), "?" * len(data.shape)))
    for name, unit in ("resolution", ""), ("voxel_size", ""), ("element_size_um", "µm"):
        if np.shape(sides := data.attrs.get(name, ())) == (3,):
            stored.size, stored.units = np.array(sides, float)[::-1], (unit,) * 3
    return stored


def _require_small_chunks(data: Any) -> None:
    require_room(data.chunks or (1,), np.dtype(data.dtype), "Save it again, in smaller chunks.")


class _Views:
    """BigDataViewer's arrays for each time point and setup, as two more axes."""

    def __init__(self, file: Any, level: int):
        self.file, self.level = file, level
        self.times, self.setups = (
            sorted(n for n in file if re.fullmatch(f"{c}\\d+", n)) for c in "ts"
        )

    def array(self, time: int, setup: int) -> Any:
        return self.file[f"{self.times[time]}/{self.setups[setup]}/{self.level}/cells"]

    def __getitem__(self, part: tuple[Any, ...]) -> np.ndarray:
        return self.array(*part[:2])[part[2:]]


def _big_data_viewer(file: Any, description: Path, part: Part) -> Stored:
    """The voxel is in the XML file beside it. Its setups are taken as channels."""
    views: Any = _Views(file, part.level)
    setup = int(np.clip(part.channel, 0, len(views.setups) - 1))
    factors = file[f"{views.setups[setup]}/resolutions"][()]
    views.level = min(part.level, len(factors) - 1)
    _require_small_chunks(first := views.array(0, setup))
    views.shape, views.dtype = (len(views.times), len(views.setups), *first.shape), first.dtype
    stored, factor = Stored(views, "tczyx", levels=len(factors)), factors[views.level]
    if first.dtype == np.int16:  # it stores unsigned numbers as signed ones
        stored.decoded = lambda values: values.view(np.uint16)
    for found in ElementTree.parse(description).iter("ViewSetup") if description.exists() else ():
        size = found.findtext("voxelSize/size")
        if size and int(found.findtext("id", "")) == int(views.setups[setup][1:]):
            finest, stored.units = (
                np.array(size.split(), float),
                (found.findtext("voxelSize/unit", ""),) * 3,
            )
            stored.size, stored.origin = finest * factor, finest * (factor - 1) / 2
    return stored


def open_zarr(path: Path, part: Part, opened: ExitStack) -> Stored:
    """`path` is the folder, or one of the files in it that describe it."""
    import zarr

    folder = path if path.is_dir() else path.parent
    if (folder / "zarr.json").exists() and int(zarr.__version__.split(".")[0]) < 3:
        raise InputError(
            "it is in Zarr's format 3, which needs a newer numpy than this Python has. Run `fpt "
            "fit` on it and open the result, or use a newer ParaView."
        )
    images = dict(_images(folder, folder))
    labels = [name for name in images if name.startswith("labels/")]
    name = chosen_name(list(images), part.dataset or (labels[0] if len(labels) == 1 else ""))
    if not (scales := images[name]):
        return _plain(zarr.open_array(str(folder / name), mode="r"))
    levels = scales["datasets"]
    level = levels[min(part.level, len(levels) - 1)]
    _require_small_chunks(data := zarr.open_array(str(folder / name / level["path"]), mode="r"))
    axes = [a if isinstance(a, dict) else {"name": a} for a in scales.get("axes", "tczyx")]
    letters = "".join(
        {"time": "t", "channel": "c"}.get(a.get("type", ""), a["name"][0].lower()) for a in axes
    )
    steps = level.get("coordinateTransformations", []) + scales.get("coordinateTransformations", [])
    size, origin = np.full(len(axes), float(bool(steps))), np.zeros(len(axes))
    for step in steps:
        size, origin = (
            size * step.get("scale", 1),
            origin * step.get("scale", 1) + step.get("translation", 0),
        )
    places = [letters.index(axis) for axis in "xyz" if axis in letters]
    units = tuple(axes[place].get("unit", "") for place in places)
    return Stored(data, letters, size[places], units, origin[places], levels=len(levels))


def _images(root: Path, folder: Path) -> Iterator[tuple[str, Any]]:
    """The path of each OME image with its scales, and of each other array with None."""
    files = [folder / name for name in (".zattrs", "zarr.json") if (folder / name).exists()]
    described = json.loads(files[0].read_bytes()) if files else {}
    attributes, name = described.get("attributes", described), folder.relative_to(root).as_posix()
    if (folder / ".zarray").exists() or described.get("node_type") == "array":
        yield name, None
        return
    inner = sorted(path for path in folder.iterdir() if path.is_dir() and not path.is_symlink())
    if scales := attributes.get("ome", attributes).get("multiscales"):
        yield name, scales[0]
        inner = [path for path in inner if path.name == "labels"]
    for path in inner:
        yield from _images(root, path)

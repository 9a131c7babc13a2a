"""Label volumes, each format through its own library. ParaView has only VTK of those."""

import gzip
import logging
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkIOImage import vtkMetaImageReader, vtkMRCReader

from fpt_core import InputError
from fpt_core.host import Warnings, warning

from ..vtk_data.to_vtk import add_field_array
from ..vtk_data.volumes import Volume, as_image, from_image
from .refusals import damaged, naming
from .vtk_files import run_reader

Header = tuple[Volume, str]  # and the unit of its lengths, as the file spells it

_MRC_BYTES = {0: 1, 1: 2, 2: 4, 6: 2}  # of a voxel, by the header's mode
_UNITS = {
    "Å": r"å|a|angstroms?", "nm": r"nm|nanomet.*", "µm": r"[uµμ]m|\\u00b5m|microns?|micromet.*",
    "mm": r"mm|millimet.*", "m": r"m|met(er|re)s?",
}  # fmt: skip


def read_volume(path: Path) -> tuple[Any, Warnings]:
    (reader,) = (read for suffix, read in FORMATS.items() if path.name.lower().endswith(suffix))
    with naming(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of fields in the header that do not matter here
        try:
            volume, unit = reader(path)
        except ImportError as error:
            raise InputError(
                f"reading it needs {error.name}. Install fpt again, with pip."
            ) from None
        except (InputError, MemoryError, PermissionError):
            raise
        except Exception as error:  # each library has its own, and a damaged file raises any
            raise damaged(str(error).strip(" .") or type(error).__name__) from None
        if (
            volume.labels.ndim != 3
            or min(volume.labels.shape) < 2
            or volume.labels.dtype.kind not in "biuf"
        ):
            raise InputError(
                f"it holds {volume.labels.dtype} values of shape {volume.labels.shape}, not one "
                "stack of slices. Save one channel at one time, with a number in each voxel."
            )
    known = bool(np.isfinite(volume.size).all() and volume.size.min() > 0)
    image = as_image(volume if known else replace(volume, size=np.ones(3)))
    if not known:
        return image, warning(
            "voxel",
            f"{path.name} gives no voxel size, so it is taken as 1. Set Voxel Size (--voxel-size).",
        )
    for name, spellings in _UNITS.items():
        if re.fullmatch(spellings, unit.strip(), re.I):
            add_field_array(image, "LengthUnit", name)
    return image, []


def _mrc(path: Path) -> Header:
    """By ParaView's own reader, so that a place has the same coordinates here as there."""
    with _unpacked(path) as plain, plain.open("rb") as file:
        header = file.read(1024)
        order = ">" if header[212:213] == b"\x11" else "<"
        words = np.frombuffer(header, f"{order}i4", 256).tolist()
        (columns, rows, sections, mode), along, extended = words[:4], words[16:19], words[23]
        if mode not in _MRC_BYTES or min(columns, rows, sections) < 1:
            raise ValueError("its header is not that of a volume of bytes, integers or floats")
        # The reader would make up what is missing.
        if plain.stat().st_size < 1024 + extended + columns * rows * sections * _MRC_BYTES[mode]:
            raise ValueError("it ends early")
        reader = vtkMRCReader()
        reader.SetFileName(str(plain))
        reader.Update()
        volume = from_image(reader.GetOutput(), None)
        if order == ">":  # it swaps the bytes of the header, and forgets those of the voxels
            kind, count = volume.labels.dtype.newbyteorder(">"), volume.labels.size
            stored = np.fromfile(file, kind, count, offset=extended)
            volume = replace(volume, labels=stored.reshape(volume.labels.shape, order="F"))
    if sorted(along) == [1, 2, 3]:  # the axes along which columns, rows and sections are stored
        volume = replace(volume, labels=volume.labels.transpose(np.argsort(along)))
    return volume, "" if volume.size[0] == 1 else "Å"  # programs write 1 if they do not know


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    if path.suffix.lower() != ".gz":
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        with gzip.open(path) as packed, (plain := Path(folder, path.stem)).open("wb") as file:
            shutil.copyfileobj(packed, file)
        yield plain


def _tiff(path: Path) -> Header:
    import tifffile

    with _logged_errors_raised("tifffile"), tifffile.TiffFile(path) as file:
        series, first, imagej = file.series[0], file.pages.first, file.imagej_metadata or {}
        stack = series.asarray() if len(file.series) == 1 else file.asarray(key=slice(None))
        if stack.ndim > 3 or series.axes[-1] == "S" or series.axes[0] == "C":
            raise InputError("it has several channels or times. Save the labels as one stack.")
        if imagej.get("images", len(stack)) != len(stack) and stack.ndim == 3:
            raise ValueError("it ends early")
        if file.is_ome:
            pixels = re.search(r"<(\w+:)?Pixels\b[^>]*", file.ome_metadata or "")
            given = dict(re.findall(r'PhysicalSize(\w+)="([^"]*)"', pixels[0] if pixels else ""))
            units = {given.get(f"{axis}Unit", "µm") for axis in "XYZ"}
            size = [float(given.get(axis, 0)) * (len(units) == 1) for axis in "XYZ"]
            return Volume(stack.T, np.array(size)), units.pop()
        # ImageJ leaves out a spacing of 1. Other programs give none.
        depth = imagej.get("spacing", 1.0 if imagej.get("unit") else 0.0)
        return Volume(
            stack.T, np.r_[np.reciprocal(first.resolution, dtype=float), depth]
        ), imagej.get("unit", "")


@contextmanager
def _logged_errors_raised(library: str) -> Iterator[None]:
    """tifffile only logs that a file is cut short, and returns the slices that it has."""

    def raise_errors(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            raise ValueError(record.getMessage())
        return False

    (logger := logging.getLogger(library)).addFilter(raise_errors)
    try:
        yield
    finally:
        logger.removeFilter(raise_errors)


def _nrrd(path: Path) -> Header:
    import nrrd

    labels, header = nrrd.read(str(path), index_order="F")
    unit = next(iter(header.get("space units", header.get("units", []))), "")
    if "space directions" not in header or labels.ndim != 3:
        return Volume(labels, np.array(header.get("spacings", np.zeros(3)))), unit
    axes = np.array(header["space directions"], float).T
    return _placed(labels, axes, header.get("space origin", np.zeros(3))), unit


def _nifti(path: Path) -> Header:
    import nibabel

    image: Any = nibabel.load(path)
    labels = np.asanyarray(image.dataobj)
    labels = labels.reshape(labels.shape[:3]) if set(labels.shape[3:]) == {1} else labels
    return _placed(
        labels, image.affine[:3, :3], image.affine[:3, 3]
    ), image.header.get_xyzt_units()[0]


def _meta_image(path: Path) -> Header:
    with path.open("rb") as file:
        header = file.read(8192).partition(b"ElementDataFile")[0].decode("latin-1")
    volume = from_image(run_reader(vtkMetaImageReader(), path)[0], None)
    # VTK's reader leaves the direction out. Each row of it is one of the volume's axes.
    turned = re.search(r"^(?:TransformMatrix|Orientation|Rotation)\s*=(.*)", header, re.M)
    axes = (
        np.array(turned[1].split(), float).reshape(3, 3).T
        if turned and len(turned[1].split()) == 9
        else np.eye(3)
    )
    return replace(volume, direction=axes), ""


def _placed(labels: np.ndarray, axes: np.ndarray, origin: np.ndarray) -> Volume:
    """The columns of `axes` are the steps from one voxel to the next."""
    size = np.linalg.norm(axes, axis=0)
    return Volume(labels, size, np.array(origin, float), axes / size if size.all() else np.eye(3))


FORMATS: dict[str, Callable[[Path], Header]] = {
    **dict.fromkeys([".mrc", ".rec", ".mrc.gz", ".rec.gz"], _mrc),
    **dict.fromkeys([".tif", ".tiff"], _tiff),
    ".nrrd": _nrrd,
    ".mha": _meta_image,
    **dict.fromkeys([".nii", ".nii.gz"], _nifti),
}

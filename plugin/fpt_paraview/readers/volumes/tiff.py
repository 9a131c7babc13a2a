"""Stacks of TIFF pages, with the voxel as ImageJ or OME describes it."""

import logging
import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from .stored import Part, Stored, Whole

_AXES = {"T": "t", "C": "c", "S": "c", "X": "x", "Y": "y"}  # any other is a series of slices


def open_tiff(path: Path, part: Part, opened: ExitStack) -> Stored:
    import tifffile

    (logger := logging.getLogger("tifffile")).addFilter(_raise_errors)
    opened.callback(logger.removeFilter, _raise_errors)
    file = opened.enter_context(tifffile.TiffFile(path))
    series, first, imagej = file.series[0], file.pages.first, file.imagej_metadata or {}
    levels = series.levels
    series = levels[min(part.level, len(levels) - 1)]
    data, axes = Whole(series.shape, series.dtype, series.asarray), series.axes
    if len(file.series) > 1 and series.ndim == 2:  # each page was written as an image of its own
        shape = (len(file.pages), *series.shape)
        data, axes = Whole(shape, series.dtype, lambda: file.asarray(key=slice(None))), "ZYX"
    if imagej.get("images", 0) > np.prod(data.shape) / (first.imagewidth * first.imagelength):
        raise ValueError("it ends early")
    # Without a description, tifffile stores three or four slices as the planes of one picture.
    is_planar = axes == "SYX" and not (imagej or file.is_ome) and file.is_shaped
    axes = "zyx" if is_planar else "".join(_AXES.get(axis, "z") for axis in axes)
    stored = Stored(data, axes, levels=len(levels))
    if file.is_ome:
        pixels = re.search(r"<(\w+:)?Pixels\b[^>]*", file.ome_metadata or "")
        given = dict(re.findall(r"""PhysicalSize(\w+)=["']([^"']*)""", pixels[0] if pixels else ""))
        stored.size = [float(given.get(axis, 0)) for axis in "XYZ"]
        stored.units = tuple(given.get(f"{axis}Unit", "µm") for axis in "XYZ")
    else:
        unit = str(imagej.get("unit", ""))
        # ImageJ leaves out a spacing of 1. Other programs give none.
        depth = abs(imagej.get("spacing", 1.0 if unit else 0.0))
        stored.size = np.r_[np.reciprocal(first.resolution, dtype=float), depth]
        stored.units = unit, str(imagej.get("yunit", unit)), str(imagej.get("zunit", unit))
    coarser = dict(zip(axes, np.divide(levels[0].shape, series.shape), strict=False))
    stored.size = np.multiply(
        stored.size, [coarser.get(axis, 1) if part.level else 1 for axis in "xyz"]
    )
    return stored


def _raise_errors(record: logging.LogRecord) -> bool:
    """tifffile only logs that a file is cut short, and returns the slices that it has."""
    if record.levelno >= logging.ERROR:
        raise ValueError(record.getMessage())
    return False

"""Scale Bar: a bar and its label as flat geometry under the data, so that it is always to scale."""

from typing import Any

import numpy as np
from vtkmodules.vtkRenderingFreeType import vtkVectorText

from fpt_core import InputError
from fpt_core.host import Warnings, unit

from .apply.algorithm import Algorithm
from .apply.record import lines_of
from .apply.units import chosen_unit
from .lengths import PER_MICROMETRE, ratio
from .palette import round_step
from .panels.pictures import SCALE_BAR
from .vtk_data import to_vtk
from .vtk_data.block import Block, numbers
from .vtk_data.from_vtk import blocks_of
from .vtk_data.provenance import provenance_of

LETTERS = 0.04  # their height, over the larger side of the data in the picture
_TAIL = (0.17, 0.29), (-0.3, 0.3)  # in x and y, of the stroke that makes VTK's u into a µ


class ScaleBar(Algorithm):
    """A bar of a round length with its unit, and a result's time as a headline. The bar is true in
    a parallel projection."""

    properties = SCALE_BAR
    inputs = 1
    outputs = ("Output", "Headline")

    def execute(self, source: Any, output: Any) -> Warnings:
        settings, pool = self.settings(), self._comm.joined if self._comm else list
        (text := self.GetOutputDataObject(1)).Initialize()
        axes = picture_axes(settings["ViewDirection"], settings["ViewUp"])
        blocks, none = list(map(Block, blocks_of(source))), np.empty((0, 3))
        points = np.concatenate([none, *(block.points for block in blocks)])
        seen = np.concatenate([none, *(block.points[drawn(block)] for block in blocks)]) @ axes.T
        corners = np.array(pool([seen.min(axis=0), seen.max(axis=0)] if len(seen) else []))
        if not (len(corners) and (size := np.ptp(corners, axis=0)[:2].max())):
            raise InputError("The input has no extent. Apply Scale Bar to a surface or a volume.")
        known = provenance_of(source, points, pool)
        name, warnings = chosen_unit(settings["LengthUnit"], known._replace(voxel=None))
        length = settings["Length"] or round_step(size / 3.5)
        if not (self._comm and self._comm.rank):
            height = settings["TextHeight"] or LETTERS * size
            flat, triangles = _shape(length, label := length_in_words(length, name), height)
            (left, bottom), front = corners.min(axis=0)[:2], corners[:, 2].max()
            placed = np.c_[flat + (left, bottom), np.full(len(flat), front)] @ axes
            to_vtk.fill_surface(output, placed, triangles, {})
            to_vtk.add_field_array(output, "BarLength", length)
            to_vtk.add_field_array(output, "BarLabel", label)
            to_vtk.fill_text(
                text, "\n".join(lines_of(source, "FPTHeadline") * settings["ShowTime"])
            )
        return warnings


def drawn(block: Block) -> np.ndarray:
    """Marks the points that can be seen. Connectivity, for one, leaves others without faces."""
    is_finite = np.isfinite(block.points.sum(axis=1))
    if block.data.IsA("vtkImageData") or not len(triangles := block.triangles()):
        return is_finite
    return is_finite & (np.bincount(triangles.ravel(), minlength=block.size) > 0)


def picture_axes(direction: Any, up: Any) -> np.ndarray:
    """As rows: to the right, up, and towards the camera."""
    right = np.cross(direction, up)
    if not right.any():
        raise InputError("View Up lies along View Direction. Give one that is across it.")
    return unit(np.array([right, np.cross(right, direction), np.negative(direction)], float))


def length_in_words(length: float, name: str) -> str:
    """In the largest unit from nm up that makes it at least 1."""
    if name not in PER_MICROMETRE:
        return f"{length:g} units"
    best = next((u for u in ("m", "mm", "µm") if length * ratio(name, u) > 1 - 1e-9), "nm")
    return f"{length * ratio(name, best):g} {best}"


def _shape(length: float, label: str, height: float) -> tuple[np.ndarray, np.ndarray]:
    """Points (x, y) and triangles. The bar starts at x = 0, and all of it lies under y = 0."""
    letters, triangles = _text(label.replace("µ", "u"))
    boxes = [((0, length / height), (1.35, 1.7))]
    if "µ" in label:
        # The text before the µ sets where that starts.
        start = _text(label.split("µ")[0] + "u")[0][:, 0].max() - _text("u")[0][:, 0].max()
        boxes.append(((start + _TAIL[0][0], start + _TAIL[0][1]), _TAIL[1]))
    points = [letters - (letters[:, 0].min(), 0)]
    for number, (xs, ys) in enumerate(boxes):
        first = sum(map(len, points))
        shift = letters[:, 0].min() if number else 0
        points.append(np.array([(x - shift, y) for y in ys for x in xs]))
        triangles = np.r_[triangles, first + np.array([[0, 1, 3], [0, 3, 2]])]
    return height * (np.concatenate(points) - (0, 2.3)), triangles


def _text(text: str) -> tuple[np.ndarray, np.ndarray]:
    source = vtkVectorText()
    source.SetText(text)
    source.Update()
    data = source.GetOutput()
    corners = numbers(data.GetPolys().GetConnectivityArray()).astype(int)
    return Block(data).points[:, :2].astype(float), corners.reshape(-1, 3)

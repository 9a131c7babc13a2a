"""Check Fit: a slice of the labels, and the line in which the fitted surface cuts it."""

from typing import Any

import numpy as np
from vtkmodules.vtkFiltersCore import vtkContourFilter

from fpt_core import InputError
from fpt_core.host import Warnings

from .apply.algorithm import Algorithm
from .filters import FitSurface
from .panels.pictures import CHECK_FIT
from .vtk_data import to_vtk
from .vtk_data.block import Block
from .vtk_data.cell_list import Cells
from .vtk_data.volumes import Volume, with_true_size

MARGIN = 10  # voxels round the surface
_SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


class CheckFit(Algorithm):
    """A slice of the volume that Fit Surface was given, with the fit's outline on it."""

    properties = CHECK_FIT
    inputs = 1
    outputs = ("Slice", "Outline")

    def execute(self, source: Any, output: Any) -> Warnings:
        (outline := self.GetOutputDataObject(1)).Initialize()
        settings, fitter = self.settings(), self.upstream(FitSurface)
        if self._comm and self._comm.rank:
            return []  # the fit is on rank 0
        if fitter is None or fitter.failure or not isinstance(fitter.given, Volume):
            raise InputError(
                "There is no fit of a volume before this filter. Apply it to the output of Fit "
                "Surface. A fit of a mesh or a cloud can be shown together with its input."
            )
        volume = with_true_size(fitter.given, np.array(fitter.settings()["VoxelSize"]))[0]
        surface, axis = fitter.GetOutputDataObject(0), "XYZ".index(settings["Axis"])
        at = (Block(surface).points - volume.place((0, 0, 0))) @ volume.direction / volume.size
        count, number = volume.labels.shape[axis], settings["Slice"]
        if number < 0:
            number = int(np.clip(np.sort(at[:, axis])[len(at) // 2].round(), 0, count - 1))
        if number >= count:
            raise InputError(f"There is no slice {number}. Give one from 0 to {count - 1}.")
        low = np.maximum(at.min(axis=0).astype(int) - MARGIN, 0)
        high = np.minimum(at.max(axis=0).astype(int) + MARGIN, volume.labels.shape)
        low[axis], high[axis] = number, number + 1
        _fill_slice(output, volume, low, high, axis)
        to_vtk.add_field_array(output, "SliceNumber", number)
        # An output may not be the contour's input: under MPI it would forget which piece it is.
        (heights := surface.NewInstance()).CopyStructure(surface)
        heights.GetPointData().SetScalars(to_vtk.named_array("Slice", at[:, axis]))
        contour = vtkContourFilter()
        contour.SetInputData(heights)
        contour.SetValue(0, number)
        contour.Update()
        outline.CopyStructure(contour.GetOutput())
        return []


def _fill_slice(output: Any, volume: Volume, low: np.ndarray, high: np.ndarray, axis: int) -> None:
    """A square for each voxel, which ParaView draws right whatever the volume's direction."""
    values = volume.labels[tuple(map(slice, low, high))]
    voxels = low + np.indices(values.shape).reshape(3, -1).T
    corners = (voxels[:, None] + np.insert(_SQUARE, axis, 0, axis=1)).reshape(-1, 3)
    points = volume.place((0, 0, 0)) + (corners * volume.size) @ volume.direction.T
    to_vtk.fill_surface(output, points, np.empty((0, 3), int), {})
    output.SetVerts(None)
    output.SetPolys(Cells(np.arange(len(points)), np.full(len(voxels), 4)).to_vtk())
    output.DeleteCells()
    output.GetCellData().SetScalars(to_vtk.named_array("SliceLabel", values.ravel()))

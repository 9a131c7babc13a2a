"""Cells as two plain arrays, and the way to and from VTK's."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from vtkmodules.util.numpy_support import numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkCellArray


class Cells(NamedTuple):
    corners: np.ndarray  # the point at each corner of each cell in turn
    counts: np.ndarray  # the number of corners of each cell

    @classmethod
    def of(cls, corners: ArrayLike, counts: ArrayLike) -> "Cells":
        return cls(np.asarray(corners, np.int64), np.asarray(counts, np.int64))

    @classmethod
    def from_vtk(cls, cells: Any) -> "Cells":
        offsets = vtk_to_numpy(cells.GetOffsetsArray())
        return cls.of(vtk_to_numpy(cells.GetConnectivityArray()), np.diff(offsets))

    def to_vtk(self) -> Any:
        ids, cells = (np.r_[0, np.cumsum(self.counts)], self.corners), vtkCellArray()
        cells.SetData(*(numpy_to_vtkIdTypeArray(a.astype(np.int64), deep=True) for a in ids))
        return cells

    def only(self, chosen: np.ndarray) -> "Cells":
        return Cells(self.corners[np.repeat(chosen, self.counts)], self.counts[chosen])

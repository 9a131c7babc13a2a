"""The cells of one VTK data set: which of them count, and their triangles."""

from functools import cached_property
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkVersion
from vtkmodules.vtkCommonDataModel import (
    VTK_POLYGON,
    VTK_QUAD,
    VTK_TRIANGLE,
    vtkDataSetAttributes,
    vtkGenericCell,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter

from .cell_list import Cells
from .polygons import triangulated

_GHOSTS = "vtkGhostType"
_COPY = vtkDataSetAttributes.DUPLICATECELL  # the same flag for points
_HIDDEN_CELL = vtkDataSetAttributes.HIDDENCELL | vtkDataSetAttributes.REFINEDCELL
_LOOPS = (VTK_TRIANGLE, VTK_QUAD, VTK_POLYGON)  # their corners are listed in order around them


class Block:
    """A data set that has points. Its cells are listed only if they are asked for."""

    def __init__(self, data: Any):
        self.data, self.size = data, data.GetNumberOfPoints()

    def is_volume(self, use_cells: bool) -> bool:
        """Visits no point. Those of a 3D grid fill a volume even if its cells are not used."""
        data = self.data
        if hasattr(data, "GetExtent"):
            return bool((np.diff(data.GetExtent())[::2] > 0).all())
        if not (use_cells and data.IsA("vtkUnstructuredGrid") and data.GetNumberOfCells()):
            return False
        return 3 in map(_dimension, vtk_to_numpy(data.GetDistinctCellTypesArray()))

    @property
    def points(self) -> np.ndarray:
        explicit = self.data if self.data.IsA("vtkPointSet") else self._listed
        return vtk_to_numpy(explicit.GetPoints().GetData())

    @cached_property
    def cells(self) -> Cells:
        if not self.data.GetNumberOfCells():
            return Cells.of([], [])
        return Cells.from_vtk(self._listed.GetCells())

    @cached_property
    def shown(self) -> np.ndarray:
        """The cells that ParaView draws: a cell is hidden by its own flag or by a corner's."""
        corners, counts = self.cells
        shown = ~self._flagged_cells(_HIDDEN_CELL)
        if (hidden := self._hidden_points).any():
            shown[np.repeat(np.arange(len(counts)), counts)[hidden[corners]]] = False
        return shown

    @property
    def faces(self) -> np.ndarray:
        """The shown cells that have an area."""
        kinds = np.flatnonzero(np.bincount(self._types)).tolist()
        return self.shown & np.isin(self._types, [kind for kind in kinds if _dimension(kind) == 2])

    @property
    def hidden_points(self) -> np.ndarray:
        """By their own flag, or because all their cells are hidden."""
        if not self._flagged_cells(_HIDDEN_CELL).any():
            return self._hidden_points
        unshown = (self.cells_at_points(~self.shown) > 0) & (self.cells_at_points(self.shown) == 0)
        return self._hidden_points | unshown

    @property
    def own_points(self) -> np.ndarray:
        """Those that are no copies of another rank's."""
        return ~_flagged(self.data.GetPointData(), _COPY, self.size)

    @property
    def own_cells(self) -> np.ndarray:
        return ~self._flagged_cells(_COPY)

    def cells_at_points(self, chosen: np.ndarray) -> np.ndarray:
        """How many of the chosen cells meet at each point."""
        return np.bincount(self.cells.only(chosen).corners, minlength=self.size)

    def triangles(self) -> np.ndarray:
        data = self.data
        plain = not (data.GetPointData().HasArray(_GHOSTS) or data.GetCellData().HasArray(_GHOSTS))
        if not data.GetNumberOfCells():
            return np.empty((0, 3), int)
        if plain and data.IsA("vtkPolyData") and not data.GetNumberOfStrips():
            return triangulated(self.points, Cells.from_vtk(data.GetPolys()))
        faces, loops = self.faces, np.isin(self._types, _LOOPS)
        ours = triangulated(self.points, self.cells.only(faces & loops))
        return np.concatenate([ours, self._split_by_vtk(faces & ~loops)])

    def _split_by_vtk(self, chosen: np.ndarray) -> np.ndarray:
        """Strips, pixels and curved cells."""
        if not chosen.any():
            return np.empty((0, 3), int)
        grid = vtkUnstructuredGrid()
        grid.SetPoints(self._listed.GetPoints())
        grid.SetCells(
            numpy_to_vtk(self._types[chosen], deep=True), self.cells.only(chosen).to_vtk()
        )
        split = _run(vtkDataSetTriangleFilter(), grid)
        return Cells.from_vtk(split.GetCells()).corners.reshape(-1, 3)

    @cached_property
    def _listed(self) -> Any:
        """The same points and cells in the same order, listed explicitly, without arrays."""
        bare = self.data.NewInstance()
        bare.CopyStructure(self.data)
        for arrays in bare.GetPointData(), bare.GetCellData():
            arrays.RemoveArray(_GHOSTS)  # a grid's structure includes what it hides
        return bare if bare.IsA("vtkUnstructuredGrid") else _run(vtkAppendFilter(), bare)

    @cached_property
    def _types(self) -> np.ndarray:
        renamed = (vtkVersion.GetVTKMajorVersion(), vtkVersion.GetVTKMinorVersion()) >= (9, 6)
        types = self._listed.GetCellTypes() if renamed else self._listed.GetCellTypesArray()
        return numbers(types).astype(np.uint8)

    @property
    def _hidden_points(self) -> np.ndarray:
        return _flagged(self.data.GetPointData(), vtkDataSetAttributes.HIDDENPOINT, self.size)

    def _flagged_cells(self, flags: int) -> np.ndarray:
        return _flagged(self.data.GetCellData(), flags, self.data.GetNumberOfCells())


def numbers(array: Any) -> np.ndarray:
    """Through a copy in doubles, because bit arrays and implicit arrays have no NumPy view."""
    doubles = vtkDoubleArray()
    doubles.DeepCopy(array)
    return vtk_to_numpy(doubles)


def exact_numbers(array: Any) -> np.ndarray:
    """For labels. Whole numbers of 64 bits keep their type, since doubles would merge long ids."""
    if array.HasStandardMemoryLayout() and array.GetDataTypeSize() == 8:
        return vtk_to_numpy(array).copy()
    return numbers(array)


def _flagged(arrays: Any, flags: int, count: int) -> np.ndarray:
    ghosts = arrays.GetArray(_GHOSTS)
    return np.zeros(count, bool) if ghosts is None else numbers(ghosts).astype(int) & flags > 0


def _dimension(cell_type: int) -> int:
    cell = vtkGenericCell()
    cell.SetCellType(int(cell_type))
    return cell.GetCellDimension()


def _run(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()

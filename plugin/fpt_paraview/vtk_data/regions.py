"""The regions that the values of an array mark on a surface."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

from fpt_core import InputError

from ..cache import Pool
from ..panels.declaration import ArrayName
from .block import Block, exact_numbers, numbers
from .from_vtk import blocks_of


@dataclass(frozen=True)
class Regions:
    """A list of marks, each of which gives some of a point's area to a label. NaN is no label."""

    name: str
    size: int
    points: np.ndarray
    labels: np.ndarray
    weights: np.ndarray
    exact: bool  # the weights are true areas, as they are for faces

    @property
    def values(self) -> np.ndarray:
        return np.unique(self.labels[~np.isnan(self.labels)])

    def inside(self, value: float) -> np.ndarray:
        """The share of each point's area; NaN where only a copy of the point has marks."""
        part = np.bincount(self.points, self.weights * (self.labels == value), self.size)
        return part / np.where(self.point_weights > 0, self.point_weights, np.nan)

    @cached_property
    def point_weights(self) -> np.ndarray:
        return np.bincount(self.points, self.weights, self.size)

    def area(self, value: float) -> float | None:
        return float(self.weights[self.labels == value].sum()) if self.exact else None


def read_regions(data: Any, array: ArrayName, pool: Pool) -> Regions:
    """Over all blocks and ranks, with the points numbered in that order."""
    blocks = list(map(Block, blocks_of(data)))
    sizes, found = pool([b.size for b in blocks]), pool([_marks(b, array) for b in blocks])
    starts = np.cumsum([0, *sizes])
    marks = [(start + m[0], *m[1:]) for start, m in zip(starts, found, strict=False) if m]
    if not marks:
        raise InputError(
            f"The input has no numeric array '{array.name}' with one component. Choose another "
            "Region Array."
        )
    points, labels, weights, exact = zip(*marks, strict=True)
    joined = np.concatenate(points), np.concatenate(labels), np.concatenate(weights)
    return Regions(array.name, int(starts[-1]), *joined, all(exact))


def _marks(block: Block, array: ArrayName) -> tuple[Any, Any, Any, bool] | None:
    on_points = block.data.GetPointData().GetArray(array.name)
    on_cells = block.data.GetCellData().GetArray(array.name)
    chosen = on_cells if on_cells and (array.on_cells or not on_points) else on_points
    if chosen is None or chosen.GetNumberOfComponents() > 1:
        return None
    if chosen is on_points:
        return np.arange(block.size), exact_numbers(chosen), np.ones(block.size), False
    meshed = bool(block.faces.any())
    counted = (block.faces if meshed else block.shown) & block.own_cells
    corners, counts = block.cells.only(counted)
    areas = _cell_areas(block)[counted] if meshed else counts
    labels = exact_numbers(chosen)[counted]
    return corners, np.repeat(labels, counts), np.repeat(areas / counts, counts), meshed


def _cell_areas(block: Block) -> np.ndarray:
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(block.data)
    sizes.Update()
    return numbers(sizes.GetOutput().GetCellData().GetArray("Area"))

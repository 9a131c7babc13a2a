"""A mesh or a cloud with all of its arrays, which a fit carries over to its own points."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fpt_core import InputError

from .block import Block, exact_numbers, numbers
from .from_vtk import cell_means, lowest_labels, shown_points

MOST_LABELS = 32  # whole numbers in an array that names regions; more are ids or counts
_NOT_CARRIED = ("Normals", "vtkGhostType", "EndOfData", "Hole", "Junction", "DoubtfulJoin")


@dataclass(frozen=True)
class Measured:
    points: np.ndarray
    triangles: np.ndarray
    arrays: dict[str, np.ndarray]  # at the points; those that name regions hold integers
    shares: dict[tuple[str, int], np.ndarray]  # by array and label: how much each point is in it


def from_block(data: Any, use_cells: bool) -> Measured:
    block = Block(data)
    if block.is_volume(use_cells):
        raise InputError(
            "The input is a volume but no image. Apply Fit Surface to the label volume itself, or "
            "apply Extract Surface first."
        )
    arrays, shares = {}, {}
    for on_cells, holder in enumerate((data.GetPointData(), data.GetCellData())):  # cells win
        for array in filter(None, map(holder.GetArray, range(holder.GetNumberOfArrays()))):
            name, values = array.GetName(), numbers(array)
            if not name or name in _NOT_CARRIED or array is holder.GetNormals():
                continue
            if np.abs(np.nan_to_num(values)).max(initial=0) > 2**53:
                values = exact_numbers(array)
            labels = _labels_in(values)
            if labels is None:
                arrays[name] = cell_means(block, values) if on_cells else values.copy()
                continue
            at_points = lowest_labels(block, values) if on_cells else np.nan_to_num(values)
            arrays[name] = at_points.astype(np.int64)
            for label in labels:
                marks = 1.0 * (values == label)
                shares[name, label] = cell_means(block, marks) if on_cells else marks
    triangles = block.triangles() if use_cells else np.empty((0, 3), int)
    points = block.points if len(triangles) else shown_points(block)
    return Measured(points.astype(float), triangles, arrays, shares)


def _labels_in(values: np.ndarray) -> list[int] | None:
    found = np.unique(np.nan_to_num(values)) if values.ndim == 1 else None
    if (
        found is None
        or len(found) > MOST_LABELS + 1
        or (found % 1).any()
        or np.abs(found).max(initial=0) >= (2**53 if values.dtype.kind == "f" else 2**63)
    ):
        return None
    return [int(label) for label in found if label]


def joined(parts: list[Measured]) -> Measured:
    """An array that some parts lack is dropped, unless it names regions."""
    starts = np.cumsum([0] + [len(part.points) for part in parts])
    arrays = {}
    for name, one in {name: v for part in parts for name, v in part.arrays.items()}.items():
        found = [part.arrays.get(name) for part in parts]
        if one.dtype.kind == "i" or all(
            v is not None and v.shape[1:] == one.shape[1:] for v in found
        ):
            arrays[name] = _filled(found, parts)
    keys = {
        key: None
        for part in parts
        for key in part.shares
        if arrays.get(key[0], starts).dtype.kind == "i"
    }
    return Measured(
        np.concatenate([part.points for part in parts]),
        np.concatenate(
            [part.triangles + start for part, start in zip(parts, starts, strict=False)]
        ),
        arrays,
        {key: _filled([part.shares.get(key) for part in parts], parts) for key in keys},
    )


def _filled(found: list[np.ndarray | None], parts: list[Measured]) -> np.ndarray:
    blanks = (np.zeros(len(part.points), np.int64) for part in parts)
    return np.concatenate(
        [blank if v is None else v for v, blank in zip(found, blanks, strict=True)]
    )

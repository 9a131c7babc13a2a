"""What is known of how the data was measured. It travels in field arrays, and into saved files.

A filter such as Transform keeps field arrays while it scales the points, which would leave the
unit wrong. So the data's size is noted beside them, and compared before they are believed.
"""

from typing import Any, NamedTuple

import numpy as np

from ..cache import Pool
from .block import numbers
from .from_vtk import blocks_of
from .to_vtk import add_field_array

ARRAYS = "LengthUnit|ShapeUncertainty|VoxelSize|VoxelSizeGiven|VolumeCenter|MeasuredSize"
SAME = 0.02  # of the size; smoothing changes it by less
# Cutting a part out changes the size too, though seldom by as much as a change of unit does.
PART = (1 / 200, 2)


class Provenance(NamedTuple):
    unit: str = ""  # of the coordinates
    uncertainty: float = 0.0
    voxel: np.ndarray | None = None  # if the data is a volume, or was fitted to one
    voxel_given: bool = False  # by the user, and not by a header
    centre: np.ndarray | None = None  # of that volume
    scale: float = 1.0  # by which the points were multiplied since all this was noted

    def write(self, data: Any, points: np.ndarray | None = None) -> None:
        named = {
            "LengthUnit": self.unit or None,
            "ShapeUncertainty": self.uncertainty or None,
            "VoxelSize": self.voxel,
            "VoxelSizeGiven": 1.0 if self.voxel_given else None,
            "VolumeCenter": self.centre,
        }
        if points is not None and any(value is not None for value in named.values()):
            named["MeasuredSize"] = _size(points, list)
        for name, value in named.items():
            if value is not None:
                add_field_array(data, name, value)


def provenance_of(data: Any, points: np.ndarray | None = None, pool: Pool = list) -> Provenance:
    """Under MPI, the arrays may be on one rank only. After a scaling, the unit is not known."""
    holders = [each.GetFieldData() for each in [data, *blocks_of(data)]]

    def value(name: str) -> Any:
        arrays = [a for h in holders if (a := h.GetAbstractArray(name)) and a.GetNumberOfValues()]
        found = [a.GetValue(0) if a.IsA("vtkStringArray") else numbers(a) for a in arrays[:1]]
        return next(iter(pool(found)), None)

    unit, uncertainty, voxel, given, centre, size = map(value, ARRAYS.split("|"))
    scale = 1.0
    if size is not None and size[1] and points is not None:
        count, ratio = _size(points, pool) / size
        low, high = (1 - SAME, 1 + SAME) if count == 1 else PART
        scale = 1.0 if low < ratio < high else float(ratio)
    uncertainty = 0.0 if uncertainty is None else scale * float(uncertainty[0])
    if scale != 1:
        return Provenance(uncertainty=uncertainty, scale=scale)
    return Provenance(
        unit if isinstance(unit, str) else "", uncertainty, voxel, given is not None, centre
    )


def _size(points: np.ndarray, pool: Pool) -> np.ndarray:
    """The number of points, and their root mean square distance from their centre."""
    own = points[np.isfinite(points).all(axis=1)].astype(float)
    count = sum(pool([len(own)]))
    centre = np.sum(pool([own.sum(axis=0)]), axis=0) / max(count, 1)
    return np.array([count, np.sqrt(sum(pool([np.sum((own - centre) ** 2)])) / max(count, 1))])

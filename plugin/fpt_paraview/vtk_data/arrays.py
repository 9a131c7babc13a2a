"""The two plain values that pass between VTK and the numerics."""

from dataclasses import dataclass, field

import numpy as np

from fpt_core.host import Warnings


@dataclass(frozen=True)
class SurfaceArrays:
    """A filter's input, or this rank's part of it. The arrays are copies that VTK cannot change."""

    points: np.ndarray  # (n, 3)
    triangles: np.ndarray | None  # (t, 3)
    normals: np.ndarray | None  # (n, 3)
    fields: dict[str, np.ndarray]  # (n,) or (n, components), by the property that chose them
    # Under MPI, for the fields on which a point's copies may differ: how much each one counts.
    weights: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass
class Result:
    """A filter's answer. The first of the point arrays, if any, colours the output."""

    point_arrays: dict[str, np.ndarray] = field(default_factory=dict)  # one row per input point
    field_arrays: dict[str, np.ndarray | float | str] = field(default_factory=dict)
    warnings: Warnings = field(default_factory=list)
    columns: dict[str, np.ndarray] = field(default_factory=dict)  # of a table
    paths: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)  # points, times
    triangles: np.ndarray | None = None  # to replace the input's cells
    points: np.ndarray | None = None  # to replace the input's points; the point arrays are theirs

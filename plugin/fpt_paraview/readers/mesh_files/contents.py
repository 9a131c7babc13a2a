"""What a mesh file holds, whatever its format."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fpt_core.host import Warnings, warning

from ...vtk_data.cell_list import Cells
from ..refusals import damaged, empty

MOST_PARTS = 500  # each named part costs a byte for every cell, and a row in ParaView's lists


@dataclass(frozen=True)
class MeshFile:
    points: np.ndarray  # (n, 3) float64
    faces: Cells
    lines: Cells = field(default_factory=lambda: Cells.of([], []))
    point_arrays: dict[str, np.ndarray] = field(default_factory=dict)
    cell_arrays: dict[str, np.ndarray] = field(default_factory=dict)  # the lines, then the faces
    warnings: Warnings = field(default_factory=list)

    def __post_init__(self) -> None:
        if not len(self.points):
            raise empty()
        for corners, _ in self.faces, self.lines:
            if ((corners < 0) | (corners >= len(self.points))).any():
                raise damaged("a face uses a point that is not there")


def part_masks(
    parts: Mapping[str, list[int]], run_of_cell: np.ndarray, warnings: Warnings
) -> dict[str, np.ndarray]:
    """For each name, 1 on the cells of the runs that it lists, and 0 on the others."""
    if len(parts) > MOST_PARTS:
        warnings += warning(
            "many-parts",
            f"only the first {MOST_PARTS} of its {len(parts):,} named parts became arrays. To use "
            "a later one as a target, export the file with fewer parts.",
        )
    kept = list(parts)[:MOST_PARTS]
    return {name: np.isin(run_of_cell, parts[name]).astype(np.uint8) for name in kept}

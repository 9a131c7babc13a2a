"""What each way of fitting hands on."""

from dataclasses import dataclass, field, replace

from ..base.arrays import Array, marked
from ..errors import Warnings
from .measurements import Fit


@dataclass(frozen=True)
class Outcome:
    fit: Fit
    kind: str  # "solid", "membrane", or "surface" for data that was a sheet already
    account: str  # what the input was taken for, in words
    sources: Array  # for each measurement, the input point or the voxel's flat index
    narrowest: float = 0.0  # the width of neck below which the data says too little
    uncertainty: float = 0.0  # how far the true surface may lie from the fit
    warnings: Warnings = field(default_factory=list)
    beside: Array | None = None  # for each measurement, the voxel outside the label that it touches
    doubtful: Array | None = None  # marks the points at which the fit may have made a false join
    cut_off: Array | None = None  # marks the points at the edge of the data

    def joined_at(self, measurements: Array) -> "Outcome":
        """With a doubtful join at the marked measurements."""
        return replace(self, doubtful=marked(self.fit.owners[measurements], self.fit.mesh.size))

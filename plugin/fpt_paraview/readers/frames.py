"""The frames of a time series that share one table."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fpt_core import InputError
from fpt_core.host import FEWEST

from .point_files import PointFile
from .refusals import naming

# Headings, without their spaces and signs, from the most telling to the least.
_HEADINGS = (
    r"(.*frame|time(point|step)|step)s?(id|index|idx|no|nr|num|number)?|time(id|index|idx)",
    r"(time(stamp)?|(pos|position|centroid)?t)(in)?([mnuµ]?s|sec|seconds|min|minutes|h|hours)?",
)
# Localisation microscopy numbers its frames too, but finds only tens of molecules in each, and
# all of them together make the surface. A frame with this many points can be a surface alone.
WHOLE_FRAME = 200


def may_have_frames(path: Path) -> bool:
    """From the top of the file, which spares every MPI rank from reading all of a large cloud."""
    with naming(path), path.open("rb") as file:
        top = file.read(2**16).replace(b"\0", b"").decode("ascii", "ignore")
    words = {_bare(word) for word in re.split(r"[\s,;|(\[]", top)}
    return any(re.fullmatch(heading, word) for heading in _HEADINGS for word in words)


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


@dataclass(frozen=True)
class Frames:
    file: PointFile
    column: str
    times: np.ndarray  # the distinct values of the column, in order
    typical_size: float  # the median number of points in a frame

    @classmethod
    def of(cls, file: PointFile) -> "Frames | None":
        """None if no column tells the time."""
        for heading in _HEADINGS:
            for name, values in file.arrays.items():
                numeric = values.ndim == 1 and values.dtype != object
                if re.fullmatch(heading, _bare(name)) and numeric and np.isfinite(values).any():
                    times, sizes = np.unique(values[np.isfinite(values)], return_counts=True)
                    return cls(file, name, times, float(np.median(sizes)))
        return None

    @classmethod
    def required(cls, file: PointFile, path: Path) -> "Frames":
        if frames := cls.of(file):
            return frames
        raise InputError(
            f"{path.name}: no column of numbers tells the frames apart. Head one 'frame' or 'time'."
        )

    @property
    def may_be_series(self) -> bool:
        return len(self.times) > 1 and self.typical_size >= FEWEST

    @property
    def is_series(self) -> bool:
        return len(self.times) > 1 and self.typical_size >= WHOLE_FRAME

    def step_at(self, time: float) -> int:
        """The last frame that has begun by then, or else the first."""
        return max(int(np.searchsorted(self.times, time, side="right")) - 1, 0)

    def only(self, time: float) -> PointFile:
        file, rows = self.file, self.file.arrays[self.column] == time
        if not rows.any():
            nearest = self.times[np.abs(self.times - time).argmin()]
            raise InputError(f"There is no frame {time:.15g}: {self}. The nearest is {nearest}.")
        normals = None if file.normals is None else file.normals[rows]
        arrays = {name: values[rows] for name, values in file.arrays.items()}
        return replace(file, points=file.points[rows], normals=normals, arrays=arrays)

    def __str__(self) -> str:
        first, last = self.times[[0, -1]]
        return f"the column '{self.column}' has {len(self.times):,} frames, {first:g} to {last:g}"

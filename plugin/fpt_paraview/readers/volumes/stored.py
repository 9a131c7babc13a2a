"""What a volume file holds, as its header describes it, before any voxel is read."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

import numpy as np

from fpt_core import InputError
from fpt_core.host import require_memory

CHUNK = 1 << 24  # bytes read at a time


class Part(NamedTuple):
    """Which part of a file to read. The fields are the reader's properties, in their order."""

    dataset: str = ""
    level: int = 0
    channel: int = -1
    time: int = -1
    start: tuple[float, ...] = (0, 0, 0)
    size: tuple[float, ...] = (0, 0, 0)


@dataclass
class Stored:
    data: Any  # has a shape and a dtype, and reads what slices ask for
    axes: str  # a letter for each of its axes: x, y, z, t for time, or c for channels
    size: Any = (0, 0, 0)  # of a voxel along x, y and z; 0 if it is not known
    units: tuple[str, ...] = ("", "", "")  # of those, as the file spells them
    origin: Any = (0, 0, 0)  # the first voxel's centre
    direction: np.ndarray = field(default_factory=lambda: np.eye(3))  # a column for each axis
    levels: int = 1  # of resolution
    decoded: Callable[[np.ndarray], np.ndarray] = np.asarray  # from what is stored to its meaning

    def oriented(self, steps: np.ndarray, origin: Any) -> "Stored":
        """The columns of `steps` lead from one voxel to the next."""
        self.size, self.origin = np.linalg.norm(steps, axis=0), origin
        self.direction = steps / self.size if self.size.min() > 0 else np.eye(3)
        return self


class Whole(NamedTuple):
    """An array that can only be read all at once."""

    shape: tuple[int, ...]
    dtype: np.dtype
    load: Callable[[], np.ndarray]

    def __getitem__(self, part: Any) -> Any:
        require_room(self.shape, self.dtype, "Save a part of it, or save it as HDF5 or Zarr.")
        return self.load().reshape(self.shape)[part]


def require_room(shape: tuple[int, ...], dtype: np.dtype, remedy: str) -> None:
    """For the voxels and one copy, which is checked before a compressed file can unfold."""
    job = f"a volume of {' × '.join(map(str, shape[::-1]))} voxels"
    require_memory(2 * math.prod(map(float, shape)) * dtype.itemsize, job, remedy)


def in_stream(file: IO[bytes] | Any, shape: tuple[int, ...], dtype: np.dtype) -> Whole:
    """The next bytes of a compressed file. Whatever follows them is never unpacked."""

    def load() -> np.ndarray:
        target = np.empty(math.prod(shape) * dtype.itemsize, np.uint8)
        for start in range(0, len(target), CHUNK):
            part = target[start : start + CHUNK]
            if len(block := file.read(len(part))) < len(part):
                raise ValueError("it ends early")
            part[:] = np.frombuffer(block, np.uint8)
        return target.view(dtype)

    return Whole(shape, dtype, load)


def in_file(file: IO[bytes], shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """The next bytes of a plain file, of which only those that are asked for are read."""
    start = file.tell()
    if min(shape) < 1 or file.seek(0, 2) < start + math.prod(shape) * dtype.itemsize:
        raise ValueError("it ends early")
    return np.memmap(file, dtype, "r", start, shape)


def chosen_name(names: list[str], wanted: str) -> str:
    """One of the volumes in a file that can hold many."""
    if (wanted := wanted.strip("/")) in names or (len(names) == 1 and not wanted):
        return wanted or names[0]
    if not names:
        raise InputError("it holds no array with three axes. Save the labels as one.")
    listed = ", ".join(map(repr, names[:12])) + ", ..." * (len(names) > 12)
    raise InputError(f"it holds {listed}. Choose one of these with Dataset (--dataset).")

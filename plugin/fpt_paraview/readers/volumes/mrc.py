"""MRC2014, with the habits of IMOD. A gzipped file is read as a stream."""

import gzip
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from fpt_core import InputError

from .stored import Part, Stored, in_file, in_stream

# By the header's mode. Bytes are signed by the standard, but labels above 127 are meant as such.
_TYPES = {0: "u1", 1: "i2", 2: "f4", 6: "u2", 12: "f2"}
_UNUSABLE = {3: "complex numbers", 4: "complex numbers", 16: "colours", 101: "four-bit numbers"}
_IMOD, _SIGNED_BYTES = 1146047817, 1  # its stamp, and the first of its flags
_STACKS = range(401, 631)  # the space groups of a file that holds several volumes


def open_mrc(path: Path, part: Part, opened: ExitStack) -> Stored:
    packed = path.suffix.lower() == ".gz"
    file: Any = opened.enter_context((gzip.open if packed else open)(path, "rb"))
    if len(header := file.read(1024)) < 1024:
        raise ValueError("it ends early")
    # Old files lack the stamp that tells the order of bytes, but only one gives small numbers.
    order = min("<>", key=lambda order: int(np.frombuffer(header, f"{order}u4", 4).max()))
    words, reals = (np.frombuffer(header, order + kind).tolist() for kind in ("i4", "f4"))
    counts, mode, starts, along, extended = words[:3], words[3], words[4:7], words[16:19], words[23]
    if mode in _UNUSABLE:
        raise InputError(f"it holds {_UNUSABLE[mode]}. Save the labels as bytes or integers.")
    if mode not in _TYPES or min(counts) < 1 or extended < 0:
        raise ValueError("its header is not that of a volume")
    file.seek(1024 + extended)
    along = np.subtract(along, 1) if sorted(along) == [1, 2, 3] else np.arange(3)
    shape, axes = tuple(counts[::-1]), "".join("xyz"[axis] for axis in along[::-1])
    if words[22] in _STACKS and words[9] > 0 and counts[2] % words[9] == 0:
        shape, axes = (counts[2] // words[9], words[9], *shape[1:]), f"t{axes}"
    data = (in_stream if packed else in_file)(file, shape, np.dtype(order + _TYPES[mode]))
    size = np.divide(reals[10:13], np.maximum(words[7:10], 1), dtype=np.float32).astype(float)
    # Programs set either the origin or the number of the first voxel.
    origin = reals[49:52] if any(reals[49:52]) else np.array(starts)[np.argsort(along)] * size
    stored = Stored(data, axes, size, ("Å",) * 3, origin)
    if mode == 0 and words[38] == _IMOD and words[39] & _SIGNED_BYTES:
        stored.decoded = _from_imod
    return stored


def _from_imod(values: np.ndarray) -> np.ndarray:
    """IMOD stores 0 as −128. Another program may have kept its flag, and written plain labels."""
    return values ^ np.uint8(128) if values.max() >= 128 else values

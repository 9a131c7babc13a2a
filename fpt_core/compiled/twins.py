"""Every compiled kernel. Its NumPy twin, of the same name, says what it computes."""

from ..statistics import walking
from .fitting import fit_rows, principal_frames
from .jit import kernel
from .search import bounding_boxes, connected, nearest
from .sparse import strong_part
from .wrapping import fans

__all__ = [
    "bounding_boxes",
    "connected",
    "fans",
    "fit_rows",
    "nearest",
    "principal_frames",
    "strong_part",
    "walk",
]

walk = kernel(walking.walk.__wrapped__)  # type: ignore[attr-defined]

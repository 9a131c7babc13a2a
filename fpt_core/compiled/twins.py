"""Every compiled kernel. Its NumPy twin, of the same name, says what it computes."""

from ..statistics import walking
from .fitting import fit_rows, principal_frames
from .jit import kernel
from .search import bounding_boxes, connected, mixed, nearest
from .sparse import copy_rows, multiply, strong_part, sweep
from .wrapping import fans

__all__ = [
    "bounding_boxes", "connected", "copy_rows", "fans", "fit_rows", "mixed", "multiply",
    "nearest", "principal_frames", "strong_part", "sweep", "walk",
]  # fmt: skip

walk = kernel(walking.walk.__wrapped__)  # type: ignore[attr-defined]

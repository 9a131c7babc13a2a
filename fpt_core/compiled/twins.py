"""Every compiled kernel. Its NumPy twin, of the same name, says what it computes."""

# ruff: noqa: F401
from ..statistics import walking
from .fitting import fit_rows, solve_normal
from .frames import principal_frames
from .jit import kernel
from .search import bounding_boxes, connected, mixed, nearest
from .sparse import copy_rows, direct_interpolation, multiply, strong_links, strong_part, sweep
from .wrapping import fans

walk = kernel(walking.walk.__wrapped__)  # type: ignore[attr-defined]

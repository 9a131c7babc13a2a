"""The walk of one particle, compiled from the same source that runs without numba."""

from ..base.jit import inline_helpers, kernel
from . import walking

inline_helpers(walking)
walk = kernel(walking.walk.__wrapped__)  # type: ignore[attr-defined]

"""The walk of one particle, compiled from the same source that runs without numba."""

from ..jit import kernel
from . import walking

walk = kernel(walking.walk.__wrapped__)  # type: ignore[attr-defined]

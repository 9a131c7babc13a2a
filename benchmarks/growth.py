"""Shows that the fit's cost follows the labelled surface, and not the volume.

Usage: python -m benchmarks.growth
"""

import tracemalloc
from collections.abc import Iterator

import numpy as np

import fpt_core as fpt
from fpt_core.host import insist_on_kernels

from .common import table, timed


def ball(radius: float, width: int) -> np.ndarray:
    x = (np.arange(width, dtype=np.float32) - width / 2 + 0.3) ** 2
    return (x[:, None, None] + x[:, None] + x < radius**2).view(np.uint8)


def rows() -> Iterator[list[str]]:
    volumes = {
        "A ball of radius 50": lambda: ball(50, 110),
        "The same in 100 times the volume": lambda: ball(50, 510),
        "Ten times the area": lambda: ball(158, 330),
        "1,000 balls of radius 5": lambda: np.tile(ball(5, 16), (10, 10, 10)),
    }
    for name, make in volumes.items():
        seconds, fitted = timed(fpt.fit_labels, labels := make())
        tracemalloc.start()
        fpt.fit_labels(labels)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [name, f"{len(fitted.points):,}", f"{seconds:.2f}", f"{peak / 1e6:.0f} MB"]


if __name__ == "__main__":
    insist_on_kernels()
    table("Fitting labels", ["Labels", "Fitted points", "Seconds", "Peak memory"], rows())

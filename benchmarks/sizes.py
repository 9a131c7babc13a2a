"""The largest jobs and the smallest, each in a new process. Prints tables of docs/performance.md.

Usage: python -m benchmarks.sizes
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from tests.core import known
from tests.core.voxelised import ball, contour, scan

from .common import table, timed

# Nothing but the job is imported, so the time and the memory are the job's.
JOB = """
import re, sys, time
import numpy as np
import fpt_core as fpt

file, seconds = np.load(sys.argv[1]), []
surface = {name: file[name] for name in file}
for _ in range(int(sys.argv[2])):
    start = time.perf_counter()
    passage = fpt.FirstPassage(fpt.Surface(**surface), fpt.Plane((0, 0, 0.1), (0, 0, 1)))
    passage.mean_time(), passage.report
    seconds.append(time.perf_counter() - start)
    del passage
print(np.median(seconds), re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def even_cloud(count: int) -> dict:
    return {"points": known.sphere(count)}


def noisy_mesh(count: int) -> dict:
    even = known.sphere(count)
    return {"points": known.noisy(even, 0.1), "triangles": known.hull(even)}


def stepped_mesh(count: int) -> dict:
    points, triangles = contour(*scan(ball, np.sqrt(6 * np.pi / count), reach=1.02))
    return {"points": points, "triangles": triangles}


def run(file: Path, repeats: int = 1, **variables: str) -> tuple[float, float]:
    """The job's median time, and the peak resident memory in GB."""
    command = [sys.executable, "-c", JOB, file, str(repeats)]
    seconds, peak = subprocess.check_output(command, env=os.environ | variables).split()
    return float(seconds), int(peak) * 1024 / 1e9


def million(file: Path) -> Iterator[list]:
    for surface in (even_cloud, noisy_mesh, stepped_mesh):
        np.savez(file, **surface(100_000))
        small, _ = run(file, 15)
        np.savez(file, **surface(1_000_000))
        large, peak = run(file, 5)
        name = surface.__name__.replace("_", " ").capitalize()
        yield [name, f"{small:.2f}", f"{large:.1f}", f"{large / small:.1f}", f"{peak:.2f} GB"]


def start_up(file: Path) -> Iterator[list]:
    np.savez(file, **noisy_mesh(7000))
    cases = {
        "Without numba": {"FPT_NO_NUMBA": "1"},
        "Warm cache": {},
        "Empty cache": {"NUMBA_CACHE_DIR": str(file.with_name("empty"))},
    }
    # In turns, so that a slow spell of the machine falls on all of them.
    turn = [partial(run, file, **variables) for variables in cases.values()]
    seconds = np.min([[timed(job, repeats=1)[0] for job in turn] for _ in range(9)], axis=0)
    for name, taken in zip(cases, seconds, strict=True):
        yield [name, f"{taken:.2f}", f"{taken / seconds[0]:.2f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "surface.npz")
        header = ["Surface", "100,000 points, s", "A million, s", "Growth", "Peak memory"]
        table("A million points", header, million(file))
        table("A small job", ["", "Seconds", "Ratio"], start_up(file))

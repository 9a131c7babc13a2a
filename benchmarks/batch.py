"""The wall time of `fpt batch` on many small meshes, from start to exit.

python benchmarks/batch.py [FILES] [POINTS]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from fpt_core import shapes

FILES, POINTS = [*map(int, sys.argv[1:]), *(300, 1000)[len(sys.argv) - 1 :]]


def write_spine(path, seed):
    neck = np.random.default_rng(seed).uniform(0.15, 0.3)
    mesh = shapes.sample("spine", POINTS, triangles=True, jitter=0.5, seed=seed, neck_radius=neck)
    with path.open("w") as file:
        np.savetxt(file, mesh.points, "v %.9g %.9g %.9g")
        np.savetxt(file, mesh.triangles + 1, "f %d %d %d")


def seconds(files, table):
    command = [sys.executable, "-m", "fpt_paraview.command", "batch", *files, "--open-edges"]
    start = time.perf_counter()
    subprocess.run([*command, "-o", table], check=True, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as name:
    files = [Path(name, f"{seed}.obj") for seed in range(FILES)]
    for seed, file in enumerate(files):
        write_spine(file, seed)
    seconds(files[:1], Path(name, "first.csv"))  # compiles the kernels, if that is still to do
    print(f"{FILES} meshes of {POINTS:,} points: {seconds(files, Path(name, 'all.csv')):.1f} s")

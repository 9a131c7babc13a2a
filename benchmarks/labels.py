"""From labels to a time beside the quick way, how the fit's cost grows, and other large inputs.

Usage: python -m benchmarks.labels [VOLUME:LABEL[,LABEL] ...]
"""

import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from vtkmodules.vtkIOGeometry import vtkOBJReader

import fpt_core as fpt
from fpt_core import shapes
from fpt_core.host import insist_on_kernels
from fpt_paraview.readers.formats import read
from fpt_paraview.readers.mesh_files import read_mesh_file
from fpt_paraview.vtk_data.volumes import from_image
from tests.core import known

from .common import solve, table, timed
from .peers import quick_time


def ball(radius: float, width: int) -> np.ndarray:
    x = (np.arange(width, dtype=np.float32) - width / 2 + 0.3) ** 2
    return (x[:, None, None] + x[:, None] + x < radius**2).view(np.uint8)


def bands(points: np.ndarray) -> np.ndarray:
    """A target that any shape has: negative in a band across z every 80 voxels."""
    return np.cos(2 * np.pi * points[:, 2] / 80) + 0.95


def against_the_quick_way(given: list[str]) -> Iterator[list[str]]:
    def ours(labels: np.ndarray) -> None:
        fitted = fpt.fit_labels(labels)
        solve(fitted.points, fitted.triangles, fpt.LevelSet(bands(fitted.points)))

    volumes = {f"A ball of radius {r}": ball(r, 2 * r + 10) for r in (50, 160)}
    for name in given:
        path, _, label = name.rpartition(":")
        labels = from_image(read(Path(path))[0], None).labels
        volumes[Path(name).name] = np.isin(labels, list(map(int, label.split(",")))).view(np.uint8)
    for name, labels in volumes.items():
        labels = np.asfortranarray(labels)  # as VTK holds them
        mine, peer = timed(ours, labels)[0], timed(quick_time, labels, bands)[0]
        yield [name, f"{mine:.2f}", f"{peer:.2f}", f"{mine / peer:.2f}"]


def other_large_inputs() -> Iterator[list[str]]:
    def row(name: str, ours: Callable, against: str, peer: Callable) -> list[str]:
        mine, theirs = timed(ours)[0], timed(peer)[0]
        return [name, f"{mine:.2f}", against, f"{theirs:.2f}", f"{mine / theirs:.1f}"]

    small, large = known.sphere(10_000), known.sphere(100_000)
    centres = np.random.default_rng(0).permutation(known.sphere(1500))[:1000]
    yield row(
        "1,000 patches of 0.06 spacings on 10,000 points",
        lambda: solve(small, target=fpt.Patches(centres, 0.002)),
        "A plane on 100,000 points",
        lambda: solve(large),
    )
    mesh = shapes.sample("sphere", 400_000, triangles=True)
    with tempfile.NamedTemporaryFile("w", suffix=".obj") as file:
        np.savetxt(file, mesh.points, "v %.6f %.6f %.6f")
        np.savetxt(file, mesh.triangles + 1, "f %d %d %d")
        file.flush()

        def with_vtk() -> None:
            reader = vtkOBJReader()
            reader.SetFileName(file.name)
            reader.Update()

        ours = partial(read_mesh_file, Path(file.name))
        yield row("Reading an OBJ of 400,000 points", ours, "VTK's reader", with_vtk)


def growth() -> Iterator[list[str]]:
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
    header = ["Labels", "Ours, s", "Quick way, s", "Ratio"]
    table("From labels to a time", header, against_the_quick_way(sys.argv[1:]))
    table("Fitting labels", ["Labels", "Fitted points", "Seconds", "Peak memory"], growth())
    table("Other inputs", ["Job", "Seconds", "Against", "Seconds", "Ratio"], other_large_inputs())

"""Times against the true object, beside other ways to smooth. Prints docs/segmentation.md's tables.

Usage: python -m benchmarks.fitting [VOLUME LABEL]
"""

import argparse
import resource
from collections.abc import Iterator
from pathlib import Path

import mcubes
import numpy as np

import fpt_core as fpt
from fpt_paraview.readers.formats import read
from fpt_paraview.vtk_data.volumes import from_image
from tests.core import known
from tests.core.voxelised import Dumbbell, contour, scan, shell

from .common import table, timed

SEEDS = range(3)  # each shifts the grid
SOLIDS = {
    "Sphere, radius 25 voxels": (None, 0.04),
    "Sphere, slices 5 times thicker": (None, (0.03, 0.03, 0.15)),
    "Neck, radius 5 voxels": (0.15, 0.03),
    "Neck, radius 3 voxels": (0.15, 0.05),
    "Neck, slices 4 times thicker": (0.15, (0.03, 0.03, 0.12)),
    "Neck, radius 1 voxel (warned of)": (0.05, 0.05),
}


def constrained(labels, size, origin):
    points, triangles = mcubes.marching_cubes(mcubes.smooth(labels, method="constrained"), 0)
    return origin + points * size, triangles.astype(int)


def ours(*volume):
    fitted = fpt.fit_labels(*volume)
    return fitted.points, fitted.triangles


METHODS = {
    "Contour": contour,
    "Then windowed sinc": lambda *volume: contour(*volume, sinc_passes=20),
    "PyMCubes": constrained,
    "Fit Surface": ours,
}


def solids() -> Iterator[list]:
    for name, (neck, voxel) in SOLIDS.items():
        body, row = Dumbbell(neck), [name]
        volumes = [scan(body, voxel, seed=seed) for seed in SEEDS]
        for method in METHODS.values():
            runs = [timed(method, *volume, repeats=1) for volume in volumes]
            error = max(body.solve(*mesh)[1] for _, mesh in runs)
            row.append(f"{error:.1%}, {min(seconds for seconds, _ in runs):.2f} s")
        yield row


def sheets() -> Iterator[list]:
    def localisations(count, seed):
        random = np.random.default_rng(seed + 100)
        points = known.random_sphere(count, seed) + random.normal(
            0, [0.03, 0.03, 0.075], (count, 3)
        )
        return fpt.fit_surface(np.r_[points, random.uniform(-1.5, 1.5, (count // 50, 3))])

    cases = {
        "A membrane 3 voxels thick, radius 25": lambda s: fpt.fit_labels(
            *scan(shell(0.12), 0.04, seed=s)
        ),
        "Contour's mesh of the first sphere": lambda s: fpt.fit_surface(
            *contour(*scan(Dumbbell(), 0.04, seed=s))
        ),
        "10,000 localisations": lambda s: localisations(10_000, s),
        "100,000 localisations": lambda s: localisations(100_000, s),
    }
    for name, fit in cases.items():
        yield [name, f"{max(Dumbbell().error(fit(seed)) for seed in SEEDS):.1%}"]


def tomogram(path: Path, label: float) -> list:
    """First in the process, so that the peak memory is this job's."""

    def job():
        labels = from_image(read(path)[0], None).labels
        return labels, fpt.fit_labels(labels, label=label)

    seconds, (labels, fitted) = timed(job, repeats=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    counts = (
        f"{labels.nbytes / 1e6:.0f} MB",
        f"{np.sum(labels == label):,}",
        f"{len(fitted.points):,}",
    )
    return [*counts, f"{seconds:.0f}", f"{peak:.1f} GB"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volume", nargs="?", type=Path)
    parser.add_argument("label", nargs="?", type=float, default=1)
    given = parser.parse_args()
    if given.volume:
        header = ["Volume", "Labelled voxels", "Fitted points", "Seconds", "Peak memory"]
        table("A tomogram", header, [tomogram(given.volume, given.label)])
    table("Solids", ["Object", *METHODS], solids())
    table("Other inputs", ["Input", "Error"], sheets())

"""The error on each kind of data, at default settings. Prints the tables of docs/accuracy.md.

Usage: python -m benchmarks.accuracy [MESH ...]
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import trimesh

import fpt_core as fpt
from tests.core import known

from .common import distance, lowest_tenth, mesh_files, on_finer_mesh, read_mesh, table
from .peers import low_order_time

COUNT = 10_000


def warned(passage: fpt.FirstPassage) -> str:
    return "yes" if passage.report.warnings else ""


def spheres() -> Iterator[list]:
    even, dense, sparse = (
        known.sphere(COUNT),
        known.random_sphere(18_000),
        known.random_sphere(1800, 1),
    )
    lattice = np.mgrid[-32:33, -32:33, -32:33].reshape(3, -1).T - 0.13
    off = np.abs(np.linalg.norm(lattice, axis=1) - 28)
    clouds = {
        "Even": even,
        "Even, single precision": even.astype(np.float32),
        "Random": known.random_sphere(COUNT),
        "Scan lines, 5 times denser along": known.rings(40, 5)[:, [2, 0, 1]],
        "Random, with a tenfold jump in density": np.r_[
            dense[dense[:, 0] > 0], sparse[sparse[:, 0] < 0]
        ],
        **{f"Noise of {s} spacings": known.noisy(even, s) for s in (0.01, 0.1, 0.15, 0.3, 1)},
        **{f"Voxel centres, {w} thick": lattice[off < w / 2] / 28 for w in (1, 3)},
    }
    z = even[:, 2]
    jobs = [(name, x, known.PLANE, None, known.to_plane(x)) for name, x in clouds.items()]
    cap = fpt.LevelSet(z - known.CUT)
    jobs.append(
        (
            "Even, target given as marked points",
            even,
            fpt.Region(z < known.CUT),
            None,
            known.above_plane(z),
        )
    )
    for name, force in (("A barrier of 11 kT", 12), ("A drift of 12 D per spacing", -340)):
        exact = known.above_plane(z, force=lambda _, force=force: force)
        jobs.append((name, even, cap, fpt.Dynamics(potential=-force * z), exact))
    exact = known.above_plane(z, source=lambda z: 1000**z)
    jobs.append(("A diffusivity that varies 500-fold", even, cap, fpt.Dynamics(1000**-z), exact))
    for name, points, target, dynamics, exact in jobs:
        passage = known.solve(points, target, dynamics)
        error, estimate = (
            known.error(passage.mean_time(), exact),
            passage.error_estimate().max() / exact.max(),
        )
        yield [
            name,
            f"{error:.0e}",
            f"{estimate:.0e}",
            f"{passage.report.high_order_share:.0%}",
            warned(passage),
        ]


def refined() -> Iterator[list]:
    """Input that needs added points, or that misleads GMLS. The surfaces have 2,000 points."""
    x, centre, spacing = known.sphere(2000), np.array([0.36, 0.48, 0.8]), np.sqrt(4 * np.pi / 2000)
    cloud, jobs = fpt.Surface(x), []
    for size, name in ((1, "1 spacing"), (0.01, "0.01 spacings")):
        exact = known.to_cap(x, centre, size * spacing)
        jobs.append((f"A ball of {name}", cloud, fpt.Ball(centre, size * spacing), exact))
    exact = known.to_cap(x, centre, 0.001)
    jobs.append(("A patch of 0.013 spacings", cloud, fpt.Patches(centre, 0.001), exact))
    partly = fpt.Patches(centre, 0.001, reactivity=100)
    jobs.append(("The same, partly absorbing", cloud, partly, exact + 2 / 0.001 / 100))
    jobs.append(("A patch of 1 radian", cloud, fpt.Patches(centre, 1), known.to_cap(x, centre, 1)))
    centres = known.sphere(150)[::5]
    jobs.append(("30 patches of 0.06 spacings", cloud, fpt.Patches(centres, 0.005),
                 to_traps(x, centres, 0.005)))  # fmt: skip
    y, radius = known.graded_sphere(2000, 24, 0.01)
    jobs.append(("Rings that shrink to a small target", fpt.Surface(y, known.hull(y)),
                 fpt.Ball(known.UP, radius), known.to_cap(y, known.UP, radius)))  # fmt: skip
    y, triangles = known.cube(2)
    fine, faces = known.cube(81)
    fine, index = np.unique(fine.round(9), axis=0, return_inverse=True)
    times = known.finite_elements(fine, index.ravel()[faces], fine[:, 2] == 0)
    jobs.append(("A cube of 8 points, cut in half", fpt.Surface(y, triangles),
                 fpt.Plane((0, 0, 0), known.UP), np.full(len(y), times[0])))  # fmt: skip
    for name, surface, target, exact in jobs:
        plain, passage = (fpt.FirstPassage(surface, target, tolerance=t) for t in (None, 0.02))
        before, error = (known.error(p.mean_time(), exact) for p in (plain, passage))
        estimate = passage.error_estimate().max() / exact.max()
        added = len(passage.refined_surface().points) - len(plain.refined_surface().points)
        yield [name, f"{before:.1%}", f"{error:.2%}", f"{estimate:.2%}", f"{added:,}"]


def to_traps(points: np.ndarray, centres: np.ndarray, radius: float) -> np.ndarray:
    """Among small traps on the unit sphere, u = c + Σ aⱼ ln|x − xⱼ|, with Σ aⱼ = 2."""
    count = len(centres)
    apart = np.linalg.norm(centres[:, None] - centres, axis=2) + radius * np.eye(count)
    system = np.block([[np.log(apart), np.ones((count, 1))], [np.ones((1, count)), 0]])
    *strengths, level = np.linalg.solve(system, np.r_[np.zeros(count), 2])
    distances = np.maximum(np.linalg.norm(points[:, None] - centres, axis=2), radius)
    return level + np.log(distances) @ strengths


def measured(path: Path) -> list:
    points, triangles = read_mesh(path)
    end = lowest_tenth(points)
    reference = on_finer_mesh(points, triangles, end)
    row = [path.stem, f"{len(points):,}"]
    for given in (
        {"triangles": triangles},
        {"normals": trimesh.Trimesh(points, triangles, process=False).vertex_normals},
        {},
    ):
        passage = known.solve(points, fpt.Region(end), **given)
        row.append(distance(passage.mean_time(), reference) + ", warned" * bool(warned(passage)))
    return [*row, distance(low_order_time(points, end), reference)]


if __name__ == "__main__":
    files = mesh_files(__doc__)
    table("Spheres", ["Bare cloud", "Error", "Estimate", "High order", "Warned"], spheres())
    table("Added points", ["Input", "With none", "Error", "Estimate", "Added"], refined())
    header = ["Mesh", "Points", "With triangles", "With normals", "Bare", "robust_laplacian, bare"]
    table("Measured meshes", header, map(measured, files))

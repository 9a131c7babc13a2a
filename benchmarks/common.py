"""Timing, tables and mesh files, for the benchmarks."""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import trimesh
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

from tests.core import known


def mesh_files(description: str | None) -> list[Path]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("meshes", nargs="*", type=Path, help="measured triangle meshes to add")
    return parser.parse_args().meshes


def read_mesh(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Welded points and triangles."""
    if path.suffix == ".vtp":
        reader = vtkXMLPolyDataReader()
        reader.SetFileName(str(path))
        reader.Update()
        data = reader.GetOutput()
        points = vtk_to_numpy(data.GetPoints().GetData())
        faces = vtk_to_numpy(data.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    else:
        loaded = trimesh.load(path, force="mesh")
        points, faces = loaded.vertices, loaded.faces
    mesh = trimesh.Trimesh(points, faces)
    mesh.remove_unreferenced_vertices()
    return np.array(mesh.vertices), np.array(mesh.faces)


def lowest_tenth(points: np.ndarray) -> np.ndarray:
    """A target that any shape has: one end of its longest axis."""
    along = points[:, np.ptp(points, axis=0).argmax()]
    return along <= np.quantile(along, 0.1)


def on_finer_mesh(points: np.ndarray, triangles: np.ndarray, absorbed: np.ndarray) -> np.ndarray:
    """A reference for any mesh: textbook linear elements, with each triangle split in four."""
    fine = trimesh.remesh.subdivide(points, triangles)
    marks = trimesh.remesh.subdivide(np.repeat(1.0 * absorbed[:, None], 3, axis=1), triangles)[0]
    return known.finite_elements(*fine, marks[:, 0] == 1)[: len(points)]


def distance(times: np.ndarray, reference: np.ndarray) -> str:
    return f"{np.linalg.norm(times - reference) / np.linalg.norm(reference):.2%}"


def solve(points, triangles=None, target=known.PLANE, dynamics=None, **surface):
    """With every safeguard: reading the report runs those that the solve has not."""
    passage = known.solve(points, target, dynamics, triangles=triangles, **surface)
    return passage.mean_time(), passage.report


def timed(work: Callable, *arguments: object, repeats: int = 3) -> tuple[float, object]:
    """The shortest time of a few runs, and that run's result."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work(*arguments)
        runs.append((time.perf_counter() - start, result))
    return min(runs, key=lambda run: run[0])


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)

"""Timing, tables and mesh files, for the benchmarks."""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import trimesh
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader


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

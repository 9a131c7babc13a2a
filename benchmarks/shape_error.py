"""How often the two errors together cover the true time, for shapes that are known and voxelised.

Usage: python -m benchmarks.shape_error [CLOSED MESH ...]
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkImagingStencil import vtkImageStencilToImage, vtkPolyDataToImageStencil

import fpt_core as fpt
from fpt_paraview.vtk_data.to_vtk import fill_surface
from tests.core.voxelised import AXIS, Dumbbell, scan

from .common import mesh_files, read_mesh, table

Case = tuple[float, float, bool]  # the true error and the stated one, over the time; and if warned


def compared(volume: tuple, target: fpt.Plane, truth: float) -> Case:
    fitted = fpt.fit_labels(*volume, kind="solid")
    summary = (passage := fpt.FirstPassage(fitted.surface(), target)).summary()
    stated, warned = summary.error + summary.shape_error, fitted.warnings + passage.report.warnings
    return abs(summary.average_time / truth - 1), stated / truth, bool(warned)


def dumbbells() -> Iterator[Case]:
    for neck in (None, 0.08, 0.15, 0.3):
        profile = (body := Dumbbell(neck)).profile.data
        rings = profile[:, 1] * np.linalg.norm(np.gradient(profile, axis=0), axis=1)
        truth = np.average(body.times, weights=rings)
        for seed, voxel in enumerate(
            [0.04, 0.06, 0.08, 0.1, (0.04, 0.04, 0.12), (0.06, 0.06, 0.12)]
        ):
            yield compared(scan(body, voxel, seed=seed), fpt.Plane(body.cut * AXIS, AXIS), truth)


def voxelised(points: np.ndarray, triangles: np.ndarray, side: float) -> tuple:
    origin = points.min(axis=0) - 2.3 * side
    shape = (np.ptp(points, axis=0) / side).astype(int) + 6
    fill_surface(mesh := vtkPolyData(), points, triangles, {})
    stencil, image = vtkPolyDataToImageStencil(), vtkImageStencilToImage()
    stencil.SetInputData(mesh)
    stencil.SetOutputOrigin(*origin)
    stencil.SetOutputSpacing(side, side, side)
    stencil.SetOutputWholeExtent(*np.c_[[0, 0, 0], shape - 1].ravel())
    image.SetInputConnection(stencil.GetOutputPort())
    image.Update()
    labels = vtk_to_numpy(image.GetOutput().GetPointData().GetScalars())
    return labels.reshape(shape, order="F").copy(), (side,) * 3, origin


def of_mesh(points: np.ndarray, triangles: np.ndarray) -> Iterator[Case]:
    """The truth is the time on the mesh itself. `faces` of a voxel would cover its area."""
    for seed, faces in enumerate((3_000, 6_000, 12_000, 25_000, 50_000)):
        turned = Rotation.random(random_state=seed).apply(points)
        surface, axis = fpt.Surface(turned, triangles), np.ptp(turned, axis=0).argmax()
        target = fpt.Plane(np.quantile(turned, 0.15, axis=0), np.eye(3)[axis])
        truth = fpt.FirstPassage(surface, target).summary().average_time
        yield compared(
            voxelised(turned, triangles, np.sqrt(surface.areas.sum() / faces)), target, truth
        )


def row(name: str, cases: Iterator[Case]) -> list[str]:
    true, stated, warned = np.array(list(cases)).T
    missed = true > stated
    spans = (f"{np.median(each):.1%}, {each.max():.1%}" for each in (true, stated))
    return [
        name,
        f"{np.sum(~missed)} of {len(true)}",
        f"{int(np.sum(missed * (1 - warned)))}",
        *spans,
    ]


if __name__ == "__main__":
    shapes = {"Balls and dumbbells": dumbbells()}
    shapes |= {path.stem: of_mesh(*read_mesh(path)) for path in mesh_files(__doc__)}
    header = ["Shape", "Covered", "Missed in silence", "True error: median, most", "Stated ±"]
    table("The errors against the truth", header, (row(*each) for each in shapes.items()))

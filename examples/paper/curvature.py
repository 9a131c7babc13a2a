"""Curvature errors of fpt_core and of VTK's Curvatures filter, on the same meshes."""

from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from reporting import options, write_table
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkFiltersGeneral import VTK_CURVATURE_GAUSS, VTK_CURVATURE_MEAN, vtkCurvatures

import fpt_core as fpt
from fpt_core.shapes import Sample, sample

# Closed shapes only: VTK's filter gives no meaningful value on a rim.
SHAPES = ("manifold_a", "manifold_b", "manifold_c", "manifold_d")
SAMPLINGS = {"even": {}, "jittered": {"jitter": 1}, "noisy": {"noise": 0.01}}
COLUMNS = ("Mean, GMLS", "Mean, VTK", "Gaussian, GMLS", "Gaussian, VTK")


def vtk_curvatures(shape: Sample) -> tuple[np.ndarray, np.ndarray]:
    points, cells, mesh = vtkPoints(), vtkCellArray(), vtkPolyData()
    points.SetData(numpy_to_vtk(shape.points, deep=True))
    cells.SetData(3, numpy_to_vtkIdTypeArray(np.ravel(shape.triangles), deep=True))
    mesh.SetPoints(points)
    mesh.SetPolys(cells)

    def curvature(kind: int) -> np.ndarray:
        curvatures = vtkCurvatures()
        curvatures.SetInputData(mesh)
        curvatures.SetCurvatureType(kind)
        curvatures.Update()
        return vtk_to_numpy(curvatures.GetOutput().GetPointData().GetScalars()).copy()

    return curvature(VTK_CURVATURE_MEAN), curvature(VTK_CURVATURE_GAUSS)


def errors(shape: Sample) -> np.ndarray:
    """Relative l2 errors, in the order of COLUMNS."""
    surface = fpt.Surface(shape.points, shape.triangles)
    vtk_mean, vtk_gaussian = vtk_curvatures(shape)
    found = np.array([surface.mean_curvature, vtk_mean, surface.gaussian_curvature, vtk_gaussian])
    exact = np.repeat([shape.mean_curvature, shape.gaussian_curvature], 2, axis=0)
    return np.linalg.norm(found - exact, axis=1) / np.linalg.norm(exact, axis=1)


def draw(path: Path, counts: tuple[int, ...], table: dict[tuple, np.ndarray]) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, len(SAMPLINGS), sharey=True)
    for axes, sampling in zip(panels, SAMPLINGS, strict=True):
        curves = np.array([table["manifold_b", sampling, count] for count in counts])
        for i, column in enumerate(COLUMNS):
            style, label = ("-o", "--s")[i // 2], column if axes is panels[0] else None
            axes.loglog(counts, curves[:, i], style, color=f"C{i % 2}", ms=4, lw=1, label=label)
        axes.set(title=f"Manifold B, {sampling}", xlabel="points")
    panels[0].set_ylabel("relative error of curvature")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path)


def main() -> None:
    chosen = options(__doc__)
    shapes, counts = (SHAPES[1:2], (2500,)) if chosen.small else (SHAPES, (2500, 40_000, 160_000))
    tabulated = list(product(shapes, SAMPLINGS, [10_000]))
    plotted = list(product(["manifold_b"], SAMPLINGS, counts))
    table = {
        (name, sampling, count): errors(sample(name, count, triangles=True, **SAMPLINGS[sampling]))
        for name, sampling, count in tabulated + plotted
    }
    rows = [
        {"Shape": case[0], "Sampling": case[1], **dict(zip(COLUMNS, table[case], strict=True))}
        for case in tabulated
    ]
    write_table(chosen.output / "curvature", rows)
    draw(chosen.output / "curvature.png", tuple(sorted({*counts, 10_000})), table)


if __name__ == "__main__":
    main()

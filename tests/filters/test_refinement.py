"""Tolerance, patches and the refined surface, through the filters."""

import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersSources import vtkConeSource, vtkCubeSource, vtkCylinderSource

from fpt_paraview.filters import FirstPassageTime, SurvivalCurve
from fpt_paraview.vtk_data.from_vtk import blocks_of
from fpt_paraview.vtk_data.to_vtk import fill_surface
from tests.core import known

X = known.sphere(1000)


def made(source, *inputs):
    for data in inputs:
        source.AddInputData(data)
    source.Update()
    return source.GetOutput()


def polydata(points, triangles=None, **arrays):
    data = vtkPolyData()
    fill_surface(data, np.asarray(points, float), triangles, arrays)
    return data


def run(data, centres=None, kind=FirstPassageTime, **values):
    algorithm = kind(**values)
    algorithm.quiet = True
    for port, given in enumerate([data, centres][: 1 + (centres is not None)]):
        algorithm.SetInputDataObject(port, given)
    algorithm.Update()
    return algorithm


def array(algorithm, name="FPT"):
    assert algorithm.failure == ""
    block = blocks_of(algorithm.GetOutputDataObject(0))[0]
    return vtk_to_numpy(block.GetPointData().GetArray(name))


@pytest.mark.parametrize("source", [vtkCubeSource, vtkConeSource, vtkCylinderSource])
def test_coarse_solids_keep_their_rows_unless_a_picture_is_asked_for(source):
    data = made(source())
    plain, shown = run(data), run(data, OutputSurface="Refined If Coarse")
    assert plain.warnings == shown.warnings == []
    assert len(array(plain)) == data.GetNumberOfPoints() < len(array(shown))
    assert set(array(plain)) <= set(array(shown))


@pytest.mark.parametrize("wrapping", ["polydata", "grid", "blocks"])
def test_the_refined_box(wrapping):
    """The mean time round a ring of the box falls by the area beyond it, over its length."""
    data = made(vtkCubeSource())
    if wrapping == "grid":
        data = made(vtkAppendFilter(), data)
    elif wrapping == "blocks":
        block, data = data, vtkMultiBlockDataSet()
        data.SetBlock(0, block)
    box = run(data, OutputSurface="Refined", ComputeError=True)
    output = box.GetOutputDataObject(0)
    assert output.GetClassName() == data.GetClassName()
    x = vtk_to_numpy(blocks_of(output)[0].GetPoints().GetData())
    on_ring = array(box)[np.abs(x[:, 0]) == 0.25]
    assert on_ring.mean() == pytest.approx(0.75 * 0.25 - 0.25**2 / 2, rel=0.03)
    assert blocks_of(data)[0].GetNumberOfPoints() == 24


def test_a_patch_and_the_tolerance():
    patch = {"Boundary": "Patch", "PatchCenter": (0, 0, 1), "PatchRadius": 0.003}
    kept = run(polydata(X), OutputSurface="Refined If Coarse", **patch)
    assert known.error(array(kept), known.to_cap(X, known.UP, 0.003)) < 0.02
    assert any("too small" in text for text in run(polydata(X), Tolerance=0, **patch).warnings)


@pytest.mark.parametrize("way", ["input", "file"])
def test_labelled_patches_at_points(way, tmp_path):
    """From the equator, the chances of two opposite patches are as 1 / ln(1 / tan(radius / 2))."""
    values = {"PatchLabelArray": "kind", "PatchRadiusArray": "size", "ComputeSplitting": True}
    centres = polydata([known.UP, -known.UP], kind=np.array([7, 3]), size=np.array([0.1, 0.001]))
    if way == "file":
        path = tmp_path / "centres.csv"
        path.write_text("x,y,z,kind,size\n0,0,1,7,.1\n0,0,-1,3,.001\n")
        centres, values["PatchCentersFile"] = None, str(path)
    solved = run(polydata(X), centres, Boundary="Patches at Points", **values)
    north, south = np.log(np.tan([0.05, 0.0005]))
    chance = array(solved, "SplittingProbability_7")[np.abs(X[:, 2]).argmin()]
    assert chance == pytest.approx(south / (north + south), abs=0.02)


@pytest.mark.parametrize(
    "centres, values, words",
    [
        (None, {"PatchRadius": 0.1}, "Change Input"),
        (polydata([known.UP]), {}, "Patch Radius is 0"),
        (vtkPolyData(), {"PatchRadius": 0.1}, "has no points"),
        (polydata([known.UP]), {"PatchRadiusArray": "size"}, "no array 'size'"),
    ],
)
def test_bad_centres(centres, values, words):
    failed = run(polydata(X), centres, SurvivalCurve, Boundary="Patches at Points", **values)
    assert words in failed.failure


def test_marked_cells_have_an_exact_edge():
    triangles = known.hull(X)
    cells = (X[triangles, 2] > 0.95).all(axis=1)
    data = polydata(X, triangles, AtPoints=np.isin(np.arange(len(X)), triangles[cells]))
    marks = numpy_to_vtk(1.0 * cells, deep=True)
    marks.SetName("AtCells")
    data.GetCellData().AddArray(marks)
    vague, exact = (run(data, Boundary="Array", BoundaryArray=n) for n in ("AtPoints", "AtCells"))
    assert "marked target's edge" in vague.warnings[0] and exact.warnings == []
    assert np.array_equal(array(vague), array(exact))

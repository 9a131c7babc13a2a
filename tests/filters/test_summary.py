"""Passage Summary, Time To Selection, and what else leads from a picture to a number."""

import numpy as np
import pytest
from scipy.integrate import quad
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet, vtkSelectionNode
from vtkmodules.vtkFiltersCore import vtkMassProperties
from vtkmodules.vtkFiltersGeneral import vtkShrinkPolyData
from vtkmodules.vtkFiltersSources import vtkSelectionSource

from fpt_paraview.filters import FirstPassageTime
from fpt_paraview.selection import TimeToSelection
from fpt_paraview.summary import PassageSummary
from fpt_paraview.vtk_data.block import Block
from tests.filters.data import EQUATOR, add, error, points, solve, sphere, update, values


def summarised(data, region=None, **settings):
    update(solver := FirstPassageTime(**EQUATOR | settings), data)
    summary = PassageSummary(RegionArray=region)
    summary.SetInputConnection(solver.GetOutputPort())
    table = update(summary)
    columns = {
        table.GetColumnName(i): [table.GetValue(row, i) for row in range(table.GetNumberOfRows())]
        for i in range(table.GetNumberOfColumns())
    }
    read = {
        n: [v.ToString() if v.IsString() else v.ToDouble() for v in c] for n, c in columns.items()
    }
    return read, summary.GetOutputDataObject(1).GetValue(0, 0).ToString()


def face_heights(data):
    return points(data)[Block(data).triangles(), 2].mean(axis=1)


@pytest.mark.parametrize("on_cells", [False, True])
def test_seconds_from_a_cap(on_cells):
    data = sphere(1500)
    holder = data.GetCellData() if on_cells else data.GetPointData()
    add(holder, cap=(cap := (face_heights(data) if on_cells else points(data)[:, 2]) > 0.5))
    a, b, c = points(data)[Block(data).triangles().T]
    share = np.average(
        cap, weights=np.linalg.norm(np.cross(b - a, c - a), axis=1) if on_cells else None
    )
    points(data)[:] *= 1000
    table, text = summarised(data, "cap", LengthUnit="nm", Diffusivity=0.1)
    assert table["Region"] == ["anywhere", "cap = 0", "cap = 1"]
    assert np.allclose(table["Area"], np.array([1, 1 - share, share]) * 4 * np.pi, rtol=0.01)
    exact = [quad(np.log1p, low, 1)[0] / (1 - low) / 0.1 for low in (0, 1 - 2 * share)]
    assert (np.abs(np.subtract(table["AverageTime"][::2], exact)) < table["Error"][::2]).all()
    assert table["LongestTime"][2] == pytest.approx(np.log(2) / 0.1, rel=1e-3)
    assert (table["TimeUnit"][0], table["AreaUnit"][0]) == ("s", "µm²")
    assert text.startswith("3.8") and text.endswith(" s from cap = 1")


def test_each_target_has_its_share():
    data = sphere(1500)
    z = points(data)[:, 2]
    add(data.GetPointData(), ends=3 * (z > 0.8) + 7 * (z < -0.8), north=z > 0)
    table, _ = summarised(data, "north", Boundary="Array", BoundaryArray="ends")
    exact = quad(lambda z: min(0.5 + np.arctanh(z) / np.arctanh(0.8) / 2, 1), 0, 1)[0]
    assert np.allclose(table["Share_3"], [0.5, 1 - exact, exact], atol=0.015)
    assert np.allclose(np.add(table["Share_3"], table["Share_7"]), 1)


def test_with_loss_the_share_is_the_chance_of_arrival():
    table, text = summarised(sphere(500), LossRate=2)
    assert table["Share_1"][0] == pytest.approx(1 - 2 * table["AverageTime"][0], rel=1e-3)
    assert "In doubt" in text


def test_only_an_unchanged_result_is_summarised():
    update(solver := FirstPassageTime(**EQUATOR), sphere(500))
    (shrink := vtkShrinkPolyData()).SetInputConnection(solver.GetOutputPort())
    (summary := PassageSummary()).quiet = True
    summary.SetInputConnection(shrink.GetOutputPort())
    summary.Update()
    assert "was changed" in summary.failure
    solver.SetOutputSurface("Refined")
    summary.SetInputConnection(solver.GetOutputPort())
    update(summary)
    summary.SetRegionArray("Status")
    summary.Update()
    assert "Set Output Surface to Input" in summary.failure
    summary.SetInputDataObject(sphere(500))
    summary.Update()
    assert "Apply First Passage Time first" in summary.failure


@pytest.mark.parametrize(("on_cells", "in_blocks"), [(False, False), (True, False), (True, True)])
def test_a_selection_is_the_target(on_cells, in_blocks):
    data = sphere(800)
    chosen = (face_heights(data) if on_cells else points(data)[:, 2]) > 0.7
    selection = vtkSelectionSource()
    selection.SetContentType(vtkSelectionNode.INDICES)
    selection.SetFieldType(vtkSelectionNode.CELL if on_cells else vtkSelectionNode.POINT)
    for index in np.flatnonzero(chosen):
        selection.AddID(-1, index)
    (blocks := vtkMultiBlockDataSet()).SetBlock(0, data)
    (algorithm := TimeToSelection()).quiet = True
    algorithm.SetInputDataObject(blocks if in_blocks else data)
    algorithm.Update()
    assert "Nothing is selected" in algorithm.failure
    algorithm.SetInputConnection(1, selection.GetOutputPort())
    found = update(algorithm).GetBlock(0) if in_blocks else update(algorithm)
    add(data.GetCellData() if on_cells else data.GetPointData(), marks=chosen)
    assert error(values(found), values(solve(data, Boundary="Array", BoundaryArray="marks"))) < 1e-9


def test_a_cloud_is_given_triangles():
    cloud = sphere(800, GenerateTriangles=False, Jitter=1)
    (measure := vtkMassProperties()).SetInputData(solve(cloud, ShowTriangles=True))
    assert measure.GetSurfaceArea() == pytest.approx(4 * np.pi, rel=0.01)
    assert not cloud.GetNumberOfPolys()


def test_progress_only_rises():
    algorithm, shown = FirstPassageTime(ComputeError=True), []
    algorithm.AddObserver("ProgressEvent", lambda *_: shown.append(algorithm.GetProgress()))
    update(algorithm, sphere(500))
    assert shown == sorted(shown) and len(set(shown)) > 5

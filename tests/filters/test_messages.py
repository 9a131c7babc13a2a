"""Failures, warnings, progress and abort."""

import numpy as np
import pytest
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData

from fpt_paraview.filters import FirstPassageTime, SamplePaths, SurvivalCurve
from fpt_paraview.sources import PointFileReader
from tests.filters.data import add, equator_time, error, names, points, solve, sphere, values


@pytest.fixture
def messages():
    """Gives the lines written to VTK's output window so far."""
    before, window = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    yield lambda: [line for line in window.GetOutput().splitlines() if line]
    vtkOutputWindow.SetInstance(before)


def run(algorithm, data):
    algorithm.SetInputDataObject(data)
    algorithm.Update()
    return algorithm.GetOutputDataObject(0)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"PlaneOrigin": (9, 0, 0)}, "plane"),
        ({"PlaneOrigin": (np.nan, 0, 0)}, "Plane Origin is nan"),
        ({"PlaneNormal": (0, 0, 0), "PlaneThickness": 0.1}, "Plane Normal is zero"),
        ({"Diffusivity": 0}, "Diffusivity is 0"),
        ({"Degree": 9}, "from 2 to 8"),
        ({"Boundary": "Array"}, "No Boundary Array"),
        ({"Boundary": "Array", "BoundaryArray": "missing"}, "no numeric array 'missing'"),
        ({"Drift": "Array", "DriftArray": "ExactMeanCurvature"}, "Choose one with 3"),
        ({"DiffusivityArray": "ExactMeanCurvature", "NoiseArray2": "ExactNormals"}, "not both"),
    ],
)
def test_bad_settings_give_one_line_and_no_result(messages, capfd, settings, words):
    algorithm = FirstPassageTime()
    data = solve(sphere(500), ComputeSplitting=True)  # an FPT from upstream would also mislead
    run(algorithm, data)
    for name, value in settings.items():
        getattr(algorithm, f"Set{name}")(value)
    output = run(algorithm, data)
    assert messages() == [f"First Passage Time: {algorithm.failure}"]
    assert words.lower() in algorithm.failure.lower()
    assert not [n for n in names(output.GetPointData()) if n.startswith(("FPT", "Splitting"))]
    assert not names(output.GetFieldData())
    assert output.GetNumberOfCells() == data.GetNumberOfCells()
    assert "FPT" in names(data.GetPointData())
    assert "Traceback" not in capfd.readouterr().err


@pytest.mark.parametrize("kind", [FirstPassageTime, SurvivalCurve, SamplePaths])
def test_what_is_not_a_surface_is_refused(messages, kind):
    volume = vtkImageData()
    volume.SetDimensions(5, 5, 5)
    run(kind(), vtkPolyData())
    run(kind(), volume)
    empty, solid = messages()
    assert "no points" in empty and "Extract Surface" in solid


def test_a_damaged_file_gives_one_line(messages, tmp_path):
    (file := tmp_path / "points.csv").write_text("x,y,z\n0,0,1\n0,1,0\n1,oops,0\n1,1,1\n")
    PointFileReader(FileName=file).Update()
    (line,) = messages()
    assert "points.csv" in line and "4" in line


def test_each_warning_is_shown_once_and_kept_in_the_report(messages):
    data = sphere(1000)
    add(data.GetPointData(), speck=np.arange(1000) == 500)
    algorithm = FirstPassageTime(Boundary="Array", BoundaryArray="speck", ComputeError=True)
    report = run(algorithm, data).GetFieldData().GetAbstractArray("FPTReport")
    assert algorithm.warnings and len(set(messages())) == len(messages())
    assert " ".join(map(str.strip, messages())) == " ".join(
        f"First Passage Time: {w}" for w in algorithm.warnings
    )
    assert messages()[0].endswith("too small: enlarge it, or sample more finely there.")
    text = " ".join(report.GetValue(i) for i in range(report.GetNumberOfValues()))
    assert all(warning in " ".join(text.split()) for warning in algorithm.warnings)


def test_progress_names_the_stages_and_clean_input_is_silent(messages):
    algorithm, shown = FirstPassageTime(), set()
    algorithm.AddObserver("ProgressEvent", lambda *_: shown.add(algorithm.GetProgressText()))
    run(algorithm, sphere())
    assert {"First Passage Time: charts", "First Passage Time: solving"} <= shown
    assert not messages()


@pytest.mark.parametrize("stage", ["charts", "solving"])
def test_abort_leaves_no_result_and_the_next_run_is_right(messages, stage):
    def abort(algorithm, _):
        if stage in (algorithm.GetProgressText() or ""):
            algorithm.SetAbortExecute(1)

    algorithm, data = FirstPassageTime(PlaneNormal=(0, 0, 1), PlaneOrigin=(0, 0, 0)), sphere()
    observer = algorithm.AddObserver("ProgressEvent", abort)
    assert "FPT" not in names(run(algorithm, data).GetPointData())
    assert "Aborted" in messages()[0]
    algorithm.RemoveObserver(observer)
    algorithm.Update()
    output = algorithm.GetOutputDataObject(0)
    assert error(values(output), equator_time(data)) < 1e-3
    assert np.array_equal(points(output), points(data))

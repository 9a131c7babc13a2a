"""The plugin inside the real pvbatch."""

from pathlib import Path

import pytest

PRELUDE = """
import sys
import numpy as np
from paraview import servermanager, smstate, smtrace
from paraview.simple import *
from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject
from fpt_paraview import raise_if_failed

def fetch(proxy, time=None):
    raise_if_failed(proxy, time)
    return WrapDataObject(servermanager.Fetch(proxy))

def plane_error(result, height, diffusivity=1):
    z = result.Points[:, 2]
    exact = np.log(np.where(z > height, (1 + z) / (1 + height), (1 - z) / (1 - height)))
    return np.abs(diffusivity * result.PointData["FPT"] - exact).max() / exact.max()
"""

EXACT = """
sphere = Sphere(Radius=1, ThetaResolution=120, PhiResolution=60)
times = FirstPassageTime(Input=sphere, PlaneOrigin=[0, 0, 0.237], PlaneNormal=[0, 0, 1])
assert plane_error(fetch(times), 0.237) < 2e-3
assert Show(times).ColorArrayName[1] == "FPT"

normal = np.array([0.36, 0.48, 0.8])
times.PlaneOrigin, times.PlaneNormal = list(-0.3 * normal), list(normal)
tilted = fetch(times)
tilted.Points = np.outer(tilted.Points @ normal, [0, 0, 1])
assert plane_error(tilted, -0.3) < 2e-3
"""

# The origin is 0, 0, 0 on data centred elsewhere: a trace must not take it for the default.
ROUND_TRIPS = """
trace = smtrace.start_trace()
trace.SetPropertiesToTraceOnCreate(trace.RECORD_MODIFIED_PROPERTIES)
sphere = Sphere(Center=[0.1, 0, 0], ThetaResolution=30, PhiResolution=20)
sphere.UpdatePipeline()
times = FirstPassageTime(
    registrationName="Times", Input=sphere, PlaneOrigin=[0, 0, 0], Diffusivity=0.3, Degree=3,
    Drift="Array", DriftArray=["POINTS", "Normals"], ComputeStandardDeviation=True,
)
traced = smtrace.stop_trace()
expected = np.array(fetch(times).PointData["FPTStandardDeviation"])
SaveState("state.pvsm")
python_state = smstate.get_state()

def run(script):
    exec(script.replace("FirstPassageTime(", "updated(FirstPassageTime)("), dict(globals()))

def updated(create):
    '''As in the GUI, the input has run, so the plane would default to its centre.'''
    return lambda **keywords: keywords["Input"].UpdatePipeline() or create(**keywords)

for restore in (lambda: LoadState("state.pvsm"), lambda: run(python_state), lambda: run(traced)):
    for proxy in reversed(list(GetSources().values())):
        Delete(proxy)
    restore()
    assert np.allclose(fetch(FindSource("Times")).PointData["FPTStandardDeviation"], expected)
"""

FIRST_FORMAT = """
LoadState(sys.argv[1])
assert plane_error(fetch(FindSource("Times")), 0.2, diffusivity=0.5) < 5e-3
cap = fetch(FindSource("Cap"))
assert abs(cap.PointData["FPT"].max() / np.log(4) - 1) < 5e-3
assert abs(fetch(FindSource("Geometry")).PointData["MeanCurvature"] - 1).max() < 1e-2
assert fetch(FindSource("Survival")).RowData["Time"][-1] == 2
assert fetch(FindSource("Paths")).GetNumberOfCells() == 3
"""

SECOND_FORMAT = """
LoadState(sys.argv[1])
fit = fetch(FindSource("Fit"))
neck = fit.Points[np.abs(fit.Points[:, 2] - 0.9) < 0.2]
assert abs(np.hypot(neck[:, 0], neck[:, 1]).mean() - 0.22) < 0.015  # 0.2, and the offset
assert fit.PointData["LevelSet_2"].min() < 0
height = np.cos(0.5)  # of the patch's edge. The unit and the diffusivity cancel.
longest = np.log(2 / (1 - height))
assert abs(fetch(FindSource("Patch")).PointData["FPT"].max() / longest - 1) < 0.01
average = fetch(FindSource("Summary")).RowData["AverageTime"][0]
assert abs(average / (longest - (1 + height) / 2) - 1) < 0.02
assert np.allclose(fetch(FindSource("Steady")).PointData["Concentration"], 3 / 2)
assert abs(fetch(FindSource("Recovery")).RowData["Recovery"][-1] - 0.5) < 0.01
"""

THIRD_FORMAT = """
LoadState(sys.argv[1])
fitted, times, bar, check = map(FindSource, ["Fitted", "Times", "Bar", "Check"])
assert (fitted.Label, fitted.DistanceTo, fitted.Separate, fitted.Even) == ("1", "2", 1, 1)
assert "Distance_2" in fetch(fitted).PointData.keys()
assert fetch(times).PointData["Sensitivity"].min() < 0 and times.ShapeUncertainty == 0.02
assert (bar.LengthUnit, fetch(bar).FieldData["BarLength"][0]) == ("Auto", 0.3)
assert (check.Axis, fetch(check).FieldData["SliceNumber"][0]) == ("Y", 12)
tracks, reader = FindSource("Tracks"), FindSource("Reader")
assert (tracks.Exposure, tracks.LengthUnit, FindSource("Bleach").Blur) == (0.01, "nm", 0.2)
assert (reader.Channel, list(reader.CropSize), reader.LengthUnit) == (1, [4, 5, 6], "nm")
"""

TIME_STEPS = """
for step, radius in enumerate([1, 2, 1]):
    ball = Sphere(Radius=radius, ThetaResolution=40, PhiResolution=20)
    SaveData(f"step{step}.vtp", ball, DataMode="Binary")  # see docs/troubleshooting.md on expat
series = XMLPolyDataReader(FileName=[f"step{step}.vtp" for step in range(3)])
times = FirstPassageTime(Input=series, PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1])
for step, radius in enumerate([1, 2, 1]):
    raise_if_failed(times, step)
    assert abs(times.PointData["FPT"].GetRange()[1] / (radius**2 * np.log(2)) - 1) < 1e-2
"""

BAD_INPUT = """
times = FirstPassageTime(Input=Sphere(ThetaResolution=40, PhiResolution=20), PlaneOrigin=[0, 0, 0])
raise_if_failed(times)
times.PlaneOrigin = [9, 0, 0]
try:
    raise_if_failed(times)
except RuntimeError as error:
    print(error)
assert "FPT" not in times.PointData.keys()
"""

POINT_FILES = """
np.savetxt("cloud.csv", fetch(SampleSurface(Shape="Sphere", NumberOfPoints=1500)).Points)
assert OpenDataFile("cloud.csv").GetXMLName() == "CSVReader"
cloud = PointFileReader(FileName="cloud.csv")
times = FirstPassageTime(Input=cloud, PlaneOrigin=[0, 0, 0.1], PlaneNormal=[0, 0, 1])
assert plane_error(fetch(times), 0.1) < 2e-3
arrows = Glyph(Input=SurfaceGeometry(Input=cloud), OrientationArray=["POINTS", "Normals"])
arrows.ScaleArray, arrows.ScaleFactor = ["POINTS", "No scale array"], 0.5
arrows.UpdatePipeline()
assert np.allclose(np.abs(arrows.GetDataInformation().GetBounds()), 1.5, atol=0.03)
"""

FRAMES = """
x = fetch(SampleSurface(Shape="Sphere", NumberOfPoints=500)).Points
rows = np.vstack([np.insert(radius * x, 0, 10 * radius, axis=1) for radius in (1, 2)])
np.savetxt("film.csv", rows, header="frame x y z")
film = PointFileReader(FileName="film.csv", Frames="Time Steps")
assert list(film.TimestepValues) == [10, 20]
times = FirstPassageTime(Input=film, PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1])
for radius in 1, 2:
    raise_if_failed(times, 10 * radius)
    assert abs(times.PointData["FPT"].GetRange()[1] / (radius**2 * np.log(2)) - 1) < 1e-2
"""

MESH_FILES = """
for kind in "obj", "ply", "stl":
    SaveData(f"ball.{kind}", Sphere(Radius=1, ThetaResolution=40, PhiResolution=20))
    assert "surface" not in OpenDataFile(f"ball.{kind}").GetXMLName().lower()
    mesh = SurfaceFileReader(FileName=f"ball.{kind}")
    times = FirstPassageTime(Input=mesh, PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1])
    assert plane_error(fetch(times), 0) < 5e-3
"""

SUMMARY = """
times.LengthUnit = "µm"
plot = PlotDataOverTime(
    Input=PassageSummary(Input=times), FieldAssociation="Rows", OnlyReportSelectionStatistics=0
)
curve = WrapDataObject(servermanager.Fetch(plot).GetBlock(0)).RowData["AverageTime"]
assert np.allclose(curve, np.array([1, 4, 1]) * (2 * np.log(2) - 1), rtol=0.02), curve

ball = SampleSurface(Shape="Sphere", NumberOfPoints=800)
query = SelectionQuerySource(ElementType=0, QueryString="ExactNormals[:, 2] > 0.7")
picked = TimeToSelection(Input=ball, Selection=query, registrationName="Picked")
marked = ExtractSelection(Input=ball, Selection=query, PreserveTopology=1)
by_array = FirstPassageTime(Input=marked, Boundary="Array", BoundaryArray="vtkInsidedness")
result = fetch(picked)
assert np.array_equal(result.PointData["Status"] == 1, result.Points[:, 2] > 0.7)
assert np.allclose(result.PointData["FPT"], fetch(by_array).PointData["FPT"])
marked.Input = picked
table = fetch(PassageSummary(Input=marked, RegionArray="vtkInsidedness"))
assert table.RowData["AverageTime"][2] == 0

(geometry := SurfaceGeometry(Input=ball)).UpdatePipeline()
assert Glyph(Input=geometry).OrientationArray[1] == "Normals"
"""

ABORT = """
sphere = Sphere(Radius=1, ThetaResolution=40, PhiResolution=20)
times = FirstPassageTime(Input=sphere, PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1])
algorithm = times.GetClientSideObject()
observer = algorithm.AddObserver("ProgressEvent", lambda *_: algorithm.SetAbortExecute(1))
times.UpdatePipeline()
assert "FPT" not in times.PointData.keys()
algorithm.RemoveObserver(observer)
assert plane_error(fetch(times), 0) < 5e-3
"""

BLOCKS = """
halves = [Sphere(Radius=1, ThetaResolution=60, PhiResolution=15, **ends)
          for ends in ({"EndPhi": 90}, {"StartPhi": 90})]
blocks = GroupDatasets(Input=halves)
times = FirstPassageTime(Input=blocks, PlaneOrigin=[0, 0, 0.4], PlaneNormal=[0, 0, 1])
raise_if_failed(times)
merged = servermanager.Fetch(MergeBlocks(times))
assert plane_error(WrapDataObject(merged), 0.4) < 5e-3
"""


@pytest.mark.parametrize(
    "script",
    [EXACT, ROUND_TRIPS, TIME_STEPS + SUMMARY, POINT_FILES + FRAMES + MESH_FILES, BLOCKS, ABORT],
    ids=["exact solution", "state and trace", "time steps", "files", "blocks", "abort"],
)
def test_script(pvbatch, script):
    assert "ERR|" not in pvbatch(PRELUDE + script).stderr


@pytest.mark.parametrize(
    "name, script",
    [("first", FIRST_FORMAT), ("second", SECOND_FORMAT), ("third", THIRD_FORMAT)],
    ids=["first", "second", "third"],
)
def test_a_state_of_each_format_still_opens(pvbatch, name, script):
    """Never regenerate these files: they stand for the states that users have saved."""
    state = Path(__file__).with_name(f"{name}_format.pvsm")
    assert "ERR|" not in pvbatch(PRELUDE + script, state).stderr


def test_bad_input_gives_one_plain_line(pvbatch):
    done = pvbatch(PRELUDE + BAD_INPUT)
    lines = [line for line in done.stderr.splitlines() if line and not line.startswith("fpt:")]
    assert "plane" in done.stdout.lower()
    assert lines == [f"First Passage Time: {done.stdout.strip()}"]

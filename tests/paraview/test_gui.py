"""The real GUI under Xvfb, worked through its menus and panel by ParaView's own event player."""

import nibabel
import numpy as np
import pytest
from matplotlib.image import imread

from fpt_core import shapes
from tests.core.known import random_sphere
from tests.core.test_tracks import filmed

from . import gui
from .gui import PANEL, WINDOW, apply, choose, enter, event, menu, python, screenshot, shown

# Runs in the GUI's Python shell, to write down what a user would see.
WITNESS = """
import json
seen = {}
def note(moment):
    source, view = GetActiveSource(), GetActiveView()
    display = GetRepresentation(source, view)
    seen[moment] = {"view": view.GetXMLName()}
    if view.GetXMLName() == "RenderView":
        seen[moment]["colour"] = display.ColorArrayName[1]
        seen[moment]["ranges"] = {a.Name: a.GetRange() for a in source.PointData.values()}
        colours = display.LookupTable
        seen[moment]["legend"] = colours and GetScalarBar(colours, view).Title
        seen[moment]["lowest"] = colours and list(colours.RGBPoints[1:4])
        seen[moment]["ball"] = getattr(source, "SphereRadius", None)
    elif view.GetXMLName() == "SpreadSheetView":
        table = FindSource("PassageSummary1").GetClientSideObject().GetOutputDataObject(0)
        seen[moment]["average"] = table.GetValueByName(0, "AverageTime").ToDouble()
        shown = GetRenderViews()[0].Representations
        seen[moment]["texts"] = sum("TextSource" in d.GetXMLName() for d in shown if d.Visibility)
    else:
        seen[moment]["titles"] = [view.BottomAxisTitle, view.RightAxisTitle]
        seen[moment]["x"] = None if display.UseIndexForXAxis else str(display.XArrayName[0])
    with open("seen.json", "w") as file:
        json.dump(seen, file)
"""


SESSION = [
    *menu("menuSources", "SampleSurface"),
    *choose("Shape", "Sphere"),
    *enter("NumberOfPoints/LineEdit0", 2000),
    *apply("source"),
    *menu("menuFilters", "FirstPassageTime"),
    *shown(InteractivePlane=True, InteractiveSphere=False, BoundaryArray=False, Reactivity=False),
    *shown(Diffusivity=True, DriftVector=False, SourceTerm=False),
    *apply("defaults"),
    *enter("InteractivePlane/originX", 9),
    *apply("missed"),
    *choose("Boundary", "Sphere"),
    *shown(InteractivePlane=False, InteractiveSphere=True),
    *choose("LengthUnit", "µm"),
    *enter("Diffusivity/DoubleLineEdit0", 0.5),
    *event(f"{PANEL}/ComputeStandardDeviation/CheckBox", "set_boolean", "true"),
    *apply("sphere"),
    *python("times = GetActiveSource()"),
    *menu("menuFilters", "PassageSummary"),
    *apply("summary"),
    *python("scripted = FirstPassageTime(Input=times.Input); SetActiveView(GetRenderViews()[0])"),
    *python("note('scripted'); Delete(scripted); SetActiveSource(times)"),
    *menu("menuFilters", "SurvivalCurve"),
    *apply("survival"),
]


@pytest.fixture
def play(installed_paraview, require_program, fpt_command, fpt_environment, tmp_path):
    programs = require_program("xvfb-run"), fpt_command, fpt_environment
    return lambda session, witness: gui.play(session, witness, tmp_path, *programs)


def test_a_first_session(play):
    seen, log = play(SESSION, WITNESS)
    assert log.count("First Passage Time:") == 1, log
    assert seen["defaults"]["colour"] == seen["sphere"]["colour"] == "FPT"
    assert np.isclose(seen["defaults"]["ranges"]["FPT"][1], np.log(2), rtol=1e-2)
    assert "FPT" not in seen["missed"]["ranges"]
    # A click puts a small ball on the surface. A script's still reaches the middle of the box.
    assert seen["sphere"]["ball"] == 0.35
    assert np.isclose(seen["scripted"]["ball"], 3**0.5, rtol=0.01)
    cap = 0.35**2 / 4  # its share of the area
    longest, average = -2 * np.log(cap), -2 * (np.log(cap) + 1 - cap)
    assert np.isclose(seen["summary"]["average"], average, rtol=1e-2)
    assert seen["summary"]["texts"] == 1
    assert (seen["defaults"]["legend"], seen["sphere"]["legend"]) == ("FPT", "FPT (s)")
    assert np.argmax(seen["sphere"]["lowest"]) == 1  # green
    assert np.isclose(seen["sphere"]["ranges"]["FPT"][1], longest, rtol=1e-2)
    assert "FPTStandardDeviation" in seen["sphere"]["ranges"]
    assert seen["survival"] == {
        "view": "XYChartView",
        "x": "Time",
        "titles": ["Time (s)", "Density (1/s)"],
    }


COLOURS = """
import json
seen = {}
def headline(name):
    FindSource(name).UpdatePipeline()
    return FindSource(name).GetClientSideObject().GetOutputDataObject(1).GetValue(0, 0).ToString()
def note(moment):
    view, seen[moment] = GetRenderViews()[0], {}
    if moment == "figure":
        seen[moment] = {"text": headline("ScaleBar1")}
    if moment == "axis":
        chart = GetActiveView()
        seen[moment] = {"title": chart.BottomAxisTitle, "ticks": list(chart.BottomAxisLabels)}
    if moment == "number":
        seen[moment] = {"text": headline("PassageSummary1"), "bar": headline("ScaleBar1")}
        seen[moment]["share"] = GetLayout(view).GetSplitFraction(0)
    if moment in ("turned", "another map", "Status", "Sensitivity"):
        table = GetRepresentation(FindSource("FirstPassageTime1"), view).LookupTable
        seen[moment] = {
            "stops": list(table.RGBPoints), "words": list(table.Annotations),
            "title": GetScalarBar(table, view).Title, "flat": view.CameraParallelProjection,
            "bar": list(FindSource("ScaleBar1").ViewDirection),
            "camera": view.GetActiveCamera().GetDirectionOfProjection(),
        }
    with open("seen.json", "w") as file:
        json.dump(seen, file)
"""


def colour_by(array):
    return event(f"{WINDOW}/variableToolbar/displayColor/Variables", "activated", array)


def clicks(events):
    """A menu takes one to open and one to choose, a field one, and a file a double click."""
    return sum(each.get("command") not in ("executeCommand", "pause") for each in events)


def test_from_a_volume_to_a_figure(play, tmp_path):
    labels, _ = shapes.segmented_spine((0.04, 0.04, 0.04))
    (
        image := nibabel.Nifti1Image(
            np.pad(np.uint8(labels == 1), 2), np.diag([0.01, 0.01, 0.01, 1])
        )
    ).header.set_xyzt_units("micron")
    nibabel.save(image, tmp_path / "spine.nii.gz")
    to_figure = [
        *event(f"{WINDOW}/MainControlsToolbar/actionOpenData", "activate"),
        *event(f"{WINDOW}/FileOpenDialog", "filesSelected", tmp_path / "spine.nii.gz"),
        *apply("volume"),
        *screenshot("gui_reader"),
        *menu("menuFilters", "FitSurface"),
        *apply("fit"),
        *menu("menuFilters", "FirstPassageTime"),
        *enter("Diffusivity/DoubleLineEdit0", 40),
        *apply("times"),
        *menu("menuFilters", "ScaleBar"),
        *apply("figure"),
    ]
    afterwards = [
        *screenshot("gui_first"),
        *python("SetActiveSource(FindSource('FirstPassageTime1'))"),
        *menu("menuFilters", "PassageSummary"),
        *apply("number"),
        *python("SetActiveView(GetRenderViews()[0])"),
        *python("SetActiveSource(FindSource('FirstPassageTime1'))"),
        *choose("Boundary", "Sphere"),
        *event(f"{PANEL}/ComputeSensitivity/CheckBox", "set_boolean", "true"),
        *apply("sphere"),
        *python("camera = GetActiveCamera(); camera.Elevation(-70); camera.OrthogonalizeViewUp()"),
        *python("_ = Render(); ResetCamera(); note('turned'); SaveScreenshot('figure.png')"),
        *event(f"{WINDOW}/variableToolbar/actionResetRange", "activate"),
        *screenshot("gui"),
        *python("GetColorTransferFunction('FPT').ApplyPreset('X Ray', True); note('another map')"),
        *colour_by("Status"),
        *python("_ = Render(); note('Status')"),
        *screenshot("gui_status"),
        *colour_by("Sensitivity"),
        *python("_ = Render(); note('Sensitivity')"),
        *screenshot("gui_sensitivity"),
        *python("_ = [Hide(source) for source in GetSources().values()]"),
        *menu("menuFilters", "CheckFit"),
        *apply("check"),
        *python("_ = GetActiveView().ResetActiveCameraToNegativeZ(); ResetCamera()"),
        *screenshot("gui_check"),
        *python("HideAll(); SetActiveSource(FindSource('FitSurface1')); _ = Show(); ResetCamera()"),
        *menu("menuFilters", "SurvivalCurve"),
        *choose("Boundary", "Sphere"),
        *enter("Diffusivity/DoubleLineEdit0", 400),
        *apply("survival"),
        *python("_ = Render(); note('axis')"),
        *screenshot("gui_survival"),
    ]
    seen, log = play(to_figure + afterwards, COLOURS)
    assert "ERR|" not in log and clicks(to_figure) <= 15
    assert " ms from anywhere" in seen["figure"]["text"] and seen["number"]["bar"] == ""
    assert seen["axis"]["title"] == "Time (ms)"
    assert float(seen["axis"]["ticks"][3]) == pytest.approx(1000 * float(seen["axis"]["ticks"][2]))
    assert " ms ± " in seen["number"]["text"]
    assert seen["number"]["share"] > 0.7
    turned = seen["turned"]
    assert turned["flat"] and np.allclose(turned["bar"], turned["camera"])
    assert turned["title"] == "FPT (ms)" and turned["words"][:2] == ["0", "Target"]
    assert float(turned["words"][3]) == pytest.approx(1000 * float(turned["words"][2]))
    assert np.ptp(seen["another map"]["stops"][5:8]) == 0  # grey
    assert np.argmax(seen["another map"]["stops"][1:4]) == 1  # but the target is still green
    assert "No path" in seen["Status"]["words"]
    assert seen["Sensitivity"]["stops"][0] == -seen["Sensitivity"]["stops"][-4] < 0
    assert imread(tmp_path / "figure.png").std() > 0


KINETICS = """
import json
seen = {}
def note(moment):
    view, source = GetActiveView(), GetActiveSource()
    if moment == "spread":
        GetAnimationScene().GoToLast()
        seen[moment] = source.GetClientSideObject().GetOutputDataObject(1).GetValue(0, 0).ToString()
        seen["release"] = list(source.InitialPoint)
    elif view.GetXMLName() == "XYChartView":
        Render(view)
        seen[moment] = [view.BottomAxisTitle, view.LeftAxisTitle]
    with open("seen.json", "w") as file:
        json.dump(seen, file)
"""


def test_kinetics_on_a_noisy_cloud(play, tmp_path):
    points = 0.3 * random_sphere(3000) + np.random.default_rng(1).normal(0, 0.01, (3000, 3))
    np.savetxt(tmp_path / "cloud.csv", points, delimiter=",", header="x [um],y [um],z [um]")
    rows = np.column_stack(filmed(100, 0.5))
    np.savetxt(tmp_path / "tracks.csv", rows, delimiter=",", header="track,t,x,y,z", comments="")
    again = python("SetActiveView(GetRenderViews()[0]); SetActiveSource(FindSource('FitSurface1'))")
    again += python("HideAll(); _ = Show()")
    session = [
        *event(f"{WINDOW}/pipelineBrowserDock/qt_dockwidget_closebutton", "activate"),
        *python("_ = Show(PointFileReader(FileName='cloud.csv')); _ = Render()"),
        *menu("menuFilters", "FitSurface"),
        *apply("fit"),
        *menu("menuFilters", "Concentration"),
        *enter("EndTime/DoubleLineEdit0", 0.01),
        *apply("spread"),
        *screenshot("gui_concentration"),
        *again,
        *menu("menuFilters", "Recovery"),
        *apply("bleach"),
        *screenshot("gui_recovery"),
        *again,
        *menu("menuFilters", "Tracks"),
        *python("GetActiveSource().TracksFile = 'tracks.csv'"),
        *apply("tracks"),
        *screenshot("gui_tracks"),
    ]
    seen, log = play(session, KINETICS)
    assert "ERR|" not in log and seen["spread"] == "t = 10 ms"
    assert np.linalg.norm(seen["release"]) == pytest.approx(0.3, rel=0.03)
    assert seen["bleach"] == ["Time (s)", "Signal"] and "µm²" in seen["tracks"][1]
    assert seen["tracks"][0] == "Lag (ms)"

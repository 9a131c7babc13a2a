"""The real GUI under Xvfb, worked through its menus and panel by ParaView's own event player."""

import json
import subprocess
from xml.etree.ElementTree import Element, tostring

import numpy as np

WINDOW = "pqClientMainWindow"
PROPERTIES = f"{WINDOW}/propertiesDock/propertiesPanel"
PANEL = (
    f"{PROPERTIES}/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents"
    "/PropertiesFrame/ProxyPanel"
)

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


def event(target, command, arguments=""):
    return [Element("pqevent", object=target, command=command, arguments=str(arguments))]


def python(line):
    return event(f"{WINDOW}/pythonShellDock/pythonShell/consoleWidget", "executeCommand", line)


def menu(title, item):
    opened = event(f"{WINDOW}/menubar", "activate", title)
    return opened + event(f"{WINDOW}/menubar/{title}/First Passage", "activate", item)


def choose(name, text):
    return event(f"{PANEL}/{name}/ComboBox", "activated", text)


def enter(field, text):
    return event(f"{PANEL}/{field}", "set_string", text)


def apply(moment):
    return event(f"{PROPERTIES}/Accept", "activate") + python(f"note({moment!r})")


def shown(**widgets):
    return [
        Element("pqcheck", object=f"{PANEL}/{name}", property="visible", arguments=str(on).lower())
        for name, on in widgets.items()
    ]


SESSION = [
    *python("exec(open('witness.py').read())"),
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


def test_a_first_session(
    installed_paraview, require_program, fpt_command, fpt_environment, tmp_path
):
    events = Element("pqevents")
    events.extend(SESSION)
    (tmp_path / "session.xml").write_bytes(tostring(events))
    (tmp_path / "witness.py").write_text(WITNESS)
    done = subprocess.run(
        [require_program("xvfb-run"), "-a", "-s", "-screen 0 1400x1000x24", *fpt_command]
        + ["paraview", "--dr", f"--test-script={tmp_path / 'session.xml'}", "--exit"],
        cwd=tmp_path,
        env=fpt_environment,
        capture_output=True,
        text=True,
        timeout=900,  # only so that a hang ends
    )
    log = done.stdout + done.stderr
    assert done.returncode == 0 and "Traceback" not in log, log
    assert log.count("First Passage Time:") == 1, log

    seen = json.loads((tmp_path / "seen.json").read_text())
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
    assert seen["survival"] == {"view": "XYChartView", "x": "Time", "titles": ["Time", "Density"]}

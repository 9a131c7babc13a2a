"""Renders saved results for print. `fpt figure` runs this module in pvbatch, with a job as JSON."""

import json
import sys
import textwrap
from typing import Any, NamedTuple

import numpy as np
from paraview import simple
from vtkmodules.vtkFiltersCore import vtkImageAppend
from vtkmodules.vtkIOImage import vtkPNGReader, vtkPNGWriter

from fpt_core import Status

from .apply.record import lines_of, steps_of
from .lengths import ratio
from .palette import (
    DIVERGING,
    NO_VALUE,
    SEQUENTIAL,
    STEPS,
    TARGET,
    round_step,
    round_ticks,
    with_target,
)
from .scale_bar import drawn, picture_axes
from .vtk_data.block import Block, numbers
from .vtk_data.provenance import provenance_of

BLACK, WHITE = [0, 0, 0], [1, 1, 1]
POINTS = 8  # the size of the letters in print
LEGEND = 9  # its width, in letters' heights


class Panel(NamedTuple):
    title: str
    source: Any
    data: Any
    unit: str
    axes: np.ndarray  # to the right, up, and towards the camera
    low: np.ndarray  # the corners of the data along those
    high: np.ndarray


def render(job: dict[str, Any]) -> None:
    panels = [_panel(path, title, job["view"]) for path, title in job["results"]]
    dots = round(job["width"] / 25.4 * job["dpi"])
    letters = POINTS / 72 * job["dpi"]
    legend = round(LEGEND * letters)
    width = (dots - legend) // len(panels)
    # All panels share one scale, so lengths are compared in the unit of the first.
    scales = [ratio(p.unit, panels[0].unit) if p.unit else 1.0 for p in panels]
    extent = np.max([(p.high - p.low)[:2] * s for p, s in zip(panels, scales, strict=True)], axis=0)
    extent += (0, 0.13 * extent.max())  # for the scale bar
    per_dot = 1.08 * max(extent[0] / width, extent[1] / (1.2 * width))
    captions = [_caption(p, round(1.9 * width / letters), len(panels) > 1) for p in panels]
    top = round((max(text.count("\n") for text in captions) + 1.6) * 1.25 * letters)
    height = max(round(1.08 * extent[1] / per_dot) + top, round(16 * letters))
    table, pictures = _colours(panels, job), []
    for number, (panel, scale, text) in enumerate(zip(panels, scales, captions, strict=True)):
        is_last = number == len(panels) - 1
        size = [dots - number * width if is_last else width, height]
        view = _view(panel, size, per_dot / scale, ((size[0] - width) / 2, top / 2), extent / scale)
        _show(panel, view, table, job["array"], round_step(extent[0] / 2.5) / scale, letters)
        _show_text(text, view, letters)
        if is_last:
            _show_legend(panels, view, table, job["array"], letters)
        pictures.append(f"{job['folder']}/{number}.png")
        simple.SaveScreenshot(pictures[-1], view, ImageResolution=size)
    _join(pictures, f"{job['folder']}/figure.png")


def _panel(path: str, title: str, direction: list[float] | None) -> Panel:
    source = simple.XMLPolyDataReader(FileName=[path])
    source.UpdatePipeline()
    data = source.GetClientSideObject().GetOutputDataObject(0)
    points, shown = (block := Block(data)).points, drawn(block)
    centred = points[shown] - points[shown].mean(axis=0)
    if direction is None:
        # Across the two longest axes, from the side on which the shortest times are.
        depth, up, _ = np.linalg.eigh(centred.T @ centred)[1].T
        times = data.GetPointData().GetArray("FPT")
        if times and np.isfinite(times := numbers(times)[shown]).any():
            depth *= np.copysign(1, centred[times == np.nanmin(times)].mean(axis=0) @ depth)
        axes = picture_axes(-depth, up)
    else:
        axes = picture_axes(direction, (0, 0, 1) if any(direction[:2]) else (0, 1, 0))
    seen, unit = points[shown] @ axes.T, provenance_of(data).unit
    return Panel(title, source, data, unit, axes, seen.min(axis=0), seen.max(axis=0))


def _caption(panel: Panel, columns: int, with_title: bool) -> str:
    lines = [panel.title] * with_title + lines_of(panel.data, "FPTHeadline")
    return "\n".join(part for line in lines for part in textwrap.wrap(line, columns))


def _values(panels: list[Panel], name: str) -> np.ndarray:
    arrays = (numbers(p.data.GetPointData().GetArray(name))[drawn(Block(p.data))] for p in panels)
    return np.concatenate(list(arrays))


def _colours(panels: list[Panel], job: dict[str, Any]) -> Any:
    name = job["array"]
    values = _values(panels, name)
    low, high = job["range"] or (np.nanmin(values), np.nanmax(values))
    if name == "Sensitivity" and not job["range"]:
        # A few points at a target's edge would take the whole scale.
        low, high = np.array([-1, 1]) * np.nanquantile(np.abs(values), 0.995)
    table = simple.GetColorTransferFunction(name)
    table.AutomaticRescaleRangeMode = "Never"
    low = 0 if name == "FPT" and _are_times(panels) and not job["range"] else low
    colours = DIVERGING if name == "Sensitivity" else SEQUENTIAL
    places = np.linspace(low, high if high > low else low + 1, len(colours))
    table.ColorSpace, table.RGBPoints = "Lab", np.c_[places, colours].ravel().tolist()
    table.NanColor, table.NumberOfTableValues = NO_VALUE, STEPS
    if name == "FPT" and _are_times(panels) and low == 0:
        table.RGBPoints = with_target(list(table.RGBPoints))
    return table


def _are_times(panels: list[Panel]) -> bool:
    """Whether FPT is a time, and not another statistic."""
    steps = [step["settings"] for panel in panels for step in steps_of(panel.data)[-1:]]
    return all((s.get("SourceTerm"), s.get("BoundaryValue")) == (1, 0) for s in steps)


def _view(panel: Panel, size: list[int], per_dot: float, shift: Any, extent: np.ndarray) -> Any:
    view = simple.CreateRenderView(OrientationAxesVisibility=0, UseColorPaletteForBackground=0)
    view.Background, view.ViewSize, view.CameraParallelProjection = WHITE, size, 1
    simple.Render(view)  # ParaView moves the camera on a view's first render
    centre = (panel.low + panel.high) / 2
    centre[:2] += per_dot * np.array(shift) - (0, 0.055 * extent.max())
    view.CameraFocalPoint = centre @ panel.axes
    view.CameraPosition = (centre + (0, 0, 3 * np.linalg.norm(panel.high - panel.low))) @ panel.axes
    view.CameraViewUp, view.CameraParallelScale = panel.axes[1], per_dot * size[1] / 2
    return view


def _show(panel: Panel, view: Any, table: Any, name: str, bar: float, letters: float) -> None:
    display = simple.Show(panel.source, view, ColorArrayName=["POINTS", name], LookupTable=table)
    display.Ambient, display.Diffuse, display.PointSize = 0.55, 0.5, letters / 6
    if panel.data.GetPointData().HasArray("Normals"):
        display.SelectNormalArray = "Normals"
    scale = simple.ScaleBar(
        Input=panel.source, Length=bar, ViewDirection=-panel.axes[2], ViewUp=panel.axes[1]
    )
    scale.TextHeight = 0.7 * letters * 2 * view.CameraParallelScale / view.ViewSize[1]
    flat = {"Ambient": 1, "Diffuse": 0, "ColorArrayName": ["POINTS", ""]}
    simple.Show(scale, view, AmbientColor=BLACK, **flat)
    if target := _target(panel, name):
        simple.Show(target, view, AmbientColor=TARGET, LineWidth=letters / 5, **flat)


def _target(panel: Panel, name: str) -> Any:
    """What the colour map does not show of it: a curve, or any target under another array."""
    settings = (steps_of(panel.data) or [{"settings": {}}])[-1]["settings"]
    if settings.get("Boundary") == "Plane":
        cut = simple.Slice(Input=panel.source)
        cut.SliceType.Origin, cut.SliceType.Normal = (
            settings["PlaneOrigin"],
            settings["PlaneNormal"],
        )
        return cut
    if settings.get("Boundary") == "Open Edges":
        return simple.FeatureEdges(Input=panel.source, FeatureEdges=0, NonManifoldEdges=0)
    if name != "FPT" and panel.data.GetPointData().HasArray("Status"):
        inside = dict.fromkeys(["LowerThreshold", "UpperThreshold"], int(Status.IN_TARGET))
        return simple.Threshold(Input=panel.source, Scalars=["POINTS", "Status"], **inside)
    return None


def _show_text(text: str, view: Any, letters: float) -> None:
    shown = simple.Show(simple.Text(Text=text), view)
    shown.Color, shown.FontSize, shown.WindowLocation = BLACK, round(letters), "Upper Left Corner"
    shown.Justification = "Left"


def _show_legend(panels: list[Panel], view: Any, table: Any, name: str, letters: float) -> None:
    bar, is_time = simple.GetScalarBar(table, view), name == "FPT" and _are_times(panels)
    title, unit = "Mean time" if is_time else name, panels[0].unit
    if is_time or name in ("FPTError", "FPTStandardDeviation", "CapturedFPT"):
        unit, ticks = round_ticks(table.RGBPoints[0], table.RGBPoints[-4], "s" if unit else "")
        table.Annotations = ["0", "Target" if is_time else "0", *ticks]
        bar.DrawTickLabels = bar.DrawTickMarks = 0
    else:
        unit = f"s/{unit}³" if name == "Sensitivity" and unit else ""
    bar.Title, bar.ComponentTitle = f"{title} ({unit})" if unit else title, ""
    bar.DrawNanAnnotation = int(np.isnan(_values(panels, name)).any())
    bar.NanAnnotation, bar.AddRangeLabels, bar.Visibility = "No path", 0, 1
    bar.TitleColor = bar.LabelColor = BLACK
    bar.TitleFontSize = bar.LabelFontSize = bar.ScalarBarThickness = round(letters)
    bar.WindowLocation, bar.ScalarBarLength = "Any Location", 0.7
    bar.Position = [1 - 0.48 * LEGEND * letters / view.ViewSize[0], 0.15]


def _join(pictures: list[str], path: str) -> None:
    joined, writer = vtkImageAppend(), vtkPNGWriter()
    for picture in pictures:
        (reader := vtkPNGReader()).SetFileName(picture)
        joined.AddInputConnection(reader.GetOutputPort())
    writer.SetInputConnection(joined.GetOutputPort())
    writer.SetFileName(path)
    writer.Write()


def main() -> None:
    render(json.loads(sys.argv[1]))

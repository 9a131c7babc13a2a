"""Axes and lines of the charts."""

import re
from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper
from vtkmodules.vtkCommonCore import vtkCommand

from ..palette import round_ticks
from ..vtk_data.block import numbers
from .access import (
    MARK,
    assign,
    displays_in,
    first_time,
    has_unit,
    input_data,
    input_of,
    retitle,
    values_of,
    views_of,
)

_SPIKE = 0.01  # the first part of a chart's time, in which the density may leave the chart
# Each title without a Length Unit, and with one.
_TITLES = {
    "SurvivalCurve": {
        "BottomAxisTitle": ("Time", "Time (s)"),
        "LeftAxisTitle": ("Survival", "Survival"),
        "RightAxisTitle": ("Density", "Density (1/s)"),
    },
    "Recovery": {"BottomAxisTitle": ("Time", "Time (s)"), "LeftAxisTitle": ("Signal", "Signal")},
    "Tracks": {
        "BottomAxisTitle": ("Lag", "Lag (s)"),
        "LeftAxisTitle": ("MSD", "MSD (µm²)"),
    },
}


def dress_chart(display: Any) -> None:
    if (name := input_of(display).GetXMLName()) not in _TITLES:
        return
    if name == "SurvivalCurve":
        assign(display, SeriesPlotCorner=["Survival", "0", "Density", "1"])  # 1 is the right axis
    else:  # dots for the data, and dashes for the flat membrane
        fitted = "Recovery" if name == "Recovery" else "Fitted"
        assign(display, SeriesLineStyle=["Measured", "0", fitted, "1", "FlatFit", "2"])
        assign(display, SeriesMarkerStyle=["Measured", "4", fitted, "0", "FlatFit", "0"])
    display.AddObserver(vtkCommand.UpdateDataEvent, _title_axes)


def _title_axes(display: Any, event: str) -> None:
    source = input_of(display)
    for view in views_of(display):
        for name, ours in _TITLES[source.GetXMLName()].items():
            retitle(view, name, ours[has_unit(source)], ours)
        if first_time(view):  # the observers stay, since ParaView resets a new view's axes
            view.AddObserver(vtkCommand.StartEvent, _scale_density)
            view.AddObserver(vtkCommand.StartEvent, _label_times)


def _label_times(view: Any, event: str) -> None:
    """The tables stay in seconds, and the ticks of a short range are written in ms or µs."""
    title = vtkSMPropertyHelper(view, "BottomAxisTitle").GetAsString() or ""
    if not (ours := re.fullmatch(r"(Time|Lag) \(([mµ]?s)\)", title)):
        return
    tables = (input_data(display) for name in _TITLES for display in displays_in(view, name))
    columns = [table.GetColumnByName("Time") for table in tables if table]
    low, high = 0.0, max((numbers(c).max(initial=0) for c in columns if c), default=0.0)
    if vtkSMPropertyHelper(view, "BottomAxisUseCustomRange").GetAsInt():
        low, high = (values_of(view, f"BottomAxisRange{end}")[0] for end in ("Minimum", "Maximum"))
    unit, ticks = round_ticks(low, high, "s")
    if unit != "s" and not vtkSMPropertyHelper(view, "BottomAxisLogScale").GetAsInt():
        assign(view, BottomAxisTitle=[f"{ours[1]} ({unit})"], BottomAxisUseCustomLabels=[1])
        assign(view, BottomAxisLabels=["0", "0", *ticks])
    elif ours[2] != "s":
        assign(view, BottomAxisTitle=[f"{ours[1]} (s)"], BottomAxisUseCustomLabels=[0])


def _scale_density(view: Any, event: str) -> None:
    """Starts beside the target make a spike at time 0, under which the rest would lie flat."""
    top = vtkSMPropertyHelper(view, "RightAxisRangeMaximum").GetAsDouble()
    is_custom = vtkSMPropertyHelper(view, "RightAxisUseCustomRange").GetAsInt()
    if is_custom and view.GetAnnotation(MARK) != repr(top):
        return  # the user's own range
    tops = []
    for table in map(input_data, displays_in(view, "SurvivalCurve")):
        if table and table.GetNumberOfRows():
            times, density = (numbers(table.GetColumnByName(name)) for name in ("Time", "Density"))
            tops.append(1.2 * float(density[times >= _SPIKE * times[-1]].max()))
    if (top := max(tops, default=0)) > 0:
        view.SetAnnotation(MARK, repr(top))
        assign(view, RightAxisUseCustomRange=[1], RightAxisRangeMinimum=[0])
        assign(view, RightAxisRangeMaximum=[top])

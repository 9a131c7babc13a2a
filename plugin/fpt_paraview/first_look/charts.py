"""Axes and lines of the charts."""

from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper
from vtkmodules.vtkCommonCore import vtkCommand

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
        if first_time(view):  # the observer stays, since ParaView resets a new view's axes
            view.AddObserver(vtkCommand.StartEvent, _scale_density)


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

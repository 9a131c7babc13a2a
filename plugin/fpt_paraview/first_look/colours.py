"""Colour maps and legends. ParaView keeps one map for each name of an array."""

from typing import Any

import numpy as np
from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper
from vtkmodules.vtkCommonCore import vtkCommand

from ..palette import (
    CATEGORIES,
    DIVERGING,
    NO_VALUE,
    STEPS,
    categories,
    round_ticks,
    with_target,
)
from .access import assign, first_time, has_unit, input_data, proxies, retitle, values_of

_SOLVERS = ("FirstPassageTime", "TimeToSelection")
_NUMBERED = ("Piece", "Label", "SliceLabel", "Contact", "LikeliestTarget", "DegreeUsed")
_EVERY_TIME_STEP = 3  # ParaView's "Clamp and update every timestep"


def colour_display(display: Any, event: str) -> None:
    """The array is chosen only after the display is made, and the unit at any Apply."""
    table = vtkSMPropertyHelper(display, "LookupTable").GetAsProxy()
    array = vtkSMPropertyHelper(display, "ColorArrayName").GetInputArrayNameToProcess()
    name = table and display.GetSessionProxyManager().GetProxyName("lookup_tables", table)
    if name == f"{array}.PVLookupTable" and first_time(table):
        _dress(table, array, input_data(display))
    title_legends(display.GetSessionProxyManager())


def _dress(table: Any, array: str, data: Any) -> None:
    if array == "FPT":
        assign(table, NumberOfTableValues=[STEPS])
        _hold(table, _keep_target_colours)
    elif array == "Sensitivity":
        low, high = values_of(table, "RGBPoints")[0], values_of(table, "RGBPoints")[-4]
        stops = [[at, *colour] for at, colour in zip((low, 0, high), DIVERGING, strict=True)]
        assign(table, RGBPoints=np.ravel(stops))
        _hold(table, _centre_on_zero)
    elif array == "Concentration":  # on the scale of a sharp start, later steps have one colour
        assign(table, AutomaticRescaleRangeMode=[_EVERY_TIME_STEP])
    elif array in (*CATEGORIES, *_NUMBERED) and data and (found := categories(data, array)):
        assign(table, IndexedLookup=[1], Annotations=found[0], IndexedColors=found[1])


def _hold(table: Any, restore: Any) -> None:
    """Calls `restore` now, and again when the user rescales the map or chooses another.

    It must be no closure: Python would collect one along with the table's wrapper.
    """
    table.AddObserver(vtkCommand.UpdateEvent, restore)
    restore(table, "")


def _keep_target_colours(table: Any, event: str) -> None:
    stops = values_of(table, "RGBPoints")
    assign(table, RGBPoints=with_target(stops), NanColor=NO_VALUE)
    title_legends(table.GetSessionProxyManager())


def _centre_on_zero(table: Any, event: str) -> None:
    stops = np.reshape(values_of(table, "RGBPoints"), (-1, 4))
    low, high = stops[[0, -1], 0]
    if high > low != -high:
        stops[:, 0] = np.linspace(-1, 1, len(stops)) * max(-low, high)
        assign(table, RGBPoints=stops.ravel())


def title_legends(session: Any) -> None:
    """All results share the legend of FPT, so it names seconds only if all of them are in it."""
    solvers = [p for p in proxies(session, "sources") if p.GetXMLName() in _SOLVERS]
    table = session.GetProxy("lookup_tables", "FPT.PVLookupTable")
    if not (
        solvers and table and vtkSMPropertyHelper(table, "NumberOfTableValues").GetAsInt() == STEPS
    ):
        return  # a script or an old state made it
    in_seconds, is_time = all(map(has_unit, solvers)), all(map(_is_time, solvers))
    low, high = values_of(table, "RGBPoints")[0], values_of(table, "RGBPoints")[-4]
    unit, ticks = round_ticks(low, high, "s") if in_seconds and is_time else ("", [])
    ticks = [] if unit == "s" else ticks  # seconds keep ParaView's own
    assign(table, Annotations=["0", "Target"] * is_time + ticks)
    for bar in _legends(table):
        title = f"FPT ({unit if ticks else 's'})" if unit else "FPT"
        retitle(bar, "Title", title, ("FPT", "FPT (s)", "FPT (ms)", "FPT (µs)"))
        assign(bar, DrawTickLabels=[not ticks], AddRangeLabels=[0], DrawAnnotations=[1])
        assign(bar, DrawTickMarks=[not ticks], DrawNanAnnotation=[1], NanAnnotation=["No path"])


def _legends(table: Any) -> list[Any]:
    bars = proxies(table.GetSessionProxyManager(), "scalar_bars")
    return [bar for bar in bars if vtkSMPropertyHelper(bar, "LookupTable").GetAsProxy() is table]


def _is_time(solver: Any) -> bool:
    """Unless Source Term or Boundary Value makes FPT another statistic."""
    g, f = (vtkSMPropertyHelper(solver, n).GetAsDouble() for n in ("SourceTerm", "BoundaryValue"))
    arrays = (vtkSMPropertyHelper(solver, n) for n in ("SourceTermArray", "BoundaryValueArray"))
    plain = all(array.GetInputArrayNameToProcess() in (None, "", "None") for array in arrays)
    return (g, f) == (1, 0) and plain

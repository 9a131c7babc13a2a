"""How things look when a click has just made them, where ParaView's XML has no hint for it.

Nothing that a script or a state file makes is touched, so those keep their numbers and looks.
"""

import inspect
from typing import Any

import numpy as np
from paraview.modules.vtkRemotingCore import vtkProcessModule
from paraview.modules.vtkRemotingServerManager import (
    vtkSMPropertyHelper,
    vtkSMProxyIterator,
    vtkSMProxyManager,
)
from vtkmodules.vtkCommonCore import vtkCommand

from .vtk_data.block import Block, numbers
from .vtk_data.from_vtk import blocks_of
from .vtk_data.provenance import provenance_of

_SOLVERS = ("FirstPassageTime", "TimeToSelection")
_BALL = 0.1  # the first sphere's radius, over the diagonal of the data
_TARGET_COLOUR = (0.1, 0.8, 0.2)  # green, which the usual colour maps lack at their low end
_COLOUR_STEPS = 4096  # so that only times under 1/4096 of the range share the target's colour
_REFINED_IF_COARSE = 2  # its place among the choices of Output Surface
_AUTO = 6  # its place among the choices of Length Unit
_POINT_SIZE = 5
_EVERY_TIME_STEP = 3  # ParaView's "Clamp and update every timestep"
_RECOVERY_SERIES = {  # dots for the data, and dashes for the flat membrane
    "SeriesLineStyle": ["Measured", "0", "Recovery", "1", "FlatFit", "2"],
    "SeriesMarkerStyle": ["Measured", "4", "Recovery", "0", "FlatFit", "0"],
}
_SPIKE = 0.01  # the first part of a chart's time, in which the density may leave the chart
_MARK = "FirstPassage.seen"  # an annotation, which is saved and undone along with its proxy


def watch(names: list[str]) -> None:
    """Attend from now on to the proxies of these names, and to their displays."""

    def registered(manager: Any, event: str) -> None:
        session, here = manager.GetActiveSessionProxyManager(), inspect.currentframe()
        if session is None:
            return
        from_script = here is None or here.f_back is not None  # a click comes straight from C++
        by_click = not (from_script or session.GetInLoadXMLState())
        for group, dress in ("sources", _new_filter), ("representations", _new_display):
            for proxy in _proxies(session, group):
                source = proxy if group == "sources" else _input(proxy)
                if source and source.GetXMLName() in names and not proxy.HasAnnotation(_MARK):
                    proxy.SetAnnotation(_MARK, "1")
                    if by_click:
                        dress(proxy)
        if by_click:
            _title_legends(session)

    if vtkProcessModule.GetProcessType() == vtkProcessModule.PROCESS_CLIENT:
        vtkSMProxyManager.GetProxyManager().AddObserver(vtkCommand.RegisterEvent, registered)


def _new_filter(proxy: Any) -> None:
    for name in ("Sphere", "Spot", "Patch"):
        if proxy.GetProperty(f"{name}Center"):
            _place_sphere(proxy, name)
    if proxy.GetProperty("LengthUnit") and proxy.GetProperty("Input"):
        _set(proxy, LengthUnit=[_AUTO])
    if proxy.GetProperty("OutputSurface"):
        _set(proxy, OutputSurface=[_REFINED_IF_COARSE])


def _place_sphere(proxy: Any, name: str) -> None:
    """A small ball on the top of the data."""
    data = _input_data(proxy)
    blocks = [b for b in blocks_of(data) if b.IsA("vtkPointSet")] if data else []
    points = np.concatenate([np.empty((0, 3)), *(Block(block).points for block in blocks)])
    if len(points := points[np.isfinite(points).all(axis=1)]):
        radius = _BALL * np.linalg.norm(np.ptp(points, axis=0))
        top = points[points[:, 2].argmax()]
        _set(proxy, **{f"{name}Center": top, f"{name}Radius": [float(f"{radius:.2g}")]})


def _new_display(display: Any) -> None:
    source = _input(display)
    if display.GetProperty("PointSize"):
        data = source.GetDataInformation(0)
        if data.GetNumberOfCells() in (1, data.GetNumberOfPoints()):  # a cloud
            _set(display, PointSize=[_POINT_SIZE])
        elif display.GetProperty("SelectNormalArray") and data.GetArrayInformation(
            "ExactNormals", 0
        ):
            _set(display, SelectNormalArray=["ExactNormals"])  # smooth shading for a sample
    if source.GetXMLName() in _SOLVERS and display.GetProperty("LookupTable"):
        display.AddObserver(vtkCommand.UpdateDataEvent, _colour_display)
    if source.GetXMLName() == "SurvivalCurve" and display.GetProperty("SeriesPlotCorner"):
        _set(display, SeriesPlotCorner=["Survival", "0", "Density", "1"])  # 1 is the right axis
        display.AddObserver(vtkCommand.UpdateDataEvent, _lay_out_chart)
    if source.GetXMLName() == "Recovery" and display.GetProperty("SeriesMarkerStyle"):
        _set(display, **_RECOVERY_SERIES)
        display.AddObserver(vtkCommand.UpdateDataEvent, _lay_out_chart)
    if source.GetXMLName() == "Concentration" and display.GetProperty("LookupTable"):
        display.AddObserver(vtkCommand.UpdateDataEvent, _follow_the_range)


def _follow_the_range(display: Any, event: str) -> None:
    """On the scale of a sharp start, all later steps would have one colour."""
    table = display.GetSessionProxyManager().GetProxy(
        "lookup_tables", "Concentration.PVLookupTable"
    )
    if table and not table.HasAnnotation(_MARK):
        table.SetAnnotation(_MARK, "1")
        _set(table, AutomaticRescaleRangeMode=[_EVERY_TIME_STEP])


def _colour_display(display: Any, event: str) -> None:
    """The colour map is chosen only after the display is made, and the unit at any Apply."""
    table = vtkSMPropertyHelper(display, "LookupTable").GetAsProxy()
    array = vtkSMPropertyHelper(display, "ColorArrayName").GetInputArrayNameToProcess()
    if table and array == "FPT" and not table.HasAnnotation(_MARK):
        table.SetAnnotation(_MARK, "1")
        stops = list(vtkSMPropertyHelper(table, "RGBPoints").GetDoubleArray())  # value, R, G, B
        step = (stops[-4] - stops[0]) / _COLOUR_STEPS
        stops = [stops[0], *_TARGET_COLOUR, stops[0] + step / 2, *stops[1:]]
        _set(table, RGBPoints=stops, NumberOfTableValues=[_COLOUR_STEPS])
    _title_legends(display.GetSessionProxyManager())


def _title_legends(session: Any) -> None:
    """All results share the legend of FPT, so it names seconds only if all of them are in it."""
    solvers = [p for p in _proxies(session, "sources") if p.GetXMLName() in _SOLVERS]
    title = "FPT (s)" if solvers and all(map(_is_in_seconds, solvers)) else "FPT"
    table = session.GetProxy("lookup_tables", "FPT.PVLookupTable")
    for bar in _proxies(session, "scalar_bars") if table else []:
        if vtkSMPropertyHelper(bar, "LookupTable").GetAsProxy() is table:
            _retitle(bar, "Title", title, ("FPT", "FPT (s)"))


def _is_in_seconds(solver: Any) -> bool:
    """Unless Source Term or Boundary Value makes FPT another statistic."""
    g, f = (vtkSMPropertyHelper(solver, n).GetAsDouble() for n in ("SourceTerm", "BoundaryValue"))
    arrays = (vtkSMPropertyHelper(solver, n) for n in ("SourceTermArray", "BoundaryValueArray"))
    plain = all(array.GetInputArrayNameToProcess() in (None, "", "None") for array in arrays)
    return _has_unit(solver) and (g, f) == (1, 0) and plain


def _has_unit(source: Any) -> bool:
    choice, data = vtkSMPropertyHelper(source, "LengthUnit").GetAsInt(), _input_data(source)
    return bool(choice) if choice != _AUTO else bool(data and provenance_of(data).unit)


def _lay_out_chart(display: Any, event: str) -> None:
    titles = {
        "BottomAxisTitle": ("Time", "Time (s)"),
        "LeftAxisTitle": ("Survival", "Survival"),
        "RightAxisTitle": ("Density", "Density (1/s)"),
    }
    if _input(display).GetXMLName() == "Recovery":
        titles = {"BottomAxisTitle": titles["BottomAxisTitle"], "LeftAxisTitle": ("Signal",) * 2}
    for view in _proxies(display.GetSessionProxyManager(), "views"):
        if view.GetProperty("Representations").IsProxyAdded(display):
            for name, ours in titles.items():
                _retitle(view, name, ours[_has_unit(_input(display))], ours)
            if not view.HasAnnotation(_MARK):  # not just once: ParaView resets a new view's axes
                view.SetAnnotation(_MARK, "1")
                view.AddObserver(vtkCommand.StartEvent, _scale_density)


def _scale_density(view: Any, event: str) -> None:
    """Starts beside the target make a spike at time 0, under which the rest would lie flat."""
    top = vtkSMPropertyHelper(view, "RightAxisRangeMaximum").GetAsDouble()
    is_custom = vtkSMPropertyHelper(view, "RightAxisUseCustomRange").GetAsInt()
    if is_custom and view.GetAnnotation(_MARK) != repr(top):
        return  # the user's own range
    shown, tops = view.GetProperty("Representations"), []
    for display in map(shown.GetProxy, range(shown.GetNumberOfProxies())):
        source = _input(display)
        table = _input_data(display) if source and source.GetXMLName() == "SurvivalCurve" else None
        if table and table.GetNumberOfRows():
            times, density = (numbers(table.GetColumnByName(name)) for name in ("Time", "Density"))
            tops.append(1.2 * float(density[times >= _SPIKE * times[-1]].max()))
    if (top := max(tops, default=0)) > 0:
        view.SetAnnotation(_MARK, repr(top))
        _set(view, RightAxisUseCustomRange=[1], RightAxisRangeMinimum=[0])
        _set(view, RightAxisRangeMaximum=[top])


def _retitle(proxy: Any, name: str, title: str, ours: tuple[str, ...]) -> None:
    """A title that the user has written stays."""
    helper = vtkSMPropertyHelper(proxy, name, True)
    if proxy.GetProperty(name) and helper.GetAsString() in (None, "", *ours):
        _set(proxy, **{name: [title]})


def _proxies(session: Any, group: str) -> list[Any]:
    cursor, found = vtkSMProxyIterator(), []
    cursor.SetSessionProxyManager(session)
    cursor.SetModeToOneGroup()
    cursor.Begin(group)
    while not cursor.IsAtEnd():
        found.append(cursor.GetProxy())
        cursor.Next()
    return found


def _input(proxy: Any) -> Any:
    given = proxy.GetProperty("Input")
    return given.GetProxy(0) if given and given.GetNumberOfProxies() else None


def _input_data(proxy: Any) -> Any:
    """None on a remote server, whose data is out of reach."""
    algorithm = _input(proxy).GetClientSideObject()
    port = proxy.GetProperty("Input").GetOutputPortForConnection(0)
    return algorithm.GetOutputDataObject(port) if algorithm else None


def _set(proxy: Any, **values: Any) -> None:
    for name, elements in values.items():
        prop = proxy.GetProperty(name)
        prop.SetNumberOfElements(len(elements))
        for index, element in enumerate(elements):
            prop.SetElement(index, element)
    proxy.UpdateVTKObjects()

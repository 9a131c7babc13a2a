"""How things look when a click has just made them, where ParaView's XML has no hint for it.

Nothing that a script or a state file makes is touched, so those keep their numbers and looks.
"""

import inspect
from typing import Any

from paraview.modules.vtkRemotingCore import vtkProcessModule
from paraview.modules.vtkRemotingServerManager import vtkSMProxyManager
from vtkmodules.vtkCommonCore import vtkCommand

from .access import assign, first_time, input_of, proxies
from .charts import dress_chart
from .colours import colour_display, title_legends
from .defaults import set_defaults
from .views import keep_scale_true, make_room_for_table

_POINT_SIZE = 5
_LINE_WIDTH = 3
_OUTLINE = (1.0, 0.0, 1.0)  # magenta, which no category or usual colour map has


def watch(names: list[str]) -> None:
    """Attend from now on to the proxies of these names, and to their displays."""

    def registered(manager: Any, event: str) -> None:
        session, here = manager.GetActiveSessionProxyManager(), inspect.currentframe()
        if session is None:
            return
        from_script = here is None or here.f_back is not None  # a click comes straight from C++
        by_click = not (from_script or session.GetInLoadXMLState())
        for group, dress in ("sources", set_defaults), ("representations", _new_display):
            for proxy in proxies(session, group):
                source = proxy if group == "sources" else input_of(proxy)
                if source and source.GetXMLName() in names and first_time(proxy) and by_click:
                    dress(proxy)
        if by_click:
            title_legends(session)
            make_room_for_table(session)
        else:
            for table in proxies(session, "lookup_tables"):
                first_time(table)

    if vtkProcessModule.GetProcessType() == vtkProcessModule.PROCESS_CLIENT:
        vtkSMProxyManager.GetProxyManager().AddObserver(vtkCommand.RegisterEvent, registered)


def _new_display(display: Any) -> None:
    name = input_of(display).GetXMLName()
    if display.GetProperty("SeriesMarkerStyle"):
        dress_chart(display)
    elif display.GetProperty("Justification"):  # a headline
        assign(display, Justification=[0])
    elif display.GetProperty("PointSize") and display.GetProperty("LookupTable"):
        _dress_shape(display)
        for event in vtkCommand.UpdateDataEvent, vtkCommand.UpdateEvent:
            display.AddObserver(event, colour_display)
        if name == "ScaleBar":
            assign(display, Ambient=[1], Diffuse=[0], Pickable=[0])
            display.AddObserver(vtkCommand.UpdateDataEvent, keep_scale_true)


def _dress_shape(display: Any) -> None:
    source, port = input_of(display), display.GetProperty("Input").GetOutputPortForConnection(0)
    data = source.GetDataInformation(port)
    if port and source.GetXMLName() in ("Recovery", "CheckFit"):
        assign(display, LineWidth=[_LINE_WIDTH], ColorArrayName=["", "", "", "", ""])
        assign(display, AmbientColor=_OUTLINE, DiffuseColor=_OUTLINE, Ambient=[1], Diffuse=[0])
    elif data.GetNumberOfCells() in (1, data.GetNumberOfPoints()):  # a cloud
        assign(display, PointSize=[_POINT_SIZE])
    elif display.GetProperty("SelectNormalArray"):  # for smooth shading
        for name in "ExactNormals", "Normals":
            if data.GetArrayInformation(name, 0):
                assign(display, SelectNormalArray=[name])

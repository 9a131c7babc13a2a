"""What a new display asks of the view that it appears in."""

from typing import Any

import numpy as np
from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper
from paraview.modules.vtkRemotingViews import vtkSMViewLayoutProxy
from vtkmodules.vtkCommonCore import vtkCommand

from .access import assign, displays_in, first_time, input_of, proxies, values_of, views_of

_PICTURE_SHARE = 0.78  # of the height, above the summary's table


def make_room_for_table(session: Any) -> None:
    """ParaView would give a new table half of the width. It takes an empty cell if there is one."""
    views = proxies(session, "views")
    tables = [view for view in views if view.GetXMLName() == "SpreadSheetView"]
    is_summary = any(p.GetXMLName() == "PassageSummary" for p in proxies(session, "sources"))
    if is_summary and any(first_time(v) and not vtkSMViewLayoutProxy.FindLayout(v) for v in tables):
        for picture in [view for view in views if view.IsA("vtkSMRenderViewProxy")][:1]:
            layout = vtkSMViewLayoutProxy.FindLayout(picture)
            if layout and not layout.IsSplitCell(0):  # else the user has arranged it
                layout.SplitVertical(layout.GetViewLocation(picture), _PICTURE_SHARE)


def keep_scale_true(display: Any, event: str) -> None:
    """A scale bar holds for the whole picture only without perspective."""
    for view in views_of(display):
        if not view.HasAnnotation("FirstPassage.scaled") and view.IsA("vtkSMRenderViewProxy"):
            view.SetAnnotation("FirstPassage.scaled", "1")
            if not vtkSMPropertyHelper(view, "CameraParallelProjection").GetAsInt():
                camera = view.GetActiveCamera()
                height = camera.GetDistance() * np.tan(np.radians(camera.GetViewAngle()) / 2)
                assign(view, CameraParallelProjection=[1], CameraParallelScale=[height])
            view.AddObserver(vtkCommand.StartEvent, _face_camera)


def _face_camera(view: Any, event: str) -> None:
    camera = view.GetActiveCamera()
    wanted = {"ViewDirection": camera.GetDirectionOfProjection(), "ViewUp": camera.GetViewUp()}
    for bar in map(input_of, displays_in(view, "ScaleBar")):
        if not all(np.allclose(values_of(bar, name), to) for name, to in wanted.items()):
            assign(bar, **wanted)

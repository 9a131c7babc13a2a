"""The first settings of a filter."""

from typing import Any

import numpy as np

from fpt_core import InputError
from fpt_core.host import inner_disc

from ..cache import Stage
from ..vtk_data.from_vtk import read_surface
from .access import AUTO, assign, input_data, proxies

_REFINED_IF_COARSE = 2  # its place among the choices of Output Surface
_PLACES = ("SphereCenter", "SpotCenter", "PatchCenter", "StartPoint", "InitialPoint", "SourcePoint")
_RADII = ("SphereRadius", "SpotRadius", "PatchRadius")


def set_defaults(proxy: Any) -> None:
    if any(map(proxy.GetProperty, _PLACES)):
        _place_on_surface(proxy)
    if proxy.GetProperty("LengthUnit") and proxy.GetProperty("Input"):
        assign(proxy, LengthUnit=[AUTO])
    if proxy.GetProperty("OutputSurface"):
        assign(proxy, OutputSurface=[_REFINED_IF_COARSE])
    if proxy.GetXMLName() in ("ScaleBar", "PassageSummary"):
        _keep_one_headline(proxy.GetSessionProxyManager())


def _keep_one_headline(session: Any) -> None:
    """Both would write in the same corner, and the summary's says more."""
    sources = proxies(session, "sources")
    if any(source.GetXMLName() == "PassageSummary" for source in sources):
        for bar in (source for source in sources if source.GetXMLName() == "ScaleBar"):
            assign(bar, ShowTime=[0])


def _place_on_surface(proxy: Any) -> None:
    """On the largest piece, away from its rim, and on the side that the user sees."""
    if (data := input_data(proxy)) is None:
        return
    try:
        surface = read_surface(data, (), {"UseCells": True, "UseNormals": False}, Stage(), None)
        centre, radius = inner_disc(surface.points, surface.triangles, _towards_camera(proxy))
    except InputError:
        return  # Apply says what is wrong
    values = dict.fromkeys(_PLACES, centre) | dict.fromkeys(_RADII, [float(f"{radius:.2g}")])
    assign(proxy, **{name: value for name, value in values.items() if proxy.GetProperty(name)})


def _towards_camera(proxy: Any) -> np.ndarray:
    for view in proxies(proxy.GetSessionProxyManager(), "views"):
        if view.IsA("vtkSMRenderViewProxy"):
            return -np.array(view.GetActiveCamera().GetDirectionOfProjection())
    return np.array([0, 0, 1.0])

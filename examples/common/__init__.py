"""What the pvbatch examples share: where to write, how to draw, and an answer to check against."""

import sys
from pathlib import Path

import numpy as np
from paraview import servermanager, simple
from scipy.integrate import cumulative_trapezoid
from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject

from fpt_paraview import raise_if_failed

OUTPUT = Path(sys.argv[1] if len(sys.argv) > 1 else "output")
OUTPUT.mkdir(parents=True, exist_ok=True)


def fetch(proxy):
    """The output, with its arrays in NumPy."""
    raise_if_failed(proxy)
    return WrapDataObject(servermanager.Fetch(proxy))


def side_view():
    view = simple.CreateRenderView(OrientationAxesVisibility=0, UseColorPaletteForBackground=0)
    view.Background, view.ViewSize = [1, 1, 1], [720, 480]
    view.CameraPosition, view.CameraViewUp = [0, -1, 0.35], [0, 0, 1]
    return view


def show(proxy, array, view):
    display = simple.Show(proxy, view)
    simple.ColorBy(display, ("POINTS", array))
    display.Ambient, display.Diffuse, display.Specular = 0.3, 0.8, 0.15
    if "ExactNormals" in proxy.PointData.keys():  # noqa: SIM118
        display.SelectNormalArray = "ExactNormals"  # for smooth shading
    display.RescaleTransferFunctionToDataRange(False, True)
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(display.LookupTable, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.ScalarBarLength, bar.AddRangeLabels = 0.7, 0
    return display


def chart(table, x, series):
    view = simple.CreateView("XYChartView", ViewSize=[720, 400], BottomAxisTitle=x)
    simple.Show(table, view, UseIndexForXAxis=0, XArrayName=x, SeriesVisibility=series)
    return view


def save(view, name):
    simple.Render(view)
    if view.GetXMLName() == "RenderView":
        view.ResetCamera()
        view.GetActiveCamera().Zoom(1.2)
    simple.SaveScreenshot(str(OUTPUT / name), view)
    print("Wrote", OUTPUT / name)


def by_quadrature(points, diffusivity, source=1, reactivity=np.inf):
    """Solve D Δu = -source on a surface of revolution about z whose lowest rim absorbs.

    All that is produced above a circle must flow down through it, which gives the slope of u.
    """
    order = np.argsort(-points[:, 2])
    r, z = np.hypot(*points[order, :2].T), points[order, 2]
    arc = r[0] + np.r_[0, np.cumsum(np.hypot(np.diff(r), np.diff(z)))]
    source = np.broadcast_to(source, len(points))[order]
    produced = source[0] * r[0] ** 2 / 2 + cumulative_trapezoid(source * r, arc, initial=0)
    flux = produced / np.maximum(r, 1e-12)
    drop = cumulative_trapezoid(flux / diffusivity, arc, initial=0)
    return (drop[-1] - drop + flux[-1] / reactivity)[np.argsort(order)]

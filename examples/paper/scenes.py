"""The look that the pvbatch scripts in this folder share."""

from typing import Any

from paraview import servermanager, simple

BLACK, WHITE = (0, 0, 0), (1, 1, 1)


def plain_view(size: tuple[int, int], eye: tuple, focus: tuple, half_height: float) -> Any:
    """A white view without perspective, with z upwards."""
    simple._DisableFirstRenderCameraReset()
    view = simple.CreateRenderView(ViewSize=size, OrientationAxesVisibility=0)
    view.UseColorPaletteForBackground, view.Background = 0, WHITE
    view.CameraPosition, view.CameraFocalPoint, view.CameraViewUp = eye, focus, (0, 0, 1)
    view.CenterOfRotation = focus
    view.CameraParallelProjection, view.CameraParallelScale = 1, half_height
    return view


def show_colored(source: Any, view: Any, array: str, limits: tuple, preset: str) -> Any:
    """Colour by a point array, on a scale that stays fixed, and return the colour bar."""
    display = simple.Show(source, view, Ambient=0.35, Diffuse=0.75)
    simple.ColorBy(display, ("POINTS", array))
    colors = simple.GetColorTransferFunction(array)
    # Until ParaView 6.1, some presets had " (matplotlib)" after their names.
    known = servermanager.vtkSMTransferFunctionPresets.GetInstance().HasPreset(preset)
    colors.ApplyPreset(preset if known else f"{preset} (matplotlib)", True)
    colors.RescaleTransferFunction(*limits)
    colors.AutomaticRescaleRangeMode = "Never"
    bar = simple.GetScalarBar(colors, view)
    bar.Title, bar.ComponentTitle, bar.RangeLabelFormat = array, "", "%g"
    bar.TitleColor = bar.LabelColor = BLACK
    bar.ScalarBarLength = 0.5
    return bar


def caption(view: Any, text: str = "") -> Any:
    label = simple.Text(Text=text)
    simple.Show(label, view, Color=BLACK, FontSize=16, WindowLocation="Upper Center")
    return label

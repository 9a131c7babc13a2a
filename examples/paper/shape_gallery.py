"""Every Sample Surface shape, coloured by its estimated curvature. Run it with `fpt pvbatch`."""

from paraview import simple
from reporting import options
from scenes import caption, plain_view, show_colored

from fpt_paraview import raise_if_failed

chosen = options(__doc__)
shape = simple.SampleSurface(NumberOfPoints=2000 if chosen.small else 20_000)
geometry = simple.SurfaceGeometry(Input=shape)
view = plain_view((320, 250), eye=(8, -8, 5), focus=(0, 0, 0), half_height=1)
bar = show_colored(geometry, view, "MeanCurvature", (-3, 3), "Cool to Warm")
bar.Title, bar.WindowLocation, bar.Position = "", "Any Location", (0.83, 0.25)
label = caption(view)

for number, name in enumerate(shape.GetProperty("Shape").Available):
    shape.Shape = label.Text = name
    raise_if_failed(geometry)
    view.ResetCamera()
    bar.Visibility = name == "Spine"
    simple.SaveScreenshot(str(chosen.output / f"shape_{number}.png"), view)

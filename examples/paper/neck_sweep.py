"""The neck study as a ParaView sweep, one image per radius. Run it with `fpt pvbatch`."""

import numpy as np
from paraview import simple
from references import neck_times
from reporting import options, write_table
from scenes import caption, plain_view, show_colored

from fpt_paraview import raise_if_failed

chosen = options(__doc__)
count, radii = (15_000, (0.8, 0.4)) if chosen.small else (100_000, (0.8, 0.4, 0.2, 0.1))

neck = simple.SampleSurface(Shape="Neck", NumberOfPoints=count, NeckRadius=radii[0])
passage = simple.FirstPassageTime(Input=neck, Boundary="Open Edges")
view = plain_view((240, 400), eye=(0, -10, 2), focus=(0, 0, 1), half_height=1.95)
bar = show_colored(passage, view, "FPT", (0, 10), "Viridis")
bar.Orientation, bar.WindowLocation = "Horizontal", "Lower Center"
label = caption(view)

rows = []
for radius in radii:
    neck.NeckRadius = radius
    raise_if_failed(passage)
    label.Text = f"neck radius {radius}"
    simple.SaveScreenshot(str(chosen.output / f"neck_sweep_{radius}.png"), view)
    longest, exact = passage.PointData["FPT"].GetRange()[1], np.max(neck_times(radius)[1])
    rows.append({"Radius": radius, "Longest time": longest, "Difference": abs(longest / exact - 1)})
write_table(chosen.output / "neck_sweep", rows)

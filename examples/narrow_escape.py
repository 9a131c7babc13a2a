"""The time to find a small patch on a sphere, over four decades of the patch's radius.

fpt pvbatch examples/narrow_escape.py [OUTPUT_FOLDER]
"""

import numpy as np
from common import chart, fetch, save
from paraview.simple import FirstPassageTime, SampleSurface, TrivialProducer
from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject
from vtkmodules.vtkCommonDataModel import vtkTable

sphere = SampleSurface(Shape="Sphere", NumberOfPoints=3000)  # its points are 0.065 apart
escape = FirstPassageTime(
    Input=sphere, Boundary="Patch", PatchCenter=[0, 0, 1], ComputeGlobalStatistics=True
)

radii, times = np.geomspace(1e-5, 1e-1, 5), []
formula = 2 * np.log(2 / radii) - 1  # the average time for small radii, with R = D = 1
for radius, expected in zip(radii, formula, strict=True):
    escape.PatchRadius = radius
    times.append(fetch(escape).FieldData["AverageTime"][0])
    print(f"Radius {radius:.0e}: average time {times[-1]:.2f}; 2 ln(2 / r) - 1 = {expected:.2f}")
assert np.allclose(times, formula, rtol=0.02)

table = WrapDataObject(vtkTable())
for name, column in {"Radius": radii, "Solved": np.array(times), "Formula": formula}.items():
    table.RowData.append(column, name)
source = TrivialProducer()
source.GetClientSideObject().SetOutput(table.VTKObject)
view = chart(source, "Radius", ["Solved", "Formula"])
view.BottomAxisLogScale, view.LeftAxisTitle = 1, "Average time"
view.Representations[0].SeriesLineStyle = ["Solved", "0", "Formula", "1"]
view.Representations[0].SeriesMarkerStyle = ["Solved", "4", "Formula", "0"]
save(view, "narrow_escape.png")

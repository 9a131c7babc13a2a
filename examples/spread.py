"""The standard deviation of the time to leave a spine.

fpt pvbatch examples/spread.py [OUTPUT_FOLDER]
"""

import numpy as np
from common import by_quadrature, fetch, save, show, side_view
from paraview.simple import FirstPassageTime, SampleSurface

spine = SampleSurface(Shape="Spine", NumberOfPoints=6000)
escape = FirstPassageTime(Input=spine, Boundary="Open Edges", ComputeStandardDeviation=True)

result = fetch(escape)
mean = by_quadrature(result.Points, 1)
exact = np.sqrt(np.max(by_quadrature(result.Points, 1, source=2 * mean) - mean**2))
spread = result.PointData["FPTStandardDeviation"].max()
print(f"Largest standard deviation: {spread:.2f}; by one-dimensional integrals: {exact:.2f}")
assert abs(spread / exact - 1) < 0.01

view = side_view()
show(escape, "FPTStandardDeviation", view)
save(view, "spread.png")

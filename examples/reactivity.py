"""A rim that lets only some of the proteins that touch it leave.

fpt pvbatch examples/reactivity.py [OUTPUT_FOLDER]
"""

from common import by_quadrature, fetch, save, show, side_view
from paraview.simple import FirstPassageTime, SampleSurface

spine = SampleSurface(Shape="Spine", NumberOfPoints=6000)
escape = FirstPassageTime(Input=spine, Boundary="Open Edges", PartlyAbsorbing=True, Reactivity=0.1)

result = fetch(escape)
at_rim = result.PointData["FPT"].min()
exact = by_quadrature(result.Points, 1, reactivity=0.1).min()
print(f"Mean time from the rim itself: {at_rim:.2f}; area / (rim length × reactivity): {exact:.2f}")
assert abs(at_rim / exact - 1) < 0.01

view = side_view()
show(escape, "FPT", view)
save(view, "reactivity.png")

"""How long a membrane protein takes to leave a dendritic spine.

fpt pvbatch examples/first_passage.py [OUTPUT_FOLDER]
"""

from common import OUTPUT, by_quadrature, fetch, save, show, side_view
from paraview.simple import FirstPassageTime, SampleSurface, SaveData

spine = SampleSurface(Shape="Spine", NumberOfPoints=10000)
escape = FirstPassageTime(Input=spine, Boundary="Open Edges", Diffusivity=0.1)

result = fetch(escape)
longest, exact = result.PointData["FPT"].max(), by_quadrature(result.Points, 0.1).max()
print(f"Longest mean time: {longest:.1f}; by a one-dimensional integral: {exact:.1f}")
assert abs(longest / exact - 1) < 0.01

SaveData(str(OUTPUT / "first_passage.vtp"), escape)
view = side_view()
show(escape, "FPT", view)
save(view, "first_passage.png")

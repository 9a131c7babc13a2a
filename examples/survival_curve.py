"""How many of the proteins that start on top of a spine are still there after a given time.

fpt pvbatch examples/survival_curve.py [OUTPUT_FOLDER]
"""

from common import by_quadrature, chart, fetch, save
from paraview.simple import SampleSurface, SurvivalCurve
from scipy.integrate import trapezoid

spine = SampleSurface(Shape="Spine", NumberOfPoints=6000)
curve = SurvivalCurve(Input=spine, Boundary="Open Edges", Start="Point", StartPoint=[0, 0, 3])

table = fetch(curve).RowData
area = trapezoid(table["Survival"], table["Time"])
exact = by_quadrature(fetch(spine).Points, 1).max()
print(f"Area under the survival curve: {area:.2f}; mean time by an integral: {exact:.2f}")
assert abs(area / exact - 1) < 0.01

view = chart(curve, "Time", ["Survival", "Density"])
view.LeftAxisTitle, view.RightAxisTitle = "Survival", "Density"
view.Representations[0].SeriesPlotCorner = ["Density", "1"]
save(view, "survival_curve.png")

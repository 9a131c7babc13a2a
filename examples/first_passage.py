"""How long a membrane protein takes to leave a dendritic spine.

fpt pvbatch examples/first_passage.py [OUTPUT_FOLDER]
"""

from common import OUTPUT, by_quadrature, fetch, save, show, side_view
from paraview import servermanager
from paraview.simple import (
    FirstPassageTime,
    GetScalarBar,
    OutputPort,
    PassageSummary,
    SampleSurface,
    SaveData,
    Show,
)

spine = SampleSurface(Shape="Spine", NumberOfPoints=10000)
escape = FirstPassageTime(Input=spine, Boundary="Open Edges", LengthUnit="µm", Diffusivity=0.1)

result = fetch(escape)
longest, exact = result.PointData["FPT"].max(), by_quadrature(result.Points, 0.1).max()
print(f"Longest mean time: {longest:.1f} s; by a one-dimensional integral: {exact:.1f} s")
assert abs(longest / exact - 1) < 0.01

SaveData(str(OUTPUT / "first_passage.vtp"), escape, DataMode="Binary")
view = side_view()
view.ViewSize = [960, 720]
display = show(escape, "FPT", view)
# ParaView 6.1 renamed this preset.
renamed = servermanager.vtkSMTransferFunctionPresets.GetInstance().HasPreset("Viridis")
display.LookupTable.ApplyPreset("Viridis" if renamed else "Viridis (matplotlib)", True)
GetScalarBar(display.LookupTable, view).Title = "Mean time to the rim (s)"
headline = OutputPort(PassageSummary(Input=escape), 1)
Show(headline, view, Color=[0, 0, 0], FontSize=22)
save(view, "first_passage.png")

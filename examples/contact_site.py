"""The time to a contact site, its two errors, and where the shape controls it.

fpt pvbatch examples/contact_site.py [OUTPUT_FOLDER]
"""

from common import fetch, save, show, side_view
from paraview.simple import FirstPassageTime, FitSurface, PassageSummary, SampleLabels

# The label 2 lies on the spine's head. The site is all of the spine within 0.15 µm of it.
fitted = FitSurface(Input=SampleLabels(VoxelSize=[0.05] * 3), Label="1")
times = FirstPassageTime(
    Input=fitted,
    Boundary="Level Set",
    LevelSetArray=["POINTS", "Distance_2"],
    LevelSetValue=0.15,
    LengthUnit="µm",
    Diffusivity=0.1,
    ComputeSensitivity=True,
)
row = fetch(PassageSummary(Input=times)).RowData
average, numerical, shape = (row[name][0] for name in ("AverageTime", "Error", "ShapeError"))
print(f"{average:.1f} s, ± {shape:.1f} s from the shape and ± {numerical:.2f} s numerical")

# Moving the whole surface by half a voxel shows the same doubt, for the price of two more solves.
moved = []
for fitted.Offset in (-0.025, 0.025):
    moved.append(fetch(PassageSummary(Input=times)).RowData["AverageTime"][0])
print(f"Half a voxel inwards and outwards: {moved[0]:.1f} s and {moved[1]:.1f} s")
assert abs(moved[1] - moved[0]) / 2 < 1.5 * shape

fitted.Offset = 0
result, view = fetch(times), side_view()
largest = abs(result.PointData["Sensitivity"]).max()
show(times, "Sensitivity", view).LookupTable.RescaleTransferFunction(-largest, largest)
save(view, "contact_site.png")

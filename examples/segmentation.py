"""From a label volume to a time, through Contour and through Fit Surface.

fpt pvbatch examples/segmentation.py [OUTPUT_FOLDER]
"""

from common import by_quadrature, fetch, save, show, side_view
from paraview.simple import (
    Calculator,
    Contour,
    FirstPassageTime,
    FitSurface,
    SampleLabels,
    Show,
    Transform,
)

from fpt_core import shapes

volume = SampleLabels(VoxelSize=[0.04, 0.04, 0.12])
fitted = FitSurface(Input=volume, Label="1")
spine = Calculator(Input=volume, ResultArrayName="Spine", Function="Labels * (2 - Labels)")
stepped = Contour(Input=spine, ContourBy=["POINTS", "Spine"], Isosurfaces=[0.5], ComputeNormals=0)

# The time to leave the head through the neck is known, since the true shape is round.
true_points = shapes.sample("spine", 100_000).points
exact = by_quadrature(true_points[true_points[:, 2] >= 0.9], 0.1).max()
neck = FirstPassageTime(
    Input=fitted, PlaneOrigin=[0, 0, 0.9], PlaneNormal=[0, 0, 1], Diffusivity=0.1
)
result = fetch(neck)
longest = result.PointData["FPT"][result.Points[:, 2] > 0.9].max()
print(f"From the top of the head to the neck: {longest:.1f}; on the true shape: {exact:.1f}")
assert abs(longest / exact - 1) < 0.02

view = side_view()
beside = Transform(Input=stepped)
beside.Transform.Translate = [-3.4, 0, 0]
Show(beside, view, ColorArrayName=["POINTS", ""])
synapse = FirstPassageTime(
    Input=fitted, Boundary="Level Set", LevelSetArray=["POINTS", "LevelSet_2"], Diffusivity=0.1
)
fetch(synapse)
show(synapse, "FPT", view)
save(view, "segmentation.png")

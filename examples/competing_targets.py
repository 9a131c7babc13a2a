"""Which of two caps on a sphere is reached first.

fpt pvbatch examples/competing_targets.py [OUTPUT_FOLDER]
"""

import numpy as np
from common import fetch, save, show, side_view
from paraview.simple import Calculator, FirstPassageTime, SampleSurface

sphere = SampleSurface(Shape="Sphere", NumberOfPoints=4000)
caps = Calculator(Input=sphere, ResultArrayName="Caps", Function="(coordsZ+0.7)*(0.9-coordsZ)")
race = FirstPassageTime(
    Input=caps,
    Boundary="Level Set",
    LevelSetArray=["POINTS", "Caps"],
    ComputeSplitting=True,
    ComputeConditionalTimes=True,
)

result = fetch(race)
z = result.Points[:, 2]
north = f"SplittingProbability_{result.PointData['LikeliestTarget'][z.argmax()]:.0f}"
height = np.arctanh(np.clip(z, -0.7, 0.9)) - np.arctanh(-0.7)
error = np.abs(result.PointData[north] - height / height.max()).max()
print(f"Largest error in the probability of reaching the north cap first: {error:.1e}")
assert error < 2e-3

view = side_view()
show(race, north, view)
save(view, "competing_targets.png")

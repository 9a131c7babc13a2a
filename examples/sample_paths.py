"""Random paths from the pole of a sphere to its equator, which take ln 2 on average.

fpt pvbatch examples/sample_paths.py [OUTPUT_FOLDER]
"""

import numpy as np
from common import fetch, save, show, side_view
from paraview.simple import SamplePaths, SampleSurface, Show

sphere = SampleSurface(Shape="Sphere", NumberOfPoints=4000)
paths = SamplePaths(
    Input=sphere,
    StartPoint=[0, 0, 1],
    PlaneOrigin=[0, 0, 0],
    PlaneNormal=[0, 0, 1],
    NumberOfPaths=1000,
    PathsShown=3,
)

fields = fetch(paths).FieldData
mean, (low, high) = fields["MeanTime"][0], fields["ConfidenceInterval"][0]
print(f"Mean time {mean:.3f}, 95% interval {low:.3f} to {high:.3f}; exactly {np.log(2):.3f}")
assert abs(mean - np.log(2)) < high - low < 0.1

view = side_view()
view.CameraPosition = [0, -1, 0.8]
Show(sphere, view, DiffuseColor=[0.4] * 3, Scale=[0.99] * 3)  # smaller, so as not to hide the paths
show(paths, "Time", view).LineWidth = 2
save(view, "sample_paths.png")

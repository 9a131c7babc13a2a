"""Bleach the head of a spine, recover D from a noisy curve, and use it for the time to the synapse.

fpt pvbatch examples/bleaching.py [OUTPUT_FOLDER]
"""

import numpy as np
from common import OUTPUT, chart, fetch, save
from paraview.simple import FirstPassageTime, Recovery, SampleSurface

TRUE_D, MOBILE, NOISE = 0.1, 0.8, 0.01
HEAD = {"SpotCenter": [0, 0, 2.1], "SpotRadius": 1.3, "LengthUnit": "µm"}

# The experiment is simulated on a fine sampling, and analysed on a coarser and uneven one.
true_spine = SampleSurface(Shape="Spine", NumberOfPoints=15000)
clean = fetch(Recovery(Input=true_spine, Diffusivity=TRUE_D, EndTime=200, **HEAD)).RowData
noisy = MOBILE * clean["Recovery"] + np.random.default_rng(1).normal(0, NOISE, len(clean["Time"]))
measured = OUTPUT / "bleach.csv"
np.savetxt(measured, np.c_[clean["Time"], noisy], delimiter=",", header="Time,Signal", comments="")

spine = SampleSurface(Shape="Spine", NumberOfPoints=6000, Jitter=1)
fit = Recovery(Input=spine, CurveFile=str(measured), **HEAD)
found = fetch(fit).FieldData
diffusivity, (low, high) = float(found["FittedDiffusivity"][0]), found["DiffusivityInterval"][0]
print(f"D = {diffusivity:.3f} µm²/s ({low:.3f} to {high:.3f}); it is {TRUE_D}.")
print(f"The formula for a flat membrane gives {found['FlatDiffusivity'][0]:.4f}.")
assert low < TRUE_D < high

synapse = {"Boundary": "Sphere", "SphereCenter": [0, 0, 2.93], "SphereRadius": 0.3}
times = FirstPassageTime(Input=spine, Diffusivity=diffusivity, LengthUnit="µm", **synapse)
print(f"From the base to the synapse takes {fetch(times).PointData['FPT'].max():.0f} s.")

view = chart(fit, "Time", ["Measured", "Recovery", "FlatFit"])
view.Representations[0].SeriesLineStyle = ["Measured", "0", "Recovery", "1", "FlatFit", "2"]
view.Representations[0].SeriesMarkerStyle = ["Measured", "4", "Recovery", "0", "FlatFit", "0"]
save(view, "bleaching.png")

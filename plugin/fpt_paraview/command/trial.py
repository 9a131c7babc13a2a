"""A script for pvpython: loads the plugin and solves on a sphere, where the answer is known."""

import math
import sys

from paraview import simple

simple.LoadPlugin(sys.argv[1])

from fpt_core.host import insist_on_kernels, numba_failure  # noqa: E402  (there once loaded)
from fpt_paraview import raise_if_failed  # noqa: E402

insist_on_kernels()
sphere = simple.SampleSurface(Shape="Sphere", NumberOfPoints=3000)
times = simple.FirstPassageTime(Input=sphere, PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1])
raise_if_failed(times)
longest = times.PointData["FPT"].GetRange()[1]
if not math.isclose(longest, math.log(2), rel_tol=0.01):
    raise ArithmeticError(f"the time from pole to equator came out as {longest}, and not ln 2")

fields = times.GetClientSideObject().GetOutputDataObject(0).GetFieldData()
report = fields.GetAbstractArray("FPTReport")
for line in map(report.GetValue, range(report.GetNumberOfValues())):
    if line.startswith("Solver: "):
        print("\nfpt-solver", line.removeprefix("Solver: "))
print("fpt-numba", numba_failure())

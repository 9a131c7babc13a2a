"""Time steps and the second input, as ParaView's own pipeline and state files treat them."""

SCRIPT = """
import numpy as np
from paraview import servermanager
from paraview.simple import *

def field(proxy, name):
    return servermanager.Fetch(proxy).GetFieldData().GetArray(name).GetValue(0)

sphere = SampleSurface(Shape="Sphere", NumberOfPoints=1000)
decay = Concentration(Input=sphere, LossRate=1, EndTime=2, NumberOfSteps=4, registrationName="c")
assert list(decay.TimestepValues) == [0, 0.5, 1, 1.5, 2]
for time in 1.5, 0.5:
    decay.UpdatePipeline(time)
    assert np.isclose(decay.FieldData["TotalAmount"].GetRange()[0], np.exp(-time))

# Half of the sphere: the odd Legendre modes, of which the first holds most.
times = np.linspace(1, 20, 20)
signal = 0.5 - 3 / 8 * np.exp(-0.2 * times) - 7 / 128 * np.exp(-1.2 * times)
np.savetxt("curve.csv", np.c_[times, signal], delimiter=",", header="Time,F", comments="")
half = {"SpotCenter": [0, 0, 1], "SpotRadius": 2**0.5}
Recovery(Input=sphere, Curve=CSVReader(FileName=["curve.csv"]), registrationName="fit", **half)
SaveState("kinetics.pvsm")
ResetSession()
LoadState("kinetics.pvsm")
assert abs(field(FindSource("fit"), "FittedDiffusivity") - 0.1) < 0.002
assert len(FindSource("c").TimestepValues) == 5
"""


def test_time_steps_and_a_measured_curve(pvbatch, tmp_path):
    pvbatch(SCRIPT, cwd=tmp_path)

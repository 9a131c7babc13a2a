"""Fit Surface in pvbatch, on a volume and a mesh that the ranks hold in pieces."""

import nrrd
import numpy as np
import pytest

from tests.command.test_volumes import mrc
from tests.core.voxelised import ball, scan

SCRIPT = """
import numpy as np
from paraview import servermanager
from paraview.simple import *
from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject
from fpt_paraview import raise_if_failed

globe = Calculator(Sphere(Radius=1, ThetaResolution=60, PhiResolution=30), Function="coordsZ")
inputs = [OpenDataFile("ball.mrc"), OpenDataFile("ball.mrc.gz"), globe]
for source in inputs:
    fitted = FitSurface(Input=source, Smoothing=0.1)
    times = FirstPassageTime(Input=fitted, PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1])
    raise_if_failed(fitted)
    raise_if_failed(times)
    result = WrapDataObject(servermanager.Fetch(times))
    z = result.Points[:, 2]
    assert np.abs(result.PointData["FPT"] - np.log1p(np.abs(z))).max() < 0.01
    assert result.PointData["Piece"].max() == 1
assert np.abs(result.PointData["Result"] - z).max() < 0.05
"""


@pytest.mark.parametrize("ranks", [None, 2])
def test_fitting(pvbatch, tmp_path, ranks):
    labels, size, origin = scan(ball, 0.07)
    for name in ("ball.mrc", "ball.mrc.gz"):
        mrc(tmp_path / name, labels, size, origin=origin)
    assert "ERR|" not in pvbatch(SCRIPT, cwd=tmp_path, ranks=ranks).stderr


DOUBTS = (
    SCRIPT[: SCRIPT.index("globe")]
    + """
volume = VolumeFileReader(FileName="ball.nrrd")
fitted = FitSurface(Input=volume, Label=str(2**24 + 1), DistanceTo="7", Separate=True)
times = FirstPassageTime(
    Input=fitted, PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1], ShapeUncertainty=0.05,
    ComputeSensitivity=True, ComputeRimChance=True,
)
def fetch(proxy):
    raise_if_failed(proxy)
    return WrapDataObject(servermanager.Fetch(proxy))

result, average = fetch(times), 2 * np.log(2) - 1
arrays = result.PointData
# The time goes with the square of the radius.
assert np.isclose(4 * np.pi * np.mean(np.array(arrays["Sensitivity"])), 2 * average, rtol=0.05)
assert np.max(np.array(arrays["RimChance"])) == 0
assert np.isclose(np.min(np.array(arrays["Distance_7"])), np.linalg.norm(CORNER) - 1, atol=0.07)
table = fetch(PassageSummary(Input=times)).RowData
assert np.isclose(table["ShapeError"][0], 0.05 * 2 * average, rtol=0.05)
assert np.isclose(np.ptp(np.array(fetch(ScaleBar(Input=times)).Points)[:, 0]), 0.5, atol=0.05)
assert fetch(CheckFit(Input=times)).CellData["SliceLabel"].max() == 2**24 + 1

grey = FitSurface(Input=VolumeFileReader(FileName="grey.nrrd"), Level="40")
assert np.allclose(np.linalg.norm(np.array(fetch(grey).Points), axis=1), 0.6, atol=0.01)
"""
)


@pytest.mark.parametrize("ranks", [None, 2])
def test_what_the_time_rests_on(pvbatch, tmp_path, ranks):
    labels, size, origin = scan(ball, 0.07)
    ids = labels.astype(np.int32) * (2**24 + 1)
    ids[0, 0, 0] = 7
    header = {"space directions": np.diag(size), "space origin": origin, "space": "RAS"}
    nrrd.write(str(tmp_path / "ball.nrrd"), ids, header)
    radii = np.linalg.norm(np.indices(labels.shape).T * size + origin, axis=3).T
    nrrd.write(str(tmp_path / "grey.nrrd"), 100 - 100 * radii, header)
    script = f"CORNER = {list(map(float, origin))}" + DOUBTS
    assert "ERR|" not in pvbatch(script, cwd=tmp_path, ranks=ranks).stderr

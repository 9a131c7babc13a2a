"""Fit Surface in pvbatch, on a volume and a mesh that the ranks hold in pieces."""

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

"""Length Unit: the same object gives the same seconds, whatever its coordinates are in."""

import numpy as np
import pytest
from vtkmodules.vtkCommonDataModel import vtkPolyData

from fpt_paraview.filters import FirstPassageTime
from fpt_paraview.readers.formats import read
from tests.filters.data import EQUATOR, add, equator_time, error, points, solve, sphere, update
from tests.filters.data import values as times


def ball(radius):
    data = vtkPolyData()
    data.DeepCopy(sphere(600))
    count = data.GetNumberOfPoints()
    add(data.GetPointData(), D=np.full(count, 0.1), wind=np.tile([0.1, 0, 0.2], (count, 1)))
    for axis in range(3):
        add(data.GetPointData(), **{f"b{axis}": np.tile(0.4 * np.eye(3)[axis], (count, 1))})
    points(data)[:] *= radius
    return data


@pytest.mark.parametrize(
    ("unit", "radius"), [("Å", 1e4), ("nm", 1e3), ("µm", 1), ("um", 1), ("mm", 1e-3), ("m", 1e-6)]
)
def test_a_sphere_of_one_micrometre(unit, radius):
    found = times(solve(ball(radius), LengthUnit=unit, Diffusivity=0.1))
    assert error(found, equator_time(ball(1)) / 0.1) < 2e-3


@pytest.mark.parametrize(
    "motion",
    [
        {"Drift": "Constant", "DriftVector": (0, 0, 1), "PartlyAbsorbing": True, "Reactivity": 2},
        {"DiffusivityArray": "D", "Drift": "Array", "DriftArray": "wind"},
        {"NoiseArray1": "b0", "NoiseArray2": "b1", "NoiseArray3": "b2"},
    ],
)
def test_every_rate_is_in_micrometres(motion):
    found = times(solve(ball(1000), LengthUnit="nm", **motion))
    assert error(found, times(solve(ball(1), **motion))) < 1e-4


@pytest.mark.parametrize(("unit", "warned"), [("nm", False), ("None", False), ("µm", True)])
def test_a_heading_that_disagrees(tmp_path, unit, warned):
    header = "x [nm],y [nm],z [nm]"
    np.savetxt(tmp_path / "a.csv", points(ball(1000)), delimiter=",", header=header, comments="")
    update(algorithm := FirstPassageTime(**EQUATOR, LengthUnit=unit), read(tmp_path / "a.csv")[0])
    assert ["set Length Unit to nm" in text for text in algorithm.warnings] == [True] * warned

"""Length Unit: the same object gives the same seconds, whatever its coordinates are in."""

import nrrd
import numpy as np
import pytest
from vtkmodules.vtkCommonDataModel import vtkPolyData

from fpt_paraview.filters import FirstPassageTime, FitSurface
from fpt_paraview.readers.formats import read
from fpt_paraview.sources import VolumeFileReader
from fpt_paraview.vtk_data.provenance import provenance_of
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


@pytest.mark.parametrize(("unit", "warned"), [("nm", False), ("Auto", False), ("µm", True)])
def test_a_heading_that_disagrees(tmp_path, unit, warned):
    header = "x [nm],y [nm],z [nm]"
    np.savetxt(tmp_path / "a.csv", points(ball(1000)), delimiter=",", header=header, comments="")
    update(algorithm := FirstPassageTime(**EQUATOR, LengthUnit=unit), read(tmp_path / "a.csv")[0])
    assert ["set Length Unit to nm" in text for text in algorithm.warnings] == [True] * warned


def on_volume(tmp_path, voxel, unit, fit=None, **solving):
    """A ball of radius 9 voxels, from its file through the reader, the fit and the solve."""
    labels = np.linalg.norm(np.mgrid[-12:12, -12:12, -12:12] + 0.2, axis=0) < 9
    header = {"spacings": [voxel] * 3, "units": [unit] * 3}
    nrrd.write(str(tmp_path / "a.nrrd"), labels.astype(np.uint8), header)
    volume = update(VolumeFileReader(FileName=tmp_path / "a.nrrd"))
    fitted = update(FitSurface(**fit or {}), volume)
    return fitted, FirstPassageTime(PlaneNormal=(0, 0, 1), Diffusivity=0.1, **solving)


def codes(algorithm):
    return [warning.code for warning in algorithm.warnings]


def test_the_unit_travels_from_the_header_into_the_result(tmp_path):
    fitted, solver = on_volume(tmp_path, 100, "nm", LengthUnit="Auto")
    result = update(solver, fitted)
    assert times(result).max() == pytest.approx(0.81 * np.log(2) / 0.1, rel=0.02)
    assert codes(solver) == [] and provenance_of(result).unit == "nm"


@pytest.mark.parametrize(
    "voxel, unit, fit, choice, expected",
    [
        (100, "nm", {}, "None", ["unit"]),
        (100, "nm", {}, "µm", ["unit"]),
        (100, "", {}, "Auto", ["unit"]),
        (100, "nm", {"VoxelSize": (0.1,) * 3}, "µm", []),
        (1, "mm", {}, "nm", ["voxel"]),
        (1, "mm", {"VoxelSize": (1,) * 3}, "nm", []),
        (1, "mm", {}, "None", []),
    ],
)
def test_doubts_about_the_unit(tmp_path, voxel, unit, fit, choice, expected):
    fitted, solver = on_volume(tmp_path, voxel, unit, fit, LengthUnit=choice)
    update(solver, fitted)
    assert codes(solver) == expected


def test_a_scaled_surface_loses_its_unit_and_keeps_its_share_of_doubt(tmp_path):
    fitted, solver = on_volume(tmp_path, 100, "nm", LengthUnit="Auto")
    points(fitted)[:] /= 1000
    solver.quiet = True
    solver.SetInputDataObject(fitted)
    solver.Update()
    assert "scaled by 0.001" in solver.failure
    solver.SetLengthUnit("µm")
    update(solver, fitted)
    assert codes(solver) == []
    assert provenance_of(fitted, points(fitted)).uncertainty == pytest.approx(0.05)

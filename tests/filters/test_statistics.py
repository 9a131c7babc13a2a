"""The extra outputs and the other filters, with D = 2 so that a wrong clock shows."""

import numpy as np
import pytest
from scipy.integrate import quad, trapezoid
from scipy.special import eval_legendre
from vtkmodules.util.numpy_support import vtk_to_numpy

from fpt_paraview.filters import SamplePaths, SurfaceGeometry, SurvivalCurve
from fpt_paraview.sources import PointFileReader, SampleSurface
from tests.filters.data import (
    EQUATOR,
    add,
    equator_time,
    error,
    field,
    names,
    points,
    solve,
    sphere,
    update,
    values,
)

MOTION = EQUATOR | {"Diffusivity": 2}
AVERAGE = (2 * np.log(2) - 1) / 2


@pytest.fixture
def data():
    return sphere()


def column(table, name):
    return vtk_to_numpy(table.GetColumnByName(name))


def test_standard_deviation(data):
    def slope(z):  # of the second moment, whose source is twice the mean time
        return 2 * quad(np.log1p, z, 1)[0] / (1 - z * z)

    top = points(data)[:, 2].argmax()
    z = points(data)[top, 2]
    exact = np.sqrt(quad(slope, 0, z)[0] - np.log1p(z) ** 2) / 2
    output = solve(data, **MOTION, ComputeStandardDeviation=True)
    assert values(output, "FPTStandardDeviation")[top] == pytest.approx(exact, rel=1e-3)


def test_the_error_estimate_has_the_size_of_the_error(data):
    output = solve(data, Diffusivity=1000, Degree=2, ComputeError=True)
    true = np.abs(values(output) - equator_time(data) / 1000).max()
    assert true / 5 < values(output, "FPTError").max() < 30 * true


def test_global_statistics(data):
    output = solve(data, **MOTION, ComputeGlobalStatistics=True)
    assert field(output, "AverageTime") == pytest.approx(AVERAGE, rel=2e-3)
    assert field(output, "EscapeRate") == pytest.approx(4, rel=1e-3)


def test_separate_pieces_compete(data):
    z = points(data)[:, 2]
    add(data.GetPointData(), caps=(z + 0.5) * (0.7 - z))
    wanted = {"ComputeSplitting": True, "ComputeConditionalTimes": True}
    output = solve(data, **MOTION, **wanted, Boundary="Level Set", LevelSetArray="caps")
    north = int(values(output, "LikeliestTarget")[z.argmax()])
    height, low, high = np.arctanh(np.clip(z, -0.5, 0.7)), np.arctanh(-0.5), np.arctanh(0.7)
    chance = values(output, f"SplittingProbability_{north}")
    assert error(chance, (height - low) / (high - low)) < 2e-3
    times = [np.nan_to_num(values(output, f"ConditionalFPT_{i}")) for i in (north, 3 - north)]
    assert error(chance * times[0] + (1 - chance) * times[1], values(output)) < 1e-5


def test_label_values_compete_even_when_one_has_two_pieces(data):
    x, _, z = points(data).T
    add(data.GetPointData(), kind=7 * (np.abs(z) > 0.9) + 2.5 * (x > 0.9))
    output = solve(data, Boundary="Array", BoundaryArray="kind", ComputeSplitting=True)
    found = {name for name in names(output.GetPointData()) if name.startswith("Splitting")}
    assert found == {"SplittingProbability_2.5", "SplittingProbability_7"}
    assert (values(output, "SplittingProbability_7")[np.abs(z) > 0.9] == 1).all()
    assert (values(output, "LikeliestTarget")[x > 0.8] == 2.5).all()


def test_survival_from_a_uniform_start(data):
    table = update(SurvivalCurve(**MOTION), data)
    time, survival, density = (column(table, n) for n in ("Time", "Survival", "Density"))
    assert trapezoid(survival, time) == pytest.approx(AVERAGE, rel=1e-2)
    assert trapezoid(time * density, time) == pytest.approx(AVERAGE, rel=2e-2)


def test_survival_from_the_pole_until_a_chosen_time(data):
    table = update(SurvivalCurve(**MOTION, Start="Point", StartPoint=(0, 0, 3), EndTime=1), data)
    time, k = column(table, "Time"), np.arange(1, 200, 2)[:, None]
    modes = (eval_legendre(k - 1, 0) - eval_legendre(k + 1, 0)) * np.exp(-2 * k * (k + 1) * time)
    assert time[-1] == 1
    assert error(column(table, "Survival")[1:], modes.sum(axis=0)[1:]) < 5e-3


def test_paths_run_from_the_start_to_the_target(data):
    output = update(SamplePaths(**MOTION, StartPoint=(0, 0, 1), NumberOfPaths=400), data)
    low, high = field(output, "ConfidenceInterval")[0]
    assert abs(field(output, "MeanTime") - np.log(2) / 2) < high - low < 0.06
    assert field(output, "PassageTimes").mean() == pytest.approx(field(output, "MeanTime"))
    ends = vtk_to_numpy(output.GetLines().GetOffsetsArray())
    assert len(ends) == 11
    assert points(output)[ends[:-1], 2] == pytest.approx(1, abs=0.01)
    assert points(output)[ends[1:] - 1, 2] == pytest.approx(0, abs=0.1)
    assert values(output, "Time")[ends[1:] - 1] == pytest.approx(field(output, "PassageTimes")[:10])


def test_the_seed_decides_the_paths(data):
    a, b, c = (
        field(update(SamplePaths(NumberOfPaths=5, Seed=seed), data), "PassageTimes")
        for seed in (1, 1, 2)
    )
    assert np.array_equal(a, b) and not np.array_equal(a, c)


@pytest.mark.parametrize("triangles", [True, False])
def test_geometry_of_a_torus(triangles):
    torus = SampleSurface(Shape="Manifold D", NumberOfPoints=6000, GenerateTriangles=triangles)
    output = update(SurfaceGeometry(), update(torus))
    for name in ("Normals", "MeanCurvature", "GaussianCurvature"):
        assert error(values(output, name), values(output, f"Exact{name}")) < 2e-2
    assert values(output, "MaximumCurvature") == pytest.approx(1 / 0.3, rel=2e-2)
    assert values(output, "MinimumDirection")[:, 2] == pytest.approx(0, abs=2e-2)
    assert values(output, "PointArea").sum() == pytest.approx(4 * np.pi**2 * 0.21, rel=1e-2)
    assert not values(output, "OpenEdge").any()
    assert output.GetPointData().GetNormals().GetName() == "Normals"


def test_derivatives_of_an_array(data):
    x = points(data)
    add(data.GetPointData(), z=x[:, 2])
    output = update(SurfaceGeometry(DifferentiateArray="z"), data)
    assert error(values(output, "SurfaceGradient"), [0, 0, 1] - x[:, 2:] * x) < 1e-3
    assert error(values(output, "SurfaceLaplacian"), -2 * x[:, 2]) < 5e-3


def test_a_point_file_can_be_solved(data, tmp_path):
    x, file = points(data), tmp_path / "cloud.csv"
    table = np.c_[x, x, np.full(len(x), 2)]
    np.savetxt(file, table, delimiter=",", header="x,y,z,nx,ny,nz,D", comments="")
    cloud = update(PointFileReader(FileName=file))
    assert np.array_equal(vtk_to_numpy(cloud.GetPointData().GetNormals()), x)
    assert error(values(solve(cloud, DiffusivityArray="D")), equator_time(data) / 2) < 1e-3

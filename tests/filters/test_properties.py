"""Every target and kind of motion reaches the equation as the panel says it does."""

import numpy as np
import pytest

from fpt_core import Status
from fpt_paraview.filters import FirstPassageTime
from fpt_paraview.sources import SampleSurface
from tests.filters.data import add, equator_time, error, points, solve, sphere, update, values

TENSOR = np.array([[2.0, 0.5, -0.3], [0.5, 1.5, 0.2], [-0.3, 0.2, 1.0]])
WIND = np.array([0.5, -1.0, 1.5])


@pytest.fixture
def data():
    return sphere()


def time_above(z, edge):
    return np.log((1 + np.maximum(z, edge)) / (1 + edge))


def test_plane_with_a_constant_diffusivity(data):
    assert error(values(solve(data, Diffusivity=0.25)), 4 * equator_time(data)) < 1e-3


def test_a_higher_degree_is_more_accurate(data):
    low, high = (error(values(solve(data, Degree=d)), equator_time(data)) for d in (2, 4))
    assert high < low / 5


def test_thickness_is_the_full_width_of_the_band(data):
    output = solve(data, PlaneThickness=0.3, PlaneNormal=(0, 0, 5))
    in_band = np.abs(points(data)[:, 2]) < 0.15
    assert np.array_equal(values(output, "Status") == Status.IN_TARGET, in_band)


def test_sphere(data):
    output = solve(data, Boundary="Sphere", SphereCenter=(0, 0, -1), SphereRadius=1)
    assert error(values(output), time_above(points(data)[:, 2], -0.5)) < 1e-3


def test_reactivity_competes_with_diffusion(data):
    ball = {"Boundary": "Sphere", "SphereCenter": (0, 0, -1), "SphereRadius": 1}
    found = values(solve(data, **ball, Diffusivity=4, PartlyAbsorbing=True, Reactivity=2))
    z = points(data)[:, 2]
    assert error(found[z > -0.5], time_above(z[z > -0.5], -0.5) / 4 + np.sqrt(3) / 2) < 5e-3


def test_level_set(data):
    z = points(data)[:, 2]
    add(data.GetPointData(), height=z)
    output = solve(data, Boundary="Level Set", LevelSetArray="height", LevelSetValue=-0.3)
    assert error(values(output), time_above(z, -0.3)) < 1e-3


def test_open_edges():
    data = update(SampleSurface(Shape="Half Torus", NumberOfPoints=2000))
    output = solve(data, Boundary="Open Edges")
    on_rim = np.abs(points(data)).min(axis=1) < 1e-9
    absorbing = values(output, "Status") == Status.IN_TARGET
    assert absorbing.any() and on_rim[absorbing].all()
    assert values(output).max() == pytest.approx(np.pi**2 / 8, rel=0.15)  # a tube of length pi


def test_marked_cells_mark_their_corners_and_win_when_chosen(data):
    marks = np.zeros(data.GetNumberOfCells())
    marks[:200] = -3
    corners = {data.GetCell(cell).GetPointId(i) for cell in range(200) for i in range(3)}
    add(data.GetCellData(), patch=marks)
    add(data.GetPointData(), patch=points(data)[:, 0] > 0.8)
    on_cells = solve(data, Boundary="Array", BoundaryArray=("patch", True))
    assert set(np.flatnonzero(values(on_cells) == 0)) == corners
    on_points = solve(data, Boundary="Array", BoundaryArray="patch")
    assert np.array_equal(values(on_points) == 0, points(data)[:, 0] > 0.8)


def test_coefficients_on_cells(data):
    add(data.GetCellData(), D=np.tile([2, 2, 2, 0, 0, 0], (data.GetNumberOfCells(), 1)))
    assert error(values(solve(data, DiffusivityArray="D")), equator_time(data) / 2) < 1e-3


def motions(x):
    """Settings, their arrays, and the diffusion tensor and drift that they should mean."""
    everywhere = np.ones((len(x), 1))
    scalar = 2 + x[:, 0]
    b = np.linalg.cholesky(2 * TENSOR)
    return {
        "scalar": ({}, {"DiffusivityArray": scalar}, scalar[:, None, None] * np.eye(3), 0),
        "six": ({}, {"DiffusivityArray": everywhere * [2, 1.5, 1, 0.5, 0.2, -0.3]}, TENSOR, 0),
        "nine": ({}, {"DiffusivityArray": everywhere * TENSOR.ravel()}, TENSOR, 0),
        "noise": ({}, {f"NoiseArray{i + 1}": everywhere * b[:, i] for i in range(3)}, TENSOR, 0),
        "constant drift": (
            {"Diffusivity": 2, "Drift": "Constant", "DriftVector": WIND}, {}, 2 * np.eye(3), WIND,
        ),
        "drift array": ({"Drift": "Array"}, {"DriftArray": x * WIND}, np.eye(3), x * WIND),
        "potential": (
            {"Diffusivity": 2, "Drift": "Potential", "PotentialScale": 0.5},
            {"PotentialArray": x @ WIND}, 2 * np.eye(3), -WIND,
        ),
    }  # fmt: skip


@pytest.mark.parametrize("case", motions(np.ones((1, 3))))
def test_manufactured_solution(data, case):
    """u = c.x has gradient c - u x and Hessian -u P on the sphere, with P = I - x x^T."""
    x, c = points(data), np.array([0.3, -0.2, 1.0])
    settings, arrays, tensor, drift = motions(x)[case]
    u, projector = x @ c, np.eye(3) - x[:, :, None] * x[:, None, :]
    g = u * (tensor * projector).sum(axis=(1, 2)) - (drift * (c - u[:, None] * x)).sum(axis=1)
    arrays |= {"SourceTermArray": g, "BoundaryValueArray": u}
    add(data.GetPointData(), **arrays)
    assert error(values(solve(data, **settings, **{name: name for name in arrays})), u) < 1e-3


def test_constant_g_and_f(data):
    output = solve(data, SourceTerm=3, BoundaryValue=-1, Diffusivity=2)
    assert error(values(output), 1.5 * equator_time(data) - 1) < 1e-3


@pytest.mark.parametrize("boundary", ["Plane", "Sphere"])
def test_defaults_cut_the_surface_at_any_scale(data, boundary):
    unit = values(update(FirstPassageTime(Boundary=boundary), data))
    points(data)[:] = 1e-9 * points(data) + [3e-8, 0, -2e-8]
    tiny = values(update(FirstPassageTime(Boundary=boundary), data))
    assert unit.max() > 0.5
    assert error(tiny * 1e18, unit) < 1e-3

"""Smooth surfaces: the full order, at every kind of boundary."""

import numpy as np
import pytest

import fpt_core as fpt
from fpt_core import shapes

from .known import (
    CUT,
    UP,
    above_plane,
    error,
    hull,
    random_sphere,
    rings,
    solve,
    sphere,
    square,
    to_plane,
)


@pytest.mark.parametrize("degree", range(2, 9))
def test_error_falls_at_the_order_of_the_degree(degree):
    coarse, fine = (
        error(solve(x, degree=degree).mean_time(), to_plane(x))
        for x in (sphere(1500), sphere(6000))
    )
    assert np.log2(coarse / fine) > degree // 2 * 2 - 0.7


@pytest.mark.parametrize("sampling", [sphere, random_sphere])
@pytest.mark.parametrize("meshed", [False, True])
def test_clean_input_is_high_order_and_gives_no_warning(sampling, meshed):
    x = sampling(8000)
    passage = solve(x, triangles=hull(x) if meshed else None)
    assert error(passage.mean_time(), to_plane(x)) < 5e-5
    assert passage.report.high_order_share == 1
    assert passage.report.warnings == []
    assert passage.report.residual < 1e-8 and "pyamg" in passage.report.solver


def test_ball_and_level_set_put_the_edge_between_points():
    x = sphere(6000)
    exact = np.where(x[:, 2] > CUT, to_plane(x), 0)
    for target in (fpt.Ball(-UP, np.sqrt(2 + 2 * CUT)), fpt.LevelSet(np.sinh(x[:, 2] - CUT))):
        passage = solve(x, target)
        assert error(passage.mean_time(), exact) < 2e-5
        assert np.array_equal(passage.status == fpt.Status.IN_TARGET, x[:, 2] <= CUT)


@pytest.mark.parametrize("reactivity", [np.inf, 3.0, 0.1])
@pytest.mark.parametrize("kind", ["plane", "ball", "rim", "plane along the rim"])
def test_reactivity_adds_the_area_over_the_uptake(kind, reactivity):
    x = rings(30, 1, np.arccos(CUT)) if "rim" in kind else sphere(6000)
    target = {
        "ball": fpt.Ball(-UP, np.sqrt(2 + 2 * CUT), reactivity=reactivity),
        "rim": fpt.OpenEdges(reactivity=reactivity),
    }.get(kind, fpt.Plane(CUT * UP, UP, reactivity=reactivity))
    above = x[:, 2] > CUT + 1e-9
    exact = to_plane(x) / 2 + np.sqrt((1 - CUT) / (1 + CUT)) / reactivity
    assert error(solve(x, target, fpt.Dynamics(2.0)).mean_time()[above], exact[above]) < 5e-5


def test_an_open_rim_reflects():
    x = rings(50, 1, np.arccos(-0.5))
    z = x[x[:, 2] < CUT, 2]
    exact = 0.5 * (np.arctanh(CUT) - np.arctanh(z)) + np.log((1 - z * z) / (1 - CUT**2)) / 2
    assert error(solve(x).mean_time()[x[:, 2] < CUT], exact) < 1e-4


@pytest.mark.parametrize("bend", [0, 0.04])
def test_a_rim_reflects_along_the_conormal_of_the_tensor(bend):
    """u = x − y/2 has no flux through the sides y = 0 and 1, though it has a slope across them."""
    x, triangles = square(41)
    x[:, 2] = bend / 40 * np.random.default_rng(0).normal(size=len(x))
    exact, ends = x[:, 0] - x[:, 1] / 2, fpt.Region((x[:, 0] == 0) | (x[:, 0] == 1))
    passage = solve(
        x, ends, fpt.Dynamics([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 0]]), triangles=triangles
    )
    assert error(passage.statistic(g=0, f=exact), exact) < 1e-6 + bend / 10


def test_drift_potential_and_diffusivity():
    x = sphere(6000)
    z, above = x[:, 2], x[:, 2] > CUT
    pushed, slowed = above_plane(z, force=lambda z: 2) / 3, above_plane(z, source=lambda z: 1000**z)
    for dynamics, exact in (
        (fpt.Dynamics(3, potential=-2 * z), pushed),
        (fpt.Dynamics(3, drift=6 * UP), pushed),
        (fpt.Dynamics(3, drift=3 * UP, potential=-z), pushed),
        (fpt.Dynamics(1000**-z), slowed),
        (fpt.Dynamics(noise=np.sqrt(2 * 1000**-z)[:, None, None] * np.eye(3)), slowed),
    ):
        assert error(solve(x, dynamics=dynamics).mean_time()[above], exact[above]) < 1e-4


def test_general_g_and_f():
    """xz is a spherical harmonic, with Δ = −6."""
    x = sphere(6000)
    exact = x[:, 0] * x[:, 2] + 2
    assert error(solve(x).statistic(g=6 * (exact - 2), f=exact), exact) < 1e-5


def test_the_generator_acts_on_the_input_order():
    x = sphere(4000)
    x = np.r_[x, x[:5], [[np.nan] * 3]]
    z = np.nan_to_num(x[:, 2])
    result = fpt.generator(fpt.Surface(x), fpt.Dynamics(2, drift=UP)) @ z
    assert error(result[:-1], (-4 * z + 1 - z * z)[:-1]) < 1e-4
    assert result[-1] == 0


def test_interpolation_keeps_the_kink_at_the_target():
    passage = solve(sphere(6000))
    z = CUT + np.linspace(-0.05, 0.05, 21)
    places = np.c_[np.sqrt(1 - z * z), 0 * z, z]
    assert np.abs(passage.interpolate(passage.mean_time(), places) - to_plane(places)).max() < 2e-5


@pytest.mark.parametrize("name", ["manifold_b", "manifold_d", "cut_torus"])
@pytest.mark.parametrize("meshed", [False, True])
def test_geometry(name, meshed):
    shape = shapes.sample(name, 6000, triangles=meshed)
    surface = fpt.Surface(shape.points, shape.triangles)
    assert error(surface.normals, shape.normals) < 2e-3
    assert error(surface.mean_curvature, shape.mean_curvature) < 2e-2
    assert error(surface.gaussian_curvature, shape.gaussian_curvature) < 2e-2
    assert surface.open_edges.any() == (name == "cut_torus")


def test_operators_areas_and_directions_on_a_torus():
    shape = shapes.sample("manifold_d", 8000)
    surface, (x, y, z) = fpt.Surface(shape.points), shape.points.T
    rise = shape.normals[:, 2]
    assert error(surface.gradient(z), UP - rise[:, None] * shape.normals) < 1e-3
    assert error(surface.laplacian(z), -2 * shape.mean_curvature * rise) < 1e-3
    assert surface.areas.sum() == pytest.approx(4 * np.pi**2 * 0.21, rel=2e-3)
    assert (
        np.abs(np.sum(surface.principal_directions[:, 0] * np.c_[-y, x, 0 * z], axis=1)).max()
        < 1e-3
    )
    assert np.median(surface.spacing) == pytest.approx(np.sqrt(surface.areas.mean()), rel=0.15)
    between = shapes.sample("manifold_d", 100).points
    assert error(surface.interpolate(z * x, between), between[:, 2] * between[:, 0]) < 1e-4

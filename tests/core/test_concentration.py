"""The forward equation, against series on the sphere and against the backward equation."""

import numpy as np
import pytest
from scipy.special import erf, eval_legendre

import fpt_core as fpt
from fpt_core import shapes
from fpt_core.concentration import Release

SPHERE = shapes.sample("sphere", 3000, triangles=True)
X, Y, Z = SPHERE.points.T
NORTH, SOUTH = (0, 0, 1), (0, 0, -1)


@pytest.fixture(scope="module")
def sphere():
    return fpt.Surface(SPHERE.points, SPHERE.triangles)


@pytest.fixture(scope="module")
def rough():
    sample = shapes.sample("spine", 2500, triangles=True, jitter=1, noise=0.25)
    return fpt.Surface(sample.points, sample.triangles), sample.points


def test_a_mode_decays_while_a_source_fills_in(sphere):
    times = np.array([0.3, 0, 0.01, 40])[:, None]
    c = fpt.Concentration(sphere, fpt.Dynamics(0.5, loss_rate=2)).at(times[:, 0], 1 + X, 1 + Z)
    decayed = np.exp(-2 * times) + np.exp(-3 * times) * X
    assert np.allclose(
        c, decayed - np.expm1(-2 * times) / 2 - np.expm1(-3 * times) / 3 * Z, atol=1e-4
    )


@pytest.mark.parametrize("time", [5e-4, 2e-3, 0.01])
def test_a_release_is_resolved_before_it_has_spread_over_a_few_points(sphere, time):
    """On the given points alone, these are about a tenth off."""
    model, place, orders = (
        fpt.Concentration(sphere),
        np.array([0.6, 0, 0.8]),
        np.arange(250)[:, None],
    )
    modes = (2 * orders + 1) / (4 * np.pi) * eval_legendre(orders, SPHERE.points @ place)
    exact = np.sum(modes * np.exp(-time * orders * (orders + 1)), axis=0)
    first, c = model.at([0, time], model.released_at(place))
    assert np.abs(c - exact).max() < 0.02 * exact.max()
    assert first @ sphere.areas == pytest.approx(1, abs=0.01)


def test_a_steady_point_source_is_resolved_at_its_nearest_points(sphere):
    model, place = (
        fpt.Concentration(sphere, targets=fpt.Plane((0, 0, 0), NORTH)),
        np.array([0.6, 0, 0.8]),
    )
    near, mirrored = (np.linalg.norm(SPHERE.points - place * [1, 1, z], axis=1) for z in (1, -1))
    exact = np.maximum(np.log(mirrored / near), 0) / (2 * np.pi)
    assert np.abs(model.steady(model.released_at(place)) - exact).max() < 0.005 * exact.max()


@pytest.mark.parametrize("gap", [0.03, 0.08])
def test_survival_is_resolved_for_a_start_beside_the_target(sphere, gap):
    """So near to the equator, the sphere is a half plane."""
    passage, times = fpt.FirstPassage(sphere, fpt.Plane((0, 0, 0), NORTH)), np.geomspace(0.05, 2, 8)
    curve = passage.survival_curve((np.cos(gap), 0, np.sin(gap)), gap**2 * times)
    assert np.abs(curve.survival - erf(1 / np.sqrt(4 * times))).max() < 0.012


def test_a_point_spreads_as_the_heat_kernel(sphere):
    model, place = fpt.Concentration(sphere), np.array([0.6, 0, 0.8])
    orders = np.arange(40)[:, None]
    modes = (2 * orders + 1) / (4 * np.pi) * eval_legendre(orders, SPHERE.points @ place)
    exact = np.sum(modes * np.exp(-0.1 * orders * (orders + 1)), axis=0)
    assert abs(model.at(0.1, model.released_at(place))[0] - exact).max() < 0.01 * exact.max()


def test_a_flow_carries_it_forwards(sphere):
    swirl = fpt.Dynamics(drift=3 * np.c_[-Y, X, 0 * Z])
    exact = 1 + np.exp(-0.6) * (X * np.cos(0.9) + Y * np.sin(0.9))
    assert np.allclose(fpt.Concentration(sphere, swirl).at(0.3, 1 + X)[0], exact, atol=3e-3)


@pytest.mark.parametrize("depth", [2, 15])
def test_it_settles_in_a_potential(sphere, depth):
    model = fpt.Concentration(sphere, fpt.Dynamics(1 + X / 2, potential=depth * Z))
    exact = np.exp(-depth * Z) / (1 + X / 2)
    exact /= np.average(exact, weights=sphere.areas)
    assert abs(model.at(50, 1)[0] - exact).max() < 2e-3 * exact.max()


@pytest.mark.parametrize(
    "dynamics", [{}, {"drift": (0, 1, 1)}, {"diffusivity": np.diag([1, 1, 9])}]
)
def test_a_sharp_start_on_a_rough_mesh_keeps_its_amount_and_sign(rough, dynamics):
    surface, _ = rough
    model = fpt.Concentration(surface, fpt.Dynamics(**dynamics))
    c = model.at([0.01, 0.1, 100], model.released_at((0, 0, 3)))
    # Negative values are set to 0, which would add to the amount.
    assert np.allclose(c @ surface.areas, 1, atol=0.02 if "diffusivity" in dynamics else 1e-4)


@pytest.mark.parametrize("reactivity", [np.inf, 2])
def test_what_is_left_is_the_survival(sphere, reactivity):
    dynamics = fpt.Dynamics(1 + X / 2, drift=(0, 1, 0.5), loss_rate=1 + Y)
    target, start = fpt.Ball(NORTH, 1, reactivity=reactivity), (0.6, -0.8, 0)
    model, passage = (
        fpt.Concentration(sphere, dynamics, target),
        fpt.FirstPassage(sphere, target, dynamics),
    )
    unit, times = model.released_at(start), [0.2, 1]
    left = model.at(times, unit) @ sphere.areas
    assert np.allclose(left, passage.survival_curve(start, times).survival, atol=5e-3)
    lost = model.steady(unit) * (1 + Y) @ sphere.areas
    assert np.isclose(lost + model.uptake(unit)[0], 1, atol=0.01)


def test_steady_state_and_uptake_between_caps(sphere):
    caps = fpt.Concentration(sphere, targets=[fpt.Ball(NORTH, 1), fpt.Ball(SOUTH, 1)])
    assert np.allclose(caps.steady(1), np.log(np.maximum((1 - Z**2) / 0.75, 1)) / 2, atol=2e-4)
    assert np.allclose(caps.uptake(1), np.pi, rtol=3e-3)
    assert caps.warnings == []


def test_a_target_smaller_than_the_spacing(sphere):
    """With a source of 1, the steady concentration is the mean time."""
    model = fpt.Concentration(sphere, targets=fpt.Patches([NORTH], 0.001))
    assert np.isclose(model.steady(1).max(), 2 * np.log(2 / 0.001), rtol=0.02)
    assert np.isclose(model.uptake(1)[0], 4 * np.pi, rtol=0.005) and model.warnings == []


def test_a_square_of_two_triangles():
    corners = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    model = fpt.Concentration(fpt.Surface(corners, [(0, 1, 2), (0, 2, 3)]))
    n = np.arange(1, 20)
    along, across = (
        1 + 2 * np.cos(n * np.pi * 0.3) * sign**n @ np.exp(-0.05 * (n * np.pi) ** 2)
        for sign in (1, -1)
    )
    exact = np.array([along**2, along * across, across**2, along * across])
    assert np.allclose(model.at(0.05, model.released_at((0.3, 0.3, 0)))[0], exact, atol=0.02)


def test_a_piece_that_nothing_leaves():
    surface = fpt.Surface(np.r_[SPHERE.points[::2], SPHERE.points[::2] + [5, 0, 0]])
    model = fpt.Concentration(surface, targets=fpt.Ball(NORTH, 1))
    near, far = np.split(model.steady(1), 2)
    assert np.isfinite(near).all() and np.isinf(far).all()
    assert "reach no target" in model.warnings[-1]


def test_refusals_and_warnings(sphere):
    with pytest.raises(fpt.InputError, match="no steady state"):
        fpt.Concentration(sphere).steady(1)
    with pytest.raises(fpt.InputError, match="misses"):
        fpt.Concentration(sphere, targets=fpt.Ball((9, 9, 9), 1))
    with pytest.raises(fpt.InputError, match="lies in the target"):
        fpt.Concentration(sphere, targets=fpt.Ball(NORTH, 1)).steady(Release(NORTH, 1))
    assert "blurs fronts" in fpt.Concentration(sphere, fpt.Dynamics(drift=(50, 0, 0))).warnings[0]

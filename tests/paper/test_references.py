"""The references that judge the studies, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad

from fpt_core.shapes import sample


def test_finite_differences_recover_a_manufactured_time(example):
    """Choose t and U, and let D be what makes D (Laplacian t - grad U . grad t) = -1."""
    torus = example("references").CutTorus(1, 0.4, (0, np.pi))

    def time(u, v):
        return u * (np.pi - u) + 0.02 * np.sin(u) * np.cos(v)

    def diffusivity(u, v):
        ring = 1 + 0.4 * np.cos(v)
        t_u = np.pi - 2 * u + 0.02 * np.cos(u) * np.cos(v)
        t_v, t_vv = -0.02 * np.sin(u) * np.sin(v), -0.02 * np.sin(u) * np.cos(v)
        along = (t_vv - 2 - 0.2 * t_u) / ring**2
        around = (t_vv - (0.4 * np.sin(v) / ring + 0.5 * np.cos(v)) * t_v) / 0.4**2
        return -1 / (along + around)

    starts = np.pi * np.array([[1 / 2, 0], [1 / 4, 1 / 2], [5 / 6, 1]])
    found = torus.mean_time(starts, lambda u, v: 0.2 * u + 0.5 * np.sin(v), diffusivity, cells=48)
    assert found == pytest.approx(time(*starts.T), rel=1e-6)


def test_finite_differences_on_a_thin_torus_give_the_one_dimensional_double_well(example):
    torus = example("references").CutTorus(1, 1e-3, (np.pi / 4, 7 * np.pi / 4))

    def potential(u, v=None):
        return 5 * np.sin(u) ** 2

    def slope(u):
        return np.exp(potential(u)) * quad(lambda w: np.exp(-potential(w)), u, np.pi)[0]

    found = torus.mean_time(np.array([[np.pi, 0]]), potential, cells=72)
    assert found == pytest.approx(quad(slope, np.pi / 4, np.pi)[0], rel=1e-5)


def test_a_start_between_grid_nodes_is_refused(example):
    with pytest.raises(ValueError, match="grid nodes"):
        example("references").CutTorus(1, 0.4, (0, 1)).mean_time(np.array([[0.33, 0]]), cells=8)


def test_the_integral_gives_the_closed_form_on_a_capped_cylinder(example):
    references = example("references")
    _, times = references.neck_times(1.0)
    length = 0.05 + np.pi / 2
    z = np.array([length, length, 0.05])
    assert times == pytest.approx(z * (length + 1) - z**2 / 2 + [np.log(2), 0, 0], rel=1e-7)


@pytest.mark.parametrize("radius", [0.1, 0.6])
def test_the_integral_follows_the_sampled_neck(example, radius):
    r, z = example("references").neck_profile(radius)
    points = sample("neck", 2000, neck_radius=radius).points[:-1]  # r(z) is singular on top
    assert np.hypot(*points[:, :2].T) == pytest.approx(np.interp(points[:, 2], z, r), abs=1e-6)


def test_the_symbolic_generator_has_spherical_harmonics_as_eigenfunctions(example, monkeypatch):
    manufactured = example("manufactured")
    no_drift, unit_diffusivity = 0 * manufactured.XYZ, 2**0.5 * manufactured.eye(3)
    monkeypatch.setitem(manufactured.LEVELS, "A", manufactured.RADIUS)
    monkeypatch.setattr(manufactured, "coefficients", lambda _: (no_drift, unit_diffusivity))
    exact = manufactured.problem("A")(sample("sphere", 200, jitter=1).points)
    assert exact.generated == pytest.approx(-5 * 6 * exact.field, abs=1e-12)

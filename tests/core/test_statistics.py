"""Beyond the mean: against exact solutions, and the simulation against the equations."""

import numpy as np
import pytest
from numpy.polynomial import Legendre
from scipy.integrate import trapezoid

import fpt_core as fpt
from fpt_core import shapes

from .known import (
    CUT,
    PLANE,
    UP,
    above_plane,
    cube,
    error,
    hull,
    noisy,
    rings,
    solve,
    sphere,
    square,
    to_plane,
)

X = sphere(5000)
EQUATOR = fpt.Plane(0 * UP, UP)


def test_moments():
    z, passage = X[:, 2], solve(X)
    second = above_plane(z, source=lambda z: 2 * np.log((1 + z) / (1 + CUT)))
    assert error(passage.moment(2)[z > CUT], second[z > CUT]) < 5e-5
    spread = np.sqrt(second - to_plane(X) ** 2, where=z > CUT, out=0 * z)
    assert error(passage.standard_deviation()[z > CUT], spread[z > CUT]) < 1e-4


def test_survival_and_whole_surface_figures():
    passage, times = solve(X, EQUATOR), np.array([1.0, 0.03, 4.0, 0.3])
    exact = 0
    for k in range(1, 60, 2):
        mode = Legendre.basis(k)
        amplitude = (2 * k + 1) * (mode.integ()(1) - mode.integ()(0))
        exact = exact + amplitude * mode(np.abs(X[:, 2])) * np.exp(-k * (k + 1) * times[:, None])
    assert error(passage.survival(times), exact) < 2e-4
    assert passage.escape_rate() == pytest.approx(2, rel=1e-4)
    assert passage.average_time() == pytest.approx(2 * np.log(2) - 1, rel=1e-3)


@pytest.mark.parametrize("roughness, force", [(0, 0), (0.1, 0), (0, -150), (0, 8)])
@pytest.mark.parametrize("start", [None, UP])
def test_the_survival_curve_falls_and_integrates_to_the_mean(roughness, force, start):
    x = noisy(sphere(2500), roughness)
    passage = solve(x, fpt.Ball(-UP, 1.2), fpt.Dynamics(potential=-force * x[:, 2]))
    mean = (
        passage.average_time()
        if start is None
        else passage.interpolate(passage.mean_time(), start)[0]
    )
    times, survival, density = passage.survival_curve(start)
    assert (np.diff(survival) <= 0).all() and survival[-1] < 2e-3
    assert trapezoid(survival, times) == pytest.approx(mean, rel=0.005)
    assert trapezoid(times * density, times) == pytest.approx(mean, rel=0.02)


def test_competing_targets():
    """Between two caps, the Mercator height is harmonic."""
    passage = solve(X, [fpt.LevelSet(X[:, 2] + 0.7), fpt.LevelSet(0.5 - X[:, 2])])
    height = np.arctanh(np.clip(X[:, 2], -0.7, 0.5))
    north = (height - np.arctanh(-0.7)) / (np.arctanh(0.5) - np.arctanh(-0.7))
    assert error(passage.splitting(), np.c_[1 - north, north]) < 1e-4


def test_conditional_times_on_a_strip():
    x, _ = square(31)
    ends = solve(x, [fpt.Plane((at, 0, 0), (1, 0, 0)) for at in (0, 1)])
    inside = x[:, 0] > 0
    assert error(ends.conditional_mean_time()[inside, 1], (1 - x[inside, 0] ** 2) / 6) < 5e-3
    assert np.isnan(ends.conditional_mean_time()[~inside, 1]).all()


@pytest.mark.parametrize("target", [fpt.OpenEdges(), fpt.Plane(0.3 * UP, UP)])
def test_separate_pieces(target):
    points = shapes.sample("half_torus", 3000).points
    chances = fpt.FirstPassage(fpt.Surface(points), target, separate_pieces=True).splitting()
    assert chances.shape == (3000, 2)
    nearer = np.where(points[:, 1] * points[0, 1] > 0, chances[:, 0], chances[:, 1])
    assert min(nearer.max(), 1 - nearer.min()) == pytest.approx(0.5, abs=0.03)


def spiral(points):
    """Four times faster along a direction that winds up the sphere."""
    along = np.cross(UP, points) + 0.7 * UP
    return np.eye(3) / 2 + along[:, :, None] * along[:, None]


CAP = rings(25, 1, np.arccos(-0.4))
SIMULATED = {
    "drift and a tensor": (
        X,
        None,
        PLANE,
        fpt.Dynamics(spiral(X), drift=(1, 0, 1), potential=X[:, 1]),
    ),
    "rough cloud": (noisy(X, 0.1), None, PLANE, fpt.Dynamics(np.exp(X[:, 0]))),
    "partly absorbing": (X, hull(X), fpt.Ball(-UP, 1.2, reactivity=2), None),
    "reflecting rim": (CAP, None, fpt.Ball((1, 0, 0), 0.8), fpt.Dynamics(spiral(CAP))),
    "partly absorbing rim": (CAP, None, fpt.OpenEdges(reactivity=3), None),
    "creases and a region": (*cube(15), fpt.Region(cube(15)[0][:, 2] == -1), None),
}


@pytest.mark.parametrize("case", SIMULATED)
def test_simulated_paths_agree_with_the_equations(case):
    points, triangles, target, dynamics = SIMULATED[case]
    passage = solve(points, target, dynamics, triangles=triangles)
    paths = passage.sample_paths(UP, 6000, keep=0)
    low, high = paths.confidence_interval
    assert high - low < 0.06 * paths.mean
    assert abs(paths.mean - passage.interpolate(passage.mean_time(), UP)[0]) < 0.75 * (high - low)


def test_paths_are_seeded_and_run_along_the_surface_to_the_target():
    passage = solve(X)
    sample = passage.sample_paths(UP, 40, seed=3, keep=30)
    assert np.array_equal(sample.times, passage.sample_paths(UP, 40, seed=3, keep=0).times)
    assert not np.array_equal(sample.times, passage.sample_paths(UP, 40, seed=4).times)
    assert len(sample.paths) == 30
    for (points, times), duration in zip(sample.paths, sample.times, strict=False):
        assert np.abs(np.linalg.norm(points, axis=1) - 1).max() < 2e-3
        assert points[0] == pytest.approx(UP, abs=2e-3)
        assert points[-1, 2] == pytest.approx(CUT, abs=1e-3)
        assert (np.diff(times) >= 0).all() and times[-1] == duration


@pytest.mark.parametrize("method", ["sample_paths", "survival_curve"])
@pytest.mark.parametrize("start, words", [(-UP, "in the target"), (4 * UP, "reaches no target")])
def test_bad_starts(method, start, words):
    passage = solve(np.r_[sphere(500), sphere(500) + 3 * UP], fpt.Ball(-UP, 0.7))
    with pytest.raises(fpt.InputError, match=words):
        getattr(passage, method)(start)

"""Each job gets the solver that suits it, and what is kept between jobs changes no answer."""

import numpy as np
import pytest

import fpt_core as fpt
from fpt_core.linalg import multigrid
from fpt_core.problem import solution

from .known import CUT, PLANE, above_plane, error, globe, hull, noisy, solve, sphere, to_plane

X = sphere(6000)
CAP = fpt.LevelSet(X[:, 2] - CUT)


@pytest.fixture
def set_ups(monkeypatch):
    """A list that grows with each multigrid that is built."""
    made, original = [], multigrid.strong_part
    monkeypatch.setattr(multigrid, "strong_part", lambda *parts: made.append(1) or original(*parts))
    return made


def test_a_small_matrix_is_factorised_and_a_larger_one_is_not():
    assert solve(sphere(300)).report.solver == "SuperLU"
    assert solve(X).report.solver == "GMRES with pyamg"


@pytest.mark.parametrize("size", [(150, 150), (400, 40), (40, 160)])
@pytest.mark.parametrize("turn", [0, 1])
def test_a_globe_converges(size, turn):
    points, triangles = globe(*size)
    points = np.roll(points, turn, axis=1)
    passage = solve(points, triangles=triangles)
    assert error(passage.mean_time(), to_plane(points)) < 5e-3
    assert passage.report.solver.startswith("GMRES") and passage.report.iterations < 80


@pytest.mark.parametrize("ratio", [30, 1000])
def test_a_strong_tensor_converges(ratio):
    """On the sphere it is 1 along the parallels, where the time is constant, and more across."""
    x = sphere(20_000)
    tensor = fpt.Dynamics(np.diag([1, 1, ratio]))
    passage = fpt.FirstPassage(fpt.Surface(x), PLANE, tensor, tolerance=None)
    assert passage.report.solver.startswith("GMRES") and passage.report.iterations < 150
    # With P the projection on the surface, L = P D P : ∇∇, so L z = −z (1 + the rate across).
    source = x[:, 2] * (2 + (ratio - 1) * (1 - x[:, 2] ** 2))
    assert error(passage.statistic(g=source), x[:, 2] - CUT) < 0.01


@pytest.mark.parametrize("rough", [False, True])
def test_a_sweep_of_the_drift_builds_one_multigrid(set_ups, rough):
    surface = fpt.Surface(noisy(X, 0.05), hull(X)) if rough else fpt.Surface(X)
    for force in (0, -0.3, -0.6, -1):
        dynamics = fpt.Dynamics(potential=-force * X[:, 2])
        times = fpt.FirstPassage(surface, CAP, dynamics, tolerance=None).mean_time()
        exact = above_plane(X[:, 2], force=lambda z, force=force: force)
        assert error(times, exact) < (0.01 if rough else 1e-4)
    assert len(set_ups) == 1


def test_a_moved_target_gets_a_new_multigrid(set_ups):
    surface = fpt.Surface(X)
    for height in (CUT, 0.4):
        plane = fpt.Plane((0, 0, height), (0, 0, 1))
        times = fpt.FirstPassage(surface, plane, tolerance=None).mean_time()
        assert error(times, to_plane(X, height)) < 1e-4
    assert len(set_ups) == 2


@pytest.mark.parametrize(
    "change",
    [
        {"potential": 60 * X[:, 2]},
        {"potential": -12 * X[:, 2]},
        {"diffusivity": np.diag([1, 50, 1])},
    ],
)
def test_a_kept_preconditioner_that_no_longer_fits_gives_the_same_answer(change):
    def mean_time(surface, **dynamics):
        passage = fpt.FirstPassage(surface, CAP, fpt.Dynamics(**dynamics), tolerance=None)
        assert passage.report.solver.startswith("GMRES")
        return passage.mean_time()

    mean_time(used := fpt.Surface(X))
    assert error(mean_time(used, **change), mean_time(fpt.Surface(X), **change)) < 1e-6


def test_a_surface_that_shed_its_weights_fits_them_again(monkeypatch):
    monkeypatch.setattr(solution, "MEMORY_FIRST", 0)
    surface = fpt.Surface(X)
    for _ in range(2):
        assert error(fpt.FirstPassage(surface, PLANE).mean_time(), to_plane(X)) < 1e-4
    assert not any(group.laplacian.size for group in surface._atlas.groups)
    assert error(surface.laplacian(X[:, 0]), -2 * X[:, 0]) < 1e-3

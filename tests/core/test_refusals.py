"""Bad input is refused with its cause, and nothing is solved wrongly instead."""

import sys

import numpy as np
import pytest

import fpt_core as fpt
from fpt_core.linalg import solver

from .known import PLANE, UP, error, solve, sphere, to_plane

X = sphere(800)
TURN = np.linspace(0, 6.28, 600)


@pytest.mark.parametrize(
    "words, points, surface",
    [
        ("too few points", X[:0], {}),
        ("too few points", np.tile(X[:5], (50, 1)), {}),
        ("too few points", X * np.nan, {}),
        ("shape", X[:, :2], {}),
        ("real numbers", [["a", "b", "c"]], {}),
        ("lines or curves", TURN[:, None] * UP, {}),
        ("lines or curves", np.c_[np.cos(TURN), 0 * TURN, np.sin(TURN)], {}),
        ("fill a volume", np.random.default_rng(0).uniform(-1, 1, (3000, 3)), {}),
        ("fill a volume", np.mgrid[-7:7, -7:7, -7:7].reshape(3, -1).T, {}),
        ("degree", X, {"degree": 9}),
        ("point numbers", X, {"triangles": [[0, 1, 800]]}),
        ("no area", X, {"triangles": [[0, 1, 1]]}),
        ("normals", X, {"normals": X[:5]}),
        ("GB of memory", np.broadcast_to(UP, (10**11, 3)), {}),
    ],
)
def test_surfaces(words, points, surface):
    with pytest.raises(fpt.InputError, match=words):
        fpt.Surface(points, **surface)


@pytest.mark.parametrize(
    "words, target, motion",
    [
        ("plane misses", fpt.Plane(5 * UP, UP), {}),
        ("normal is zero", fpt.Plane(UP, 0 * UP), {}),
        ("ball misses", fpt.Ball(0 * UP, 0.5), {}),
        ("ball misses", [PLANE, fpt.Ball(3 * UP, 0.5)], {}),
        ("whole surface", fpt.Ball(0 * UP, 2), {}),
        ("empty", fpt.Region(np.zeros(800)), {}),
        ("mask has shape", fpt.Region([1, 2]), {}),
        ("no open edges", fpt.OpenEdges(), {}),
        ("at least one target", [], {}),
        ("reactivity", fpt.Ball(UP, 1, reactivity=0), {}),
        ("zero or negative", PLANE, {"diffusivity": X[:, 0]}),
        ("not symmetric", PLANE, {"diffusivity": np.triu(np.ones((3, 3)))}),
        ("negative in some direction", PLANE, {"diffusivity": np.diag([3, 3, -1])}),
        ("Give one", PLANE, {"diffusivity": 2, "noise": np.eye(3)}),
        ("NaN or infinite", PLANE, {"potential": np.where(X[:, 0] > 0.9, np.inf, 0)}),
        ("has shape", PLANE, {"drift": np.ones(800)}),
    ],
)
def test_targets_and_dynamics(words, target, motion):
    with pytest.raises(fpt.InputError, match=words):
        solve(X, target, fpt.Dynamics(**motion)).mean_time()


def test_a_time_too_long_to_compute_is_an_error():
    with pytest.raises(fpt.SolverError, match="too rare"):
        solve(X, fpt.Ball(UP, 0.5), fpt.Dynamics(potential=60 * X[:, 2])).mean_time()


def test_without_pyamg_the_solve_is_direct(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyamg", None)
    passage = solve(X)
    assert error(passage.mean_time(), to_plane(X)) < 1e-3
    assert "pyamg is not installed" in passage.report.solver


def test_a_stalled_iteration_is_never_returned(monkeypatch):
    monkeypatch.setattr(solver, "RESTART", 1)
    monkeypatch.setattr(solver, "CYCLES", 2)
    passage = solve(X)
    assert error(passage.mean_time(), to_plane(X)) < 1e-3
    assert "did not converge" in passage.report.solver


def test_an_abort_leaves_the_problem_usable():
    passage, seen = solve(X), []

    def abort(stage, fraction):
        seen.append(stage)
        if stage == "solving":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), fpt.progress(abort):
        passage.mean_time()
    assert seen[0] != "solving"
    assert error(passage.mean_time(), to_plane(X)) < 1e-3


def test_inputs_and_results_are_not_shared():
    points, level = X.copy(), X[:, 2] - 0.1
    passage = solve(points, fpt.LevelSet(level))
    assert np.array_equal(points, X) and np.array_equal(level, X[:, 2] - 0.1)
    points[:], level[:] = 0, 0
    passage.mean_time()[:] = -1
    assert error(passage.mean_time(), np.where(X[:, 2] > 0.1, to_plane(X), 0)) < 1e-3

"""The tolerance is kept by adding points, or else a warning says that it is not."""

import numpy as np
import pytest
from scipy.integrate import trapezoid

import fpt_core as fpt
from fpt_core.problem import refinement

from .known import (
    CUT,
    PLANE,
    UP,
    above_plane,
    cube,
    error,
    graded_sphere,
    hull,
    solve,
    sphere,
    square,
    to_cap,
    tube,
    warns,
)

X = sphere(1000)
SURFACE, SPACING = fpt.Surface(X), np.sqrt(4 * np.pi / len(X))
CENTRE = np.array([0.36, 0.48, 0.8])


@pytest.mark.parametrize("size, tolerance", [(0.01, 0.02), (0.3, 0.02), (1, 0.02), (0.1, 0.005)])
def test_a_small_ball(size, tolerance):
    angle = size * SPACING
    passage = fpt.FirstPassage(SURFACE, fpt.Ball(CENTRE, angle), tolerance=tolerance)
    exact = to_cap(X, CENTRE, angle)
    assert (found := error(passage.mean_time(), exact)) < tolerance
    assert 0.5 < passage.error_estimate().max() / exact.max() / found < 2
    assert passage.report.warnings == []


def test_the_cost_grows_with_the_logarithm_of_the_size():
    passages = [fpt.FirstPassage(SURFACE, fpt.Patches(CENTRE, r)) for r in (1e-2, 1e-4, 1e-6)]
    first, second = np.diff([len(passage.refined_surface().points) for passage in passages])
    assert 0 < second < 1.5 * first


@pytest.mark.parametrize("reactivity", [0.1, 100])
def test_a_small_ball_that_absorbs_partly(reactivity):
    passage = fpt.FirstPassage(SURFACE, fpt.Ball(CENTRE, 0.002, reactivity=reactivity))
    assert error(passage.mean_time(), to_cap(X, CENTRE, 0.002) + 2 / 0.002 / reactivity) < 0.02


def test_every_statistic_uses_the_added_points():
    """Narrow escape is nearly a Poisson process, whose rate is one over the average time."""
    passage = fpt.FirstPassage(SURFACE, fpt.Ball(UP, 1e-3))
    longest, average = 2 * np.log(2e3), 2 * np.log(2e3) - 1
    curve = passage.survival_curve(-UP)
    assert passage.average_time() == pytest.approx(average, rel=0.02)
    assert passage.summary().average_time == pytest.approx(average, rel=0.02)
    assert passage.escape_rate() == pytest.approx(1 / average, rel=0.03)
    assert passage.standard_deviation().max() == pytest.approx(average, rel=0.03)
    assert trapezoid(curve.survival, curve.times) == pytest.approx(longest, rel=0.02)
    assert passage.survival([average]).max() == pytest.approx(np.exp(-average / longest), rel=0.05)
    assert passage.statistic(2 * np.ones(len(X)), X[:, 2]).max() == pytest.approx(
        2 * longest + 1, rel=0.02
    )
    assert passage.status.shape == passage.degree_used.shape == (len(X),)


def test_a_loss_rate_is_carried_along():
    """Survival is nearly exponential, so capture wins with the chance 1 / (1 + k × time)."""
    dynamics = fpt.Dynamics(loss_rate=np.full(len(X), 0.02))
    captured = fpt.FirstPassage(SURFACE, fpt.Ball(UP, 1e-3), dynamics).splitting().min()
    assert captured == pytest.approx(1 / (1 + 0.02 * 2 * np.log(2e3)), rel=0.01)


def test_a_potential_is_carried_along_and_later_changes_are_not():
    z, above = X[:, 2], X[:, 2] > CUT
    potential, level = 60 * z, z - CUT
    passage = fpt.FirstPassage(SURFACE, fpt.LevelSet(level), fpt.Dynamics(potential=potential))
    exact = above_plane(z[above], force=lambda z: -60)
    potential[:], level[:] = 0, 1
    assert error(passage.mean_time()[above], exact) < 0.02
    assert "points were added" in str(passage.report)


def test_a_graded_mesh_is_right_even_without_added_points():
    x, radius = graded_sphere(2000, 24, 0.01)
    surface, exact = fpt.Surface(x, hull(x)), to_cap(x, UP, radius)
    passage = fpt.FirstPassage(surface, fpt.Ball(UP, radius), tolerance=None)
    assert (found := error(passage.mean_time(), exact)) < 0.015
    assert 0.5 < passage.error_estimate().max() / exact.max() / found < 2


def test_a_tube_one_cell_long():
    """Along a prism the time is that of a line, at the given points and between them."""
    x, triangles = tube(5, 3)
    passage = solve(x, fpt.Plane(0.4 * UP, UP), triangles=triangles)
    points, faces, fine = passage.refined_surface()

    def exact(z):
        return np.where(z > 0.4, (z - 0.4) * (5.6 - z), (0.4 - z) * (6.4 + z)) / 2

    assert error(passage.mean_time(), exact(x[:, 2])) < 0.02
    assert error(fine.mean_time()[faces].mean(axis=1), exact(points[faces, 2].mean(axis=1))) < 0.03
    assert fpt.Surface(points, faces).areas.sum() == pytest.approx(60 * np.sin(np.pi / 5))
    assert fine.interpolate(fine.mean_time(), [(1, 0, 2)]) == pytest.approx(exact(2), rel=0.03)
    assert passage.sample_paths((1, 0, 2), 100).mean == pytest.approx(exact(2), rel=0.3)


def test_a_drift_along_the_flat_faces_of_a_coarse_mesh():
    """u″ + v u′ = −1 from an absorbing end to a reflecting one."""
    x, triangles = tube(4, 1)
    passage = solve(x, fpt.Plane(-UP, UP), fpt.Dynamics(drift=UP), triangles=triangles)
    assert passage.mean_time().max() == pytest.approx(np.exp(2) - 3, rel=0.02)


def test_a_square_of_four_points_has_an_inside():
    x, triangles = square(2)
    passage = solve(x, fpt.OpenEdges(), triangles=triangles)
    assert passage.refined_surface().passage.mean_time().max() == pytest.approx(0.0737, rel=0.02)
    with pytest.raises(fpt.InputError, match="covers the whole surface"):
        fpt.FirstPassage(fpt.Surface(x, triangles), fpt.OpenEdges(), tolerance=None)


def test_a_ball_in_the_middle_of_a_face_of_a_box():
    coarse, fine = (
        solve(x, fpt.Ball((0.1, 0.2, 1.1), 0.3), triangles=t) for x, t in (cube(2), cube(21))
    )
    at_corner = fine.mean_time()[np.abs(cube(21)[0]).min(axis=1) == 1].max()
    assert coarse.mean_time().max() == pytest.approx(at_corner, rel=0.02)
    with pytest.raises(fpt.InputError, match="misses the surface"):
        solve(cube(2)[0], fpt.Ball(3 * UP, 0.3), triangles=cube(2)[1]).mean_time()


def test_input_within_the_tolerance_is_solved_once():
    passage = solve(sphere(5000))
    assert "error estimate" not in passage.report.seconds
    assert len(passage.refined_surface().points) == 5000


@pytest.mark.parametrize("adaptive, tolerance", [(True, None), (False, 0.02)])
def test_no_points_are_added_unless_allowed(adaptive, tolerance):
    surface = fpt.Surface(X, adaptive=adaptive)
    passage = fpt.FirstPassage(surface, fpt.Ball(CENTRE, 0.005), tolerance=tolerance)
    assert len(passage.refined_surface().points) == len(X)
    assert warns(passage, "smaller than the spacing") and warns(passage, "estimated error")


def test_reaching_the_cap_is_warned_of(monkeypatch):
    monkeypatch.setattr(refinement, "MOST_ADDED", 600)
    passage = fpt.FirstPassage(SURFACE, fpt.Ball(CENTRE, 0.001), tolerance=0.002)
    assert warns(passage, "points that may be added")
    assert len(passage.refined_surface().points) <= len(X) + 600
    assert error(passage.mean_time(), to_cap(X, CENTRE, 0.001)) < 0.03


@pytest.mark.parametrize("tolerance", [0, -1, 2, np.nan, "2%"])
def test_a_bad_tolerance(tolerance):
    with pytest.raises(fpt.InputError, match="such as 0.02"):
        fpt.FirstPassage(SURFACE, PLANE, tolerance=tolerance)


def test_a_marked_edge_is_in_doubt_unless_it_is_exact():
    marks = to_cap(X, CENTRE, 3 * SPACING) == 0
    vague, exact = (fpt.FirstPassage(SURFACE, fpt.Region(marks, flag)) for flag in (False, True))
    assert warns(vague, "marked target's edge") and exact.report.warnings == []
    assert np.array_equal(vague.mean_time(), exact.mean_time())


def test_a_lone_marked_point_keeps_the_size_of_its_cell():
    target = fpt.Region(np.arange(len(X)) == 7)
    refined, plain = (fpt.FirstPassage(SURFACE, target, tolerance=t) for t in (0.02, None))
    assert error(refined.mean_time(), plain.mean_time()) < 0.1  # each halving would add 20%
    assert warns(refined, "smaller than the spacing")


def test_a_refinement_that_stops_helping_is_warned_of():
    """Two spheres that touch at one point: the true time through that point is infinite."""
    x = sphere(300)
    mirrored = 2 * x[0] - x
    points, triangles = np.r_[x, mirrored], np.r_[hull(x), hull(x) + len(x)]
    target = fpt.LevelSet(points @ x[0] + 0.5)
    passage = fpt.FirstPassage(fpt.Surface(points, triangles), target)
    assert warns(passage, "adding points did not bring the error down")


def test_points_are_added_for_the_statistic_that_is_asked_for():
    """Time is counted only along one side of a strip, so it bends where the mean time does not."""
    points, triangles = square(9)
    g = 1.0 * (points[:, 0] == 0.25)  # a hat, one edge wide on each side
    passage = fpt.FirstPassage(
        fpt.Surface(points, triangles), fpt.OpenEdges(), fpt.Dynamics(loss_rate=1), tolerance=0.005
    )
    m, n = np.pi * np.arange(1, 200)[:, None], np.pi * np.arange(1, 200, 2)
    hat = np.sin(m / 4) * 32 * (1 - np.cos(m / 8)) / m**2
    modes = hat * 4 / n / (m * m + n * n + 1)
    exact = np.sum(np.sin(points[:, :1] * m.T) @ modes * np.sin(points[:, 1:2] * n), axis=1)
    assert error(passage.statistic(g), exact) < 0.005

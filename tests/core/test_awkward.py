"""Input that is valid but awkward: each gives the right answer or a warning."""

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.spatial import Delaunay

import fpt_core as fpt

from .known import (
    CUT,
    PLANE,
    UP,
    cube,
    error,
    finite_elements,
    solve,
    sphere,
    square,
    to_plane,
    tube,
    warns,
)

X, TRIANGLES = square(41)
LEFT = fpt.Plane((0, 0, 0), (1, 0, 0))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_partly_absorbing_plane_that_holds_a_face(sign):
    """When uptake is slow, the time is the area over the uptake of the edge."""
    points, triangles = cube(15)
    times = solve(
        points, fpt.Plane(UP, sign * UP, reactivity=1e-3), triangles=triangles
    ).mean_time()
    assert times.max() == pytest.approx(20 / 8e-3, rel=0.02)


def test_a_mesh_one_cell_long_is_warned_of_if_no_points_may_be_added():
    passage = fpt.FirstPassage(fpt.Surface(*tube(64, 1)), PLANE, tolerance=None)
    assert warns(passage, "estimated error")


def test_long_edges_on_the_hull_of_a_delaunay_mesh():
    points = np.c_[np.random.default_rng(0).random((3000, 2)), np.zeros(3000)]
    mesh = Delaunay(points[:, :2])
    perimeter = np.linalg.norm(np.diff(points[mesh.convex_hull], axis=1), axis=2).sum()
    surface = fpt.Surface(points, mesh.simplices)
    times = fpt.FirstPassage(surface, fpt.OpenEdges(reactivity=0.01)).mean_time()
    assert times == pytest.approx(surface.areas.sum() / (0.01 * perimeter), rel=0.01)


def test_hanging_nodes_are_warned_of_and_a_plain_rim_is_not():
    coarse, triangles = square(21)
    both = fpt.Surface(np.r_[X, coarse + [1, 0, 0]], np.r_[TRIANGLES, triangles + len(X)])
    assert "cracks" in both.warnings[0]
    assert fpt.Surface(X, TRIANGLES).warnings == []


def test_a_gap_of_six_spacings_parts_an_even_cloud():
    points = X[(X[:, 0] < 0.49) | (X[:, 0] > 0.61)]
    assert np.array_equal(np.isinf(solve(points, LEFT).mean_time()), points[:, 0] > 0.5)


def test_a_plane_that_shaves_off_one_point():
    points = sphere(3000)
    surface, plane = fpt.Surface(points), fpt.Plane(0.999 * points[9], points[9])
    assert warns(fpt.FirstPassage(surface, plane, tolerance=None), "smaller than the spacing")
    longest = fpt.FirstPassage(surface, plane).mean_time().max()
    assert longest == pytest.approx(np.log(2 / 0.001), rel=0.02)


def test_the_first_of_two_targets_on_one_rim_absorbs():
    targets = [fpt.Plane((0, 0, 0), (1, 0, 0), reactivity=0.01), fpt.OpenEdges(reactivity=0.01)]
    passage = solve(X, targets, triangles=TRIANGLES)
    assert passage.mean_time() == pytest.approx(25, rel=0.01)
    assert passage.splitting()[:, 0] == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("height", [0.002, 0.02, 0.05])
def test_survival_from_beside_the_target(height):
    start = np.array([np.sqrt(1 - (CUT + height) ** 2), 0, CUT + height])
    curve = solve(sphere(2000)).survival_curve(start)
    assert trapezoid(curve.survival, curve.times) == pytest.approx(
        to_plane(start[None])[0], rel=0.01
    )


def test_a_long_time_step_is_warned_of():
    passage = solve(sphere(500))
    assert "time step" in passage.sample_paths(UP, 20, time_step=1).warnings[0]
    assert passage.sample_paths(UP, 20, time_step=1e-3).warnings == []


def test_a_twisted_lattice():
    along, across = 2 * X[:, 0], 2 * X[:, 1] - 1
    ribbon = np.c_[along, across * np.cos(along / 2), across * np.sin(along / 2)]
    passage = solve(ribbon, LEFT)
    assert error(passage.mean_time(), finite_elements(ribbon, TRIANGLES, along == 0)) < 0.005
    assert passage.report.warnings == []


def test_slow_uptake_against_a_strong_drift():
    passage = solve(X, fpt.LevelSet(X[:, 0] - 0.2, reactivity=0.1), fpt.Dynamics(drift=(-50, 0, 0)))
    assert passage.mean_time().max() == pytest.approx(0.8 / 50 + 1 / (50 * 0.1), rel=0.02)

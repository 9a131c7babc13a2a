"""What a time rests on: the shape, the ends of the data, and who is counted."""

import numpy as np
import pytest

import fpt_core as fpt
from fpt_core import shapes

from .known import UP, codes, hull, sphere
from .voxelised import AXIS, Dumbbell, ball, radius, scan, shell

SPINE = shapes.sample("spine", 6000, triangles=True, neck_radius=0.3)
X, _, Z = SPINE.points.T
HEAD = fpt.LevelSet(0.9 * Z.max() - Z + 0.2 * X)
CASES = {
    "plain": (HEAD, {}),
    "drift": (HEAD, {"drift": (1, 0, 0.5)}),
    "potential": (HEAD, {"potential": X + Z, "diffusivity": 1 + Z / 2}),
    "steep potential": (HEAD, {"potential": -5 * Z}),
    "loss": (HEAD, {"loss_rate": 0.3}),
    "partly absorbing": (fpt.LevelSet(HEAD.values, reactivity=0.5), {}),
    "partly absorbing rim": (fpt.OpenEdges(reactivity=0.3), {}),
    "marked": (fpt.Region(HEAD.values < 0, exact_edge=True), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_sensitivity_is_the_change_on_moving_the_points(case):
    target, dynamics = CASES[case][0], fpt.Dynamics(**CASES[case][1])
    start = Z < 1.5 if case == "potential" else 1

    def passage(points):
        surface = fpt.Surface(points, SPINE.triangles, SPINE.normals)
        return fpt.FirstPassage(surface, target, dynamics, tolerance=None)

    surface, changes = fpt.Surface(SPINE.points, SPINE.triangles, SPINE.normals), []
    effects = passage(SPINE.points).sensitivity(start) * surface.areas
    for height in 0, 0.9, 0.9 * Z.max():
        bump = np.exp(-(((Z - height) / 0.4) ** 2))
        moved = (SPINE.points + step * bump[:, None] * surface.normals for step in (1e-3, -1e-3))
        out, back = (passage(points).summary(start).average_time for points in moved)
        changes.append((effects @ bump, (out - back) / 2e-3))
    found, expected = np.transpose(changes)
    assert np.abs(found - expected).max() < 0.04 * np.abs(expected).max()


@pytest.mark.parametrize("meshed", [False, True])
@pytest.mark.parametrize("size", [0.5, 0.01], ids=["cap", "patch that needs added points"])
def test_on_a_sphere_the_shapes_error_is_that_of_the_radius(meshed, size):
    points = 3 * sphere(3000)
    surface = fpt.Surface(points, hull(points) if meshed else None, uncertainty=0.03)
    passage = fpt.FirstPassage(surface, fpt.Patches([3 * UP], size))
    summary = passage.summary()
    assert summary.shape_error == pytest.approx(0.02 * summary.average_time, rel=0.03)
    assert passage.report.shape_error == summary.shape_error and not passage.report.warnings


def test_a_tensor_has_no_known_shape_error():
    surface = fpt.Surface(sphere(1000), uncertainty=0.01)
    passage = fpt.FirstPassage(surface, fpt.Ball(UP, 1), fpt.Dynamics(np.diag([1, 1, 2])))
    assert np.isnan(passage.summary().shape_error) and "is not known" in str(passage.report)
    with pytest.raises(fpt.InputError, match="Offset"):
        passage.sensitivity()


def test_a_narrow_neck_is_warned_of_only_if_particles_must_pass_it():
    body = Dumbbell(0.07)
    surface = (fitted := fpt.fit_labels(*scan(body, 0.06))).surface()
    through = fpt.FirstPassage(surface, fpt.Plane(body.cut * AXIS, AXIS))
    summary, exact = through.summary(), np.average(body.exact(fitted.points), weights=surface.areas)
    assert codes(through.report) == {"shape"}
    assert abs(summary.average_time - exact) < summary.error + summary.shape_error < 0.4 * exact
    lobes = fpt.FirstPassage(
        surface, [fpt.Plane(way * AXIS, AXIS) for way in (0.9, 0.3, -0.3, -0.9)]
    )
    assert lobes.summary().shape_error < summary.shape_error / 10


def test_who_is_counted():
    """Two unit spheres, and a target that is a quarter of one."""
    x = sphere(3000)
    surface = fpt.Surface(np.r_[x, x + 5], np.r_[hull(x), hull(x) + len(x)])
    passage = fpt.FirstPassage(surface, fpt.Ball(UP, 1))
    summary = passage.summary()
    assert [summary.unreachable_share, summary.target_share] == pytest.approx([1 / 2, 1 / 8], 1e-3)
    assert summary.time_from_outside == pytest.approx(np.log(4) * 4 / 3 - 1, rel=2e-3)
    assert "50% of the area reaches no target" in str(passage.report)
    assert "From outside it, the average is 0.848" in str(passage.report)


def test_the_chance_of_touching_the_end_of_the_data():
    labels, size, origin = scan(ball, 0.06)
    fitted, top = fpt.fit_labels(labels[:, :, :31], size, origin), origin[2] + 30 * 0.06
    passage = fpt.FirstPassage(fitted.surface(), fpt.LevelSet(fitted.points[:, 2] + 0.8))
    height = np.arctanh(np.maximum(fitted.points[:, 2], -0.8)) + np.arctanh(0.8)
    assert np.abs(passage.rim_chance() - height / (np.arctanh(top) + np.arctanh(0.8))).max() < 0.01
    assert codes(passage.report) == {"rim"}
    absorbing = fpt.FirstPassage(fitted.surface(), fpt.OpenEdges())
    assert absorbing.summary().rim_chance == 0 and not absorbing.report.warnings
    plain = fpt.Surface(fitted.points, fitted.triangles)
    assert not fpt.FirstPassage(plain, fpt.Patches([-UP], 0.5)).report.warnings
    assert codes(fpt.FirstPassage(plain, fpt.Patches([(1, 0, top)], 0.5)).report) == {"cut-target"}


def test_a_hole_is_not_the_end_of_the_data():
    fitted = fpt.fit_labels(*scan(lambda x: shell(0.2)(x) & (x @ AXIS < 0.9 * radius(x)), 0.07))
    passage = fpt.FirstPassage(fitted.surface(), fpt.Ball(-AXIS, 0.5))
    assert passage.summary().rim_chance > 0.3 and not passage.report.warnings


def test_the_largest_doubt_comes_first():
    x = sphere(2000)
    points = np.r_[x, x[:40] * 0.1 + 3]
    surface = fpt.Surface(points, np.r_[hull(x), hull(x[:40]) + len(x)], uncertainty=0.2)
    warnings = fpt.FirstPassage(surface, fpt.Ball(UP, 1), tolerance=None).report.warnings
    assert [warning.code for warning in warnings] == ["shape", "unreachable"]
    assert warnings[0].size == pytest.approx(0.4, rel=0.02)


def test_the_distance_to_another_label():
    labels, size, origin = scan(
        lambda x: np.where(ball(x), 1, 2 * (x[..., 0] > 1.3)), (0.05, 0.1, 0.1)
    )
    wall = origin[0] + size[0] * np.argmax(labels[:, 0, 0])
    fitted = fpt.fit_labels(labels[::-1], size, origin + size * (len(labels) - 1, 0, 0),
                            direction=np.diag([-1, 1, 1]), label=1, offset=0.1)  # fmt: skip
    assert np.abs(fitted.distance(labels[::-1], 2) - (wall - fitted.points[:, 0])).max() < 0.02
    with pytest.raises(fpt.InputError, match="No voxel has the label 3"):
        fitted.distance(labels, 3)

"""Label volumes give the times of the true object."""

import numpy as np
import pytest
from scipy import ndimage

import fpt_core as fpt
from fpt_core import shapes
from fpt_core.fitting.voxels import Voxels

from .known import error
from .voxelised import AXIS, Dumbbell, area, ball, radius, scan, shell, topology


def says(fitted, words):
    return any(words in warning for warning in fitted.warnings)


@pytest.mark.parametrize(
    "neck, voxel, limit",
    [
        (None, 0.06, 0.004),
        (None, (0.04, 0.04, 0.2), 0.01),
        (0.15, 0.05, 0.008),
        (0.2, (0.14, 0.035, 0.035), 0.015),
    ],
)
def test_a_solid_gives_its_boundary(neck, voxel, limit):
    body = Dumbbell(neck)
    fitted = fpt.fit_labels(*scan(body, voxel))
    passage, wrong = body.solve(fitted.points, fitted.triangles)
    assert wrong < limit and passage.report.high_order_share > 0.8
    assert fitted.kind == "solid" and fitted.warnings == passage.report.warnings == []
    assert topology(fitted) == (2, 0)


@pytest.mark.parametrize(
    "thickness, voxel", [(0.06, 0.06), (0.18, 0.06), (0.3, 0.05), (0.16, (0.04, 0.04, 0.16))]
)
def test_a_membrane_gives_its_middle(thickness, voxel):
    fitted = fpt.fit_labels(*scan(shell(thickness), voxel))
    assert fitted.kind == "membrane" and topology(fitted) == (2, 0)
    assert Dumbbell().error(fitted) < (0.004 if np.isscalar(voxel) else 0.01)
    assert says(fitted, "slices") != np.isscalar(voxel)
    assert (np.sum(fitted.normals * fitted.points, axis=1) > 0.97).all()


def test_a_membranes_rim_is_open_and_within_a_voxel():
    fitted = fpt.fit_labels(*scan(lambda x: shell(0.15)(x) & (x @ AXIS < 0), 0.05))
    heights = fitted.points[fpt.Surface(fitted.points, fitted.triangles).open_edges] @ AXIS / 0.05
    assert topology(fitted)[0] == 1 and np.abs(heights).max() < 0.8 and abs(heights.mean()) < 0.3


def test_a_thick_layer_is_in_doubt_until_the_kind_is_given():
    volume = scan(shell(0.5), 0.05)
    assert says(fpt.fit_labels(*volume), "set Kind to Membrane")
    assert fpt.fit_labels(*volume, kind="solid").warnings == []
    assert radius(fpt.fit_labels(*volume, kind="membrane").points).mean() == pytest.approx(1, 0.003)


@pytest.mark.parametrize(
    "kind, radii", [("membrane", [1.125, 0.875]), ("solid", [1.2, 1.05, 0.95, 0.8])]
)
def test_sheets_two_voxels_apart_do_not_fuse(kind, radii):
    volume = scan(lambda x: np.abs(np.abs(radius(x) - 1) - 0.125) < 0.075, 0.05)
    fitted = fpt.fit_labels(*volume, kind=kind)
    assert topology(fitted) == (2 * len(radii), 0)
    assert np.abs(radius(fitted.points) - np.take(radii, fitted.pieces - 1)).max() < 0.05 / 2


@pytest.mark.parametrize("smoothing", [None, 0.2])
def test_a_neck_two_voxels_wide_holds_and_is_warned_of(smoothing):
    fitted = fpt.fit_labels(*scan(Dumbbell(0.06), 0.06), smoothing=smoothing)
    waist = fitted.points[np.abs(fitted.points @ AXIS) < 0.1]
    assert topology(fitted) == (2, 0) and says(fitted, "too narrow")
    assert radius(waist - np.outer(waist @ AXIS, AXIS)).mean() == pytest.approx(0.06, rel=0.2)
    assert np.abs(fitted.points[fitted.narrow] @ AXIS).max() < 0.6


def test_jittering_slices_are_smoothed_more():
    labels, size, origin = scan(ball, 0.05)
    shifts = np.rint(np.random.default_rng(0).normal(0, 0.8, (labels.shape[2], 2))).astype(int)
    slices = [np.roll(labels[..., k], shift, (0, 1)) for k, shift in enumerate(shifts)]
    calm, shaken = (fpt.fit_labels(v, size, origin) for v in (labels, np.stack(slices, axis=2)))
    assert shaken.smoothing > 1.5 * calm.smoothing
    assert area(shaken) == pytest.approx(4 * np.pi, rel=0.02)


def test_the_volumes_edge_leaves_it_open():
    labels, size, origin = scan(ball, 0.06)
    fitted, top = fpt.fit_labels(labels[:, :, :31], size, origin), origin[2] + 30 * 0.06
    assert topology(fitted)[0] == 1
    assert area(fitted) == pytest.approx(2 * np.pi * (1 + top), rel=0.005)


def test_offset_moves_along_the_normal_and_counts_as_moved():
    volume = scan(ball, 0.1)
    fitted = fpt.fit_labels(*volume, offset=0.05)
    assert radius(fitted.points).mean() == pytest.approx(1.05, abs=0.002)
    assert fitted.moved.mean() == pytest.approx(0.05, abs=0.003)
    assert says(fpt.fit_labels(*scan(Dumbbell(0.2), 0.08), offset=-0.3), "inside out")


def test_labels_are_chosen_and_only_specks_are_dropped():
    labels, size, origin = scan(lambda x: 3 * ball(x) + 7 * ball(4 * (x - 1.1)), 0.08)
    labels[2:4, 2:4, 2:4] = 9
    labels[0, 9, 5] = labels[8, 2, 2] = labels[0, 0, 0] = 4
    labels[19, 19, 19] = 0
    every = fpt.fit_labels(labels, size, origin)
    assert topology(every) == (6, 0) and "without 4 specks" in str(every)
    assert np.array_equal(every.carry(labels), np.take([3, 7, 9], every.pieces - 1))
    assert set(fpt.fit_labels(labels, size, origin, label=[3, 7]).carry(labels)) == {3, 7}


@pytest.mark.parametrize("body", [ball, shell(0.15)], ids=["solid", "membrane"])
def test_a_touching_label_is_a_target_with_its_edge_between_points(body):
    def two(x):
        return np.where(body(x), 1, 2 * ((x @ AXIS > 0.8 * radius(x)) & (radius(x) > 1)))

    labels, size, origin = scan(two, 0.05)
    fitted = fpt.fit_labels(labels, size, origin, label=1)
    z, surface = fitted.points @ AXIS, fpt.Surface(fitted.points, fitted.triangles)
    times = fpt.FirstPassage(surface, fpt.LevelSet(fitted.level_set(labels, 2))).mean_time()
    exact = np.log(np.maximum((1 - z) / 0.2, 1))
    assert times.max() == pytest.approx(exact.max(), rel=0.015) and error(times, exact) < 0.05
    clear = np.abs(z - 0.8) > 0.04
    assert np.array_equal(fitted.contacts(labels)[clear], 2 * (z[clear] > 0.8))


def test_random_voxels_give_a_closed_contour_of_the_right_pieces():
    """Every one of the 256 kinds of cube occurs, in both layouts of memory."""
    labels = np.pad(np.random.default_rng(0).random((24, 24, 24)) < 0.4, 1)
    joined = ndimage.label(labels, ndimage.generate_binary_structure(3, 2))[1]
    cavities = ndimage.label(~labels)[1] - 1
    for layout in (labels, np.asfortranarray(labels)):
        mesh = Voxels(layout, None, np.ones(3)).contour[0]
        assert not mesh.topology.features.any() and mesh.outwards == 1
        assert mesh.topology.pieces.max() + 1 == joined + cavities


def test_the_generated_spine_has_its_neck():
    labels, origin = shapes.segmented_spine((0.06, 0.06, 0.06))
    points = fpt.fit_labels(labels, (0.06, 0.06, 0.06), origin, label=1).points
    neck = points[np.abs(points[:, 2] - 0.9) < 0.2]
    assert radius(neck[:, :2]).mean() == pytest.approx(0.2, rel=0.02)


BALL = scan(ball, 0.2)[0]


@pytest.mark.parametrize(
    "labels, options, words",
    [
        (BALL[7], {}, "three axes"),
        (0 * BALL, {}, "only zeros"),
        (3 * BALL, {"label": 2}, "The volume has 3"),
        (BALL + 1, {}, "fills the whole volume"),
        (9 * np.random.default_rng(0).random((9, 9, 9)), {}, "grey values"),
        (BALL, {"level": 2}, "between 0 and 1"),
        (BALL, {"level": 0.5, "label": 1}, "Both"),
        (BALL, {"level": 0.5, "separate": True}, "Turn off Separate"),
        (BALL, {"voxel_size": (1, 0, 1)}, "positive"),
        (BALL, {"kind": "sheet"}, "Choose 'auto'"),
        (BALL, {"smoothing": -1}, "positive length"),
        (BALL, {"offset": np.nan}, "finite"),
        (np.pad(np.ones((2, 2, 2)), 2), {"kind": "membrane"}, "Set Kind to Solid"),
    ],
)
def test_refusals(labels, options, words):
    with pytest.raises(fpt.InputError, match=words):
        fpt.fit_labels(labels, **options)


def test_a_membrane_beside_a_solid_is_warned_of_either_way():
    def both(reach):
        return lambda x: ball(x / reach) | (shell(0.15)(x / 1.3) & (x[..., 2] > 0.8))

    assert says(fpt.fit_labels(*scan(both(1), 0.06)), "may be a membrane")
    assert says(fpt.fit_labels(*scan(both(0.5), 0.06), kind="membrane"), "form no sheet")


@pytest.mark.parametrize("holds", [ball, shell(0.3)], ids=["solid", "membrane"])
def test_the_unit_of_length_does_not_matter(holds):
    labels = scan(holds, 0.1)[0]
    plain, tiny = (fpt.fit_labels(labels, [side] * 3) for side in (1, 2.0**-30))
    assert area(tiny) * 4.0**30 == pytest.approx(area(plain), rel=1e-3)


def test_points_are_sparse_where_it_is_flat_and_has_one_label():
    labels, size, origin = scan(
        lambda x: ball(x) * (1 + (x @ AXIS > 0.995 * radius(x))), 0.02, reach=1.1
    )
    graded, even = (
        fpt.fit_labels(labels, size, origin, label=[1, 2], even=e) for e in (False, True)
    )
    assert len(graded.points) < len(even.points) / 3 and Dumbbell().error(graded) < 0.002
    cap = fpt.Surface(graded.points, graded.triangles).areas[graded.level_set(labels, 2) < 0]
    assert cap.max() < 1.5 * 4 * np.pi / len(even.points)
    assert cap.sum() == pytest.approx(2 * np.pi * 0.005, rel=0.2)

"""Labels as people and networks make them: grey, touching, torn, or meeting in junctions."""

import numpy as np
import pytest
from scipy import ndimage

import fpt_core as fpt

from .known import codes
from .voxelised import AXIS, Dumbbell, area, ball, radius, scan, shell, topology

X = np.moveaxis(np.mgrid[-17:17, -17:17, -17:17], 0, -1) + [0.3, 0.1, 0.4]
ORIGIN = X[0, 0, 0]


def test_probabilities_are_cut_at_a_half_between_the_voxels():
    fitted = fpt.fit_labels(np.clip(0.5 - (radius(X) - 6) / 4, 0, 1), origin=ORIGIN)
    assert fitted.level == 0.5 and fitted.warnings == []
    assert np.abs(radius(fitted.points) - 6).max() < 0.03  # labels would give five times that


def test_grey_bytes_need_a_level():
    grey = np.rint(255 / (1 + np.exp((radius(X) - 8) / 1.5))).astype(np.uint8)
    with pytest.raises(fpt.InputError, match="Set Level"):
        fpt.fit_labels(grey)
    assert "grey" in codes(fpt.fit_labels(grey, label=range(200, 256), kind="solid"))
    fitted = fpt.fit_labels(grey, origin=ORIGIN, level=255 / (1 + np.e))
    assert radius(fitted.points).mean() == pytest.approx(9.5, abs=0.03)


def test_a_mask_of_floats_and_many_labels_are_not_grey():
    assert fpt.fit_labels(0.7 * (radius(X) < 8)).level is None
    cells = (1 + np.floor_divide(X + 17, 7) @ [1, 5, 25]) * (radius(X) < 12)
    assert codes(fpt.fit_labels(cells)) == {"touching"}


def two_balls(first, second, dtype):
    labels = np.zeros(X.shape[:3], dtype)
    labels[radius(X - (0, 0, 6)) < 9.3], labels[radius(X + (0, 0, 9)) < 6.3] = first, second
    return labels


def test_long_ids_stay_apart():
    first = 864691135000000001
    labels = two_balls(first, first + 1, np.uint64)
    fitted = fpt.fit_labels(labels, label=first + 1)
    assert area(fitted) == pytest.approx(4 * np.pi * 6.3**2, rel=0.03)
    assert set(fitted.contacts(labels).tolist()) == {0, first}
    assert fitted.level_set(labels, first).max() > 0 > fitted.level_set(labels, first).min()
    with pytest.raises(fpt.InputError, match="floating point"):
        fpt.fit_labels(labels, label=float(first))


def test_touching_labels_are_warned_of_unless_listed_or_separate():
    labels = two_balls(1, 2, np.uint8)
    fused = fpt.fit_labels(labels, origin=ORIGIN)
    assert "touching" in codes(fused) and fused.pieces.max() == 1
    assert np.abs(fused.points[fused.doubtful_join, 2] + 3).max() < 1.5
    assert "touching" not in codes(fpt.fit_labels(labels, label=[1, 2]))
    apart = fpt.fit_labels(labels, origin=ORIGIN, separate=True)
    assert apart.warnings == [] and np.array_equal(apart.labels(labels), apart.pieces)
    surface = fpt.Surface(apart.points, apart.triangles)
    times = fpt.FirstPassage(surface, fpt.Plane((0, 0, 6), (0, 0, 1))).mean_time()
    assert np.isinf(times[apart.pieces == 2]).all()
    assert times[apart.points[:, 2] > 6].max() == pytest.approx(9.3**2 * np.log(2), rel=0.02)


def test_separate_membranes_that_touch_have_no_junction():
    labels = np.select([abs(radius(X) - 13) < 1.5, abs(radius(X - (0, 0, 3.5)) - 7) < 1.5], [1, 2])
    fitted = fpt.fit_labels(labels, separate=True, kind="membrane")
    assert topology(fitted) == (4, 0)
    assert area(fitted) == pytest.approx(4 * np.pi * (13**2 + 7**2), rel=0.02)


def test_a_flat_cell_is_in_doubt_until_the_kind_is_given():
    labels = radius(X / (15, 15, 2.5)) < 1
    assert "kind" in codes(fpt.fit_labels(labels))
    assert "kind" not in codes(fpt.fit_labels(labels, kind="solid"))


def test_flux_is_conserved_where_three_sheets_meet():
    """A unit sphere with a floor across its equator, and a target where z > 0.6."""

    def walls(x):
        return shell(0.15)(x) | (ball(x) & (np.abs(x @ AXIS) < 0.075))

    fitted = fpt.fit_labels(*scan(walls, 0.05, reach=1.2))
    surface = fpt.Surface(fitted.points, fitted.triangles)
    z, r = fitted.points @ AXIS, radius(fitted.points)
    assert codes(fitted) == {"junction"} and not surface.open_edges.any()
    assert np.hypot(z, r - 1)[fitted.junction].max() < 0.1
    times = fpt.FirstPassage(surface, fpt.LevelSet(0.6 - z)).mean_time()
    # The bowl and the floor, of area 3π, drain through the equator.
    equator = 1.5 * np.arctanh(0.6) - np.log(1 - 0.6**2) / 2
    assert times[r.argmin()] == pytest.approx(equator + 1 / 4, rel=0.03)
    assert times[z.argmin()] == pytest.approx(equator + np.log(2), rel=0.03)


def test_membranes_a_voxel_apart_stay_apart():
    labels = (abs(radius(X) - 14) < 1.5) | (abs(radius(X) - 10) < 1.5)
    fitted = fpt.fit_labels(labels, origin=ORIGIN)
    assert topology(fitted) == (4, 0) and fitted.warnings == []
    assert np.abs(radius(fitted.points) - np.take([14, 10], fitted.pieces - 1)).max() < 0.3


@pytest.mark.parametrize("thickness", [0.03, 0.04])
def test_a_sheet_thinner_than_a_voxel_is_whole(thickness):
    fitted = fpt.fit_labels(*scan(shell(thickness), 0.06))
    assert topology(fitted) == (2, 0) and Dumbbell().error(fitted) < 0.01


def test_outlines_in_slices_are_right_or_their_holes_are_shown():
    solid, size, origin = scan(ball, 0.06)
    inner = ndimage.binary_erosion(solid, ndimage.generate_binary_structure(2, 1)[..., None])
    fitted = fpt.fit_labels(solid & ~inner, size, origin)
    assert ("hole" in codes(fitted)) == (topology(fitted)[1] > 0)
    assert area(fitted) == pytest.approx(4 * np.pi * 0.975**2, rel=0.04)


def test_a_hole_is_kept_and_shown():
    fitted = fpt.fit_labels(*scan(lambda x: shell(0.15)(x) & (x @ AXIS < 0.9 * radius(x)), 0.05))
    assert codes(fitted) == {"hole"}
    assert np.abs(fitted.points[fitted.hole] @ AXIS - 0.9).max() < 0.03


def test_a_membrane_with_handles_keeps_them():
    """Two tubes that cross a cell, each making one handle."""

    def level(x):
        tubes = 0.22 - np.hypot(np.abs(x[..., 0]) - 0.4, x[..., 1])
        return np.logaddexp(15 * (radius(x) - 1), 15 * tubes) / 15

    fitted = fpt.fit_labels(*scan(lambda x: np.abs(level(x)) < 0.05, 0.04, reach=1.2))
    assert fitted.kind == "membrane" and topology(fitted) == (-2, 0)

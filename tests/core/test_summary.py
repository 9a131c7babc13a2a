"""Averages over regions, against exact integrals on the unit sphere."""

import numpy as np
import pytest
from scipy.integrate import quad

import fpt_core as fpt
from fpt_core import shapes
from fpt_core.report import with_error

EQUATOR = fpt.Plane((0, 0, 0), (0, 0, 1))


@pytest.mark.parametrize(("count", "meshed"), [(400, True), (2000, False)])
def test_the_error_covers_the_true_one(count, meshed):
    sample = shapes.sample("sphere", count, triangles=meshed)
    passage = fpt.FirstPassage(fpt.Surface(sample.points, sample.triangles), EQUATOR)
    found, exact = passage.summary(), 2 * np.log(2) - 1
    assert abs(found.average_time - exact) < found.error < 10 / count
    assert found.average_time == pytest.approx(passage.average_time())
    # The mean of τ² from a uniform start is twice that of the squared mean time.
    second = 2 * quad(lambda z: np.log1p(z) ** 2, 0, 1)[0]
    assert found.spread == pytest.approx(np.sqrt(second - exact**2), rel=0.01)
    assert found.area == pytest.approx(4 * np.pi, rel=0.01)


def test_a_piece_that_reaches_no_target_has_area_but_no_time():
    x = shapes.sample("sphere", 500).points
    passage = fpt.FirstPassage(fpt.Surface(np.r_[x, x + 5]), EQUATOR)
    apart = passage.summary(np.arange(1000) >= 500)
    assert apart.area == pytest.approx(4 * np.pi, rel=0.01) and str(apart) == "no finite time"
    assert passage.summary().average_time == pytest.approx(2 * np.log(2) - 1, rel=0.01)
    assert str(passage.report).splitlines()[1].startswith("It is in doubt")
    with pytest.raises(fpt.InputError, match="from 0 to 1"):
        passage.summary(np.arange(1000))


@pytest.mark.parametrize(
    ("time", "error", "text"),
    [
        (64.138, 0.17, "64.1 s ± 0.2 s"),
        (151.839, 0.0092, "151.84 s ± 0.01 s"),
        (6413.8, 21, "6410 s ± 30 s"),
        (0.5, 0, "0.500000 s ± 0.000001 s"),
        (3.217e-7, 2e-9, "3.22e-7 s ± 0.02e-7 s"),
        (0, 0, "0 s"),
    ],
)
def test_digits_follow_the_error(time, error, text):
    assert with_error(time, error, "s") == text


def test_copies_of_a_point_count_by_their_weights():
    x = shapes.sample("sphere", 500).points
    passage = fpt.FirstPassage(fpt.Surface(np.r_[x, x]), EQUATOR)
    first_copies = np.arange(1000) < 500
    found = passage.summary(first_copies, weights=np.where(first_copies, 3, 1))
    assert found.area == pytest.approx(0.75 * 4 * np.pi, rel=0.01)
    with pytest.raises(fpt.InputError, match="weights"):
        passage.summary(first_copies, weights=-1)


def test_a_piece_out_of_reach_changes_neither_the_map_nor_the_time_from_outside():
    ball = shapes.sample("sphere", 2000).points
    both = fpt.Surface(np.r_[ball, ball + (5, 0, 0)])
    passage = fpt.FirstPassage(both, fpt.Ball((0, 0, 1), 2**0.5))  # the upper half of the first
    summary, outside = passage.summary(), 2 * np.log(2) - 1
    assert summary.time_from_outside == pytest.approx(outside, rel=0.01)
    assert np.nansum(passage.sensitivity() * both.areas) == pytest.approx(outside, rel=0.03)


def test_the_shape_error_counts_effects_that_cancel():
    """Widening a long tube leaves its time alone, but widening only one end does not."""
    angles, heights = np.meshgrid(np.arange(32) * np.pi / 16, np.linspace(0, 12, 61))
    tube = np.c_[np.cos(angles).ravel(), np.sin(angles).ravel(), heights.ravel()]
    passage = fpt.FirstPassage(fpt.Surface(tube, uncertainty=0.1), fpt.LevelSet(tube[:, 2] - 0.01))
    # Widening it at a share t of the way from the free end changes the time by L² (2/3 − 2 t²).
    worst = 12**2 * np.abs(2 / 3 - 2 * np.linspace(0, 1, 1001) ** 2).mean()
    assert passage.summary().shape_error == pytest.approx(0.1 * worst / 4, rel=0.1)

"""Noisy clouds keep their necks, tubes and topology, or say where they may not."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fpt_core as fpt
from fpt_core.fitting import of_points

from .known import codes, random_sphere
from .test_random_labels import SEEDS, quick
from .voxelised import AXIS, Dumbbell, area, radius, scan, topology

BODY = Dumbbell(0.1)


def localised(points, noise, blinks=1, seed=0):
    """Twice as noisy along z, and with 2% of false points."""
    random = np.random.default_rng(seed)
    seen = np.repeat(points, random.geometric(1 / blinks, len(points)), axis=0)
    false = random.uniform(points.min(axis=0), points.max(axis=0), (len(points) // 50, 3))
    return np.r_[seen + random.normal(0, noise, seen.shape) * (1, 1, 2), false]


@pytest.fixture(scope="module")
def molecules():
    """At random on the dumbbell."""
    fine, random = fpt.fit_labels(*scan(BODY, 0.025)), np.random.default_rng(0)
    corners = fine.points[fine.triangles]
    areas = radius(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    chosen = random.choice(len(areas), 30000, p=areas / areas.sum())
    return (random.dirichlet([1] * 3, (len(chosen), 1)) @ corners[chosen])[:, 0]


@pytest.mark.parametrize(
    "count, noise, blinks", [(4000, 0.01, 1), (4000, 0.015, 4), (30000, 0.025, 1)]
)
def test_a_neck_holds(molecules, count, noise, blinks):
    fitted = fpt.fit_surface(localised(molecules[:count], noise, blinks))
    assert topology(fitted) == (2, 0) and "1 closed object" in str(fitted)
    assert BODY.error(fitted) < 0.05 and not fitted.doubtful_join.any()
    assert noise < fitted.uncertainty < 2 * noise


def test_an_exact_cloud_keeps_its_neck_or_says_that_it_is_parted(molecules):
    fits = [fpt.fit_surface(sample) for sample in np.split(molecules[:12000], 20)]
    for fitted in fits:
        assert (
            (fitted.pieces.max() > 1) == ("parted" in codes(fitted)) == fitted.doubtful_join.any()
        )
    assert any("parted" in codes(fitted) for fitted in fits)


def test_a_hole_that_joining_up_leaves_is_warned_of_and_can_be_closed(molecules, monkeypatch):
    monkeypatch.setattr(of_points, "FLAW", 0)  # so that none is filled
    assert "hole" in codes(torn := fpt.fit_surface(molecules[:3000])) and torn.hole.any()
    closed = fpt.fit_surface(molecules[:3000], kind="solid", smoothing=0.06)
    assert topology(closed) == (2, 0)


def test_an_unfitted_cloud_takes_the_same_path(molecules):
    points = localised(molecules[:6000], 0.015)
    passage = fpt.FirstPassage(fpt.Surface(points), fpt.Plane(BODY.cut * AXIS, AXIS))
    assert np.nanmax(passage.mean_time()) == pytest.approx(BODY.times.max(), rel=0.05)


def test_each_piece_is_closed_or_open_on_its_own():
    floor = np.random.default_rng(0).uniform(-1, 1, (2500, 3)) * (1, 1, 0) - (0, 0, 1.6)
    points = np.r_[random_sphere(7000), 0.5 * random_sphere(1800, 1), floor]
    fitted = fpt.fit_surface(localised(points, 0.01))
    assert "2 closed objects and 1 open sheet" in str(fitted) and fitted.warnings == []
    assert area(fitted) == pytest.approx(5 * np.pi + 4, rel=0.015)


def test_rings_in_a_plane_are_no_sheet():
    random = np.random.default_rng(0)
    ring, (along, round_) = (
        random.choice([6, 12, 12], 2500),
        random.uniform(0, 2 * np.pi, (2, 2500)),
    )
    r = ring + np.cos(round_)
    fitted = fpt.fit_surface(
        localised(np.c_[r * np.cos(along), r * np.sin(along), np.sin(round_)], 0.15)
    )
    assert topology(fitted) == (0, 0) and fitted.pieces.max() == 2
    assert area(fitted) == pytest.approx(4 * np.pi**2 * 18, rel=0.05)


def test_a_doubtful_connection_is_marked_and_gap_decides_it():
    def balls(apart, **options):
        points = np.r_[random_sphere(5000), random_sphere(5000, 1) + (2 + apart, 0, 0)]
        return fpt.fit_surface(localised(points, 0.007), **options)

    for apart, pieces, gap in (0.16, 1, 0.13), (0.28, 2, 0.4):
        fitted = balls(apart)
        assert (fitted.pieces.max(), codes(fitted) - {"narrow-neck"}) == (pieces, {"near-contact"})
        assert np.abs(fitted.points[fitted.doubtful_join, 0] - 1.1).max() < 0.3
        assert balls(apart, gap=gap).pieces.max() == 3 - pieces


def test_precise_points_count_for_more():
    random = np.random.default_rng(0)
    errors = random.choice([0.005, 0.05], 5000)
    points = random_sphere(5000) + errors[:, None] * random.normal(size=(5000, 3))
    plain, weighted = (
        np.std(radius(fpt.fit_surface(points, smoothing=0.1, precision=given).points))
        for given in (None, np.c_[errors / 130, 2 * errors])
    )
    assert weighted < 0.85 * plain


@quick(15)
@given(SEEDS, st.integers(30, 1500), st.sampled_from([0, 0.01, 0.1]), st.integers(1, 3))
def test_any_cloud_gives_a_mesh_or_a_refusal(seed, count, noise, dimensions):
    random = np.random.default_rng(seed)
    places = random.random((count, dimensions))
    points = np.sin(places @ random.normal(0, 3, (dimensions, 3)) + random.random(3))
    try:
        fitted = fpt.fit_surface(points + random.normal(0, noise, points.shape))
    except fpt.InputError:
        return
    assert np.isfinite(fitted.points).all() and area(fitted) > 0

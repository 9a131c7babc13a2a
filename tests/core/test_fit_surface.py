"""Stepped and noisy meshes and clouds: fitted, they give the true times; unfitted, a warning."""

import re

import numpy as np
import pytest

import fpt_core as fpt
from fpt_core import shapes

from .known import cube, error, hull, random_sphere, sphere, square
from .voxelised import TURN, Dumbbell, area, contour, radius, scan, shell, topology

RANDOM = np.random.default_rng


def turned_contour(body, voxel, sinc_passes=0):
    """On a grid that lies along no coordinate axis."""
    points, triangles = contour(
        *scan(lambda x: body(TURN.apply(x.reshape(-1, 3)).reshape(x.shape)), voxel), sinc_passes
    )
    return TURN.apply(points), triangles


@pytest.mark.parametrize(
    "neck, voxel, sinc_passes",
    [
        (None, 0.06, 0),
        (None, (0.04, 0.04, 0.16), 0),
        (0.2, (0.04, 0.04, 0.12), 0),
        (None, (0.03, 0.03, 0.15), 20),
    ],
)
def test_steps_are_warned_of_with_their_cost_and_fitting_mends_them(neck, voxel, sinc_passes):
    body = Dumbbell(neck)
    points, triangles = turned_contour(body, voxel, sinc_passes)
    passage, wrong = body.solve(points, triangles)
    (said,) = re.findall(
        r"about (\d+)% too long: apply Fit Surface", " ".join(passage.report.warnings)
    )
    assert 0.5 < float(said) / 100 / wrong < 2
    fitted = fpt.fit_surface(points, triangles)
    passage, wrong = body.solve(fitted.points, fitted.triangles)
    assert wrong < 0.012 and fitted.warnings == passage.report.warnings == []


def test_steps_are_seen_in_unwelded_triangles_wound_at_random():
    points, triangles = turned_contour(Dumbbell(), 0.08)
    corners = RANDOM(0).permuted(triangles, axis=1).ravel()
    soup = points[corners], np.arange(len(corners)).reshape(-1, 3)
    assert "Voxel steps" in fpt.Surface(*soup).warnings[0]
    assert Dumbbell().error(fpt.fit_surface(*soup)) < 0.01


def test_a_double_wall_is_warned_of_and_fitted_by_its_middle():
    mesh = turned_contour(shell(0.21), 0.07)
    assert "both faces" in fpt.Surface(*mesh).warnings[0]
    middle, both = fpt.fit_surface(*mesh), fpt.fit_surface(*mesh, kind="solid")
    assert middle.kind == "membrane" and Dumbbell().error(middle) < 0.005
    assert area(both) == pytest.approx(4 * np.pi * (1.105**2 + 0.895**2), rel=0.005)


@pytest.mark.parametrize(
    "mesh", [cube(9), cube(25), square(20)], ids=["coarse box", "box", "square"]
)
def test_a_regular_mesh_is_no_staircase(mesh):
    assert "too long" not in " ".join(fpt.Surface(*mesh).warnings)
    assert fpt.fit_surface(*mesh).smoothing == 0


@pytest.mark.parametrize("meshed", [False, True])
def test_exact_points_stay_where_they_are(meshed):
    spine = shapes.sample("spine", 4000, triangles=meshed, jitter=0.5)
    fitted = fpt.fit_surface(spine.points, spine.triangles)
    assert np.array_equal(fitted.carry(spine.points), fitted.points) and len(fitted.points) == 4000
    assert not fitted.moved.any() and topology(fitted)[0] == 1
    assert np.sum(fitted.normals * fitted.carry(spine.normals), axis=1).min() > 0.9


@pytest.mark.parametrize("meshed", [False, True])
@pytest.mark.parametrize("spacings, limit", [(0.1, 0.002), (0.6, 0.01)])
def test_noise_is_removed(spacings, limit, meshed):
    exact = sphere(4000)
    points = exact + RANDOM(0).normal(0, spacings * 0.056, exact.shape)
    fitted = fpt.fit_surface(points, hull(exact) if meshed else None)
    assert Dumbbell().error(fitted) < limit and topology(fitted) == (2, 0)


def test_outliers_are_left_out_and_many_are_warned_of():
    points = random_sphere(8000) + RANDOM(1).normal(0, [0.02, 0.02, 0.05], (8000, 3))
    for count in (100, 1500):
        fitted = fpt.fit_surface(
            np.r_[points, RANDOM(2).uniform(-2, 2, (count, 3)), [[np.nan] * 3]]
        )
        assert Dumbbell().error(fitted) < 0.015 and topology(fitted) == (2, 0)
        assert ["NaN" in w or "left out" in w for w in fitted.warnings] == [True] * (
            1 + (count > 100)
        )


@pytest.mark.parametrize("kind, caps", [("auto", 2), ("membrane", 0)])
def test_a_thin_noisy_tube_keeps_its_radius(kind, caps):
    """Its mouths are no wider than the gaps that Auto bridges."""
    turn, z = RANDOM(0).uniform([0, -10], [2 * np.pi, 10], (3000, 2)).T
    points = np.c_[np.cos(turn), np.sin(turn), z] + RANDOM(1).normal(0, 0.2, (3000, 3))
    fitted = fpt.fit_surface(points, kind=kind)
    wall = np.abs(fitted.points[:, 2]) < 9
    assert radius(fitted.points[wall, :2]).mean() == pytest.approx(1, rel=0.02)
    assert area(fitted) == pytest.approx(40 * np.pi, rel=0.04) and topology(fitted)[0] == caps


def test_arrays_stay_on_their_own_sheet():
    inner = sphere(3000) * RANDOM(0).normal(1, 0.004, (3000, 1))
    points, faces = np.r_[inner, 1.03 * inner[:, ::-1]], hull(sphere(3000))
    fitted = fpt.fit_surface(points, np.r_[faces, faces + 3000])
    outer = np.arange(6000) >= 3000
    assert fitted.smoothing and np.array_equal(fitted.carry(outer), radius(fitted.points) > 1.015)
    assert (
        error(
            fitted.carry(points[:, 0] + 5 * outer), fitted.points[:, 0] + 5 * (fitted.pieces == 1)
        )
        < 0.005
    )
    with pytest.raises(fpt.InputError, match="one value for each"):
        fitted.carry(np.ones(7))


def test_a_junction_of_three_sheets_stays_joined():
    leaf, faces = square(25)
    leaf[:, 2] = RANDOM(0).normal(0, 0.004, len(leaf)) * (leaf[:, 0] > 0)
    turns = [
        np.array([[c, 0, s], [0, 1, 0], [-s, 0, c]]) for c, s in ((1, 0), (-0.6, 0.8), (-0.6, -0.8))
    ]
    fitted = fpt.fit_surface(
        np.vstack([leaf @ t for t in turns]), np.vstack([faces + 625 * k for k in range(3)])
    )
    surface = fpt.Surface(fitted.points, fitted.triangles)
    times = fpt.FirstPassage(surface, fpt.LevelSet(0.5 - fitted.points[:, 0])).mean_time()
    assert fitted.smoothing and times.max() == pytest.approx(0.5 + 2 * 0.5 + 0.125, rel=0.02)


@pytest.mark.parametrize(
    "arguments, options, words",
    [
        ((RANDOM(0).random((3000, 3)),), {}, "fill a volume"),
        ((np.linspace(0, 1, 500)[:, None] * [1, 2, 3],), {}, "to be a surface"),
        ((sphere(500), hull(sphere(500))), {"kind": "membrane"}, "not a double wall"),
        ((sphere(500), [[0, 0, 1]]), {}, "no area"),
    ],
)
def test_refusals(arguments, options, words):
    with pytest.raises(fpt.InputError, match=words):
        fpt.fit_surface(*arguments, **options)


@pytest.mark.parametrize("gap, pieces", [(0.09, 1), (0.3, 2)])
def test_two_noisy_sheets_are_kept_apart_or_warned_of(gap, pieces):
    layers = [random_sphere(4000, seed) * (1 + side * gap / 2) for seed, side in enumerate((1, -1))]
    fitted = fpt.fit_surface(np.vstack(layers) + RANDOM(2).normal(0, 0.012, (8000, 3)))
    assert fitted.pieces.max() == pieces
    assert ["two layers" in warning for warning in fitted.warnings] == [True] * (pieces == 1)

"""Meshes from other programs: made in chunks, or wrapped round a thin sheet."""

import numpy as np
import pytest

import fpt_core as fpt

from .known import codes, hull, random_sphere, sphere, square
from .voxelised import Dumbbell, area, ball, contour, scan, topology


def in_chunks(points, triangles, cuts):
    """Without the triangles that cross the planes x = cuts[0], y = cuts[1], and so on."""
    chunk = ((points[:, : len(cuts)] > cuts) @ 2 ** np.arange(len(cuts)))[triangles]
    return points, triangles[chunk.min(axis=1) == chunk.max(axis=1)]


@pytest.mark.parametrize("cuts", [(0.48,), (0.1, -0.3, 0.2)], ids=["two", "eight"])
@pytest.mark.parametrize("kind", ["even", "random", "stepped"])
def test_seams_are_warned_of_and_closed(kind, cuts):
    points = random_sphere(4000) if kind == "random" else sphere(4000)
    whole = contour(*scan(ball, 0.06)) if kind == "stepped" else (points, hull(points))
    mesh = in_chunks(*whole, cuts)
    assert "seam" in codes(fpt.Surface(*mesh))
    fitted = fpt.fit_surface(*mesh, close_seams=True)
    assert topology(fitted) == (2, 0) and Dumbbell().error(fitted) < 0.005
    beside = np.abs(fitted.points[:, : len(cuts)] - cuts).min(axis=1)
    assert fitted.doubtful_join.any() and beside[fitted.doubtful_join].max() < 0.25


def test_closing_a_seam_leaves_the_outline_open():
    mesh = in_chunks(*square(30), (0.5,))
    fitted = fpt.fit_surface(*mesh, close_seams=True)
    assert topology(fitted) == (1, 4 * 29) and area(fitted) == pytest.approx(1)


def test_holes_and_wide_gaps_are_no_seams():
    points = sphere(4000)
    triangles = hull(points)
    wide = (np.abs(points[:, 0]) > 0.15)[triangles].all(axis=1)
    for mesh in (points, triangles[wide]), (points, triangles[np.arange(len(wide)) % 50 > 0]):
        assert "seam" not in codes(fpt.Surface(*mesh))
        assert not fpt.fit_surface(*mesh, close_seams=True).doubtful_join.any()


@pytest.mark.parametrize("thickness, bend", [(2, 0), (0.2, 0), (1.5, 0.01)])
def test_a_smooth_wrap_is_warned_of_and_fitted_by_its_middle(thickness, bend):
    ball = sphere(6000)
    x, y = (ball[:, :2] * (50, 25)).T
    mesh = np.c_[x, y, thickness / 2 * np.tanh(8 * ball[:, 2]) + bend * x * x], hull(ball)
    assert "double-wall" in codes(fpt.Surface(*mesh))
    middle = fpt.fit_surface(*mesh)
    assert middle.kind == "membrane" and "kind" in codes(middle)
    assert area(middle) == pytest.approx(fpt.Surface(*mesh).areas.sum() / 2, rel=0.07)
    assert np.abs(middle.points[:, 2] - bend * middle.points[:, 0] ** 2).max() < thickness / 3
    assert fpt.fit_surface(*mesh, kind="solid").smoothing == 0


def test_two_membranes_and_a_plump_cell_are_no_wraps():
    points = sphere(3000)
    faces = hull(points)
    assert not fpt.Surface(np.r_[points, 1.05 * points], np.r_[faces, faces + 3000]).warnings
    assert not fpt.Surface(points * (1, 1, 0.15), faces).warnings

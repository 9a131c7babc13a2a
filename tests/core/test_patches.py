"""Discs that are measured along the surface."""

import numpy as np
import pytest

import fpt_core as fpt

from .known import UP, error, hull, solve, sphere, to_cap, tube, warns

X = sphere(2000)
SURFACE, CENTRE = fpt.Surface(X), np.array([0.36, 0.48, 0.8])


@pytest.mark.parametrize("radius, limit", [(0.001, 0.02), (0.2, 0.02), (1, 0.005)])
def test_one_patch_on_a_sphere(radius, limit):
    passage = fpt.FirstPassage(SURFACE, fpt.Patches([1.01 * CENTRE], radius))
    assert error(passage.mean_time(), to_cap(X, CENTRE, radius)) < limit
    assert passage.report.warnings == []


def test_a_patch_stays_on_its_sheet():
    triangles = np.r_[hull(X), hull(X) + len(X)]
    passage = solve(np.r_[X, 0.97 * X], fpt.Patches([CENTRE], 0.5), triangles=triangles)
    assert np.isposinf(passage.mean_time()[len(X) :]).all()


def test_a_patch_bends_round_a_crease():
    x, triangles = tube(4, 1)  # its sides are √2 wide
    passage = solve(x, fpt.Patches([(0.9, 0.1, 0)], 0.6), triangles=triangles)
    points, _, fine = passage.refined_surface()
    unfolded = np.hypot(np.sqrt(2) * (points[:, 1] - 0.1), points[:, 2])
    clear = np.abs(unfolded - 0.6) > 1e-4
    inside = (points[:, 0] > 0) & (unfolded < 0.6)
    assert np.array_equal((fine.status == fpt.Status.IN_TARGET)[clear], inside[clear])


def test_groups_of_different_sizes_compete():
    """Near small traps p = c + Σ aⱼ ln|x − xⱼ| with Σ aⱼ = 0, and p is 1 or 0 on each."""
    centres, radii = sphere(100)[::13], np.geomspace(0.002, 0.02, 8)
    apart = np.linalg.norm(centres[:, None] - centres, axis=2) + np.diag(radii)
    system = np.block([[np.log(apart), np.ones((8, 1))], [np.ones((1, 8)), 0]])
    *strengths, level = np.linalg.solve(system, np.r_[np.arange(8) < 3, 0])
    distances = np.maximum(np.linalg.norm(X[:, None] - centres, axis=2), radii)
    groups = [fpt.Patches(centres[:3], radii[:3]), fpt.Patches(centres[3:], radii[3:])]
    chances = fpt.FirstPassage(SURFACE, groups).splitting()
    assert np.abs(chances[:, 0] - level - np.log(distances) @ strengths).max() < 0.02


@pytest.mark.parametrize("tolerance", [0.02, 0.007])
def test_a_crowd_of_patches_keeps_the_tolerance_and_knows_its_error(tolerance):
    """Near small traps u = c + Σ aⱼ ln|x − xⱼ| with Σ aⱼ = 2, and u is 0 on each."""
    centres, radius = sphere(120)[np.arange(120) % 4 > 1], 0.002
    apart = np.linalg.norm(centres[:, None] - centres, axis=2) + radius * np.eye(60)
    system = np.block([[np.log(apart), np.ones((60, 1))], [np.ones((1, 60)), 0]])
    *strengths, level = np.linalg.solve(system, np.r_[np.zeros(60), 2])
    distances = np.maximum(np.linalg.norm(X[:, None] - centres, axis=2), radius)
    exact = level + np.log(distances) @ strengths
    passage = fpt.FirstPassage(SURFACE, fpt.Patches(centres, radius), tolerance=tolerance)
    true, stated = error(passage.mean_time(), exact), passage.error_estimate().max() / exact.max()
    assert true < stated < min(3 * true, tolerance) and passage.report.warnings == []


def test_two_patches_in_one_triangle_stay_two():
    targets = fpt.Patches([CENTRE, CENTRE + (0.004, -0.003, 0)], 0.001)
    assert fpt.FirstPassage(SURFACE, targets, separate_pieces=True).splitting().shape[1] == 2


def test_a_centre_far_from_the_surface_is_warned_of():
    passage = fpt.FirstPassage(SURFACE, fpt.Patches([UP, -1.5 * UP], 0.3))
    assert warns(passage, "1 of the 2 patch centres lie far")


def test_without_added_points_a_small_patch_is_warned_of():
    passage = fpt.FirstPassage(SURFACE, fpt.Patches([UP, -UP], [0.5, 0.001]), tolerance=None)
    assert warns(passage, "smaller than the spacing")


@pytest.mark.parametrize(
    "centres, radius, words",
    [
        (np.empty((0, 3)), 1, "at least one"),
        ([(0, 0)], 1, "three finite numbers"),
        ([(0, 0, np.nan)], 1, "three finite numbers"),
        ([UP], 0, "positive number"),
        ([UP], [1, 2], "one for each"),
        ([UP], 1e-13, "rounding"),
        ([UP], 4, "covers the whole surface"),
    ],
)
def test_bad_patches(centres, radius, words):
    with pytest.raises(fpt.InputError, match=words):
        fpt.FirstPassage(SURFACE, fpt.Patches(centres, radius)).mean_time()

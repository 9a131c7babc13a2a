"""A ball that takes several pieces of the surface is warned of, and no other."""

import numpy as np
import pytest

import fpt_core as fpt
from fpt_core import shapes


def pieces_warned_of(surface, *balls):
    warnings = fpt.FirstPassage(surface, [fpt.Ball(*ball) for ball in balls]).report.warnings
    return [
        int(text.split("takes in")[1].split()[0]) for text in warnings if "separate pieces" in text
    ]


@pytest.mark.parametrize("meshed", [True, False])
def test_the_sheet_behind(meshed):
    sphere = shapes.sample("sphere", 2000, triangles=True)
    x, t = sphere.points, sphere.triangles
    surface = fpt.Surface(np.r_[x, 0.6 * x], np.r_[t, t + len(x)] if meshed else None)
    assert pieces_warned_of(surface, ([0, 0, 1], 0.5)) == [2]
    assert pieces_warned_of(surface, ([0, 0, 1], 0.35), ([0, 0, -1], 0.35)) == []


def test_the_far_side_of_the_same_sheet():
    sphere = shapes.sample("sphere", 3000, triangles=True)
    flattened = fpt.Surface(sphere.points * [1, 1, 0.1], sphere.triangles)
    assert pieces_warned_of(flattened, ([0, 0, 0.1], 0.3)) == [2]
    assert pieces_warned_of(flattened, ([1, 0, 0], 0.3)) == []  # it wraps around the edge


def test_a_bump_at_the_edge_is_no_piece():
    sphere = shapes.sample("sphere", 1000, triangles=True)
    x, t, up = sphere.points, sphere.triangles, np.array([0, 0, 1])
    within = np.linalg.norm(x - up, axis=1) < 1.9
    beside = np.isin(np.arange(len(x)), t[within[t].any(axis=1)])
    next_out = t[beside[t].any(axis=1)].ravel()
    x[next_out[~beside[next_out]][0]] *= 0.85  # into the ball, two edges away from the rest
    assert pieces_warned_of(fpt.Surface(x, t), (up, 1.9)) == []

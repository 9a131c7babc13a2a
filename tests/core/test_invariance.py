"""The answer belongs to the surface, and not to its frame, its units or its numbering."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import fpt_core as fpt

from .known import UP, cube, error, hull, noisy, random_sphere, sphere

CASES = {
    "even cloud": (sphere(1200), None),
    "random cloud": (random_sphere(1500), None),
    "rough cloud": (noisy(sphere(1200), 0.08), None),
    "rough mesh": (noisy(sphere(1200), 0.08), hull(sphere(1200))),
    "creased lattice": cube(14),
}


def mean_time(points, triangles, turn, scale, shift):
    surface = fpt.Surface(scale * (turn.apply(points) + shift), triangles)
    plane = fpt.Plane(scale * (turn.apply(0.11 * UP) + shift), turn.apply(UP + 0.2))
    dynamics = fpt.Dynamics(scale**2, drift=scale * turn.apply([0.5, 0, 0.3]))
    return fpt.FirstPassage(surface, plane, dynamics).mean_time()


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=5, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6), power=st.integers(-9, 6), shift=st.floats(-100, 100))
def test_rotation_scaling_and_reordering(case, seed, power, shift):
    points, triangles = CASES[case]
    random = np.random.default_rng(seed)
    order, turn = random.permutation(len(points)), Rotation.from_quat(random.normal(size=4))
    renumbered = None if triangles is None else np.argsort(order)[random.permutation(triangles)]
    moved = mean_time(points[order], renumbered, turn, 10.0**power, shift)
    assert error(moved, mean_time(points, triangles, Rotation.identity(), 1.0, 0.0)[order]) < 1e-6

import numpy as np
import pytest

from fpt_core.host import inner_disc

from .known import hull, random_sphere


@pytest.mark.parametrize("is_mesh", [True, False])
def test_it_is_on_the_largest_piece_and_clear_of_its_rim(is_mesh):
    ball, small = random_sphere(6000), 0.2 * random_sphere(300) + (0, 0, 3)
    triangles = np.r_[hull(ball), 6000 + hull(small - (0, 0, 3))]
    points = np.r_[ball, small]
    points[(points[:, 2] > 0) & (points[:, 2] < 2)] = np.nan  # leaves a bowl, whose rim is on top
    centre, radius = inner_disc(points, triangles if is_mesh else None, np.array([0, 0, 1.0]))
    assert np.linalg.norm(centre) == pytest.approx(1) and 0.05 < radius < -centre[2]


def test_it_faces_the_camera():
    points = random_sphere(2000)
    assert inner_disc(points, hull(points), np.array([0, -1.0, 0]))[0][1] < -0.99

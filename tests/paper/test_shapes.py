"""The generated shapes against their defining equations and against theorems on meshes."""

import numpy as np
import pytest
import sympy
from scipy.spatial import cKDTree

from fpt_core.errors import InputError
from fpt_core.shapes import NAMES, sample

x, y, z = XYZ = sympy.symbols("x y z")
RING, RADIUS = sympy.sqrt(x**2 + y**2), sympy.sqrt(x**2 + y**2 + z**2)
EQUATIONS = {
    "sphere": RADIUS - 1,
    "manifold_a": (RING / 1.2) ** 2 + z**2 - 1,
    "manifold_b": RADIUS - 1 - sympy.sin(3 * sympy.atan2(RING, z)) * x / RING / 10,
    "manifold_c": RADIUS - 1 - sympy.sin(7 * sympy.atan2(RING, z)) * x / RING / 10,
    "manifold_d": (RING - 0.7) ** 2 + z**2 - 0.3**2,
    "cut_torus": (RING - 0.7) ** 2 + z**2 - 0.3**2,
    "half_torus": (sympy.sqrt(y**2 + z**2) - 1) ** 2 + x**2 - 0.4**2,
}
EULER_CHARACTERISTIC = dict(zip(NAMES, (2, 2, 2, 2, 0, 0, 0, 1, 1), strict=True))


def directed_edges(triangles):
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def rim_edges(triangles):
    edges = set(map(tuple, directed_edges(triangles)))
    return np.array([(a, b) for a, b in edges if (b, a) not in edges])


def area_vectors(shape):
    a, b, c = shape.points[shape.triangles.T]
    return np.cross(b - a, c - a) / 2


@pytest.mark.parametrize("name", EQUATIONS)
def test_points_normals_and_curvatures_satisfy_the_equation(name):
    shape = sample(name, 600, jitter=1)
    off_axis = np.hypot(*shape.points[:, :2].T) > 1e-6

    def at_points(expression):
        return sympy.lambdify(XYZ, expression, cse=True)(*shape.points[off_axis].T) + 0 * mean

    mean, gaussian = shape.mean_curvature[off_axis], shape.gaussian_curvature[off_axis]
    level = EQUATIONS[name]
    gradient = np.array([at_points(level.diff(a)) for a in XYZ]).T
    hessian = np.array([[at_points(level.diff(a, b)) for a in XYZ] for b in XYZ]).T
    length = np.linalg.norm(gradient, axis=1)
    normals = gradient / length[:, None]
    tangential = np.eye(3) - normals[:, :, None] * normals[:, None]
    bend = tangential @ hessian @ tangential / length[:, None, None]
    trace = np.trace(bend, axis1=1, axis2=2)
    assert np.abs(at_points(level)).max() < 1e-13
    assert shape.normals[off_axis] == pytest.approx(normals, abs=1e-11)
    assert mean == pytest.approx(trace / 2, abs=1e-10)
    assert gaussian == pytest.approx((trace**2 - (bend**2).sum(axis=(1, 2))) / 2, abs=1e-9)


@pytest.mark.parametrize("name", ["neck", "spine", "manifold_c"])
def test_curvatures_match_the_turning_of_the_normals_across_each_triangle(name):
    shape = sample(name, 60_000, triangles=True)
    places, normals = shape.points[shape.triangles], shape.normals[shape.triangles]
    sides, turns = places[:, 1:] - places[:, :1], normals[:, 1:] - normals[:, :1]
    bend = np.linalg.solve(sides @ sides.swapaxes(1, 2), sides @ turns.swapaxes(1, 2))
    for exact, measured in (
        (shape.mean_curvature, np.trace(bend, axis1=1, axis2=2) / 2),
        (shape.gaussian_curvature, np.linalg.det(bend)),
    ):
        # The differences are first-order accurate, so compare on average.
        expected = exact[shape.triangles].mean(axis=1)
        assert np.abs(measured - expected).mean() < 0.02 * np.abs(expected).mean()
    pole = shape.points[:, 2].argmax() if name != "manifold_c" else len(shape.points) - 1
    around = np.setdiff1d(shape.triangles[(shape.triangles == pole).any(axis=1)], pole)
    assert shape.mean_curvature[pole] == pytest.approx(
        shape.mean_curvature[around].mean(), abs=0.02
    )


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("count", "jitter"), [(100, 0), (1237, 0), (5000, 1)])
def test_triangles_are_an_oriented_manifold_of_the_right_topology(name, count, jitter):
    shape = sample(name, count, triangles=True, jitter=jitter)
    edges = directed_edges(shape.triangles)
    undirected = np.unique(np.sort(edges, axis=1), axis=0)
    assert len(shape.points) == len(np.unique(shape.triangles)) == count
    assert len(np.unique(edges, axis=0)) == len(edges)
    assert count - len(undirected) + len(shape.triangles) == EULER_CHARACTERISTIC[name]
    assert (np.sum(area_vectors(shape) * shape.normals[shape.triangles].sum(axis=1), 1) > 0).all()


@pytest.mark.parametrize("name", NAMES)
def test_points_are_evenly_spread(name):
    shape = sample(name, 8000, triangles=True)
    spacing = np.sqrt(np.linalg.norm(area_vectors(shape), axis=1).sum() / 8000)
    tree = cKDTree(shape.points)
    assert tree.query(shape.points, 2)[0][:, 1].min() > 0.7 * spacing
    assert tree.query(shape.points[shape.triangles].mean(axis=1))[0].max() < 0.8 * spacing


@pytest.mark.parametrize(
    ("name", "height_above_rim"),
    [
        ("cut_torus", lambda p: np.abs(p[:, 1]) - p[:, 0]),
        ("half_torus", lambda p: p[:, 2]),
        ("neck", lambda p: p[:, 2]),
        ("spine", lambda p: p[:, 2] - p[:, 2].min()),
    ],
)
def test_rims_are_exact_and_even_despite_jitter(name, height_above_rim):
    shape = sample(name, 3000, triangles=True, jitter=1)
    ends = shape.points[rim_edges(shape.triangles)]
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    assert np.abs(height_above_rim(ends[:, 0])).max() < 1e-14
    assert height_above_rim(shape.points).min() > -1e-14
    assert lengths == pytest.approx(lengths[0], rel=1e-9)


@pytest.mark.parametrize("radius", [0.05, 0.4, 1])
def test_neck_has_the_chosen_radius_and_a_fixed_distance_from_rim_to_top(radius):
    points = sample("neck", 100_000, neck_radius=radius).points
    r, height = np.hypot(*points[:, :2].T), points[:, 2]
    assert r[height < 0.05] == pytest.approx(radius)
    assert np.hypot(np.diff(r), np.diff(height)).sum() == pytest.approx(0.05 + np.pi, rel=1e-4)


def test_spine_neck_has_the_chosen_radius():
    points = sample("spine", 20_000, neck_radius=0.1).points
    stalk = points[np.abs(points[:, 2] - 0.9) < 0.1]
    assert np.hypot(*stalk[:, :2].T) == pytest.approx(0.1)


def test_noise_is_seeded_and_measured_in_spacings():
    points = sample("sphere", 20_000, noise=0.1, seed=3).points
    spacing = np.sqrt(4 * np.pi / 20_000)
    assert np.linalg.norm(points, axis=1).std() == pytest.approx(0.1 * spacing, rel=0.02)
    assert np.array_equal(points, sample("sphere", 20_000, noise=0.1, seed=3).points)
    assert not np.array_equal(points, sample("sphere", 20_000, noise=0.1, seed=4).points)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "cube"}, "no shape called 'cube'"),
        ({"count": 5}, "point count"),
        ({"count": 1e3}, "whole number"),
        ({"count": 10**9}, "point count"),
        ({"jitter": 2}, "jitter"),
        ({"noise": np.nan}, "noise"),
        ({"seed": -1}, "seed"),
        ({"neck_radius": 0}, "neck radius"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        sample(**{"name": "neck", "count": 500, **change})

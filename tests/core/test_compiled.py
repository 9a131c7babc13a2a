"""The numba kernels and their NumPy versions give the same answers."""

import numpy as np
import pytest
from scipy.sparse import triu
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

import fpt_core as fpt
from fpt_core.base.dispatch import kernels_beside, numba_failure
from fpt_core.meshes import parts
from fpt_core.meshes.differential import curvature
from fpt_core.meshes.geodesics import distances_within
from fpt_core.meshes.locator import bounding_balls
from fpt_core.meshes.mesh import Mesh
from fpt_core.meshes.neighbours import TIED, NeighbourSearch, spatial_order
from fpt_core.problem.residuals import change_on_halving

from .known import PLANE, UP, error, hull, noisy, random_sphere, solve, sphere
from .voxelised import Dumbbell, scan, topology

INNER, OUTER = sphere(1500), 1.03 * sphere(1500)[:, ::-1]
CASES = {
    "degree 2": (sphere(1500), {"degree": 2}),
    "degree 6": (sphere(1500), {"degree": 6}),
    "random": (random_sphere(3000), {}),
    "rough": (noisy(sphere(1500), 0.1), {}),
    "sheets with normals": (np.r_[INNER, OUTER], {"normals": np.r_[-INNER, OUTER]}),
    "sheets with faces": (
        np.r_[INNER, OUTER],
        {"triangles": np.r_[hull(INNER), hull(OUTER) + 1500]},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_both_paths_agree(case, monkeypatch):
    points, surface = CASES[case]
    dynamics = fpt.Dynamics(np.diag([1, 2, 1.5]), potential=points[:, 0])
    compiled = solve(points, dynamics=dynamics, **surface).mean_time()
    assert kernels_beside(NeighbourSearch.__module__), numba_failure()
    monkeypatch.setenv("FPT_NO_NUMBA", "1")
    assert not kernels_beside(NeighbourSearch.__module__)
    assert error(solve(points, dynamics=dynamics, **surface).mean_time(), compiled) < 1e-7


@pytest.mark.parametrize("dynamics", [None, fpt.Dynamics(np.diag([1, 4, 2]), drift=(0, 1, 0))])
def test_both_paths_agree_on_a_rough_mesh_with_a_hole_and_a_repeated_face(dynamics, monkeypatch):
    even = random_sphere(3000)
    points, triangles = noisy(even, 0.1), hull(even)
    triangles = np.r_[triangles[(even[triangles, 0] < 0.9).all(axis=1)], triangles[:1, ::-1]]

    def results():
        surface = fpt.Surface(points, triangles)
        passage = fpt.FirstPassage(surface, PLANE, dynamics, tolerance=None)
        on = even[:, 0] < 0.8
        return passage.mean_time()[on], passage.error_estimate()[on], passage.report.warnings

    times, estimate, warnings = results()
    monkeypatch.setenv("FPT_NO_NUMBA", "1")
    plain = results()
    assert error(plain[0], times) < 1e-6 and error(plain[1], estimate) < 0.01
    assert plain[2] == warnings


def test_both_paths_find_the_same_residuals(monkeypatch):
    even = random_sphere(3000)
    surface = fpt.Surface(noisy(even, 0.1), hull(even))
    answer = fpt.FirstPassage(surface, PLANE, tolerance=None)._adaptive
    compiled = change_on_halving(answer.problem, answer.solution)
    monkeypatch.setenv("FPT_NO_NUMBA", "1")
    assert error(change_on_halving(answer.problem, answer.solution), compiled) < 1e-3


def test_paths_agree(monkeypatch):
    passage = solve(sphere(500))
    compiled = passage.sample_paths(UP, 3).times
    monkeypatch.setenv("FPT_NO_NUMBA", "1")
    assert passage.sample_paths(UP, 3).times == pytest.approx(compiled, rel=1e-6)


@pytest.mark.parametrize("k", [2, 30, 200])
def test_the_search_is_exact_among_clusters_ties_and_outliers(k):
    lattice = np.mgrid[:20, :20, :1].reshape(3, -1).T
    points = np.r_[1e-4 * random_sphere(900), lattice, np.zeros((300, 3)), [[1e3, 0, 0]]]
    points = points[spatial_order(points)]
    found = NeighbourSearch(points).around(k)
    distances = np.linalg.norm(points[found.nodes] - points[:, None], axis=2)
    exact = cKDTree(points).query(points, k)[0]
    assert np.allclose(found.radius, exact[:, -1], rtol=1e-9, atol=1e-100)
    exact[exact > (1 - TIED) * exact[:, -1:]] = 0
    assert np.allclose(distances, exact, rtol=1e-9, atol=1e-100)


def test_the_answer_does_not_depend_on_the_threads(monkeypatch):
    points, results = sphere(20000), []
    for threads in ("1", "3"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        results.append(solve(points).mean_time())
    assert np.array_equal(*results)


def test_both_paths_fit_the_same_shape(monkeypatch):
    """The main job, as a user's first one runs. The two meshes differ, but not their shape."""
    body = Dumbbell(0.2)
    volume = scan(body, 0.05)
    compiled = fpt.fit_labels(*volume)
    monkeypatch.setenv("FPT_NO_NUMBA", "1")
    plain = fpt.fit_labels(*volume)
    assert max(body.error(plain), body.error(compiled)) < 0.008
    assert topology(plain) == topology(compiled) == (2, 0)


def test_pieces_that_are_fitted_side_by_side_keep_their_shapes_and_labels(monkeypatch):
    monkeypatch.setattr(parts, "FEWEST", 1500)
    grid, radii = np.moveaxis(np.mgrid[:32, :32, :120], 0, -1), np.array([7, 13, 5, 11])
    centres = np.c_[np.full((4, 2), 15.7), 15.2 + 30 * np.arange(4)]
    labels = (np.linalg.norm(grid[..., None, :] - centres, axis=-1) < radii) @ np.arange(1, 5)
    fits = []
    for threads in ("1", "3"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        fits.append(fitted := fpt.fit_labels(labels))
    assert np.array_equal(*(each.points for each in fits))
    own = fitted.labels(labels).astype(int) - 1
    assert np.abs(np.linalg.norm(fitted.points - centres[own], axis=1) - radii[own]).max() < 0.25


def test_both_paths_find_the_same_ways(monkeypatch):
    points, random = random_sphere(600), np.random.default_rng(0)
    mesh = Mesh(points, hull(points))
    graph, (i, j) = mesh.topology.graph(mesh.lengths), random.integers(600, size=(2, 2000))
    limits, patches = random.uniform(0, 3, 2000), fpt.Patches(points[:5], 0.4)
    exact = dijkstra(graph)[i, j] <= limits
    surface, times = fpt.Surface(points, mesh.triangles), []
    for plain in "01":
        monkeypatch.setenv("FPT_NO_NUMBA", plain)
        assert np.array_equal(distances_within(triu(graph).tocsr(), points, i, j, limits), exact)
        times.append(fpt.FirstPassage(surface, patches, tolerance=None).mean_time())
    assert error(*times) < 1e-6


def test_both_paths_find_the_same_topology(monkeypatch):
    points = random_sphere(300)
    triangles = np.r_[hull(points)[40:], hull(points)[:3, ::-1] + 300, hull(points)[60:62] % 290]

    def results():
        mesh = Mesh(np.r_[points, 2 * points], triangles).compacted()[0]
        edges, graph = mesh.topology.edges, mesh.topology.graph(mesh.lengths)
        bends, balls = curvature(mesh, 2), bounding_balls(mesh.points, mesh.triangles)
        return [
            *edges,
            mesh.topology.pieces,
            mesh.normals,
            mesh.faces,
            graph.toarray(),
            bends,
            *balls,
        ]

    compiled = results()
    monkeypatch.setenv("FPT_NO_NUMBA", "1")
    assert all(map(np.allclose, results(), compiled))

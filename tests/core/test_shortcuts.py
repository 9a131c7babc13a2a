"""The work that a rough mesh is spared would not have changed its answer or its warnings."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkClipPolyData, vtkTriangleFilter

import fpt_core as fpt
from fpt_core.charts.empty_atlas import EmptyAtlas
from fpt_core.problem import halving, refinement
from fpt_core.problem.reach import all_leave
from fpt_core.problem.residuals import change_on_halving
from fpt_paraview.vtk_data.to_vtk import fill_surface

from .known import (
    UP,
    cube,
    error,
    finite_elements,
    graded_sphere,
    hull,
    noisy,
    random_sphere,
    solve,
    sphere,
    to_cap,
)
from .voxelised import Dumbbell, ball, contour, scan

X = sphere(4000)
ROUGH = {
    "noisy": (noisy(X, 0.15), hull(X)),
    "uneven": (noisy(random_sphere(4000), 0.1), hull(random_sphere(4000))),
    "stepped": contour(*scan(ball, 0.07)),
    "thick slices": contour(*scan(Dumbbell(0.2), (0.04, 0.04, 0.16))),
}


def quartered(points, triangles, marks):
    sides = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2), axis=2)
    ends, middles = np.unique(sides.reshape(-1, 2), axis=0, return_inverse=True)
    middles = middles.reshape(-1, 3) + len(points)
    corners = [np.c_[triangles[:, c], middles[:, c], middles[:, c - 1]] for c in range(3)]
    marks = np.r_[marks, marks[ends].all(axis=1)]
    return np.r_[points, points[ends].mean(axis=1)], np.vstack([middles, *corners]), marks


def clipped(points, triangles, level):
    """VTK's mesh of the part where the level is positive, and the points on its new edge."""
    mesh, clip, split = vtkPolyData(), vtkClipPolyData(), vtkTriangleFilter()
    fill_surface(mesh, points, triangles, {})
    mesh.GetPointData().SetScalars(numpy_to_vtk(level))
    clip.SetInputData(mesh)
    split.SetInputConnection(clip.GetOutputPort())
    split.Update()
    part = split.GetOutput()
    arrays = part.GetPoints().GetData(), part.GetPolys().GetConnectivityArray()
    places, corners, levels = map(vtk_to_numpy, (*arrays, part.GetPointData().GetScalars()))
    return places.copy(), corners.reshape(-1, 3).copy(), levels < 1e-9


def lowest(points, share):
    along = points @ [0.3, 0.5, 0.8]
    return along <= np.quantile(along, share)


def test_only_a_rough_mesh_goes_without_charts():
    assert isinstance(fpt.Surface(*ROUGH["noisy"])._geometry.atlas, EmptyAtlas)
    assert solve(X, triangles=hull(X)).report.high_order_share == 1


def test_the_smooth_part_of_a_rough_mesh_can_still_be_inspected():
    points = np.where(X[:, 2:] > 0.6, X, noisy(X, 0.15))
    surface, smooth = fpt.Surface(points, hull(X)), X[:, 2] > 0.85
    assert isinstance(surface._geometry.atlas, EmptyAtlas)
    assert np.abs(surface.gaussian_curvature[smooth] - 1).max() < 1e-3
    assert np.abs(surface.laplacian(X[:, 2]) + 2 * X[:, 2])[smooth].max() < 1e-2


@pytest.mark.parametrize("mesh", ROUGH)
def test_the_residuals_show_what_halving_the_edges_would_change(mesh):
    points, triangles = ROUGH[mesh]
    marks = lowest(points, 0.1)
    passage = fpt.FirstPassage(fpt.Surface(points, triangles), fpt.Region(marks), tolerance=None)
    change = finite_elements(*quartered(points, triangles, marks))[: len(points)]
    change -= passage.mean_time()
    predicted = change_on_halving(passage._problem, passage._solution)
    assert 0.7 < np.abs(predicted).max() / np.abs(change).max() < 2


def test_small_residuals_spare_the_estimate(monkeypatch):
    monkeypatch.delattr(refinement, "estimated")
    points, triangles = ROUGH["noisy"]
    marks = lowest(points, 0.2)
    passage = solve(points, fpt.Region(marks), triangles=triangles)
    exact = finite_elements(*quartered(*quartered(points, triangles, marks)))[: len(points)]
    assert error(passage.mean_time(), exact) < 0.02 and passage.report.iterations


@pytest.mark.parametrize("around, size", [(40, 1), (12, 0.1), (6, 0.001)])
def test_the_residuals_add_up_the_error_of_graded_rings(around, size):
    x, radius = graded_sphere(4000, around, size)
    gaps = cKDTree(x).query(x, 2)[0][:, 1:]
    points = x * (1 + 0.1 * gaps * np.random.default_rng(0).normal(size=gaps.shape))
    triangles, marks = hull(x), to_cap(x, UP, radius) == 0
    passage = fpt.FirstPassage(fpt.Surface(points, triangles), fpt.Region(marks), tolerance=None)
    exact = finite_elements(*quartered(*quartered(points, triangles, marks)))[: len(x)]
    is_estimated = passage.report.error is not None
    assert is_estimated == (error(passage.mean_time(), exact) > 0.02)


@pytest.mark.parametrize("mesh", ROUGH)
def test_a_constant_drift_on_flat_faces_is_the_slope_of_a_potential(mesh):
    points, triangles = ROUGH[mesh]
    surface, target = fpt.Surface(points, triangles), fpt.Region(lowest(points, 0.1))
    wind = np.array([1, 0, 0.5])
    times = (
        fpt.FirstPassage(surface, target, dynamics, tolerance=None).mean_time()
        for dynamics in (fpt.Dynamics(drift=wind), fpt.Dynamics(potential=-points @ wind))
    )
    assert error(*times) < 1e-5


@pytest.mark.parametrize("force", [-2, 2])
def test_the_residuals_follow_a_drift(force):
    points, triangles = ROUGH["stepped"]
    marks = lowest(points, 0.1)

    def passage(points, triangles, marks):
        surface, dynamics = fpt.Surface(points, triangles), fpt.Dynamics(drift=force * UP)
        return fpt.FirstPassage(surface, fpt.Region(marks), dynamics, tolerance=None)

    coarse, fine = passage(points, triangles, marks), passage(*quartered(points, triangles, marks))
    change = fine.mean_time()[: len(points)] - coarse.mean_time()
    predicted = change_on_halving(coarse._problem, coarse._solution)
    assert 0.7 < np.abs(predicted).max() / np.abs(change).max() < 2


@pytest.mark.parametrize("seed", range(2, 6))
def test_an_edge_that_grazes_voxel_steps_keeps_the_tolerance(seed):
    """Its error is in the faces that it cuts, where the residuals cannot see."""
    points, triangles = contour(*scan(ball, 0.05))
    level = points @ random_sphere(1, seed)[0] + 0.95
    cut = clipped(points, triangles, level)
    finer = finite_elements(*quartered(*quartered(*cut)))
    exact = finer[cKDTree(cut[0]).query(points)[1]] * (level > 0)
    assert error(solve(points, fpt.LevelSet(level), triangles=triangles).mean_time(), exact) < 0.02


@pytest.mark.parametrize("mesh", ROUGH)
@pytest.mark.parametrize("reactivity", [np.inf, 3])
def test_correcting_the_coarse_answer_gives_the_estimate_of_a_full_solve(
    mesh, reactivity, monkeypatch
):
    def estimate():
        plane = fpt.Plane(0.1 * UP, (0.2, 0.3, 1), reactivity=reactivity)
        return fpt.FirstPassage(fpt.Surface(*ROUGH[mesh]), plane, tolerance=None).error_estimate()

    with monkeypatch.context() as patch:
        patch.delattr(halving, "solve_with_fallback")
        corrected = estimate()
    monkeypatch.setattr(halving, "corrected", lambda *arguments: None)
    assert error(corrected, estimate()) < 0.01


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 40), st.floats(0, 0.2))
def test_the_quick_proof_of_reach_never_passes_a_dead_end(seed, size, density):
    random = np.random.default_rng(seed)
    graph = sp.csr_matrix((random.random((size, size)) < density) | np.eye(size, dtype=bool))
    leaving = (random.random(size) < 0.2) | (np.arange(size) == seed % size)
    reached = dijkstra(graph.T, indices=np.flatnonzero(leaving), min_only=True) < np.inf
    for proof in (all_leave, all_leave.__wrapped__):
        assert reached.all() or not proof(graph.indices, graph.indptr, leaving)


def test_a_ball_above_a_corner_misses_the_box():
    for centre in ([1, 1, 1.8], [1.8, 1, 1], [1.4, 0.6, 1.4]):
        with pytest.raises(fpt.InputError, match="misses"):
            solve(cube(2)[0], fpt.Ball(centre, 0.1), triangles=cube(2)[1]).mean_time()

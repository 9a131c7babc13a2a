"""Folds, copies, cuts and rounding in a given mesh."""

import numpy as np
import pytest
from vtkmodules.vtkCommonDataModel import vtkPlane, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkClipPolyData

import fpt_core as fpt
from fpt_core import shapes
from fpt_paraview.vtk_data.block import Block
from fpt_paraview.vtk_data.to_vtk import fill_surface

SPHERE = shapes.sample("sphere", 1000, triangles=True)
X, T, N = SPHERE.points, SPHERE.triangles, len(SPHERE.points)
EQUATOR, TIME = fpt.Plane([0, 0, 0], [0, 0, 1]), np.log1p(np.abs(X[:, 2]))
SITE = np.array([386000.0, 5820000.0, 0.0])


def with_a_fold():
    """Closed, with a second vertex lying on the first one's place."""
    (a, b, c), twin, tip = T[0], N, N + 1
    fold = [[a, b, tip], [b, twin, tip], [twin, a, tip], [b, c, twin], [c, a, twin]]
    return np.r_[X, X[[a]], [0.505 * (X[a] + X[b])]], np.r_[T[1:], fold]


def soup(points, triangles):
    return points[triangles.ravel()], np.arange(triangles.size).reshape(-1, 3)


def twice(points, triangles):
    return np.r_[points, points], np.r_[triangles, triangles + len(points)]


def prewelded(points, triangles):
    return points, np.where(triangles == N, T[0, 0], triangles)


@pytest.mark.parametrize("stored", [lambda *mesh: mesh, soup, twice, prewelded])
def test_a_fold_leaves_a_closed_surface_closed(stored):
    points, triangles = stored(*with_a_fold())
    surface = fpt.Surface(points, triangles)
    assert not surface.open_edges.any()
    times = fpt.FirstPassage(surface, EQUATOR).mean_time()
    height = points[:, 2] / np.linalg.norm(points, axis=1)  # the fold's tip is above the sphere
    assert np.nanmax(np.abs(times - np.log1p(np.abs(height)))) < 5e-3


def test_a_closed_surface_pressed_flat_stays_closed():
    cap = T[X[T, 2].min(axis=1) > 0.2]
    rim = fpt.Surface(X, cap).open_edges
    back = np.where(rim[cap], cap, cap + N)[:, ::-1]
    ears = rim[cap].all(axis=1)
    assert not fpt.Surface(np.r_[X, X], np.r_[cap[~ears], back[~ears]]).open_edges.any()


@pytest.mark.parametrize("stored", [lambda *mesh: mesh, soup])
@pytest.mark.parametrize("copied", [slice(None), slice(None, None, 3)])
def test_copies_of_faces_count_once_and_keep_a_rim(stored, copied):
    cap = T[X[T, 2].min(axis=1) > 0]
    plain, (points, faces) = fpt.Surface(X, cap), stored(X, np.r_[cap, cap[copied, ::-1]])
    surface = fpt.Surface(points, faces)
    assert surface.areas.sum() == pytest.approx(plain.areas.sum())
    assert len(np.unique(points[surface.open_edges], axis=0)) == plain.open_edges.sum()


def test_a_point_that_no_face_uses_lends_no_value_to_its_twin():
    surface = fpt.Surface(np.r_[X[:300], X], T + 300)
    dynamics = fpt.Dynamics(diffusivity=np.r_[np.full(300, 1e-3), np.ones(N)])
    times = fpt.FirstPassage(surface, EQUATOR, dynamics).mean_time()
    np.testing.assert_allclose(times[300:], TIME, atol=2e-3)


def test_a_clean_cut_is_no_crack():
    fill_surface(data := vtkPolyData(), X, T, {})
    for normal in np.random.default_rng(0).normal(size=(25, 3)):
        plane, clip = vtkPlane(), vtkClipPolyData()
        plane.SetNormal(normal)
        clip.SetInputData(data)
        clip.SetClipFunction(plane)
        clip.Update()
        half = Block(clip.GetOutput())
        assert fpt.Surface(half.points, half.triangles()).warnings == []


def test_a_seam_too_wide_to_weld_is_a_crack():
    upper = X[T, 2].mean(axis=1) > 0
    surface = fpt.Surface(np.r_[X, X + [0, 0, 1e-3]], T + N * upper[:, None])
    assert any("cracks" in warning for warning in surface.warnings)


def said(points, triangles):
    try:
        return " ".join(fpt.Surface(points, triangles).warnings)
    except fpt.InputError as refusal:
        return str(refusal)


@pytest.mark.parametrize("triangles", [T, None])
def test_single_precision_is_named_only_where_it_matters(triangles):
    singles = (X + SITE).astype(np.float32)
    for points in singles, np.round(singles.astype(float), 3), (X / 4 + SITE).astype(np.float32):
        assert "The coordinates have only single precision" in said(points, triangles)
    for points in X + SITE, (X + 1000).astype(np.float32), (1000 * X + SITE).astype(np.float32):
        assert said(points, triangles) == ""

"""Fit Surface on every layout of volume, and the arrays that it carries."""

import numpy as np
import pytest
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkMultiBlockDataSet
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from fpt_paraview.filters import FitSurface
from tests.core.voxelised import TURN, as_image, ball, radius, scan
from tests.filters.data import add, error, names, points, solve, sphere, update, values

LABELS, SIZE, ORIGIN = scan(lambda x: 3 * ball(x), (0.08, 0.1, 0.12), reach=1.3)


def on_cells():
    image = vtkImageData()
    image.SetDimensions(*np.add(LABELS.shape, 1))
    image.SetSpacing(*SIZE)
    image.SetOrigin(*ORIGIN - SIZE / 2)
    add(image.GetCellData(), cells=LABELS.ravel("F"))
    return image


def turned_and_mirrored():
    direction = TURN.as_matrix() * [1, -1, 1]
    image = as_image(LABELS, SIZE, direction @ ORIGIN)
    image.SetDirectionMatrix(*direction.ravel())
    return image


def in_blocks():
    blocks, upper = vtkMultiBlockDataSet(), as_image(LABELS[:, :, 9:], SIZE, ORIGIN)
    upper.SetExtent(0, LABELS.shape[0] - 1, 0, LABELS.shape[1] - 1, 9, LABELS.shape[2] - 1)
    blocks.SetBlock(0, upper)
    blocks.SetBlock(1, as_image(LABELS[:, :, :10], SIZE, ORIGIN))
    return blocks


LAYOUTS = {
    "points": lambda: as_image(LABELS, SIZE, ORIGIN),
    "cells": on_cells,
    "direction": turned_and_mirrored,
    "negative spacing": lambda: as_image(LABELS, -SIZE, -ORIGIN),
    "blocks": in_blocks,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_sphere_is_where_the_volume_shows_it(layout):
    fitted = update(FitSurface(), LAYOUTS[layout]())
    x = points(fitted)
    assert radius(x).mean() == pytest.approx(1, abs=0.003) and radius(x).std() < 0.008
    assert np.sum(values(fitted, "Normals") * x, axis=1).min() > 0.95
    first = [fitted.GetCell(0).GetPointId(corner) for corner in range(3)]
    assert np.linalg.det(x[first]) > 0
    assert (values(fitted, "Label") == 3).all() and (values(fitted, "Piece") == 1).all()


@pytest.mark.parametrize("depth", [0.1 * 26, 31.0], ids=["the whole stack", "absurd"])
def test_a_wrong_voxel_is_warned_of_and_the_remedy_helps(depth):
    labels = scan(ball, 0.1, reach=1.3)[0]
    fitter, image = FitSurface(), as_image(labels, (0.1, 0.1, depth), (0, 0, 0))
    assert np.ptp(points(update(fitter, image)), axis=0) == pytest.approx(2, rel=0.03)
    assert "set Voxel Size" in fitter.warnings[0]
    fitter.SetVoxelSize(2, 2, 2)
    assert np.ptp(points(update(fitter)), axis=0) == pytest.approx(40, rel=0.03)
    assert fitter.warnings == []


def test_a_new_offset_does_not_fit_again(monkeypatch):
    fitter = FitSurface()
    before = radius(points(update(fitter, LAYOUTS["points"]())))
    monkeypatch.setattr("fpt_core.fit_labels", None)
    fitter.SetOffset(0.1)
    assert radius(points(update(fitter))) - before == pytest.approx(0.1, abs=0.002)


def test_a_volumes_other_arrays_arrive():
    image = LAYOUTS["points"]()
    add(image.GetPointData(), height=(np.indices(LABELS.shape)[2] * SIZE[2] + ORIGIN[2]).ravel("F"))
    fitted = update(FitSurface(LabelArray="Labels"), image)
    assert np.abs(values(fitted, "height") - points(fitted)[:, 2]).max() < SIZE[2]


def test_marked_cells_and_values_of_a_noisy_mesh_arrive():
    mesh = sphere(4000, Noise=0.2)
    corners = np.array([[mesh.GetCell(c).GetPointId(k) for k in range(3)] for c in range(7996)])
    add(mesh.GetCellData(), cap=points(mesh)[corners, 2].mean(axis=1) > 0.5)
    add(mesh.GetPointData(), zone=1 + (points(mesh)[:, 0] > 0), x=points(mesh)[:, 0])
    fitted = update(FitSurface(), mesh)
    x, _, z = points(fitted).T
    assert {"LevelSet_cap", "LevelSet_zone_1", "LevelSet_zone_2"} <= names(fitted.GetPointData())
    assert set(values(fitted, "zone")) == {1, 2} and error(values(fitted, "x"), x) < 0.04
    times = values(solve(fitted, Boundary="Level Set", LevelSetArray="LevelSet_cap"))
    assert times.max() == pytest.approx(np.log(4), rel=0.01)
    assert error(times, np.log(np.maximum((1 - z) / 0.5, 1))) < 0.05


def cells_of_a_volume():
    listed = vtkAppendFilter()
    listed.SetInputData(LAYOUTS["points"]())
    listed.Update()
    return listed.GetOutput()


@pytest.mark.parametrize(
    "make, settings, words",
    [
        (LAYOUTS["points"], {"Label": "one"}, "Give numbers"),
        (LAYOUTS["points"], {"Label": (1, 2)}, "The volume has 3"),
        (LAYOUTS["points"], {"LabelArray": "absent"}, "The volume has 'Labels'"),
        (LAYOUTS["points"], {"VoxelSize": (1, 0, 0)}, "positive"),
        (cells_of_a_volume, {}, "the label volume itself"),
    ],
)
def test_refusals(make, settings, words):
    fitter = FitSurface(**settings)
    fitter.quiet = True
    fitter.SetInputDataObject(make())
    fitter.Update()
    assert words in fitter.failure and not fitter.GetOutputDataObject(0).GetNumberOfPoints()

"""Polygons, lines and hidden cells, on a strip of length 2 whose end x = 0 absorbs."""

import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes, vtkImageData, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from fpt_paraview.vtk_data.cell_list import Cells
from fpt_paraview.vtk_data.polygons import triangulated
from fpt_paraview.vtk_data.to_vtk import fill_surface
from tests.filters.data import add, error, solve, values

AT = np.arange(41 * 21).reshape(21, 41)
X = AT.ravel() % 41 / 20
POINTS = np.column_stack([X, AT.ravel() // 41 / 20, 0 * X])
QUADS = np.column_stack([c.ravel() for c in (AT[:-1, :-1], AT[:-1, 1:], AT[1:, 1:], AT[1:, :-1])])
END = {"PlaneNormal": (1, 0, 0)}


def cells(loops):
    return Cells.of([corner for loop in loops for corner in loop], [len(loop) for loop in loops])


def strip(faces=QUADS, lines=(), points=POINTS):
    data = vtkPolyData()
    data.SetPolys(cells(faces).to_vtk())
    data.SetLines(cells(lines).to_vtk())
    fill_surface(data, points, None, {})
    return data


def unstructured(data):
    listed = vtkAppendFilter()
    listed.SetInputData(data)
    listed.Update()
    return listed.GetOutput()


def image():
    data = vtkImageData()
    data.SetDimensions(41, 21, 1)
    data.SetSpacing(0.05, 0.05, 1)
    return data


def hide(holder, mask, flag):
    (ghosts := numpy_to_vtk((mask * flag).astype(np.uint8), deep=True)).SetName("vtkGhostType")
    holder.AddArray(ghosts)


def star(corners, rng):
    angles = (np.arange(corners) + rng.uniform(0.1, 0.9, corners)) * 2 * np.pi / corners
    return rng.uniform(0.1, 1, corners) * np.exp(1j * angles)


OUTLINES = {
    "dart whose short diagonal is outside": np.array([0, 1 + 5j, 4j, -1 + 5j]),
    "corners on straight sides": np.array([0, 1, 2, 3, 3 + 1j, 2 + 1j, 1 + 1j, 1j]),
    "triangle with a corner on its side": np.array([0, 1, 2, 1 + 9j]),
    "comb": np.array([0, 5, 5 + 9j, 4 + 9j, 4 + 1j, 3 + 1j, 3 + 9j, 2 + 9j, 2 + 1j, 1j]),
    "hole with a bridge": np.array([0, 3, 3 + 3j, 3j, 0, 1 + 1j, 1 + 2j, 2 + 2j, 2 + 1j, 1 + 1j]),
    **{f"star of {k}": star(k, np.random.default_rng(k)) for k in (5, 6, 9, 40, 300)},
}


@pytest.mark.parametrize("name", OUTLINES)
def test_triangles_tile_a_polygon_wherever_it_starts(name):
    outline, size = OUTLINES[name], len(OUTLINES[name])
    turned = np.linalg.qr(np.random.default_rng(size).normal(size=(3, 3)))[0]
    points = np.column_stack([outline.real, outline.imag, np.ones(size)]) @ turned
    loops = [np.roll(np.arange(size)[::way], k) for k in range(min(size, 10)) for way in (1, -1)]
    a, b, c = outline[triangulated(points, cells(loops))].T
    areas = np.abs((np.conj(b - a) * (c - a)).imag)
    assert len(areas) == len(loops) * (size - 2) and areas.min() > 1e-9
    assert areas.sum() / len(loops) == pytest.approx(
        (outline.conj() * np.roll(outline, -1)).imag.sum()
    )


@pytest.mark.parametrize("convert", [lambda data: data, unstructured])
def test_concave_polygons(convert):
    blocks = [AT[j : j + 3, i : i + 3].ravel() for i in range(0, 40, 2) for j in range(0, 20, 2)]
    faces = [block[c] for block in blocks for c in ([6, 7, 4, 5, 2, 1, 0, 3], [4, 5, 8, 7])]
    assert error(values(solve(convert(strip(faces)), **END)), X * (2 - X / 2)) < 2e-3


@pytest.mark.parametrize("convert", [lambda data: data, unstructured])
def test_lines_do_not_dilute_an_array_but_can_be_a_target(convert):
    lines = QUADS[:, [0, 3]]
    data = convert(strip(lines=lines))
    is_face = np.arange(2 * len(QUADS)) >= len(lines)
    add(data.GetCellData(), D=4 * is_face, end=np.r_[X[lines[:, 0]] == 0, np.zeros(len(QUADS))])
    output = solve(data, Boundary="Array", BoundaryArray="end", DiffusivityArray="D")
    assert error(4 * values(output), X * (2 - X / 2)) < 2e-3


@pytest.mark.parametrize("make", [strip, lambda: unstructured(strip()), image])
@pytest.mark.parametrize("by", ["cells", "points"])
@pytest.mark.parametrize("use_cells", [True, False])
def test_what_is_hidden_is_no_surface(make, by, use_cells):
    data, beyond = make(), X > 1.01
    if by == "cells":
        hide(data.GetCellData(), beyond[QUADS[:, 1]], vtkDataSetAttributes.HIDDENCELL)
    else:
        hide(data.GetPointData(), beyond, vtkDataSetAttributes.HIDDENPOINT)
    add(data.GetCellData(), D=~beyond[QUADS[:, 1]])
    times = values(solve(data, **END, UseCells=use_cells, DiffusivityArray="D"))
    assert error(times[~beyond], (X * (1 - X / 2))[~beyond]) < 5e-3
    assert np.isnan(times[beyond]).all()

"""Every kind of data set gives the sphere's exact time and comes back otherwise unchanged."""

import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    vtkImageData,
    vtkMultiBlockDataSet,
    vtkPartitionedDataSetCollection,
    vtkPolyData,
    vtkStructuredGrid,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkStripper
from vtkmodules.vtkFiltersSources import vtkSphereSource

from fpt_core import Status
from fpt_paraview.filters import FirstPassageTime
from tests.filters.data import add, equator_time, error, names, points, solve, sphere, values


def through(algorithm, data=None):
    if data is not None:
        algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def with_points(data, coordinates):
    data.SetPoints(holder := vtkPoints())
    holder.SetData(numpy_to_vtk(coordinates, deep=True))
    return data


def globe(**settings):
    """In float32, with normals."""
    source = vtkSphereSource()
    for name, value in {
        "Radius": 1,
        "ThetaResolution": 60,
        "PhiResolution": 30,
        **settings,
    }.items():
        getattr(source, f"Set{name}")(value)
    return through(source)


def structured():
    """The seam and both poles are repeated points."""
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, 30), np.linspace(0, 2 * np.pi, 61))
    x = np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])
    grid = with_points(vtkStructuredGrid(), x.reshape(3, -1).T)
    grid.SetDimensions(30, 61, 1)
    return grid


MESHES = {
    "float32": globe,
    "quads": lambda: globe(LatLongTessellation=True),
    "strips": lambda: through(vtkStripper(), sphere()),
    "unstructured": lambda: through(vtkAppendFilter(), sphere()),
    "structured": structured,
    "vertices": lambda: sphere(GenerateTriangles=False),
}


@pytest.mark.parametrize("kind", MESHES)
def test_cells_and_arrays_are_kept(kind):
    data = MESHES[kind]()
    add(data.GetCellData(), mine=np.arange(data.GetNumberOfCells()))
    before = names(data.GetPointData())
    output = solve(data)
    assert error(values(output), equator_time(data)) < 5e-3
    assert output.GetClassName() == data.GetClassName()
    assert output.GetNumberOfCells() == data.GetNumberOfCells()
    assert names(output.GetCellData()) == {"mine"}
    assert names(output.GetPointData()) == before | {"FPT", "Status", "DegreeUsed"}
    assert output.GetPointData().GetScalars().GetName() == "FPT"
    assert names(data.GetPointData()) == before and not names(data.GetFieldData())


@pytest.mark.parametrize("kind", [vtkPolyData, vtkUnstructuredGrid])
def test_a_bare_cloud_becomes_visible(kind):
    data = with_points(kind(), points(sphere()))
    output = solve(data)
    assert error(values(output), equator_time(data)) < 1e-3
    assert (data.GetNumberOfCells(), output.GetNumberOfCells()) == (0, 2000)
    assert output.GetCell(1999).GetPointId(0) == 1999


def test_an_image_is_a_flat_surface():
    image = vtkImageData()
    image.SetDimensions(31, 21, 1)
    image.SetSpacing(0.1, 0.1, 1)
    x = np.abs(np.tile(np.arange(31) / 10, 21) - 1.23)
    reach = np.where(np.tile(np.arange(31), 21) < 12.3, 1.23, 1.77)  # to the reflecting edge
    output = solve(image, PlaneOrigin=(1.23, 0, 0), PlaneNormal=(1, 0, 0))
    assert error(values(output), x * (reach - x / 2)) < 5e-3


def test_blocks_make_one_surface():
    """The target lies in one block only, and only that block has the array that marks it."""
    top, bottom = globe(EndPhi=90, PhiResolution=20), globe(StartPhi=90, PhiResolution=20)
    z = points(bottom)[:, 2]
    add(bottom.GetPointData(), target=z < -0.5)
    blocks, nested = vtkMultiBlockDataSet(), vtkMultiBlockDataSet()
    nested.SetBlock(1, bottom)
    for position, block in enumerate([top, vtkPolyData(), nested]):
        blocks.SetBlock(position, block)
    output = solve(blocks, Boundary="Array", BoundaryArray="target")
    exact = np.log((1 + points(top)[:, 2]) / (1 + z[z < -0.5].max()))
    assert error(values(output.GetBlock(0)), exact) < 1e-2
    assert np.array_equal(values(output.GetBlock(2).GetBlock(1)) == 0, z < -0.5)
    assert "FPT" not in names(top.GetPointData())


def test_partitions_make_one_surface():
    collection = vtkPartitionedDataSetCollection()
    for position, ends in enumerate([{"EndPhi": 60}, {"StartPhi": 60}]):
        collection.SetPartition(position, 0, globe(**ends, PhiResolution=15 * (position + 1)))
    cap = solve(collection).GetPartition(0, 0)
    assert error(values(cap), equator_time(cap)) < 5e-3


def test_points_without_a_value_are_nan_and_say_why():
    x = points(sphere())
    data = with_points(vtkPolyData(), np.vstack([x, x + [0, 0, 5], [[np.nan, 0, 0]]]))
    output = solve(data)
    assert error(values(output)[:2000], equator_time(data)[:2000]) < 1e-3
    assert np.isnan(values(output)[2000:]).all()
    assert list(values(output, "Status")[-2:]) == [Status.UNREACHABLE, Status.NOT_FINITE]


def voxels(side):
    image = vtkImageData()
    image.SetDimensions(side, side, side)
    return image


@pytest.mark.parametrize(
    ("volume", "use_cells"),
    [
        (lambda: voxels(5000), True),  # its points could not be listed
        (lambda: voxels(5000), False),
        (lambda: through(vtkAppendFilter(), voxels(4)), True),
    ],
)
def test_a_volume_is_refused_with_both_remedies(volume, use_cells):
    algorithm = FirstPassageTime(UseCells=use_cells)
    algorithm.quiet = True
    algorithm.SetInputDataObject(volume())
    algorithm.Update()
    assert "Fit Surface" in algorithm.failure and "Extract Surface" in algorithm.failure

"""VTK inputs on the unit sphere, and ways to run a filter and read its output."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

from fpt_paraview.filters import FirstPassageTime
from fpt_paraview.sources import SampleSurface

EQUATOR = {"PlaneOrigin": (0, 0, 0), "PlaneNormal": (0, 0, 1)}


def update(algorithm, data=None):
    if data is not None:
        algorithm.SetInputDataObject(data)
    algorithm.quiet = True
    algorithm.Update()
    assert algorithm.failure == ""
    return algorithm.GetOutputDataObject(0)


def solve(data, **settings):
    return update(FirstPassageTime(**EQUATOR | settings), data)


def sphere(count=2000, **settings):
    return update(SampleSurface(Shape="Sphere", NumberOfPoints=count, **settings))


def points(data):
    return vtk_to_numpy(data.GetPoints().GetData())


def values(data, name="FPT"):
    return vtk_to_numpy(data.GetPointData().GetArray(name)).copy()


def field(data, name):
    return vtk_to_numpy(data.GetFieldData().GetArray(name))


def names(holder):
    return {holder.GetArrayName(i) for i in range(holder.GetNumberOfArrays())}


def add(holder, **arrays):
    for name, array in arrays.items():
        holder.AddArray(converted := numpy_to_vtk(np.array(array, float), deep=True))
        converted.SetName(name)


def equator_time(data):
    """The exact mean time to reach z = 0, for D = 1."""
    return np.log1p(np.abs(points(data)[:, 2]))


def error(found, exact):
    return np.abs(found - exact).max() / np.abs(exact).max()

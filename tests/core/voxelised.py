"""Objects with exact answers, as label volumes and as the meshes that Contour makes of those."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D, vtkWindowedSincPolyDataFilter

import fpt_core as fpt

TURN = Rotation.from_rotvec([0.5, -0.9, 0.3])
AXIS = np.array([0.48, 0.6, 0.64])


def radius(x):
    return np.linalg.norm(x, axis=-1)


def ball(x):
    return radius(x) < 1


def shell(thickness):
    return lambda x: np.abs(radius(x) - 1) < thickness / 2


class Dumbbell:
    """Two lobes on AXIS joined by a neck of this radius; a unit sphere if that is None."""

    def __init__(self, neck=None):
        self.neck, self.half, self.cut = neck, *((1.0, 0.1) if neck is None else (1.4, -0.7))
        z = self.half * np.cos(np.linspace(0, np.pi, 20001))
        r = np.sqrt(np.maximum(self.squared_radius(z), 0))
        arc = np.r_[0, np.cumsum(np.hypot(np.diff(z), np.diff(r)))]
        # All that starts beyond a circle flows through it, which gives the time's slope there.
        beyond = cumulative_trapezoid(r, arc, initial=0)
        flow = np.where(z > self.cut, -beyond, beyond[-1] - beyond)
        times = cumulative_trapezoid(flow / np.maximum(r, 1e-4), arc, initial=0)
        self.times, self.profile = times - times.min(), cKDTree(np.c_[z, r])
        self.area = 2 * np.pi * beyond[-1]

    def squared_radius(self, z):
        waist = 1 if self.neck is None else self.neck**2 + 0.6 * z**4
        return (1 - (z / self.half) ** 2) * waist

    def __call__(self, x):
        return radius(x) ** 2 - (x @ AXIS) ** 2 < self.squared_radius(x @ AXIS)

    def solve(self, points, triangles):
        """The passage to a plane across the axis, and its largest error over the longest time."""
        passage = fpt.FirstPassage(fpt.Surface(points, triangles), fpt.Plane(self.cut * AXIS, AXIS))
        return passage, np.abs(passage.mean_time() - self.exact(points)).max() / self.times.max()

    def exact(self, points):
        """The time from the nearest places on the true surface."""
        z = points @ AXIS
        return self.times[self.profile.query(np.c_[z, radius(points - np.outer(z, AXIS))])[1]]

    def error(self, fitted):
        return self.solve(fitted.points, fitted.triangles)[1]


def scan(holds, voxel, reach=1.5, seed=0):
    """Labels, voxel size and origin: the first three arguments of fit_labels."""
    size = np.broadcast_to(voxel, 3)
    origin = np.random.default_rng(seed).random(3) * size - reach
    axes = [np.arange(start, reach, side) for start, side in zip(origin, size, strict=True)]
    return (
        holds(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)).astype(np.uint8),
        size,
        origin,
    )


def as_image(labels, size, origin):
    image = vtkImageData()
    image.SetDimensions(*labels.shape)
    image.SetSpacing(*size)
    image.SetOrigin(*origin)
    image.GetPointData().SetScalars(array := numpy_to_vtk(labels.ravel("F"), deep=True))
    array.SetName("Labels")
    return image


def contour(labels, size, origin, sinc_passes=0):
    """VTK's, in single precision, and after its windowed sinc smoothing if asked."""
    algorithm = vtkFlyingEdges3D()
    algorithm.SetInputData(as_image(labels.astype(np.float32), size, origin))
    algorithm.SetValue(0, 0.5)
    if sinc_passes:
        stepped, algorithm = algorithm, vtkWindowedSincPolyDataFilter()
        algorithm.SetInputConnection(stepped.GetOutputPort())
        algorithm.SetNumberOfIterations(sinc_passes)
        algorithm.NormalizeCoordinatesOn()
    algorithm.Update()
    mesh = algorithm.GetOutput()
    corners = vtk_to_numpy(mesh.GetPolys().GetConnectivityArray())
    return vtk_to_numpy(mesh.GetPoints().GetData()).astype(float), np.array(corners).reshape(-1, 3)


def topology(fitted):
    """Points − edges + triangles, and the number of open edges."""
    sides = np.sort(np.c_[fitted.triangles.ravel(), np.roll(fitted.triangles, 1, axis=1).ravel()])
    counts = np.unique(sides, axis=0, return_counts=True)[1]
    assert counts.max() == 2
    return len(fitted.points) - len(counts) + len(fitted.triangles), int(np.sum(counts == 1))


def area(fitted):
    return fpt.Surface(fitted.points, fitted.triangles).areas.sum()

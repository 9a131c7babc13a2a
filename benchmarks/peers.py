"""What we are compared with."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkWindowedSincPolyDataFilter
from vtkmodules.vtkFiltersGeneral import vtkDiscreteFlyingEdges3D


def cotangent_time(points: np.ndarray, triangles: np.ndarray, absorbed: np.ndarray) -> np.ndarray:
    """libigl's linear elements, with the quickest settings of SuperLU that we know."""
    import igl

    free, times, faces = ~absorbed, np.zeros(len(points)), np.asarray(triangles, np.int64)
    stiffness = -igl.cotmatrix(points, faces).tocsr()[free][:, free].tocsc()
    areas = igl.massmatrix(points, faces, igl.MASSMATRIX_TYPE_VORONOI).diagonal()
    factors = splu(
        stiffness, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, options={"SymmetricMode": True}
    )
    times[free] = factors.solve(areas[free])
    return times


def quick_time(labels: np.ndarray, level: Callable) -> np.ndarray:
    """Flying edges and windowed sinc, then `cotangent_time` to where the level is negative."""
    import igl

    image, edges, sinc = vtkImageData(), vtkDiscreteFlyingEdges3D(), vtkWindowedSincPolyDataFilter()
    image.SetDimensions(*labels.shape)
    image.GetPointData().SetScalars(numpy_to_vtk(labels.ravel("F")))
    edges.SetInputData(image)
    edges.SetValue(0, 1)
    edges.ComputeNormalsOff()
    sinc.SetInputConnection(edges.GetOutputPort())
    sinc.SetPassBand(0.01)
    sinc.NormalizeCoordinatesOn()
    sinc.Update()
    surface = sinc.GetOutput()
    points = vtk_to_numpy(surface.GetPoints().GetData()).astype(float)
    faces = vtk_to_numpy(surface.GetPolys().GetConnectivityArray()).astype(np.int64).reshape(-1, 3)
    absorbed, piece = level(points) <= 0, connected_components(igl.adjacency_matrix(faces))[1]
    # A piece without a target would make the matrix singular.
    return cotangent_time(points, faces, absorbed | (np.bincount(piece, absorbed)[piece] == 0))


def compadre_stencils(points: np.ndarray, degree: int) -> None:
    """The paper's library: neighbour search and Laplace–Beltrami weights, on all cores."""
    import pycompadre

    problem = pycompadre.GMLS(degree, 3, "LU", "MANIFOLD", "NO_CONSTRAINT", degree)
    problem.setWeightingType("power")
    problem.setWeightingParameter(4)
    particles = pycompadre.ParticleHelper(problem)
    particles.generateKDTree(points)
    problem.addTargets(pycompadre.TargetOperation.LaplacianOfScalarPointEvaluation)
    particles.generateNeighborListsFromKNNSearchAndSet(points, degree, 2, 1.6)
    problem.generateAlphas(20, False)


def low_order_time(points: np.ndarray, absorbed: np.ndarray) -> np.ndarray:
    """robust_laplacian with pyamg, which a Python user with a cloud would pick instead.

    Its release 1.1.0 divides the sum of k neighbours by k + 1, which pulls their centre towards the
    origin. On a sphere of over k³ points that outweighs their spread, and the normals turn over.
    """
    import pyamg
    import robust_laplacian

    centred = points - (points.min(axis=0) + points.max(axis=0)) / 2
    neighbours = max(30, round(1.1 * np.cbrt(len(points))))
    stiffness, mass = robust_laplacian.point_cloud_laplacian(centred, n_neighbors=neighbours)
    free, times = ~absorbed, np.zeros(len(points))
    multigrid = pyamg.ruge_stuben_solver(stiffness.tocsr()[free][:, free])
    times[free] = multigrid.solve(mass.diagonal()[free], tol=1e-8, accel="cg")
    return times

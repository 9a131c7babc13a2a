"""What we are compared with."""

import numpy as np
import pyamg
import robust_laplacian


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
    """robust_laplacian with pyamg, which a Python user would pick instead."""
    stiffness, mass = robust_laplacian.point_cloud_laplacian(points)
    free, times = ~absorbed, np.zeros(len(points))
    multigrid = pyamg.ruge_stuben_solver(stiffness.tocsr()[free][:, free])
    times[free] = multigrid.solve(mass.diagonal()[free], tol=1e-8, accel="cg")
    return times

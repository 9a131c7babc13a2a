"""Moving a mesh along its normals to the smoothest surface that the measurements allow.

It minimises Σ (area / ℓ⁶) r² + ∫ |∇H|², where r is a measurement's distance from the surface, ℓ the
smoothing length and H the sum of the principal curvatures. Spheres and tubes have no ∇H, so unlike
ordinary smoothing this does not shrink them.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, cg

from ..base.arrays import TINY, Array, Parts, Sparse, dot, sum_at
from ..base.dispatch import accelerated
from ..meshes.mesh import Mesh

ITERATIONS = 300
LEAST_CONDUCTANCE = 0.05  # a tenth of an even mesh's, so that slivers cannot make one negative


class Bending:
    """H at each point, and how it changes as the points move along their normals."""

    def __init__(self, mesh: Mesh):
        topology, edges = mesh.topology, mesh.topology.edges
        halves = sum_at(edges.of_side, mesh.cotangents.ravel() / 2, len(edges.a))
        conductances, inside = np.clip(halves, LEAST_CONDUCTANCE, 3), topology.features == 0
        feature = 1.0 * (edges.twin < 0)
        # On a rim or a junction H is not defined, so the curvature of that curve stands for it.
        self.second = sp.diags(1.0 * inside) @ _normalised(mesh, conductances, 4)
        if not inside.all():
            self.second += _normalised(mesh, feature / (mesh.lengths + TINY), 2)
        self.curvature = dot(mesh.normals, self.second @ mesh.points)
        links = np.where(inside[edges.a] & inside[edges.b], conductances, feature)
        self.energy = _laplacian(topology.graph(links))


def _laplacian(graph: Sparse) -> Sparse:
    return (sp.diags(graph @ np.ones(graph.shape[0])) - graph).tocsr()


def _normalised(mesh: Mesh, weights: Array, on_square: int) -> Sparse:
    """Minus a second derivative: the weighted differences, scaled to give −`on_square` on |x|²."""
    squares = mesh.topology.graph(weights * mesh.lengths**2) @ np.ones(mesh.size)
    scale = np.divide(on_square, squares, out=np.zeros(mesh.size), where=squares > 0)
    return sp.diags(scale) @ _laplacian(mesh.topology.graph(weights))


def displacement(
    bending: Bending, weights: Array, heights: Array, damping: Array, within: float
) -> Array:
    """One Newton step along the normals, towards measurements that lie `heights` above the points.

    `damping` holds the points back without changing where the steps lead in the end.
    """
    change, energy, held = bending.second, bending.energy, weights + damping
    back = change.T.tocsr()
    scale = 1 / np.sqrt(held + back.multiply(back) @ energy.diagonal())
    right = scale * (weights * heights - back @ (energy @ bending.curvature))
    # A step needs only two digits, and single precision halves the time of a product.
    tolerance = within * np.median(held * scale) * np.sqrt(len(held))
    change, size = (change @ sp.diags(scale)).astype(np.float32), np.abs(right).max() + TINY
    back, energy, own = change.T.tocsr(), energy.astype(np.float32), (held * scale**2).astype("f4")
    a, b, c = ((each.data, each.indices, each.indptr) for each in (back, energy, change))
    step = conjugate_gradients(own, a, b, c, (right / size).astype("f4"), float(tolerance / size))
    return scale * size * step


@accelerated
def conjugate_gradients(
    own: Array, left: Parts, middle: Parts, right: Parts, loads: Array, within: float
) -> Array:
    """x for (own + left middle right) x = loads, until the residual's length is `within`."""
    a, b, c = (Sparse(parts, (len(own),) * 2) for parts in (left, middle, right))
    system = LinearOperator(a.shape, lambda x: own * x + a @ (b @ (c @ x)), dtype="f4")
    return cg(system, loads, atol=within, maxiter=ITERATIONS)[0]

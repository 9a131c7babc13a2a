"""The error of isotropic diffusion on flat faces, from what is left unbalanced on each edge.

Were the edges halved, the time at each middle would differ by some *surplus* from the mean of the
ends. One Jacobi step finds that, and one rough solve how the nodes follow it. This is a
hierarchical estimate: no finer mesh is made, so it costs a fraction of a solve.
"""

import numpy as np

from ..base.arrays import Array, sum_at
from ..base.dispatch import accelerated
from ..charts.empty_atlas import EmptyAtlas
from ..equations.low_order import peclet_numbers
from ..meshes import cotangents
from ..meshes.edges import following, on_edges
from .solution import Problem, Solution

ROUGHLY = 1e-4  # the residual of that solve


def has_residuals(problem: Problem) -> bool:
    """They miss the errors of a tensor, a partly absorbing edge and a curved face."""
    is_plain = problem.terms.anisotropy is None
    absorbs = all(cut.reactivity == np.inf for cut in problem.domain.cuts)
    is_flat = isinstance(problem.geometry.atlas, EmptyAtlas)
    return not problem.ownership.comm.any(not (is_plain and absorbs and is_flat))


def unseen_by_residuals(problem: Problem) -> Array:
    """The ends of the edges that a target cuts short. On voxel steps most of the error is there."""
    adjacency, unseen = problem.geometry.mesh.adjacency, np.zeros(problem.domain.size, bool)
    for cut in problem.domain.cuts:
        if cut.sharp:
            below, above = cut.level < 0, cut.level > 0
            unseen |= above & (adjacency @ below > 0) | below & (adjacency @ above > 0)
    return unseen


def change_on_halving(problem: Problem, solution: Solution) -> Array:
    """Of the mean time, at the nodes."""
    domain, terms, u = problem.domain, problem.terms, solution.mean
    mesh, opposite = cotangents.delaunay(problem.geometry.mesh, None, domain.absorbed)
    cells = cotangents.cell_areas(mesh.corners, mesh.cotangents, mesh.areas, len(u))
    source = (problem.g - (0 if terms.loss is None else terms.loss * u)) / terms.diffusivity
    if terms.drift is not None or terms.potential is not None:
        source += _carried_by_drift(problem, mesh, u) / cells
    loads = surplus_loads(*mesh, opposite, u, source, domain.absorbed, domain.sides)
    # The finer cells share a node's source out nearly by thirds of its triangles.
    thirds = sum_at(mesh.corners.ravel(), np.repeat(mesh.areas / 3, 3), len(u))
    loads += 0.75 * (thirds - cells) * source
    return solution.solve(loads / cells * terms.diffusivity, residual=ROUGHLY)


def _carried_by_drift(problem: Problem, mesh: cotangents.Elements, u: Array) -> Array:
    """∫ drift·∇u over each cell. A gentle drift acts like a source of this size."""
    halves = mesh.cotangents * mesh.strength[:, None] / 2
    conductances, j, starts = on_edges(mesh.corners, halves, len(u))
    i = np.repeat(np.arange(len(u)), np.diff(starts))
    peclets = peclet_numbers(problem.geometry.mesh, problem.terms, i, j)
    return sum_at(i, conductances * peclets / 2 * (u[j] - u[i]), len(u))


@accelerated
def surplus_loads(
    corners: Array, cot: Array, strength: Array, areas: Array, opposite: Array, u: Array,
    source: Array, absorbed: Array, sides: Array,
) -> Array:  # fmt: skip
    """The flux that the surpluses bring to each node of some `Elements`.

    There are none in a target, or on a triangle that a target's edge crosses.
    """

    def on_edge(values: Array) -> Array:
        return values + np.where(opposite >= 0, values.ravel()[opposite], 0).reshape(-1, 3)

    def outflows(values: Array) -> Array:
        ahead, behind = following(values), following(values, 2)
        return (following(cot, 2) * (values - ahead) + following(cot) * (values - behind)) / 2

    cot, whole = cot * strength[:, None], np.ones(corners.shape)
    inside, side, sources = absorbed[corners], sides[corners], source[corners]
    supply = areas[:, None] * (following(sources) + following(sources, 2)) / 8
    surplus = on_edge(supply + outflows(u[corners])) / on_edge(whole * (cot @ np.ones((3, 1))))
    crossed = on_edge(whole * (side != following(side)).any(axis=1, keepdims=True)) > 0
    surplus[crossed | following(inside) & following(inside, 2)] = 0
    return sum_at(corners, outflows(surplus), len(u))

"""A decay at all times at once, as a short sum of exponentials.

A symmetric L is projected on a rational Krylov space, made by implicit steps of very different
lengths. The projection is exact, so the steps that span the space need only be rough.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, dot
from ..base.stages import advance
from ..equations.system import System
from ..errors import SolverError
from ..linalg.local import local_solver

SHORTEST_STEP = 10  # jumps between the nodes of the start, which may be the closest of all
STEP_RATIO = 60  # at most, of one step's length to the last
ROUGH = 1e-2  # the residual of a step
MOST_ROUNDS = 15  # of one step of each length; 3 to 5 are usual
SAME_CURVE = 3e-4  # of its start: the change in a round, which is several times the error left
NOTHING_NEW = 1e-10  # a direction this short, once the known ones are taken out, is rounding


def decay_modes(system: System, start: Array) -> tuple[Array, Array]:
    """Rates and shapes (modes, nodes), with exp(tL) start = Σ shape × exp(−rate t).

    The system has low-order rows and a constant diffusivity, with no drift, loss or target.
    """
    areas, matrix = system.areas, system.matrix
    fastest = np.quantile(-matrix.diagonal()[start != 0], 0.9)  # of the jumps, but for slivers
    piece = connected_components(matrix, directed=False)[1]

    def uneven(values: Array) -> Array:
        return values - (np.bincount(piece, areas * values) / np.bincount(piece, areas))[piece]

    # Each piece's mean stays for ever. Left in, it would get a tiny rate that a fit could seize on.
    whole, means, start = areas @ start**2, start - uneven(start), uneven(start)
    if (size := areas @ start**2) < NOTHING_NEW * whole:
        return np.zeros(1), means[None]
    shortest, longest = SHORTEST_STEP / fastest, areas.sum() / (4 * np.pi)
    count = 1 + int(np.ceil(abs(np.log(longest / shortest)) / np.log(STEP_RATIO)))
    steps, identity = np.geomspace(shortest, longest, count), sp.identity(len(areas))
    solvers = [local_solver((matrix - identity / step).tocsr(), areas) for step in steps]
    basis, curve = start[None] / np.sqrt(size), np.inf
    probes = np.geomspace(shortest / SHORTEST_STEP, 1e3 * longest, 60)
    for done in range(MOST_ROUNDS):
        advance(1 - 0.6**done)
        for solver in solvers:
            basis = _extended(basis, uneven(solver.solve(basis[-1], ROUGH).x), areas)
        rates, vectors = np.linalg.eigh(-(basis * areas) @ (matrix @ basis.T))
        rates, shares = np.maximum(rates, 0), vectors[0] ** 2
        previous, curve = curve, np.exp(-np.outer(probes, rates)) @ shares
        if np.abs(curve - previous).max() < SAME_CURVE:
            shapes = (np.sqrt(size) * vectors[0] * vectors).T @ basis
            return np.r_[0, rates * system.diffusivity[0]], np.vstack([means, shapes])
    raise SolverError("The recovery curve does not converge. Mend or resample the surface.")


def _extended(basis: Array, vector: Array, areas: Array) -> Array:
    """Orthonormal in the areas."""
    whole = areas @ vector**2
    for _ in range(2):
        vector = vector - np.einsum("m,mi->i", dot(basis, areas * vector), basis)
    if (new := areas @ vector**2) < NOTHING_NEW**2 * whole:
        return basis
    return np.vstack([basis, vector / np.sqrt(new)])

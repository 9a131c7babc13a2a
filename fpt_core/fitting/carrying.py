"""Carrying values from the measurements to the points of the fitted mesh."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Sparse, dot
from ..base.stages import each_batch
from .measurements import Fit

MOST_BLENDS = 4
WIDTH = 0.5  # spacings; narrower would leave gaps between the measurements, and wider would blur
FAR = 3  # such widths, beyond which a measurement counts only at its own point


def carrier(fit: Fit) -> Sparse:
    """(points, measurements): weights that sum to one, on those nearby on the same sheet."""
    mesh, feet, graph = fit.mesh, fit.feet, fit.mesh.topology.graph()
    rings, widths = (graph + sp.identity(mesh.size)).tocsr(), WIDTH * mesh.spacing

    def of_measurements(part: slice) -> Sparse:
        around = rings[fit.owners[part]]
        rows, points = np.repeat(np.arange(around.shape[0]), np.diff(around.indptr)), around.indices
        apart = mesh.points.take(points, axis=0) - feet[part].take(rows, axis=0)
        squares = dot(apart, apart) / widths[points] ** 2
        counts = (fit.weights[part] > 0)[rows] & (
            (squares < FAR**2) | (points == fit.owners[part][rows])
        )
        around.data = counts * np.exp(-np.minimum(squares / 2, 50))
        around.eliminate_zeros()
        return around.copy()

    weights = sp.vstack(list(each_batch(of_measurements, len(feet), 16384)), "csr").T.tocsr()
    totals = weights @ np.ones(weights.shape[1])
    if not totals.all():  # in a gap, take after the nearest point that has measurements
        served = np.flatnonzero(totals)
        nearest = dijkstra(graph, indices=served, min_only=True, return_predecessors=True)[2]
        nearest = np.where(nearest < 0, served[0], nearest)
        weights, totals = weights[nearest], totals[nearest]
    weights.data /= np.repeat(totals, np.diff(weights.indptr))
    # Where points outnumber the measurements, each has only its nearest. Blend those.
    blend = sp.diags(1 / np.diff(rings.indptr)) @ rings
    for _ in range(min(round(mesh.size / np.count_nonzero(fit.weights)) - 1, MOST_BLENDS)):
        weights = blend @ weights
    return weights.tocsr()

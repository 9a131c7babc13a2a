"""Carrying values from the measurements to the points of the fitted mesh."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Sparse, dot
from .measurements import Fit

MOST_BLENDS = 4
WIDTH = 0.5  # spacings; narrower would leave gaps between the measurements, and wider would blur


def carrier(fit: Fit) -> Sparse:
    """(points, measurements): weights that sum to one, on those nearby on the same sheet."""
    mesh, counted = fit.mesh, np.flatnonzero(fit.weights > 0)
    graph = mesh.topology.graph()
    around = (graph + sp.identity(mesh.size))[fit.owners[counted]].tocoo()
    points, places = around.col, counted[around.row]
    apart = mesh.points.take(points, axis=0) - fit.feet.take(places, axis=0)
    closeness = np.exp(-np.minimum(dot(apart, apart) / (WIDTH * mesh.spacing[points]) ** 2 / 2, 50))
    weights = sp.csr_matrix((closeness, (points, places)), (mesh.size, len(fit.owners)))
    totals = weights @ np.ones(weights.shape[1])
    if not totals.all():  # in a gap, take after the nearest point that has measurements
        served = np.flatnonzero(totals)
        nearest = dijkstra(graph, indices=served, min_only=True, return_predecessors=True)[2]
        nearest = np.where(nearest < 0, served[0], nearest)
        weights, totals = weights[nearest], totals[nearest]
    weights = sp.diags(1 / totals) @ weights
    # Where points outnumber the measurements, each has only its nearest. Blend those.
    blend = sp.diags(1 / (1.0 + np.diff(graph.indptr))) @ (graph + sp.identity(mesh.size))
    for _ in range(min(round(mesh.size / len(counted)) - 1, MOST_BLENDS)):
        weights = blend @ weights
    return weights.tocsr()

"""Points on the boundary: where targets cut the GMLS patches, and along smooth rims."""

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..base.arrays import TINY, Array, Sparse, dot, length, marked, sparse_rows, unit
from ..charts import gmls
from ..geometry.geometry import Geometry
from .domain import Domain

REACH = 0.5  # nodes within this share of their support radius from an edge are projected on it
SMOOTH_LEVEL = 0.01  # a level with more misfit, over its change across the stencil, has a kink
NEWTON_STEPS = 6
ON_EDGE = (
    1e-10  # distance from the level's zero, over the support radius, once Newton has converged
)
CORNER = np.radians(20)  # a rim that turns more than this at a node is not smooth there


class EdgePoints(NamedTuple):
    owners: Array  # the node that each was found from, on whose side it lies
    positions: Array
    conormals: Array  # unit, out of the domain
    reactivity: Array  # 0 reflects and inf absorbs
    targets: Array  # −1 on a reflecting rim
    values: Sparse  # (edge points, nodes): interpolation


def edge_points(geometry: Geometry, domain: Domain, beside: Array) -> tuple[EdgePoints, Array]:
    """The edge points of the nodes `beside` a cut, and of the rims.

    Also marks the rough nodes, near which the boundary is not one smooth curve.
    """
    parts, rough = [_on_rims(geometry, domain)], geometry.on_rim & ~domain.absorbed
    rough[parts[0].owners] = False
    rough |= _behind_long_rim_edges(geometry) & ~domain.absorbed
    atlas, beside = geometry.atlas, beside & ~domain.absorbed
    rough |= beside & ~atlas.resolved
    for number, cut in enumerate(domain.cuts):
        if cut.sharp:
            close = [np.empty(0, int)]
            for nodes, rows, group in atlas.stencils(beside & atlas.resolved):
                around = cut.level[group.neighbours[rows]]
                change = np.abs(around - around[:, :1]).max(axis=1)
                close.append(nodes[np.abs(around[:, 0]) < REACH * change])
            project = partial(_projected, domain, number)
            for found, failed in atlas.on_fits(np.concatenate(close), project):
                parts.append(found)
                rough[failed] = True
        elif cut.rim is not None or geometry.atlas.adaptive or cut.reactivity < np.inf:
            rough |= cut.inside & ~marked(parts[0].owners, geometry.size)
    *columns, values = zip(*parts, strict=True)
    owners, positions, conormals, reactivity, targets = map(np.concatenate, columns)
    found = EdgePoints(owners, positions, conormals, reactivity, targets, sp.vstack(values, "csr"))
    return found, rough | (np.bincount(owners, minlength=geometry.size) > 1)


def _behind_long_rim_edges(geometry: Geometry) -> Array:
    """Nodes next to the rim whose stencils cannot see it, as under the hull of a Delaunay mesh."""
    found = np.zeros(geometry.size, bool)
    if geometry.on_rim.any():
        ends = np.flatnonzero(geometry.on_rim)
        rows, inner = geometry.mesh.adjacency[ends].nonzero()
        apart = length(geometry.points[ends[rows]] - geometry.points[inner])
        found[inner[apart > geometry.atlas.radius[inner]]] = True
    return found


def _projected(domain: Domain, number: int, patch: gmls.LocalFit) -> tuple[EdgePoints, Array]:
    """Newton's method from each centre to the zero of the fitted level; and where that failed."""
    cut, nodes, degree = domain.cuts[number], patch.neighbours[:, 0], patch.degree
    start = cut.level[nodes]
    level, misfit = patch.fit(patch.differences(cut.level))
    q = np.zeros((len(nodes), 2))
    for _ in range(NEWTON_STEPS):
        value, slope = start + dot(gmls.basis(q, degree), level), gmls.slope(q, level, degree)
        q -= (value / np.maximum(dot(slope, slope), TINY))[:, None] * slope
        q /= np.maximum(length(q), 1)[:, None]
    smooth = misfit < SMOOTH_LEVEL * length(slope)
    found = smooth & (np.abs(value) < ON_EDGE * length(slope))
    shape = patch.fit(patch.local[..., 2])[0]
    height, rise = dot(gmls.basis(q, degree), shape), gmls.slope(q, shape, degree)
    positions = (
        patch.origins + patch.radius[:, None] * (np.c_[q, height][:, None] @ patch.frames)[:, 0]
    )
    # The level's surface gradient is gⁱʲ ∂ⱼlevel σᵢ.
    uphill = slope - (dot(rise, slope) / (1 + dot(rise, rise)))[:, None] * rise
    conormals = -np.sign(start)[:, None] * unit(
        (np.c_[uphill, dot(uphill, rise)][:, None] @ patch.frames)[:, 0]
    )
    values = sparse_rows(patch.neighbours[found], patch.interpolation(q)[found], domain.size)
    owners, reactivity = nodes[found], np.full(found.sum(), cut.reactivity)
    points = EdgePoints(
        owners, positions[found], conormals[found], reactivity, np.full(len(owners), number), values
    )
    return points, nodes[~found]


def _on_rims(geometry: Geometry, domain: Domain) -> EdgePoints:
    nodes, conormals = _smooth_rim(geometry)
    reactivity, targets = np.zeros(len(nodes)), np.full(len(nodes), -1)
    for number, cut in reversed(list(enumerate(domain.cuts))):
        if cut.rim is not None:
            at = cut.rim[nodes]
            reactivity[at], targets[at] = cut.reactivity, number
    keep = np.where(domain.absorbed[nodes], domain.absorber[nodes] == targets, True)
    nodes, values = nodes[keep], sparse_rows(nodes[keep, None], np.ones(keep.sum()), geometry.size)
    return EdgePoints(
        nodes, geometry.points[nodes], conormals[keep], reactivity[keep], targets[keep], values
    )


def _smooth_rim(geometry: Geometry) -> tuple[Array, Array]:
    """Rim nodes and conormals, from the circle through each node and its two rim neighbours."""
    points = geometry.points
    if not geometry.on_rim.any():
        return np.empty(0, int), np.empty((0, 3))
    rim, graph = geometry.mesh.rim, geometry.mesh.adjacency
    nodes = np.flatnonzero((np.diff(rim.indptr) == 2) & geometry.atlas.resolved)
    behind = points[nodes] - points[rim.indices[rim.indptr[nodes]]]
    ahead = points[rim.indices[rim.indptr[nodes] + 1]] - points[nodes]
    tangents = behind / dot(behind, behind)[:, None] + ahead / dot(ahead, ahead)[:, None]
    conormals = unit(np.cross(tangents, geometry.axes[nodes]))
    inward = graph[nodes] @ points - (graph[nodes] @ np.ones(len(points)))[:, None] * points[nodes]
    smooth = dot(unit(behind), unit(ahead)) > np.cos(CORNER)
    return nodes[smooth], (-np.sign(dot(conormals, inward))[:, None] * conormals)[smooth]

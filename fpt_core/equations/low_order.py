"""Conservative rows on triangles, for wherever GMLS cannot be trusted.

L u = div(T∇u) + (drift − div T − T∇U)·∇u, as a Markov chain along the edges. Drift tilts each
edge's rate by exponential fitting (Scharfetter and Gummel, 1969), which is exact along the edge.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from scipy.special import exprel

from ..arrays import Array, Sparse, dot, length, marked, sparse_rows, sum_at, unit
from ..meshes import cotangents
from ..meshes.mesh import Mesh
from .coefficients import Coefficients
from .domain import Cut, Domain
from .rows import Exits, Rows

RINGS = 3  # of triangles around the rows, within which edges may flip


def low_order_rows(
    mesh: Mesh,
    domain: Domain,
    terms: Coefficients,
    chosen: Array,
    monotone: bool,
    laplacian: tuple[Sparse, Array] | None = None,
) -> Rows:
    """`monotone` drops the negative conductances that no flip removed, at a cost in accuracy."""
    size, nodes = domain.size, np.flatnonzero(chosen)
    local = mesh.around(chosen, RINGS)
    conductances, areas = laplacian or cotangents.laplacian(
        local, terms.anisotropy, domain.absorbed
    )
    edges = conductances[nodes].tocoo()
    i, j = nodes[edges.row], edges.col
    chords, areas = mesh.points[j] - mesh.points[i], areas[nodes]
    tilt = np.clip(_tilts(local, terms, i, j, chords), -600, 600)
    weights = np.where(monotone | (np.abs(tilt) > 1), np.maximum(edges.data, 0), edges.data)
    share, crossed = _crossings(domain, i, j)
    resistance = share * exprel(-share * tilt)  # of the edge, as far as the target
    for number, cut in enumerate(domain.cuts):
        e = np.flatnonzero(crossed == number)
        if len(e) and cut.reactivity < np.inf:
            conormal = _conormals(local, cut, i[e], j[e])
            depth = np.maximum(np.abs(dot(conormal, chords[e])), 1e-9 * length(chords[e]))
            across = np.maximum(terms.along(i[e], conormal), cotangents.WEAKEST)
            barrier = terms.scale[i[e]] * across / (cut.reactivity * depth)
            barrier *= np.exp(-share[e] * tilt[e])
            resistance[e] += barrier
            # In so far as the edge reflects, particles fill the cell up to it, as the drift says.
            filled = share[e] * exprel(share[e] * tilt[e]) + exprel(-np.maximum(tilt[e], 0) / 2) / 2
            gained = weights[e] * depth**2 / across * (filled - 1) * barrier / resistance[e]
            areas = np.maximum(areas + sum_at(edges.row[e], gained, len(nodes)), 0.2 * areas)
    rates, out = weights / resistance / areas[edges.row], crossed >= 0
    between = sparse_rows(np.c_[i[out], j[out]], np.c_[1 - share[out], share[out]], size)
    exits = [Exits(i[out], rates[out], crossed[out], np.arange(out.sum()), between)]
    exits += _through_rims(mesh, domain, nodes, terms.scale[nodes] * areas)
    leaving = sum_at(i[~out], rates[~out], size)
    leaving += sum(sum_at(part.nodes, part.rates, size) for part in exits)
    places = np.r_[edges.row[~out], : len(nodes)], np.r_[j[~out], nodes]
    matrix = sp.csr_matrix((np.r_[rates[~out], -leaving[nodes]], places), (len(nodes), size))
    return Rows(nodes, 1, matrix, exits, areas)


def _tilts(mesh: Mesh, terms: Coefficients, i: Array, j: Array, chords: Array) -> Array:
    """The work that the drift does along each edge, in kT."""
    tilt = np.zeros(len(i)) if terms.potential is None else terms.potential[i] - terms.potential[j]
    force = terms.drift
    if terms.anisotropy is not None:
        size = len(mesh.points)
        ends, force = (
            marked(np.r_[i, j], size),
            np.zeros((size, 3)) if force is None else force.copy(),
        )
        slopes = mesh.gradient(terms.anisotropy.reshape(-1, 9), ends).reshape(-1, 3, 3, 3)
        force[ends] -= np.einsum("mcbc->mb", slopes)
        tensor = np.eye(3) + cotangents.bounded(terms.anisotropy[ends])
        axes = mesh.axes(ends)
        planar = force[ends] - dot(force[ends], axes)[:, None] * axes
        force[ends] = np.linalg.solve(tensor, planar[..., None])[..., 0]
    return tilt if force is None else tilt + dot(force[i] + force[j], chords) / 2


def _crossings(domain: Domain, i: Array, j: Array) -> tuple[Array, Array]:
    """How far along each edge the first target lies, and the number of its cut, or −1."""
    share, crossed = np.ones(len(i)), np.full(len(i), -1)
    for number, cut in enumerate(domain.cuts):
        sign = cut.sign
        e = np.flatnonzero(sign[i] != sign[j])
        at = np.maximum(cut.level[i[e]] / (cut.level[i[e]] - cut.level[j[e]]), 1e-12)
        first = (crossed[e] < 0) | (at < share[e])
        share[e[first]], crossed[e[first]] = at[first], number
    return share, crossed


def _conormals(mesh: Mesh, cut: Cut, i: Array, j: Array) -> Array:
    """Across the cut, where the edges from i to j cross it."""
    if cut.slopes is None:
        beside = marked(i, len(mesh.points))
        slopes = mesh.gradient(cut.level[:, None], beside)[(np.cumsum(beside) - 1)[i], :, 0]
    else:  # a flipped edge may start far from the cut
        slopes = np.where(cut.slopes[i].any(axis=1, keepdims=True), cut.slopes[i], cut.slopes[j])
    return unit(
        np.where(slopes.any(axis=1, keepdims=True), slopes, mesh.points[j] - mesh.points[i])
    )


def _through_rims(mesh: Mesh, domain: Domain, nodes: Array, capacities: Array) -> Iterator[Exits]:
    """Partly absorbing open edges, each of which belongs to the first target that has it."""
    cuts = [(n, c, c.rim) for n, c in enumerate(domain.cuts) if c.rim is not None]
    i, j = mesh.rim.nonzero() if cuts else (nodes[:0], nodes[:0])
    for number, cut, rim in cuts:
        own = rim[i] & rim[j]
        halves = length(mesh.points[i[own]] - mesh.points[j[own]]) / 2
        lengths, i, j = sum_at(i[own], halves, domain.size)[nodes], i[~own], j[~own]
        if cut.reactivity < np.inf:
            at, rates = nodes[lengths > 0], (cut.reactivity * lengths / capacities)[lengths > 0]
            yield Exits.at_nodes(at, rates, np.full(len(at), number), at, domain.size)

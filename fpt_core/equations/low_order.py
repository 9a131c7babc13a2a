"""Conservative rows on triangles, for wherever GMLS cannot be trusted.

L u = div(T∇u) + (drift − div T − T∇U)·∇u, as a Markov chain along the edges. Drift tilts each
edge's rate by exponential fitting (Scharfetter and Gummel, 1969), which is exact along the edge.
"""

import numpy as np
import scipy.sparse as sp
from scipy.special import exprel

from ..arrays import Array, Sparse, dot, length, marked, sparse_rows, sum_at, unit
from ..dynamics import Coefficients
from ..geometry import cotangents
from ..geometry.mesh import Mesh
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
    i, j, chords = (
        nodes[edges.row],
        edges.col,
        mesh.points[edges.col] - mesh.points[nodes[edges.row]],
    )
    tilt = _tilts(local, terms, i, j, chords)
    share, crossed = _crossings(domain, i, j)
    positive = monotone | (np.abs(tilt) > 1) | (share < 1)
    weights = np.where(positive, np.maximum(edges.data, 0), edges.data)
    # The edge's resistance up to the target, and behind that the target's own.
    tilt = np.clip(share * tilt, -600, 600)
    resistance = share * exprel(-tilt)
    areas = areas[nodes]
    for number, cut in enumerate(domain.cuts):
        e = np.flatnonzero(crossed == number)
        if len(e) and cut.reactivity < np.inf:
            conormal = _conormals(local, cut, i[e])
            depth = np.maximum(np.abs(dot(conormal, chords[e])), 1e-9 * length(chords[e]))
            across = terms.along(i[e], conormal)
            barrier = terms.scale[i[e]] * across / (cut.reactivity * depth)
            resistance[e] += barrier * np.exp(-tilt[e])
            # The cell reaches to the edge, not to halfway, in so far as the edge reflects.
            gained = (
                weights[e] * depth**2 / across * (share[e] - 0.5) * barrier / (barrier + share[e])
            )
            areas = np.maximum(areas + sum_at(edges.row[e], gained, len(nodes)), 0.2 * areas)
    rates, out = weights / resistance / areas[edges.row], crossed >= 0
    between = sparse_rows(np.c_[i[out], j[out]], np.c_[1 - share[out], share[out]], size)
    exits = [Exits(i[out], rates[out], crossed[out], np.arange(out.sum()), between)]
    leaving = sum_at(edges.row, rates, len(nodes))
    for number, cut in enumerate(domain.cuts):
        if cut.rim is not None and cut.reactivity < np.inf:
            at = np.flatnonzero(cut.rim[nodes])
            sink = (
                cut.reactivity
                * _rim_lengths(mesh, cut.rim)[nodes[at]]
                / (terms.scale[nodes] * areas)[at]
            )
            leaving[at] += sink
            exits.append(Exits.at_nodes(nodes[at], sink, np.full(len(at), number), nodes[at], size))
    entries = (
        np.r_[rates[~out], -leaving],
        (np.r_[edges.row[~out], : len(nodes)], np.r_[j[~out], nodes]),
    )
    return Rows(nodes, 1, sp.csr_matrix(entries, (len(nodes), size)), exits, areas)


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


def _conormals(mesh: Mesh, cut: Cut, nodes: Array) -> Array:
    if cut.slopes is not None:
        return unit(cut.slopes[nodes])
    beside = marked(nodes, len(mesh.points))
    return unit(mesh.gradient(cut.level[:, None], beside)[(np.cumsum(beside) - 1)[nodes], :, 0])


def _rim_lengths(mesh: Mesh, rim: Array) -> Array:
    i, j = mesh.rim.nonzero()
    return sum_at(i, rim[j] * length(mesh.points[i] - mesh.points[j]) / 2, len(rim))

"""Conservative rows on triangles, for wherever GMLS cannot be trusted.

L u = div(T∇u) + (drift − div T − T∇U)·∇u, as a Markov chain along the edges. Drift tilts each
edge's rate by exponential fitting (Scharfetter and Gummel, 1969), which is exact along the edge.
"""

from collections.abc import Iterator
from typing import NamedTuple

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
LARGEST_TILT = 600  # kT; the exponential of much more overflows
STEEP = 1.0  # kT along an edge, beyond which a negative conductance would make the times oscillate
NEAREST_CROSSING = 1e-12  # of an edge; a target nearer to its node would give an infinite rate
GRAZING = 1e-9  # an edge counts as crossing a target by at least this share of its length
SMALLEST_CELL = 0.2  # the share of a cell's area that is left, however near a reflecting target is


class Jumps(NamedTuple):
    """The edges that leave the rows' nodes, each from node i to node j."""

    row: Array  # of i
    i: Array
    j: Array
    chords: Array  # from i to j
    conductance: Array
    tilt: Array  # the work that the drift does on the way, in kT
    reach: Array  # how far along the edge the first target lies; 1 if none does
    crossed: Array  # the number of that target, or −1

    def where(self, keep: Array) -> "Jumps":
        return Jumps(*(values[keep] for values in self))


def low_order_rows(
    mesh: Mesh,
    domain: Domain,
    terms: Coefficients,
    chosen: Array,
    monotone: bool,
    laplacian: tuple[Sparse, Array] | None = None,
) -> Rows:
    """`monotone` drops the negative conductances that no flip removed, at a cost in accuracy."""
    nodes, local = np.flatnonzero(chosen), mesh.around(chosen, RINGS)
    conductances, areas = laplacian or cotangents.laplacian(
        local, terms.anisotropy, domain.absorbed
    )
    jumps, areas = _jumps(local, domain, terms, nodes, conductances, monotone), areas[nodes]
    # Of each edge as far as its target, over that of the whole edge without a drift.
    resistance = jumps.reach * exprel(-jumps.reach * jumps.tilt)
    for number, cut in enumerate(domain.cuts):
        crossing = np.flatnonzero(jumps.crossed == number)
        if len(crossing) and cut.reactivity < np.inf:
            resistance[crossing], gained = _partly_absorbing(
                local, cut, terms, jumps.where(crossing), resistance[crossing]
            )
            gained = sum_at(jumps.row[crossing], gained, len(nodes))
            areas = np.maximum(areas + gained, SMALLEST_CELL * areas)
    rates = jumps.conductance / resistance / areas[jumps.row]
    exits = [_into_targets(jumps, rates, domain.size)]
    exits += _through_rims(mesh, domain, nodes, terms.scale[nodes] * areas)
    return Rows(nodes, 1, _chain(jumps, rates, exits, nodes, domain.size), exits, areas)


def _jumps(
    mesh: Mesh, domain: Domain, terms: Coefficients, nodes: Array, conductances: Sparse,
    monotone: bool,
) -> Jumps:  # fmt: skip
    edges = conductances[nodes].tocoo()
    i, j = nodes[edges.row], edges.col
    chords = mesh.points[j] - mesh.points[i]
    tilt = np.clip(_tilts(mesh, terms, i, j, chords), -LARGEST_TILT, LARGEST_TILT)
    conductance = np.where(monotone | (np.abs(tilt) > STEEP), np.maximum(edges.data, 0), edges.data)
    return Jumps(edges.row, i, j, chords, conductance, tilt, *_crossings(domain, i, j))


def _partly_absorbing(
    mesh: Mesh, cut: Cut, terms: Coefficients, jumps: Jumps, resistance: Array
) -> tuple[Array, Array]:
    """For the jumps into one target: their whole resistance, and the area that each cell gains.

    A finite reactivity is a second resistance, in series with the edge's own.
    """
    _, i, j, chords, conductance, tilt, reach, _ = jumps
    conormal = _conormals(mesh, cut, i, j)
    depth = np.maximum(np.abs(dot(conormal, chords)), GRAZING * length(chords))
    across = np.maximum(terms.along(i, conormal), cotangents.WEAKEST)
    barrier = terms.scale[i] * across / (cut.reactivity * depth) * np.exp(-reach * tilt)
    whole = resistance + barrier
    # A cell normally ends halfway along the edge. To the extent that the target reflects, it ends
    # at the target instead, and the drift piles particles up against that or draws them away.
    filled = reach * exprel(reach * tilt) + exprel(-np.maximum(tilt, 0) / 2) / 2
    return whole, conductance * depth**2 / across * (filled - 1) * barrier / whole


def _into_targets(jumps: Jumps, rates: Array, size: int) -> Exits:
    """The jumps that cross a target, which take f from between their ends."""
    out = jumps.crossed >= 0
    i, j, reach = jumps.i[out], jumps.j[out], jumps.reach[out]
    between = sparse_rows(np.c_[i, j], np.c_[1 - reach, reach], size)
    return Exits(i, rates[out], jumps.crossed[out], np.arange(len(i)), between)


def _chain(jumps: Jumps, rates: Array, exits: list[Exits], nodes: Array, size: int) -> Sparse:
    """The rates of the jumps between nodes, with minus each whole rate of leaving as diagonal."""
    stay = jumps.crossed < 0
    leaving = sum_at(jumps.i[stay], rates[stay], size)
    leaving += sum(sum_at(part.nodes, part.rates, size) for part in exits)
    places = np.r_[jumps.row[stay], : len(nodes)], np.r_[jumps.j[stay], nodes]
    return sp.csr_matrix((np.r_[rates[stay], -leaving[nodes]], places), (len(nodes), size))


def _tilts(mesh: Mesh, terms: Coefficients, i: Array, j: Array, chords: Array) -> Array:
    """The work that the drift does along each edge, in kT."""
    tilt = np.zeros(len(i)) if terms.potential is None else terms.potential[i] - terms.potential[j]
    force = terms.drift
    if terms.anisotropy is not None:
        # The force that the edges feel is T⁻¹ (drift − div T).
        ends = marked(np.r_[i, j], len(mesh.points))
        force = np.zeros_like(mesh.points) if force is None else force.copy()
        slopes = mesh.gradient(terms.anisotropy.reshape(-1, 9), ends).reshape(-1, 3, 3, 3)
        force[ends] -= np.einsum("mcbc->mb", slopes)
        tensor = np.eye(3) + cotangents.bounded(terms.anisotropy[ends])
        axes = mesh.axes(ends)
        planar = force[ends] - dot(force[ends], axes)[:, None] * axes
        force[ends] = np.linalg.solve(tensor, planar[..., None])[..., 0]
    return tilt if force is None else tilt + dot(force[i] + force[j], chords) / 2


def _crossings(domain: Domain, i: Array, j: Array) -> tuple[Array, Array]:
    """How far along each edge the first target lies, and the number of its cut, or −1."""
    reach, crossed = np.ones(len(i)), np.full(len(i), -1)
    for number, cut in enumerate(domain.cuts):
        sign = cut.sign
        e = np.flatnonzero(sign[i] != sign[j])
        at = np.maximum(cut.level[i[e]] / (cut.level[i[e]] - cut.level[j[e]]), NEAREST_CROSSING)
        first = (crossed[e] < 0) | (at < reach[e])
        reach[e[first]], crossed[e[first]] = at[first], number
    return reach, crossed


def _conormals(mesh: Mesh, cut: Cut, i: Array, j: Array) -> Array:
    """Across the cut, where the edges from i to j cross it."""
    if cut.slopes is None:
        ends = np.c_[i, j]  # both, or a round target would seem to have a longer edge than it has
        beside = marked(ends, len(mesh.points))
        slopes = mesh.gradient(cut.level[:, None], beside)[np.cumsum(beside)[ends] - 1, :, 0]
        slopes = slopes.sum(axis=1)
    else:  # slopes are known only near the cut, and a flipped edge may start further away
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

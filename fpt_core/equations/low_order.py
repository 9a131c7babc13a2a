"""Conservative rows on triangles, for wherever GMLS cannot be trusted.

L u = div(T∇u) + (drift − div T − T∇U)·∇u, as a Markov chain along the edges. Drift biases each
edge's rate by exponential fitting (Scharfetter and Gummel, 1969), which is exact along the edge.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from ..base.arrays import Array, Parts, Sparse, dot, length, marked, sparse_rows, sum_at, unit
from ..base.dispatch import accelerated
from ..meshes import cotangents, differential
from ..meshes.mesh import Mesh
from .coefficients import Coefficients
from .domain import Cut, Domain
from .rows import Exits, Rows

RINGS = 3  # of triangles around the rows, within which edges may flip
LARGEST_PECLET = 600  # kT; the exponential of much more overflows
STEEP = 1.0  # kT along an edge, beyond which a negative conductance would make the times oscillate
NEAREST_CROSSING = 1e-12  # of an edge; a target nearer to its node would give an infinite rate
GRAZING = 1e-9  # an edge counts as crossing a target by at least this share of its length
SMALLEST_CELL = 0.2  # the share of a cell's area that is left, however near a reflecting target is


class Jumps(NamedTuple):
    """The edges from the rows' nodes that cross a target, each from node i to node j."""

    row: Array  # of i
    i: Array
    j: Array
    chords: Array  # from i to j
    conductance: Array
    peclet: Array  # the work that the drift does on the way, in kT
    reach: Array  # how far along the edge the first target lies
    crossed: Array  # the number of that target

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
    edges, peclets = _with_drift(local, terms, conductances, monotone)
    row, crossing = entries_across(edges.indptr, edges.indices, nodes, domain.labels)
    i, j = nodes[row], edges.indices[crossing]
    peclet = np.zeros(len(row)) if peclets is None else peclets[crossing]
    chords = mesh.points[j] - mesh.points[i]
    jumps = Jumps(row, i, j, chords, edges.data[crossing], peclet, *_crossings(domain, i, j))
    rates, areas = _rates(local, domain, terms, jumps, areas[nodes])
    exits = [_into_targets(jumps, rates, domain.size)]
    exits += _through_rims(mesh, domain, nodes, terms.diffusivity[nodes] * areas)
    leaving = np.sum([sum_at(part.nodes, part.rates, domain.size) for part in exits], axis=0)
    flows = edges.data.copy() if peclets is None else edges.data / exprel(-peclets)
    flows[crossing] = 0
    parts = chain(flows, edges.indices, edges.indptr, nodes, areas, leaving)
    return Rows(nodes, 1, Sparse(parts, (len(nodes), domain.size)), exits, areas)


def _with_drift(
    mesh: Mesh, terms: Coefficients, conductances: Sparse, monotone: bool
) -> tuple[Sparse, Array | None]:
    """The conductances to use, and the Péclet number of each unless there is no drift."""
    data, j, starts, peclets = conductances.data, conductances.indices, conductances.indptr, None
    if any(term is not None for term in (terms.potential, terms.drift, terms.anisotropy)):
        i = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        peclets = np.clip(peclet_numbers(mesh, terms, i, j), -LARGEST_PECLET, LARGEST_PECLET)
        data = np.where(np.abs(peclets) > STEEP, np.maximum(data, 0), data)
    return Sparse(
        (np.maximum(data, 0) if monotone else data, j, starts), conductances.shape
    ), peclets


@accelerated
def entries_across(
    starts: Array, adjacent: Array, nodes: Array, labels: Array
) -> tuple[Array, Array]:
    """The edges from `nodes` to another label: the place among those nodes, and the entry."""
    counts, place = np.diff(starts), np.full(len(labels), -1)
    place[nodes] = np.arange(len(nodes))
    rows = np.repeat(place, counts)
    entries = np.flatnonzero((rows >= 0) & (np.repeat(labels, counts) != labels[adjacent]))
    return rows[entries], entries


def _rates(
    mesh: Mesh, domain: Domain, terms: Coefficients, jumps: Jumps, areas: Array
) -> tuple[Array, Array]:
    """Of the jumps; and the rows' areas, which change beside a target that partly reflects."""
    # Of each edge as far as its target, over that of the whole edge without a drift.
    resistance = jumps.reach * exprel(-jumps.reach * jumps.peclet)
    for number, cut in enumerate(domain.cuts):
        crossing = np.flatnonzero(jumps.crossed == number)
        if len(crossing) and cut.reactivity < np.inf:
            resistance[crossing], gained = _partly_absorbing(
                mesh, cut, terms, jumps.where(crossing), resistance[crossing]
            )
            gained = sum_at(jumps.row[crossing], gained, len(areas))
            areas = np.maximum(areas + gained, SMALLEST_CELL * areas)
    return jumps.conductance / resistance / areas[jumps.row], areas


def _partly_absorbing(
    mesh: Mesh, cut: Cut, terms: Coefficients, jumps: Jumps, resistance: Array
) -> tuple[Array, Array]:
    """For the jumps into one target: their whole resistance, and the area that each cell gains.

    A finite reactivity is a second resistance, in series with the edge's own.
    """
    _, i, j, chords, conductance, peclet, reach, _ = jumps
    conormal = _conormals(mesh, cut, i, j)
    depth = np.maximum(np.abs(dot(conormal, chords)), GRAZING * length(chords))
    across = np.maximum(terms.along(i, conormal), cotangents.WEAKEST)
    barrier = terms.diffusivity[i] * across / (cut.reactivity * depth) * np.exp(-reach * peclet)
    whole = resistance + barrier
    # A cell normally ends halfway along the edge. To the extent that the target reflects, it ends
    # at the target instead, and the drift piles particles up against that or draws them away.
    filled = reach * exprel(reach * peclet) + exprel(-np.maximum(peclet, 0) / 2) / 2
    return whole, conductance * depth**2 / across * (filled - 1) * barrier / whole


def _into_targets(jumps: Jumps, rates: Array, size: int) -> Exits:
    """Each takes f from between its ends."""
    between = sparse_rows(np.c_[jumps.i, jumps.j], np.c_[1 - jumps.reach, jumps.reach], size)
    return Exits(jumps.i, rates, jumps.crossed, np.arange(len(rates)), between)


@accelerated
def chain(
    flows: Array, adjacent: Array, starts: Array, nodes: Array, areas: Array, leaving: Array
) -> Parts:
    """The rows of `nodes`: flows over areas, and as diagonal minus their sum and `leaving`."""
    size = len(leaving)
    rates = Sparse((flows, adjacent, starts), (size, size))[nodes]
    rates.data /= np.repeat(areas, np.diff(rates.indptr))
    rows = rates - sparse_rows(nodes[:, None], rates @ np.ones(size) + leaving[nodes], size)
    return rows.data, rows.indices, rows.indptr


def peclet_numbers(mesh: Mesh, terms: Coefficients, i: Array, j: Array) -> Array:
    """The work that the drift does along each edge, in kT."""
    peclet = (
        np.zeros(len(i)) if terms.potential is None else terms.potential[i] - terms.potential[j]
    )
    force = terms.drift
    if terms.anisotropy is not None:
        # The force that the edges feel is T⁻¹ (drift − div T).
        ends = marked(np.r_[i, j], len(mesh.points))
        force = np.zeros_like(mesh.points) if force is None else force.copy()
        slopes = differential.gradient(mesh, terms.anisotropy.reshape(-1, 9), ends).reshape(
            -1, 3, 3, 3
        )
        force[ends] -= np.einsum("mcbc->mb", slopes)
        tensor = np.eye(3) + cotangents.bounded(terms.anisotropy[ends])
        axes = differential.normal_axes(mesh, ends)
        planar = force[ends] - dot(force[ends], axes)[:, None] * axes
        force[ends] = np.linalg.solve(tensor, planar[..., None])[..., 0]
    if force is None:
        return peclet
    chords = mesh.points.take(j, axis=0) - mesh.points.take(i, axis=0)
    return peclet + dot(force.take(i, axis=0) + force.take(j, axis=0), chords) / 2


def _crossings(domain: Domain, i: Array, j: Array) -> tuple[Array, Array]:
    """How far along each edge the first target lies, and the number of its cut."""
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
        slopes = differential.gradient(mesh, cut.level[:, None], beside)[
            np.cumsum(beside)[ends] - 1, :, 0
        ]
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

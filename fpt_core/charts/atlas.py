"""A chart and a stencil for every node that can have one, by widening and lowering the degree."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, marked
from ..base.stages import Value, each_batch, in_batches
from ..meshes.mesh import Mesh
from ..meshes.neighbours import Neighbourhoods, NeighbourSearch, connected, mixed
from . import gmls, monge

MISFIT = 0.02  # of the height, over the support radius; more, and the surface is not resolved
STABLE = 0.25  # gmls.stability; below it, a row has so much negative weight that it may oscillate
LOPSIDED = 0.3  # between a whole disc of neighbours (0) and the half of one on a rim (0.6)
NARROWEST = 0.2  # breadth, between neighbours along a line (0) and over a disc (1)
SURPLUS = 1.5  # neighbours on the node's own sheet for each unknown of the fit; fewer overfit
# A row's diagonal, times the squared radius, over the number of neighbours. It is 0.5 to 2 on even
# points, and thousands where the fit hangs on rounding, as when all but a few lie on one scan line.
WILD = 50
WIDENINGS = (1.0, 1.5, 2.25, 3.4, 5.0, 7.5)  # of the number of neighbours, tried in turn
COMPANY = 0.75  # the share of a node's neighbours that must be resolved too


def stencil_size(degree: int, widening: float = 1.0) -> int:
    """1.75 neighbours for each term of the polynomial, and four to spare."""
    return round(widening * (1.75 * (degree + 1) * (degree + 2) / 2 + 4))


def stencil_choices(degree: int, adaptive: bool) -> list[tuple[int, int]]:
    """The (degree, neighbours) to try in turn."""
    steps = [(degree, stencil_size(degree, widening)) for widening in WIDENINGS]
    for lower in range((degree - 1) // 2 * 2, 1, -2) if adaptive else ():
        steps += [(lower, stencil_size(lower, widening)) for widening in WIDENINGS[1::2]]
    return steps


class Stencils(NamedTuple):
    """The nodes that share one of the `stencil_choices`."""

    degree: int
    neighbours: Array  # (m, k)
    laplacian: Array  # (m, k)


class Charts(NamedTuple):
    """An attempt at the charts of m nodes, as `gmls.principal_frames` and `fit_rows` give them."""

    neighbours: Array
    radius: Array
    frames: Array
    lopsided: Array
    breadth: Array
    weights: Array
    stability: Array
    height: Array
    misfit: Array


class Verdict(NamedTuple):
    """On each of some `Charts`."""

    determined: Array  # there are enough neighbours, spread widely enough, to fix the polynomial
    resolved: Array  # and it follows the surface
    stable: Array  # and its Laplacian row can be used


class Atlas:
    """Per node: its stencil, and the `frames`, `radius`, `height` and `misfit` of its chart.

    A `resolved` node's chart describes the surface; a `stable` one's Laplacian row can be used. A
    `surrounded` one has neighbours on all sides. Without a mesh, only the first stencil is tried.
    A trial on `only` some nodes tells which of them are resolved, each on its own, and no more.
    """

    def __init__(
        self,
        search: NeighbourSearch,
        degree: int,
        adaptive: bool,
        mesh: Mesh | None,
        first: Neighbourhoods | None = None,
        only: Array | None = None,
    ):
        size = len(search.points)
        self.search, self.points, self.mesh = search, search.points, mesh
        self.degree, self.adaptive = degree, adaptive
        self.frames, self.height = np.zeros((size, 3, 3)), np.zeros((size, 5))
        self.radius, self.misfit = np.zeros(size), np.zeros(size)
        self.resolved, self.stable = np.zeros(size, bool), np.zeros(size, bool)
        self.groups: list[Stencils] = []
        self.group, self.row = np.zeros(size, np.int8), np.zeros(size, np.int32)
        self.surrounded = np.ones(size, bool)
        nodes = np.arange(size) if only is None else only
        for step, k in stencil_choices(degree, adaptive):
            nodes = self._try(nodes, step, first or search.around(k, nodes))
            first = None
            if not len(nodes) or mesh is None:
                break
        if adaptive and only is None:
            self._drop_isolated()

    def on_sheet(self, neighbours: Array) -> Array:
        """Blank out the neighbours that are near in space but not along the triangles."""
        if self.mesh is None:
            return neighbours
        return connected(neighbours, self.mesh.adjacency.indptr, self.mesh.adjacency.indices)

    def _try(self, nodes: Array, degree: int, near: Neighbourhoods) -> Array:
        """Fit the nodes, keep each fit that is the best so far, and return those to try again."""
        first, every = not self.groups, len(nodes) == len(self.points)

        def attempt(part: slice) -> tuple[Array, ...]:
            charts = self._fitted(near.nodes[part], near.radius[part], degree)
            if self.mesh is not None:
                near.nodes[part] = charts.neighbours
            verdict = self._judged(charts, degree)
            better = self._improves(nodes[part], verdict, degree) | first
            chosen = _selection(better)
            self._keep(part if first and every else nodes[part][chosen], charts, verdict, chosen)
            return charts.weights, better, self._may_improve(charts, verdict), charts.lopsided

        weights, better, again, lopsided = in_batches(attempt, len(nodes))
        if first:
            self.surrounded[nodes] = lopsided < LOPSIDED
        if better.any():
            chosen = _selection(better)
            self.group[nodes[chosen]] = len(self.groups)
            self.row[nodes[chosen]] = np.arange(better.sum())
            self.groups.append(Stencils(degree, near.nodes[chosen], weights[chosen]))
        return nodes[again]

    def _fitted(self, nearest: Array, radius: Array, degree: int) -> Charts:
        neighbours, exponents = self.on_sheet(nearest), gmls.exponents(degree)
        frames, lopsided, breadth = gmls.principal_frames(self.points, neighbours)
        fits = gmls.fit_rows(
            self.points, neighbours, frames, radius, exponents, gmls.LAPLACIAN, gmls.NOTHING
        )
        return Charts(neighbours, radius, frames, lopsided, breadth, *fits)

    def _judged(self, charts: Charts, degree: int) -> Verdict:
        determined = np.isfinite(charts.stability) & (charts.breadth > NARROWEST)
        if self.mesh is not None:
            on_sheet = (charts.neighbours != charts.neighbours[:, :1]).sum(axis=1)
            determined &= on_sheet >= SURPLUS * len(gmls.exponents(degree))
        resolved = determined & (charts.misfit < MISFIT) if self.adaptive else determined
        tame = -charts.weights[:, 0] * charts.radius**2 < WILD * charts.weights.shape[1]
        return Verdict(determined, resolved, resolved & tame & (charts.stability > STABLE))

    def _improves(self, nodes: Array, verdict: Verdict, degree: int) -> Array:
        """Among charts that are only resolved, the widest of full degree is best conditioned."""
        preferred = ~self.resolved[nodes] | (degree == self.degree)
        return verdict.stable | verdict.resolved & preferred

    def _may_improve(self, charts: Charts, verdict: Verdict) -> Array:
        """More neighbours can determine or steady a fit, but cannot make the surface smoother."""
        unsteady = verdict.resolved & ~verdict.stable
        if self.mesh is not None and self.groups:
            # After one widening, leave the nodes beside a rim, which will get boundary rows.
            unsteady &= ~self.mesh.on_rim[charts.neighbours[:, : stencil_size(2)]].any(axis=1)
        return unsteady | ~verdict.determined

    def _keep(
        self, nodes: Array | slice, charts: Charts, verdict: Verdict, chosen: Array | slice
    ) -> None:
        self.frames[nodes], self.height[nodes] = charts.frames[chosen], charts.height[chosen]
        self.radius[nodes], self.misfit[nodes] = charts.radius[chosen], charts.misfit[chosen]
        self.resolved[nodes], self.stable[nodes] = verdict.resolved[chosen], verdict.stable[chosen]

    def _drop_isolated(self) -> None:
        """Give up resolved nodes among unresolved ones: GMLS rows lose flux where the two meet."""
        for _ in range(2):
            if self.resolved.all() or not self.resolved.any():
                return
            self.resolved = self.resolved & (self.mean_around(self.resolved) >= COMPANY)
            self.stable &= self.resolved

    def shed_weights(self) -> None:
        """Free the Laplacian's weights, half of the atlas. An assembly then fits them again."""
        self.groups = [group._replace(laplacian=gmls.NOTHING) for group in self.groups]

    @property
    def degrees(self) -> Array:
        return np.array([group.degree for group in self.groups], np.int8)[self.group]

    def around(self, nodes: Array | slice) -> Array:
        """The nodes' first neighbourhoods, each beginning with its centre."""
        return self.groups[0].neighbours[nodes]

    def normals(self) -> Array:
        """Of either sign at the resolved nodes, and zero at the others."""
        return monge.normals(self.frames, self.height) * self.resolved[:, None]

    def steps(self, values: Array) -> Array:
        """The largest change from each node to one of its nearest few."""
        largest = np.zeros(len(values))
        for column in self.around(slice(None))[:, 1:5].T:
            np.fmax(largest, np.abs(values[column] - values), out=largest)
        return largest

    def mean_around(self, values: Array) -> Array:
        """The mean over each node's first neighbourhood."""
        return in_batches(lambda part: [values[self.around(part)].mean(axis=1)], len(values))[0]

    def mixed(self, labels: Array) -> Array:
        """The nodes whose stencil holds more than one label."""
        found = np.zeros(len(labels), bool)
        for group in self.groups if labels.min() != labels.max() else ():
            found[group.neighbours[:, 0]] = mixed(group.neighbours, labels.astype(np.int32))
        return found

    def stencils(self, mask: Array) -> Iterator[tuple[Array, Array, Stencils]]:
        """For each group, its marked nodes, their rows in the group, and the group."""
        for number, group in enumerate(self.groups):
            nodes = np.flatnonzero(mask & (self.group == number))
            if len(nodes):
                yield nodes, self.row[nodes], group

    def on_fits(self, nodes: Array, work: Callable[[gmls.LocalFit], Value]) -> Iterator[Value]:
        """`work` on the fits of these nodes' stencils, a batch at a time."""

        def run(members: Array, group: Stencils, part: slice) -> Value:
            at = members[part]
            neighbours, frames = group.neighbours[self.row[at]], self.frames[at]
            return work(
                gmls.LocalFit(self.points, neighbours, frames, self.radius[at], group.degree)
            )

        for members, _, group in self.stencils(marked(nodes, len(self.points))):
            yield from each_batch(partial(run, members, group), len(members), gmls.BATCH)

    def laplacian(self, nodes: Array) -> Array:
        """The weights at nodes of one group, fitted again if they have been shed."""
        if len(kept := self.groups[self.group[nodes[0]]].laplacian):
            return kept[self.row[nodes]]
        return self.refit(nodes, lambda _: gmls.LAPLACIAN, gmls.NOTHING)[0]

    def refit(self, nodes: Array, operator: Callable[[Array], Array], field: Array) -> list[Array]:
        """`gmls.fit_rows` on nodes of one group, with the coefficients `operator(nodes)`."""
        group = self.groups[self.group[nodes[0]]]

        def fit(part: slice) -> tuple[Array, ...]:
            at = nodes[part]
            return gmls.fit_rows(
                self.points, group.neighbours[self.row[at]], self.frames[at], self.radius[at],
                gmls.exponents(group.degree), operator(at), field,
            )  # fmt: skip

        return in_batches(fit, len(nodes))


def _selection(marks: Array) -> Array | slice:
    """An index for the marked rows, which copies nothing in the usual case that all are."""
    return slice(None) if marks.all() else marks

"""A chart and a stencil for every node that can have one, by widening and lowering the degree."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, marked
from ..meshes.mesh import Mesh
from ..meshes.neighbours import Neighbourhoods, Search, connected, mixed
from ..stages import Value, each_batch, in_batches
from . import gmls

MISFIT = 0.02  # of the height, over the support radius; more, and the surface is not resolved
STABLE = 0.25  # see gmls.stability
LOPSIDED = 0.3  # see gmls.principal_frames
WIDENINGS = (1.0, 1.5, 2.25, 3.4, 5.0, 7.5)
COMPANY = 0.75  # the share of a node's neighbours that must be resolved too


def stencil_size(degree: int, widening: float = 1.0) -> int:
    return round(widening * (1.75 * (degree + 1) * (degree + 2) / 2 + 4))


def ladder(degree: int, adaptive: bool) -> list[tuple[int, int]]:
    """The (degree, neighbours) to try in turn."""
    steps = [(degree, stencil_size(degree, widening)) for widening in WIDENINGS]
    for lower in range((degree - 1) // 2 * 2, 1, -2) if adaptive else ():
        steps += [(lower, stencil_size(lower, widening)) for widening in WIDENINGS[1::2]]
    return steps


class Stencils(NamedTuple):
    """The nodes of one step of the ladder."""

    degree: int
    neighbours: Array  # (m, k)
    laplacian: Array  # (m, k)


class Atlas:
    """Per node: its stencil, and the `frames`, `radius`, `height` and `misfit` of its chart.

    A `resolved` node's chart describes the surface; a `stable` one's Laplacian row can be used.
    """

    def __init__(
        self,
        search: Search,
        degree: int,
        adaptive: bool,
        mesh: Mesh | None,
        first: Neighbourhoods | None = None,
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
        nodes = np.arange(size)
        for step, k in ladder(degree, adaptive):
            nodes = self._try(nodes, step, first or search.around(k, nodes))
            first = None
            if not len(nodes) or mesh is None:
                break
        if adaptive:
            self._drop_isolated()

    def on_sheet(self, neighbours: Array) -> Array:
        if self.mesh is None:
            return neighbours
        return connected(neighbours, self.mesh.cover.indptr, self.mesh.cover.indices)

    def _try(self, nodes: Array, degree: int, near: Neighbourhoods) -> Array:
        """Fit the nodes, keep each fit that is the best so far, and return those to try again."""
        exponents, first = gmls.exponents(degree), not self.groups

        def fit(part: slice) -> tuple[Array, ...]:
            neighbours, radius = self.on_sheet(near.nodes[part]), near.radius[part]
            frames, lopsided, breadth = gmls.principal_frames(self.points, neighbours)
            weights, stability, height, misfit = gmls.fit_rows(
                self.points, neighbours, frames, radius, exponents, gmls.LAPLACIAN, gmls.NOTHING
            )
            sound = np.isfinite(stability) & (breadth > 0.2)
            at_rim: Any = False
            if self.mesh is not None:
                if not first:  # these will get boundary rows, and no width would steady them
                    at_rim = self.mesh.on_rim[neighbours[:, : stencil_size(2)]].any(axis=1)
                near.nodes[part] = neighbours
                sound &= (neighbours != neighbours[:, :1]).sum(axis=1) >= 1.5 * len(exponents)
            smooth = (misfit < MISFIT) | (not self.adaptive)
            resolved, stable = sound & smooth, sound & smooth & (stability > STABLE)
            # A fit that is not stable is better conditioned when wider, as on a rim.
            better = stable | resolved & (~self.resolved[nodes[part]] | (degree == self.degree))
            better |= first
            chosen = slice(None) if better.all() else better
            at = part if first else nodes[part][chosen]
            self.frames[at], self.height[at] = frames[chosen], height[chosen]
            self.radius[at], self.misfit[at] = radius[chosen], misfit[chosen]
            self.resolved[at], self.stable[at] = resolved[chosen], stable[chosen]
            return weights, better, ~stable & (smooth | ~sound) & ~(resolved & at_rim), lopsided

        weights, better, again, lopsided = in_batches(fit, len(nodes))
        if first:
            self.surrounded = lopsided < LOPSIDED
        if better.any():
            chosen = slice(None) if better.all() else better
            self.group[nodes[chosen]], self.row[nodes[chosen]] = (
                len(self.groups),
                range(better.sum()),
            )
            self.groups.append(Stencils(degree, near.nodes[chosen], weights[chosen]))
        return nodes[again]

    def _drop_isolated(self) -> None:
        """Collocation rows do not conserve flux, which harms most where they are scattered."""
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

    def mean_around(self, values: Array) -> Array:
        """The mean over each node's first neighbourhood."""
        neighbours = self.groups[0].neighbours
        return in_batches(lambda part: [values[neighbours[part]].mean(axis=1)], len(values))[0]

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

    def on_patches(self, nodes: Array, work: Callable[[gmls.Patch], Value]) -> Iterator[Value]:
        """`work` on the fits of these nodes' stencils, a batch at a time."""

        def run(members: Array, group: Stencils, part: slice) -> Value:
            at = members[part]
            neighbours, frames = group.neighbours[self.row[at]], self.frames[at]
            return work(gmls.Patch(self.points, neighbours, frames, self.radius[at], group.degree))

        for members, _, group in self.stencils(marked(nodes, len(self.points))):
            yield from each_batch(partial(run, members, group), len(members), gmls.BATCH)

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

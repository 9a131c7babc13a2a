"""GMLS rows beside a boundary, of full order.

A stencil keeps to its own side, since u has a kink at a target, and its fit also meets the
boundary condition at the edge points nearby. That needs no extra unknowns.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from ..base.arrays import Array, dot, length, sparse_rows
from ..base.stages import each_batch
from ..charts import gmls
from ..charts.atlas import stencil_choices
from ..geometry.geometry import Geometry
from ..meshes.neighbours import Neighbourhoods
from .coefficients import Coefficients
from .domain import Domain
from .edge_points import EdgePoints
from .rows import Exits, Rows

EDGE_WEIGHT = 0.3  # of an edge point in the fit, next to a node at the same distance
STABLE_AT_EDGE = 0.15  # lower than `atlas.STABLE`, since one-sided rows never reach ½


class BoundaryRows:
    """`rough` marks nodes that no stencil may hold, and `operator(nodes)` gives L in the charts."""

    def __init__(
        self,
        geometry: Geometry,
        domain: Domain,
        terms: Coefficients,
        edge: EdgePoints,
        rough: Array,
        operator: Callable[[Array], Array],
    ):
        self.geometry, self.domain, self.terms = geometry, domain, terms
        self.edge, self.rough, self.operator = edge, rough, operator
        self.edge_point_of = np.full(geometry.size, -1)
        self.edge_point_of[edge.owners] = np.arange(len(edge.owners))

    def at(self, nodes: Array) -> Iterator[Rows]:
        """Rows for as many of the nodes as can have a stable one."""
        atlas = self.geometry.atlas
        for degree, k in stencil_choices(atlas.degree, atlas.adaptive)[1:]:
            if not len(nodes) or not len(self.edge.owners):
                return
            near = atlas.search.around(k, nodes)
            results = list(each_batch(partial(self._fit, near, degree), len(nodes), gmls.BATCH))
            yield from (rows for rows, _ in results)
            nodes = np.concatenate([again for _, again in results])

    def _fit(self, near: Neighbourhoods, degree: int, part: slice) -> tuple[Rows, Array]:
        """The good rows, and the nodes to try again."""
        neighbours, radius = near.nodes[part], near.radius[part]
        atlas, domain, edge = self.geometry.atlas, self.domain, self.edge
        nodes, centres, neighbours = neighbours[:, 0], neighbours[:, :1], atlas.on_sheet(neighbours)
        blocked = self.rough[neighbours].any(axis=1)
        own_side = domain.sides[neighbours] == domain.sides[centres]
        samples, present = self._samples(np.where(own_side, self.edge_point_of[neighbours], -1))
        blocked |= self._is_complicated(samples)
        neighbours = np.where(own_side & ~domain.absorbed[neighbours], neighbours, centres)
        patch = gmls.LocalFit(atlas.points, neighbours, atlas.frames[nodes], radius, degree)
        conditions, absorbing, importance = self._conditions(patch, samples)
        design = np.concatenate([patch.design, conditions], axis=1)
        weighted = np.concatenate(
            [patch.weighted, conditions * (importance * present)[..., None]], axis=1
        )
        wanted = gmls.applied_to_basis(self.operator(nodes), radius, design.shape[2])
        weights = gmls.functional(design, weighted, wanted)
        exact, k = gmls.is_exact(weights, design, wanted), neighbours.shape[1]
        weights[:, k:] *= absorbing
        stability = gmls.stability(gmls.with_centre(weights))
        usable = present[:, 0] & ~blocked
        least = STABLE_AT_EDGE if self.terms.anisotropy is None else gmls.LEAST_STABILITY
        good = usable & exact & (stability > least)
        row, column = np.nonzero(good[:, None] & present & (absorbing > 0))
        used = samples[row, column]
        exits = Exits(nodes[row], weights[row, k + column], edge.targets[used], used, edge.values)
        matrix = sparse_rows(neighbours[good], weights[good, :k], domain.size)
        return Rows(nodes[good], degree, matrix, [exits]), nodes[~good & ~blocked]

    @staticmethod
    def _samples(candidates: Array) -> tuple[Array, Array]:
        """Move the edge points to the front, nearest first, and pad with the first."""
        width = max(int((candidates >= 0).sum(axis=1).max()), 1)
        order = np.argsort(candidates < 0, axis=1, kind="stable")[:, :width]
        samples = np.take_along_axis(candidates, order, axis=1)
        return np.where(samples < 0, samples[:, :1], samples), samples >= 0

    def _is_complicated(self, samples: Array) -> Array:
        """Corners, and targets or gaps narrower than the stencil, have no polynomial solution."""
        conormals, targets = self.edge.conormals[samples], self.edge.targets[samples]
        return ((dot(conormals, conormals[:, :1]) < 0) | (targets != targets[:, :1])).any(axis=1)

    def _conditions(self, patch: gmls.LocalFit, samples: Array) -> tuple[Array, Array, Array]:
        """The boundary condition at each edge point, as one more datum for the fitted polynomial p.

        It reads α p + (1 − α) ∂p/∂ν = α f, where α is 1 if the edge absorbs and 0 if it reflects.
        Returns its left side on the basis, α, and its weight in the fit.
        """
        edge, terms, radius = self.edge, self.terms, patch.radius[:, None]
        local, owners = patch.to_chart(edge.positions[samples]), edge.owners[samples]
        conditions, absorbing = gmls.basis(local[..., :2], patch.degree), np.ones(samples.shape)
        if (edge.reactivity[samples] < np.inf).any():
            flux = terms.times(owners, edge.conormals[samples])
            resistance = self._diffusivity[samples] / radius
            absorbing = 1 - resistance / (resistance + edge.reactivity[samples])
            slopes = gmls.basis_slope(
                local[..., :2], flux @ patch.frames.transpose(0, 2, 1), patch.degree
            )
            conditions = absorbing[..., None] * conditions + (1 - absorbing[..., None]) * slopes
        distance = length(local)
        # Dividing by the condition's size lets an edge point close to the centre fix the slope.
        size = absorbing * distance + (1 - absorbing)
        return (
            conditions,
            absorbing,
            EDGE_WEIGHT * gmls.bump(distance) / np.maximum(size, 1e-9) ** 2,
        )

    @cached_property
    def _diffusivity(self) -> Array:
        return np.exp(self.edge.values @ np.log(self.terms.diffusivity))

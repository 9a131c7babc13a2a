"""The generator's rows: GMLS wherever it is sound, and low order elsewhere.

Every choice here looks at a node's surroundings only, so a part of a surface with a margin around
it gets the rows that it has in the whole.
"""

from collections.abc import Iterator
from enum import Enum

import numpy as np

from ..base.arrays import Array, length, sparse_rows, unit
from ..base.stages import stage
from ..charts import gmls, monge
from ..charts.atlas import STABLE, stencil_size
from ..geometry.geometry import Geometry
from .boundary_rows import BoundaryRows
from .coefficients import Coefficients
from .domain import Domain
from .edge_points import edge_points
from .low_order import low_order_rows
from .rows import Exits, Rows
from .system import System

PECLET = 0.5  # drift × spacing / diffusivity, above which polynomials cannot follow the solution
ROUGH_POTENTIAL = 0.02  # kT of misfit, above which a fit does not give the potential's slope
STABLE_WITH_DRIFT = STABLE / 2  # a drift makes the weights lopsided, even in a sound row


class Scheme(Enum):
    """The kinds of equations, from the most accurate to the most robust."""

    HIGH_ORDER = "GMLS rows wherever they are sound, and low-order rows elsewhere"
    LOW_ORDER = "finite elements on the triangles, which conserve the flux"
    MONOTONE = "the same without negative rates, which makes them a Markov chain"


def assemble(
    geometry: Geometry,
    domain: Domain,
    terms: Coefficients,
    scheme: Scheme = Scheme.HIGH_ORDER,
    foreign: Array | None = None,
) -> System:
    """The equations of all nodes outside the targets.

    `foreign` marks the nodes whose rows another rank makes. Here they get the stand-in row −u.
    """
    left, parts = _set_aside(domain, foreign)
    if scheme is Scheme.HIGH_ORDER and geometry.atlas.resolved.any():
        parts += HighOrder(geometry, domain, terms, left).rows()
    for rows in parts:
        left[rows.nodes] = False
    if left.any():
        mesh = geometry.mesh
        with stage("low-order rows"):
            # The whole surface's conductances are kept, and serve if they need no change.
            plain = left.mean() > 0.5 and terms.anisotropy is None and not domain.absorbed.any()
            kept = geometry.laplacian if plain else None
            monotone = scheme is Scheme.MONOTONE
            parts.append(low_order_rows(mesh, domain, terms, left, monotone, kept))
    with stage("rows"):
        return System.of(parts, domain, terms)


def _set_aside(domain: Domain, foreign: Array | None) -> tuple[Array, list[Rows]]:
    """The nodes that need a row, and the stand-ins for the foreign ones."""
    if foreign is None:
        return ~domain.absorbed, []
    nodes = np.flatnonzero(~domain.absorbed & foreign)
    stand_ins = sparse_rows(nodes[:, None], -np.ones(len(nodes)), domain.size)
    return ~domain.absorbed & ~foreign, [Rows(nodes, 1, stand_ins, [])]


class HighOrder:
    """GMLS rows for those `wanted` nodes at which polynomials can follow the solution."""

    def __init__(self, geometry: Geometry, domain: Domain, terms: Coefficients, wanted: Array):
        self.geometry, self.atlas, self.domain, self.terms = geometry, geometry.atlas, domain, terms
        self.eligible = self.atlas.resolved & wanted
        self.drift = terms.drift
        with stage("rows"):
            if terms.potential is not None:
                slope, misfit = geometry.gradient(terms.potential)
                force = terms.times(slice(None), slope)
                self.drift = -force if terms.drift is None else terms.drift - force
                self.eligible &= (misfit < ROUGH_POTENTIAL) | (not self.atlas.adaptive)
            if self.drift is not None and self.atlas.adaptive:
                spacing = self.atlas.radius * np.sqrt(np.pi / stencil_size(self.atlas.degree))
                along = terms.along(slice(None), unit(self.drift))
                self.eligible &= length(self.drift) * spacing <= PECLET * along

    def operator(self, nodes: Array) -> Array:
        """The five coefficients of L / diffusivity in the nodes' charts."""
        drift = np.zeros((len(nodes), 3)) if self.drift is None else self.drift[nodes]
        anisotropy = self.terms.anisotropy
        tensor = None if anisotropy is None else np.eye(3) + anisotropy[nodes]
        return monge.generator_coefficients(
            self.atlas.frames[nodes], self.atlas.height[nodes], drift, tensor
        )

    def rows(self) -> list[Rows]:
        geometry, domain = self.geometry, self.domain
        with stage("boundary"):
            beside = self.atlas.mixed(domain.sides)
            edge, rough = edge_points(geometry, domain, beside)
            # A stencil that holds one of these may not be used as it is.
            awkward = rough | geometry.on_rim & ~domain.absorbed
            awkward[edge.owners] |= geometry.on_rim[edge.owners]
            beside |= awkward | self.atlas.mixed(awkward)
            builder = BoundaryRows(geometry, domain, self.terms, edge, rough, self.operator)
            boundary = list(builder.at(np.flatnonzero(self.eligible & beside & ~rough)))
        with stage("rows"):
            interior = list(self._interior(self.eligible & ~beside))
        return boundary + interior

    def _interior(self, chosen: Array) -> Iterator[Rows]:
        atlas, size = self.atlas, self.domain.size
        usable = chosen & atlas.stable if atlas.adaptive else chosen
        for nodes, picks, group in atlas.stencils(usable):
            neighbours, weights = group.neighbours, group.laplacian
            if self.drift is not None or self.terms.anisotropy is not None or not len(weights):
                weights, stability, _, _ = atlas.refit(nodes, self.operator, gmls.NOTHING)
                neighbours = neighbours[picks]
                # An anisotropic row has large weights of both signs however sound it is.
                judged = atlas.adaptive and self.terms.anisotropy is None
                least = STABLE_WITH_DRIFT if judged else gmls.LEAST_STABILITY
                picks = np.flatnonzero(stability > least)
                nodes = nodes[picks]
            if atlas.adaptive:
                matrix = sparse_rows(neighbours, weights, size)
                yield Rows(nodes, group.degree, matrix, [], picks=picks)
            else:
                yield self._into_regions(nodes, group.degree, neighbours[picks], weights[picks])

    def _into_regions(self, nodes: Array, degree: int, neighbours: Array, weights: Array) -> Rows:
        """The paper's boundary: stencils take the value f at the points of a region."""
        domain = self.domain
        row, column = np.nonzero(domain.absorbed[neighbours])
        inside = neighbours[row, column]
        exits = Exits.at_nodes(
            nodes[row], weights[row, column], domain.absorber[inside], inside, domain.size
        )
        weights[row, column] = 0
        return Rows(nodes, degree, sparse_rows(neighbours, weights, domain.size), [exits])

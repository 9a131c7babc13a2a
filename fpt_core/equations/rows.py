"""Rows of the generator, in the form that every kind of row shares."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..base.arrays import Array, Sparse


class Exits(NamedTuple):
    """Ways out of the domain. Each adds rate × (f − u) to its node's row."""

    nodes: Array
    rates: Array
    targets: Array
    places: Array  # rows of `interpolation`, which many exits may share
    interpolation: Sparse  # from the nodes

    def values(self, field: Array) -> Array:
        """A field at the exits, from its values at the nodes."""
        return (self.interpolation @ field)[self.places]

    def where(self, keep: Array) -> "Exits":
        return Exits(
            self.nodes[keep],
            self.rates[keep],
            self.targets[keep],
            self.places[keep],
            self.interpolation,
        )

    @classmethod
    def at_nodes(
        cls, nodes: Array, rates: Array, targets: Array, ends: Array, size: int
    ) -> "Exits":
        """Exits that take f from the nodes `ends`."""
        return cls(nodes, rates, targets, ends, sp.identity(size, format="csr"))

    @classmethod
    def joined(cls, parts: list["Exits"], size: int) -> "Exits":
        none = np.empty(0, int)
        parts = [cls(none, np.empty(0), none, none, sp.csr_matrix((0, size))), *parts]
        matrices = {id(part.interpolation): part.interpolation for part in parts}
        firsts = dict(
            zip(matrices, np.cumsum([0] + [m.shape[0] for m in matrices.values()]), strict=False)
        )
        nodes, rates, targets = (np.concatenate([part[k] for part in parts]) for k in range(3))
        places = np.concatenate([part.places + firsts[id(part.interpolation)] for part in parts])
        return cls(nodes, rates, targets, places, sp.vstack(list(matrices.values()), "csr"))


class Rows(NamedTuple):
    """L / diffusivity at some nodes. The diagonal includes the rates of the exits."""

    nodes: Array
    degree: int  # 1 for low-order rows
    matrix: Sparse  # over all nodes
    exits: list[Exits]
    areas: Array | None = None  # of low-order rows' cells; times these, the rows are symmetric
    picks: Array | None = None  # the nodes' rows in the matrix, if it has others too

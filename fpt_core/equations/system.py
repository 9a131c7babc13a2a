"""Choosing each node's kind of row, and joining the rows into one sparse system."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..arrays import Array, Sparse, marked
from .domain import Domain
from .rows import Exits, Rows


@dataclass(frozen=True)
class System:
    """scale × (matrix u + Σ rate × f at the exits) = L u, on the `unknowns`."""

    unknowns: Array  # node numbers, ascending
    matrix: Sparse
    scale: Array
    areas: Array  # of the low-order rows, and 0 for the others
    exits: Exits  # with nodes numbered among the unknowns
    degrees: Array  # of every node's row; 0 where it has none

    @classmethod
    def of(cls, parts: list[Rows], domain: Domain, scale: Array) -> "System":
        degrees, areas = np.zeros(domain.size, np.int8), np.zeros(domain.size)
        for rows in parts:
            degrees[rows.nodes] = rows.degree
            areas[rows.nodes] = 0 if rows.areas is None else rows.areas
        nodes = np.concatenate([rows.nodes for rows in parts])
        matrix = sp.vstack([rows.matrix for rows in parts], "csr")[np.argsort(nodes, kind="stable")]
        matrix.eliminate_zeros()
        unknowns, number = np.flatnonzero(degrees), np.cumsum(degrees > 0, dtype=np.int32) - 1
        if len(unknowns) < domain.size:
            matrix = sp.csr_matrix(
                (matrix.data, number[matrix.indices], matrix.indptr), (len(unknowns),) * 2
            )
        exits = Exits.joined([part for rows in parts for part in rows.exits], domain.size)
        return cls(
            unknowns,
            matrix,
            scale[unknowns],
            areas[unknowns],
            exits._replace(nodes=number[exits.nodes]),
            degrees,
        )

    def inflow(self, at_exits: Array) -> Array:
        return np.bincount(self.exits.nodes, self.exits.rates * at_exits, len(self.unknowns))

    def absorbing_part(self) -> "System":
        """Without the nodes from which a particle may never be absorbed."""
        leaving = marked(self.exits.nodes[self.exits.rates != 0], len(self.unknowns))
        count, piece = connected_components(self.matrix, connection="strong")
        if marked(piece[leaving], count).all():
            return self
        return self.part(~leading_to(self.matrix, ~leading_to(self.matrix, leaving)))

    def part(self, keep: Array) -> "System":
        exits = Exits(*(column[np.flatnonzero(keep[self.exits.nodes])] for column in self.exits))
        exits = exits._replace(nodes=(np.cumsum(keep) - 1)[exits.nodes])
        return System(
            self.unknowns[keep],
            self.matrix[keep][:, keep],
            self.scale[keep],
            self.areas[keep],
            exits,
            self.degrees,
        )


def leading_to(graph: Sparse, goal: Array) -> Array:
    """The nodes with a path to a marked one."""
    size = len(goal)
    backward = sp.vstack([graph.T.tocsr(), sp.csr_matrix(1.0 * goal[None])], "csr")
    backward.resize(size + 1, size + 1)
    return marked(breadth_first_order(backward, size, return_predecessors=False), size + 1)[:size]

"""Joining rows into one sparse system."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ..base.arrays import Array, Parts, Sparse
from ..base.dispatch import accelerated
from .coefficients import Coefficients
from .domain import Domain
from .rows import Exits, Rows


@dataclass(frozen=True)
class System:
    """diffusivity × (matrix u + Σ rate × f at the exits) = L u, on the `unknowns`."""

    unknowns: Array  # node numbers, ascending
    matrix: Sparse
    diffusivity: Array
    areas: Array  # of the low-order rows, and 0 for the others
    exits: Exits  # with nodes numbered among the unknowns
    degrees: Array  # of every node's row; 0 where it has none
    loss: Array  # the rate of vanishing, which the matrix's diagonal includes

    @classmethod
    def of(cls, parts: list[Rows], domain: Domain, terms: Coefficients) -> "System":
        degrees, areas = np.zeros(domain.size, np.int8), np.zeros(domain.size)
        for rows in parts:
            degrees[rows.nodes] = rows.degree
            areas[rows.nodes] = 0 if rows.areas is None else rows.areas
        unknowns, number = np.flatnonzero(degrees), np.cumsum(degrees > 0, dtype=np.int32) - 1
        matrix = _merged(parts, np.maximum(number, 0), len(unknowns))
        diffusivity, loss = terms.diffusivity[unknowns], np.zeros(len(unknowns))
        if terms.loss is not None:
            loss = terms.loss[unknowns]
            matrix = (matrix - sp.diags(loss / diffusivity)).tocsr()
        exits = Exits.joined([part for rows in parts for part in rows.exits], domain.size)
        return cls(
            unknowns,
            matrix,
            diffusivity,
            areas[unknowns],
            exits._replace(nodes=number[exits.nodes]),
            degrees,
            loss,
        )

    def inflow(self, at_exits: Array) -> Array:
        return np.bincount(self.exits.nodes, self.exits.rates * at_exits, len(self.unknowns))

    def transposed(self) -> "System":
        """The adjoint, if all rows are low order. GMLS rows have no accurate transpose."""
        return replace(self, matrix=self.matrix.T).similar(np.log(self.areas))

    def similar(self, logarithms: Array) -> "System":
        """With the matrix W⁻¹ `matrix` W, for a diagonal W with these logarithms."""
        entries = self.matrix.tocoo()
        values = entries.data * np.exp(logarithms[entries.col] - logarithms[entries.row])
        return replace(self, matrix=Sparse((values, (entries.row, entries.col)), entries.shape))

    def part(self, keep: Array) -> "System":
        exits = self.exits.where(keep[self.exits.nodes])
        exits = exits._replace(nodes=(np.cumsum(keep) - 1)[exits.nodes])
        return System(
            self.unknowns[keep],
            self.matrix[keep][:, keep],
            self.diffusivity[keep],
            self.areas[keep],
            exits,
            self.degrees,
            self.loss[keep],
        )


def _merged(parts: list[Rows], number: Array, size: int) -> Sparse:
    """The rows in the order of their nodes, copied only once: fresh memory is the main cost."""
    picks = [np.arange(len(rows.nodes)) if rows.picks is None else rows.picks for rows in parts]
    lengths = np.zeros(size + 1, np.int64)
    for rows, picked in zip(parts, picks, strict=True):
        lengths[number[rows.nodes] + 1] = np.diff(rows.matrix.indptr)[picked]
    starts = np.cumsum(lengths).astype(np.int32 if lengths.sum() < 2**31 else np.int64)
    target = np.empty(starts[-1]), np.empty(starts[-1], starts.dtype), starts
    for rows, picked in zip(parts, picks, strict=True):
        source = rows.matrix.data, rows.matrix.indices, rows.matrix.indptr
        copy_rows(source, picked.astype(np.int64), target, number[rows.nodes], number)
    matrix = sp.csr_matrix(target, (size, size))
    matrix.eliminate_zeros()
    return matrix


@accelerated
def copy_rows(source: Parts, rows: Array, target: Parts, places: Array, columns: Array) -> None:
    """Copy `rows` of one matrix to `places` in another, renumbering the columns."""
    for first in range(0, len(rows), 4096):
        part = slice(first, first + 4096)
        old, new = source[2][rows[part]], target[2][places[part]]
        lengths = source[2][rows[part] + 1] - old
        within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        old, new = np.repeat(old, lengths) + within, np.repeat(new, lengths) + within
        target[0][new], target[1][new] = source[0][old], columns[source[1][old]]

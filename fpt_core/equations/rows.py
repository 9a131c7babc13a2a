"""Rows of the generator, in the form that every kind of row shares."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, Sparse


class Exits(NamedTuple):
    """Ways out of the domain. Each adds rate × (f − u) to its node's row."""

    nodes: Array
    rates: Array
    targets: Array
    values: Sparse  # (exits, all nodes): f at each exit, from f at the nodes

    @classmethod
    def joined(cls, parts: list["Exits"], size: int) -> "Exits":
        none = cls(np.empty(0, int), np.empty(0), np.empty(0, int), sp.csr_matrix((0, size)))
        nodes, rates, targets, values = zip(none, *parts, strict=True)
        return cls(
            np.concatenate(nodes),
            np.concatenate(rates),
            np.concatenate(targets),
            sp.vstack(values, "csr"),
        )


class Rows(NamedTuple):
    """L / scale at some nodes. The diagonal includes the rates of the exits."""

    nodes: Array
    degree: int  # 1 for low-order rows
    matrix: Sparse  # over all nodes
    exits: list[Exits]
    areas: Array | None = None  # of conservative rows, which they make symmetric
    picks: Array | None = None  # the nodes' rows in the matrix, if it has others too

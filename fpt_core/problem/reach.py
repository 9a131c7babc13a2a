"""Finding the nodes from which a particle is sure to be absorbed. The others have no equation."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..base.arrays import Array, Sparse, links, marked
from ..base.dispatch import accelerated
from ..equations.system import System
from .ownership import Ownership

FIRST_ENTRIES = 7  # of a row: the node and a ring around it, which join up most of a surface


def absorbing_part(system: System, ownership: Ownership) -> System:
    """Without the nodes that lead to no exit or loss, and those that lead to such a node."""
    matrix, unknowns = system.matrix, system.unknowns
    leaving = marked(system.exits.nodes[system.exits.rates != 0], len(unknowns)) | (system.loss > 0)
    if ownership.foreign is None and all_leave(matrix.indices, matrix.indptr, leaving):
        return system
    count, group = _groups(matrix)
    backward = _links_between(matrix, group, count).T.tocsr()

    def leading_to(goal: Array) -> Array:
        """Each round goes as far as it can on this rank, and then hears from the others."""
        while True:
            found = _reached(backward, marked(group[goal], count))[group]
            goal = ownership.from_owners(marked(unknowns[found], len(ownership.own)), False)[
                unknowns
            ]
            if not ownership.comm.any((goal & ~found).any()):
                return goal

    lost = leading_to(~leading_to(leaving) & ownership.own[unknowns])
    return system.part(~lost) if lost.any() else system


def _groups(matrix: Sparse) -> tuple[int, Array]:
    """Groups of nodes that all lead to each other, found cheaply from each row's first entries."""
    starts, index = matrix.indptr, matrix.indptr.dtype
    lengths = np.minimum(np.diff(starts), FIRST_ENTRIES)
    ends = np.r_[0, np.cumsum(lengths)].astype(index)
    entries = np.repeat(starts[:-1] - ends[:-1], lengths) + np.arange(ends[-1], dtype=index)
    graph = sp.csr_matrix((np.ones(ends[-1]), matrix.indices[entries], ends), matrix.shape)
    return connected_components(graph, connection="strong")


@accelerated
def all_leave(indices: Array, starts: Array, leaving: Array) -> bool:
    """A quick proof that every row leads to a `leaving` one. It may fail where that is so.

    It usually holds that each group has an exit, or leads to one that has.
    """
    matrix = Sparse((np.ones(len(indices), bool), indices, starts), (len(leaving),) * 2)
    count, group = _groups(matrix)
    has_exit = marked(group[leaving], count)
    others = np.flatnonzero(~has_exit[group])
    rows, columns = matrix[others].nonzero()
    beside_exit = marked(group[others[rows[has_exit[group[columns]]]]], len(has_exit))
    return bool((has_exit | beside_exit).all())


def _links_between(matrix: Sparse, group: Array, count: int) -> Sparse:
    source, target = np.repeat(group, np.diff(matrix.indptr)), group[matrix.indices]
    crossing = source != target
    return links(source[crossing], target[crossing], count)


def _reached(graph: Sparse, starts: Array) -> Array:
    """The vertices with a path from a marked one, by one search from a vertex added before them."""
    size = len(starts)
    extended = sp.vstack([graph, sp.csr_matrix(starts[None])], "csr")
    extended.resize(size + 1, size + 1)
    return marked(breadth_first_order(extended, size, return_predecessors=False), size + 1)[:size]

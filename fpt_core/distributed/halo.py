"""Which rank owns each node, and fetching the values of the others' nodes."""

import numpy as np

from ..arrays import Array
from .ranks import Ranks


class Halo:
    """`homes` are the nodes' ranks, and `names` numbers by which all ranks know them.

    Owned rows may refer to the `trusted` nodes: the `inner` ones that their owners have, too.
    """

    def __init__(self, ranks: Ranks, homes: Array, names: Array, inner: Array):
        self.ranks, self.homes, self.names, self.own = ranks, homes, names, homes == ranks.rank
        self._asked = [np.flatnonzero(~self.own & (homes == rank)) for rank in range(ranks.size)]
        order, self._answered = np.argsort(names), []
        for asked in ranks.exchange([names[nodes] for nodes in self._asked]):
            nodes = order[np.searchsorted(names, asked, sorter=order) % len(names)]
            self._answered.append(np.where(names[nodes] == asked, nodes, -1))
        self.trusted = inner & self.from_owners(self.own, False)

    def from_owners(self, values: Array, missing: float) -> Array:
        """Values at the nodes, with each foreign one replaced by its owner's."""
        answers = [np.where(nodes < 0, missing, values[nodes]) for nodes in self._answered]
        result = values.copy()
        result[np.concatenate(self._asked)] = np.concatenate(self.ranks.exchange(answers))
        return result

    def total(self, values: Array) -> float:
        """The sum over the whole surface."""
        return self.ranks.sum(values[self.own].sum())

"""Keeps each stage of a computation for as long as what it was made from stays the same."""

from collections.abc import Callable
from typing import Any

import numpy as np

# Joins the lists of all MPI ranks into one. Without MPI, the built-in `list` does just that.
Pool = Callable[[list[Any]], list[Any]]


class Stage:
    """A value, and the later stages made from it, which are dropped along with it.

    With a `pool` of ranks, a stage that is stale on one of them is built anew on all.
    """

    def __init__(self, value: Any = None, key: Any = None, pool: Pool = list) -> None:
        self.value = value
        self._pool = pool
        self._key = key
        self._later: dict[str, Stage] = {}

    def then(self, name: str, build: Callable[[], Any], key: Any = None) -> "Stage":
        """The later stage of this name, built anew unless `key` has the same contents as before."""
        stale = name not in self._later or not _same(self._later[name]._key, key)
        if any(self._pool([stale])):
            self._later.pop(name, None)  # frees the memory first, and leaves nothing if build fails
            self._later[name] = Stage(build(), key, self._pool)
        return self._later[name]


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, np.ndarray) or isinstance(new, np.ndarray):
        return type(old) is type(new) and (
            np.array_equal(old, new) or np.array_equal(old, new, equal_nan=True)  # the quick first
        )
    if isinstance(old, dict) and isinstance(new, dict):
        return _same(list(old.items()), list(new.items()))
    if isinstance(old, tuple | list) and isinstance(new, tuple | list):
        return len(old) == len(new) and all(map(_same, old, new))
    return bool(old == new)

"""The processes that share a job: here one, and in `distributed.MpiCommunicator` many.

Code that asks every question about the whole surface through a `Communicator` is right on both.
Such calls are collective: all ranks must make them in the same order, so none may sit behind a
condition that holds on some ranks only.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


class NeedsOneRank(Exception):
    """Raised on all ranks at once, with the reason why the job cannot be shared."""


class Communicator:
    rank, size = 0, 1

    def each(self, value: Any) -> list[Any]:
        """A small value from every rank."""
        return [value]

    def check(self) -> None:
        """Wait for all ranks, and raise if one has failed."""
        self.each(None)

    def joined(self, items: list[Any]) -> list[Any]:
        return [item for part in self.each(items) for item in part]

    def any(self, flag: Any) -> bool:
        return any(self.each(bool(flag)))

    def sum(self, value: Any) -> Any:
        return np.sum(self.each(value), axis=0)

    def max(self, values: Any) -> float:
        return float(np.max(self.each(np.max(values, initial=-np.inf))))

    def require(self, holds: Any, otherwise: str) -> None:
        """Leave the job to a single rank, unless this holds on all. A single rank carries on."""
        if self.size > 1 and self.any(not holds):
            raise NeedsOneRank(otherwise)

    @contextmanager
    def one_rank_if(self, failure: type[Exception], reason: str) -> Iterator[None]:
        """Leave the job to a single rank if the block fails on any. A single rank just fails."""
        try:
            yield
        except failure:
            self.require(False, reason)
            raise
        self.require(True, reason)


ONE_RANK = Communicator()

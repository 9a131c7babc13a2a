"""The few ways in which ranks talk, none of which can wait for a rank that has failed."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..base.ranks import Communicator
from ..errors import SolverError

NAP = 2e-4  # seconds; a blocking MPI call would spin, on a core that rank 0 could use


class FailedElsewhere(SolverError):
    """Another rank stopped, with this message."""


def has_mpi4py() -> bool:
    try:
        import mpi4py.util.pkl5  # noqa: F401
    except ImportError:
        return False
    return True


class MpiCommunicator(Communicator):
    """An mpi4py communicator.

    Each exchange starts with a roll call. A rank that fails answers one too, with its message, and
    so the others stop instead of waiting. Call `check` before communicating by other means.
    """

    def __init__(self, mpi: Any):
        from mpi4py.util import pkl5

        self.mpi, self.rank, self.size = mpi, mpi.rank, mpi.size
        self._pairs = pkl5.Intracomm(mpi)  # has no limit of 2 GB to a message

    @contextmanager
    def together(self, describe: Callable[[BaseException], str]) -> Iterator[None]:
        """An exception on any rank inside this block ends it on all of them."""
        try:
            yield
        except FailedElsewhere:
            raise
        except BaseException as error:
            self._roll_call(describe(error), None)
            raise
        self.check()

    def _roll_call(self, failure: str, value: Any) -> list[tuple[str, Any]]:
        arrival = self.mpi.Ibarrier()
        while not arrival.Test():
            time.sleep(NAP)
        return self.mpi.allgather((failure, value))

    def each(self, value: Any) -> list[Any]:
        failures, values = zip(*self._roll_call("", value), strict=True)
        if failure := next(filter(None, failures), ""):
            raise FailedElsewhere(failure)
        return list(values)

    def exchange(self, outgoing: Sequence[Any]) -> list[Any]:
        """Send item i to rank i, and return what each rank sent here."""
        incoming = list(outgoing)
        self.check()
        for step in range(1, self.size):
            to, source = (self.rank + step) % self.size, (self.rank - step) % self.size
            incoming[source] = self._pairs.sendrecv(outgoing[to], to, source=source)
        return incoming

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value on rank 0; a list of None elsewhere."""
        return self.exchange([value] + [None] * (self.size - 1))

    def scatter(self, values: Sequence[Any] | None) -> Any:
        """This rank's item of rank 0's `values`."""
        return self.exchange(values or [None] * self.size)[0]

"""`fpt batch` under mpiexec: rank 0 deals the tasks out to the others, and keeps the table."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import contextmanager
from typing import Any

from .messages import CommandError

_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")  # as launchers set them


def rank_count() -> int:
    """Without loading MPI, which a run on one machine does not need."""
    return next((int(os.environ[name]) for name in _SIZES if name in os.environ), 1)


class Ranks:
    def __init__(self, executor: Any, count: int):
        self.executor, self.count = executor, count

    def as_finished(
        self, work: Callable[[Any], Any], tasks: Sequence[Any], starting: Callable[[int], None]
    ) -> Generator[tuple[int, Any], None, None]:
        """No more tasks are out than there are ranks, so `starting` hears of each as it starts."""
        waiting, busy = list(enumerate(tasks))[::-1], dict[Any, int]()
        while waiting or busy:
            while waiting and len(busy) < self.count:
                position, task = waiting.pop()
                starting(position)
                busy[self.executor.submit(work, task)] = position
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                yield busy.pop(future), future.result()


@contextmanager
def other_ranks() -> Iterator[Ranks | None]:
    """On those ranks themselves it gives None, once all their work is done."""
    try:
        from mpi4py import MPI
        from mpi4py.futures import MPICommExecutor
    except (ImportError, RuntimeError):
        raise CommandError("Under mpiexec, `fpt batch` needs mpi4py: pip install mpi4py") from None
    if MPI.COMM_WORLD.size != rank_count():
        raise CommandError(
            "mpi4py was built for another MPI than the one that started this run. Start it with "
            "that MPI's mpiexec, or install mpi4py again with this one loaded."
        )
    with MPICommExecutor() as executor:
        yield None if executor is None else Ranks(executor, MPI.COMM_WORLD.size - 1)

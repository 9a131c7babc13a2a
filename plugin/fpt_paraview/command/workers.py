"""Tasks in processes of their own, so that one that crashes takes no other with it."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from fpt_core.host import thread_count

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")


def as_finished(
    work: Callable[[Any], Any], tasks: Sequence[Any], jobs: int | None
) -> Generator[tuple[int, Any], None, None]:
    """The position of each task with `work(task)`, or with None if its process died."""
    cores = thread_count()
    jobs = min(jobs or cores, len(tasks))
    os.environ.update(dict.fromkeys(_THREADS, str(max(cores // max(jobs, 1), 1))))
    context = multiprocessing.get_context("spawn")  # a fork would copy the libraries' locks
    waiting = list(enumerate(tasks))[::-1]
    busy: dict[Any, int] = {}
    processes = []

    def give(pipe: Any = None) -> None:
        if pipe is None:
            pipe, theirs = context.Pipe()
            processes.append(context.Process(target=_serve, args=(work, theirs), daemon=True))
            processes[-1].start()
            theirs.close()
        busy[pipe], task = waiting.pop()
        with suppress(OSError):  # it has died, as the next read shows
            pipe.send(task)

    try:
        for _ in range(jobs):
            give()
        while busy:
            pipe: Any = wait(list(busy))[0]
            position = busy.pop(pipe)
            try:
                answer = pipe.recv()
            except (EOFError, OSError):
                answer = pipe = None
            if waiting:
                give(pipe)
            yield position, answer
    finally:
        for process in processes:
            process.terminate()
            process.join()


def _serve(work: Callable[[Any], Any], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to act on
    with suppress(EOFError, ConnectionError):  # the parent has gone
        while True:
            pipe.send(work(pipe.recv()))

"""Named stages of the work: their progress, their times, and their batches on threads."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from .arrays import Array

Item = TypeVar("Item")
Value = TypeVar("Value")
Callback = Callable[[str, float], object]

_callback: ContextVar[Callback | None] = ContextVar("callback", default=None)
_seconds: ContextVar[dict[str, float] | None] = ContextVar("seconds", default=None)
_stage: ContextVar[str] = ContextVar("stage", default="")


@contextmanager
def _setting(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def progress(callback: Callback) -> Iterator[None]:
    """Report the progress of all work inside a ``with`` block.

    Parameters
    ----------
    callback : callable
        It is called as ``callback(stage, fraction)``, with the name of a stage and how much of
        that is done, from 0 to 1. Raising in it aborts the work, which can be asked for again.

    Examples
    --------
    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> stages = []
    >>> with fpt.progress(lambda stage, fraction: stages.append(stage)):
    ...     surface = fpt.Surface(points)
    >>> stages[0], stages[-1]
    ('cleaning', 'charts')
    """
    with _setting(_callback, callback):
        yield


@contextmanager
def timed(seconds: dict[str, float]) -> Iterator[None]:
    """Add the time of each stage inside to `seconds`."""
    with _setting(_seconds, seconds):
        yield


@contextmanager
def stage(name: str) -> Iterator[None]:
    """A stage inside another counts as part of the outer one."""
    if _stage.get():
        yield
        return
    seconds, start = _seconds.get(), time.perf_counter()
    with _setting(_stage, name):
        advance(0.0)
        yield
    if seconds is not None:
        seconds[name] = seconds.get(name, 0.0) + time.perf_counter() - start


def advance(fraction: float) -> None:
    callback = _callback.get()
    if callback is not None and _stage.get():
        callback(_stage.get(), fraction)


def thread_count() -> int:
    """OMP_NUM_THREADS if it is set, as for BLAS, or else the cores that this process may use."""
    chosen = os.environ.get("OMP_NUM_THREADS", "")
    if chosen.isdigit() and int(chosen) > 0:
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def each_batch(work: Callable[[slice], Value], count: int, size: int) -> Iterator[Value]:
    """`work(part)` for the slices of range(count), in order, computed on threads."""
    parts = [slice(start, start + size) for start in range(0, max(count, 1), size)]
    if len(parts) == 1:
        yield work(parts[0])
        return
    pool = ThreadPoolExecutor(thread_count())
    try:
        for done, result in enumerate(pool.map(work, parts), 1):
            yield result
            advance(done / len(parts))
    finally:
        pool.shutdown(cancel_futures=True)


def side_by_side(work: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """`work(item)` for each, on threads. It reports no progress, as a step within a stage."""
    if len(items) == 1:
        return [work(items[0])]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, items))


def in_batches(work: Callable[[slice], Any], count: int, size: int = 2048) -> list[Array]:
    """Join the arrays that `work(part)` returns, each with one row per index in its part."""
    joined: list[Array] = []
    for start, arrays in enumerate(each_batch(work, count, size)):
        joined = joined or [np.empty((count, *a.shape[1:]), a.dtype) for a in arrays]
        for whole, array in zip(joined, arrays, strict=True):
            whole[start * size : (start + 1) * size] = array
    return joined

"""Refusing a job that cannot fit in memory, before it starts."""

import contextlib
import os
from pathlib import Path

from .errors import InputError

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """Bytes: FPT_MEMORY_GB if it is set, or else the machine's or its container's memory."""
    with contextlib.suppress(KeyError, ValueError):
        return float(os.environ["FPT_MEMORY_GB"]) * 1e9
    limits = [float("inf")]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def require_memory(needed: float, job: str, remedy: str) -> None:
    limit = memory_limit()
    if needed > limit:
        raise InputError(
            f"{job} needs about {needed / 1e9:.3g} GB of memory, and the limit here is "
            f"{limit / 1e9:.3g} GB. {remedy}"
        )

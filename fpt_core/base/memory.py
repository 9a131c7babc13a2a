"""Refusing a job that cannot fit in memory, before it starts."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from ..errors import InputError

OWN_GROUPS = Path("/proc/self/cgroup")
ALL_GROUPS = Path("/sys/fs/cgroup")


def memory_limit() -> float:
    """Bytes: FPT_MEMORY_GB if it is set, or else the machine's memory or this job's share of it."""
    with contextlib.suppress(KeyError, ValueError):
        return float(os.environ["FPT_MEMORY_GB"]) * 1e9
    limits = [_installed_memory()]
    for file in _group_limit_files():
        with contextlib.suppress(OSError, ValueError):  # a group without a limit says "max"
            limits.append(int(file.read_text()))
    return min(limits)


def require_memory(needed: float, job: str, remedy: str) -> None:
    limit = memory_limit()
    if needed > limit:
        raise InputError(
            f"{job} needs about {needed / 1e9:.3g} GB of memory, and the limit here is "
            f"{limit / 1e9:.3g} GB. {remedy}"
        )


def _installed_memory() -> float:
    """Bytes, or infinity if the system does not say."""
    size = 0
    if sys.platform == "win32":
        # MEMORYSTATUSEX as eight words: it begins with its own length, and the total comes second.
        status = (ctypes.c_uint64 * 8)(64)
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            size = status[1]
    else:
        with contextlib.suppress(OSError, ValueError):
            size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return size if size > 0 else float("inf")


def _group_limit_files() -> Iterator[Path]:
    """Of this process's Linux control group, and of each group that holds it.

    Slurm and systemd put the limit on a group part of the way up, and a container on the top one.
    """
    try:
        memberships = os.fsdecode(OWN_GROUPS.read_bytes())
    except OSError:
        return
    for line in memberships.splitlines():
        _, controllers, name = line.split(":", 2)
        group = PurePosixPath(name.lstrip("/"))
        for level in (group, *group.parents):
            if not controllers:  # version 2 has one tree for all resources
                yield ALL_GROUPS / level / "memory.max"
            elif "memory" in controllers.split(","):
                yield ALL_GROUPS / "memory" / level / "memory.limit_in_bytes"

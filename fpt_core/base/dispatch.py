"""Choosing between a NumPy function and its compiled version.

A folder's kernels are in its own module `kernels`, which is loaded by name at the first call. So
nothing here depends on the folders, and nothing else imports numba.

Loading numba takes longer than a small job, and compiling far longer. So a process does its first
small solves in NumPy, and loads the kernels only if more follow. Only a large job waits for one to
be compiled. A small one goes on in NumPy, while another process compiles them. That
process ends with this one, and the next run goes on where it stopped.
"""

import atexit
import contextlib
import functools
import importlib
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from pickle import UnpicklingError
from types import ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Answer = TypeVar("Answer")

PACKAGE = __name__.partition(".")[0]
LARGE_JOB = 50_000  # nodes, on which NumPy loses about the time that loading takes
SESSION = 10_000  # nodes solved; a process that asks for more after that is likely to go on asking

_failures: list[Exception] = []  # after the first, numba is left alone for the rest of the process


class NotCompiled(Exception):
    """The cache lacks a kernel, and this job is too small to wait for it."""


@dataclass
class _Demand:
    solved: int = 0  # the nodes of all solves so far
    is_session: bool = False
    is_large: bool = False  # the present job
    has_missed: bool = False  # the present step found a kernel missing
    always: bool = False


_demand = _Demand()


def expect(nodes: int) -> None:
    """Announce a step of a job on this many nodes."""
    _demand.is_large, _demand.has_missed = nodes >= LARGE_JOB, False
    _demand.is_session |= _demand.is_large


def count_solve(nodes: int) -> None:
    """Announce a new solve, whatever its steps are."""
    _demand.is_session |= _demand.solved >= SESSION
    _demand.solved += nodes


def count_fit(cubes: int) -> None:
    """Announce a fit of labels. NumPy loses more on it than on a solve of that size."""
    expect(cubes)
    _demand.is_session |= cubes >= LARGE_JOB // 2


def insist_on_kernels() -> None:
    """From now on, treat every job as large."""
    _demand.always = True


def may_compile() -> bool:
    return _demand.always or _demand.is_large


def accelerated(function: Function) -> Function:
    """Call the kernel of the same name and signature instead, whenever there is one."""
    name = function.__name__

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        return fastest(
            function.__module__,
            lambda kernels: getattr(kernels, name)(*arguments),
            lambda: function(*arguments),
        )

    return cast(Function, run)


def fastest(
    module: str, compiled: Callable[[ModuleType], Answer], plain: Callable[[], Answer]
) -> Answer:
    """`compiled(kernels)` with the kernels beside `module`, or `plain()` if they are not in use."""
    if kernels := kernels_beside(module):
        # numba reads and writes its cache before the kernel starts, so nothing is half done.
        try:
            return compiled(kernels)
        except NotCompiled:
            _demand.has_missed = True
            _compile_in_background()
        except (OSError, EOFError, UnpicklingError) as error:
            _failures.append(error)
    return plain()


def kernels_beside(module: str) -> ModuleType | None:
    """The kernels of the folder that holds the named module, if they are to be used now."""
    wanted = may_compile() or _demand.is_session and not _demand.has_missed
    if not wanted or _failures or os.environ.get("FPT_NO_NUMBA", "0") not in ("", "0"):
        return None
    return _imported(module.rpartition(".")[0] + ".kernels")


def numba_failure() -> str:
    """Why an installed numba was given up, or ""."""
    return " ".join(f"{type(_failures[0]).__name__}: {_failures[0]}".split()) if _failures else ""


def numba_notes() -> list[str]:
    """What to tell the user of that."""
    if not _failures:
        return []
    return [
        f"numba does not work here ({numba_failure()}), so the slower NumPy code was used. The "
        "results are as good. To be fast again, reinstall numba, or set NUMBA_CACHE_DIR to an "
        "empty folder that can be written."
    ]


@functools.cache
def _imported(name: str) -> ModuleType | None:
    try:
        return importlib.import_module(name)
    except Exception as error:  # a broken LLVM is an OSError, and no place to cache a RuntimeError
        if not (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
            _failures.append(error)
        return None


@functools.cache
def _compile_in_background() -> None:
    """Once. It ends when its standard input closes, which happens however this process ends."""
    if Path(sys.executable or "").name.lower().startswith("python"):  # and not ParaView itself
        with contextlib.suppress(OSError):
            compiler = subprocess.Popen(
                [sys.executable, "-m", f"{PACKAGE}.compiled", "--background"],
                cwd=Path(__file__).parents[2],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(compiler.communicate)  # closes that input, and waits

"""Choosing between a NumPy function and its compiled twin.

A folder's kernels are in its own module `kernels`, which is loaded by name at the first call. So
nothing here depends on the folders, and nothing else imports numba.
"""

import functools
import importlib
import os
from collections.abc import Callable
from pickle import UnpicklingError
from types import ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Answer = TypeVar("Answer")

_failures: list[Exception] = []  # after the first, numba is left alone for the rest of the process


def twin(function: Function) -> Function:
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
    """`compiled(kernels)` with the kernels beside `module`, or `plain()` if numba does not work."""
    if kernels := kernels_beside(module):
        try:
            return compiled(kernels)
        except (OSError, EOFError, UnpicklingError) as error:
            # numba reads and writes its cache before the kernel starts, so nothing is half done.
            _failures.append(error)
    return plain()


def kernels_beside(module: str) -> ModuleType | None:
    """The kernels of the folder that holds the named module, unless numba is off or absent."""
    if _failures or os.environ.get("FPT_NO_NUMBA", "0") not in ("", "0"):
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

"""How every kernel is compiled. Only the modules named `kernels` import this one."""

import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import njit
from numba.core import event
from numba.extending import is_jitted, register_jitable

from .dispatch import PACKAGE, NotCompiled, may_compile

# Kernels release the GIL and are threaded by batch, like their NumPy versions. Infinities and NaN
# keep their meaning, because they mark a failed fit.
FASTMATH = ("contract", "reassoc", "arcp")
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": set(FASTMATH)}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile at the first call, and keep the result on disk.

    numba freezes constants and other kernels into its cache, but watches only the function's own
    file. It names the cache after the function, so a digest of the rest is added to that name.
    """
    frozen = repr([FASTMATH, *_frozen(function.__globals__)])
    copy = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    copy.__qualname__ = f"{function.__name__}_{hashlib.sha256(frozen.encode()).hexdigest()[:10]}"
    return njit(cache=True, **OPTIONS)(copy)


class _Gate(event.Listener):
    """Stops the compiler when a small job finds one of our kernels missing from the cache."""

    def on_start(self, compiling: event.Event) -> None:
        function = compiling.data["dispatcher"].py_func
        if str(function.__module__).startswith(f"{PACKAGE}.") and not may_compile():
            raise NotCompiled(function.__name__)

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Gate())


def inline_helpers(module: ModuleType) -> None:
    """Let kernels call the module's private functions, which stay plain Python for others.

    They may not make arrays. That spares numba from counting references to the arrays that they
    are given, which would take longer than their work.
    """
    for name, value in vars(module).items():
        if name.startswith("_") and isinstance(value, FunctionType):
            register_jitable(forceinline=True, _nrt=False, **OPTIONS)(value)


def _frozen(names: dict[str, Any], within_modules: bool = True) -> Iterator[Any]:
    """The constants among a module's names, and the source of the kernels among them."""
    for name, value in sorted(names.items()):
        if name.startswith("__"):
            continue
        if isinstance(value, int | float | complex | str | tuple | np.generic):
            yield name, value
        elif isinstance(value, np.ndarray):
            yield name, value.tolist()
        elif is_jitted(value):
            yield value.py_func.__qualname__, Path(value.py_func.__code__.co_filename).read_bytes()
        elif within_modules and _is_ours(value):
            yield from _frozen(vars(value), within_modules=False)


def _is_ours(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith(f"{PACKAGE}.")

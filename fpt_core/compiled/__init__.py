"""Numba twins of the hot NumPy functions, used wherever numba can be imported."""

import functools
import importlib
import os
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def _load() -> ModuleType | None:
    try:
        return importlib.import_module(".twins", __name__)
    except (ImportError, RuntimeError):  # numba raises the latter when it has nowhere to cache
        return None


def kernels() -> ModuleType | None:
    return None if os.environ.get("FPT_NO_NUMBA", "0") not in ("", "0") else _load()


def twin(function: Function) -> Function:
    """Use the kernel of the same name and signature when there is one."""

    @functools.wraps(function)
    def fastest(*arguments: Any) -> Any:
        module = kernels()
        return (getattr(module, function.__name__) if module else function)(*arguments)

    return cast(Function, fastest)

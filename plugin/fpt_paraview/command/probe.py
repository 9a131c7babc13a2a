"""A script for pvpython: prints what ParaView's Python is and has, as one line of JSON."""

from __future__ import annotations

import importlib
import json
import platform
import site
import sys
import sysconfig

import paraview


def version(name: str) -> str | None:
    try:
        return str(importlib.import_module(name).__version__)
    except Exception:  # a broken binary package can raise anything
        return None


facts = {
    "version": paraview.__version__,
    "python": platform.python_version(),
    "platform": sysconfig.get_platform(),
    "executable": sys.executable,
    "prefix": sys.prefix,
    "user_site": site.getusersitepackages() if site.ENABLE_USER_SITE else None,
    "packages": {name: version(name) for name in sys.argv[1:]},
}
print("\nfpt-probe", json.dumps(facts))

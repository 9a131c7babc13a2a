"""A script for any Python: prints what it is and which packages it has, as one line of JSON.

Its arguments are names of packages, and absolute paths of further folders in which to look.
"""

from __future__ import annotations

import importlib.util
import json
import os
import platform
import site
import sys
import sysconfig

# These packages load their compiled parts late, so importing the bare name proves nothing.
PARTS = {"scipy": ["scipy.sparse.linalg", "scipy.spatial"], "vtkmodules": ["vtkmodules.vtkIOXML"]}


def folder_of(name: str) -> str:
    spec = importlib.util.find_spec(name)
    origin = spec and spec.origin  # a folder that an uninstall left behind has none
    return os.path.dirname(os.path.dirname(origin)) if origin else ""


def examine(name: str) -> dict[str, str]:
    """The fields of an installation.Package."""
    found = {}
    try:
        if folder := folder_of(name):
            found["folder"] = folder
            for part in PARTS.get(name, []):
                importlib.import_module(part)
            if name == "h5py" and hasattr(os, "RTLD_DEEPBIND"):  # as the volume reader imports it
                importlib.import_module("numpy")
                sys.setdlopenflags(sys.getdlopenflags() | os.RTLD_DEEPBIND)
            found["version"] = str(importlib.import_module(name).__version__)
    except Exception as error:  # a broken binary package can raise anything
        gist = str(error).strip().rpartition("\n")[2]
        found["fault"] = f"{type(error).__name__}: {gist}"
    return found


if folder_of("vtkmodules") != folder_of("paraview"):  # perhaps another Python's VTK is in front
    PARTS["paraview"] = ["paraview.servermanager"]  # slow, but crashes if so
sys.path += filter(os.path.isabs, sys.argv[1:])
facts = {
    "python": platform.python_version(),
    "platform": sysconfig.get_platform(),
    "executable": sys.executable,
    "prefix": sys.prefix,
    "user_site": site.getusersitepackages() if site.ENABLE_USER_SITE else None,
    "packages": {name: examine(name) for name in sys.argv[1:] if not os.path.isabs(name)},
}
print("\nfpt-probe", json.dumps(facts))

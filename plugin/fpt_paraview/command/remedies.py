"""How to get what is missing or broken, in the terms of the user's own system."""

import shutil
import sys
from pathlib import Path

REPAIR = "run `fpt doctor --repair`, which needs the package index"
_DOWNLOAD = "download ParaView from paraview.org"
_OUTSIDE_PACKAGE_MANAGERS = {
    "mpi4py": f"{_DOWNLOAD}, choosing a build with MPI",
    "petsc4py": "build petsc4py with the Python and the MPI of this ParaView",
}


def for_paraview() -> str:
    return "run `apt install paraview python3-paraview`" if _has_apt() else _DOWNLOAD


def for_xvfb() -> str:
    return "run `apt install xvfb`" if _has_apt() else "install this system's package of Xvfb"


def for_package(name: str, prefix: str, *, again: bool = False) -> str:
    """For the ParaView whose Python lies in `prefix`. `again` replaces a broken copy."""
    if Path(prefix, "conda-meta").is_dir():
        force = " --force-reinstall" * again
        return f"run `conda install{force} -c conda-forge {name}` in ParaView's environment"
    if prefix == "/usr" and _has_apt():
        package = "petsc4py-real" if name == "petsc4py" else name
        return f"run `apt {'reinstall' if again else 'install'} python3-{package}`"
    if prefix == "/usr":
        return f"{'reinstall' if again else 'install'} this system's package of {name}"
    return _OUTSIDE_PACKAGE_MANAGERS.get(name, f"{_DOWNLOAD} again")


def _has_apt() -> bool:
    return sys.platform == "linux" and bool(shutil.which("apt-get"))

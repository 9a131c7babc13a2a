"""`fpt doctor`: what was found, and how to mend what was not."""

import importlib.metadata
import platform
import shutil
import sys
from collections.abc import Iterator
from typing import Literal, NamedTuple

from .bundle import PACKAGE
from .display import has_display
from .install import is_installed
from .installation import ParaView, find_paraview, last_line, run_python
from .messages import CommandError
from .private_folder import bundle_folder, environment, plugin_file, prepare

_REPAIR = "run `fpt doctor --repair`, which needs the package index"
_ADVICE = {
    "numpy": "required: apt install python3-numpy",
    "scipy": "required: apt install python3-scipy",
    "pyamg": f"large surfaces solve slowly without it: {_REPAIR}",
    "numba": f"surfaces are prepared slowly without it: {_REPAIR}",
    "mpi4py": "only for runs under MPI: apt install python3-mpi4py",
    "petsc4py": "only to share a solve among MPI ranks: apt install python3-petsc4py-real",
}


class Finding(NamedTuple):
    state: Literal["ok", "note", "FAIL"]
    subject: str
    text: str


def doctor(repair: bool) -> int:
    """Changes nothing unless asked to repair. The exit status is 1 if something cannot work."""
    failed = False
    for finding in _findings(repair):
        print(f"{finding.state:5}{finding.subject:12}{finding.text}", flush=True)
        failed |= finding.state == "FAIL"
    return int(failed)


def _findings(repair: bool) -> Iterator[Finding]:
    python = f"Python {platform.python_version()} ({sys.executable})"
    yield Finding("ok", "fpt", f"{PACKAGE}, on {python}")
    for name in ("numpy", "scipy", "vtk", "pyamg", "numba"):
        try:
            yield Finding("ok", f"  {name}", importlib.metadata.version(name))
        except importlib.metadata.PackageNotFoundError:
            state: Literal["note", "FAIL"] = "note" if name in ("pyamg", "numba") else "FAIL"
            yield Finding(state, f"  {name}", f"missing for `fpt solve`: pip install {name}")
    try:
        paraview = find_paraview()
        yield Finding(
            "ok",
            "ParaView",
            f"{paraview.version} in {paraview.folder}, on Python {paraview.python}",
        )
        if repair:
            prepare(paraview, retry=True)
        yield from _inside(paraview)
    except CommandError as error:
        yield Finding("FAIL", "ParaView", str(error))


def _inside(paraview: ParaView) -> Iterator[Finding]:
    prepared = plugin_file(paraview).exists()
    packages = find_paraview(environment(paraview)).packages if prepared else paraview.packages
    for name, version in packages.items():
        if version:
            whose = "ParaView's own" if paraview.packages[name] else "added by fpt"
            yield Finding("ok", f"  {name}", f"{version}, {whose}")
        else:
            state: Literal["note", "FAIL"] = "FAIL" if name in ("numpy", "scipy") else "note"
            yield Finding(state, f"  {name}", f"missing; {_ADVICE[name]}")
    if prepared:
        yield _try_plugin(paraview)
    else:
        yield Finding("note", "plugin", "not set up yet; the first `fpt paraview` does that")
    if is_installed(paraview):
        yield Finding("ok", "start", "ParaView loads the plugin however it is started")
    else:
        yield Finding("note", "start", "use `fpt paraview`, or run `fpt install` once")
    if has_display() or shutil.which("Xvfb"):
        yield Finding("ok", "display", "present" if has_display() else "none; Xvfb stands in")
    else:
        yield Finding("note", "display", "none, so scripts cannot render: apt install xvfb")


def _try_plugin(paraview: ParaView) -> Finding:
    script = (
        "from paraview.simple import *\n"
        f"LoadPlugin({str(plugin_file(paraview))!a}, ns=globals())\nFirstPassageTime"
    )
    done = run_python(paraview.folder, ["-c", script], environment(paraview))
    if done.returncode == 0:
        return Finding("ok", "plugin", f"loads from {bundle_folder(paraview)}")
    return Finding("FAIL", "plugin", f"does not load ({last_line(done)}): {_REPAIR}")

"""`fpt doctor`: what was found, and how to mend what was not."""

import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from typing import Literal, NamedTuple

from . import remedies
from .bundle import PACKAGE
from .display import has_display, screenless_window
from .install import is_installed
from .installation import (
    VOLUME_LIBRARIES,
    Package,
    ParaView,
    find_paraview,
    last_line,
    read_probe,
    run_python,
    run_quietly,
    script,
)
from .messages import CommandError
from .private_folder import (
    ADDABLE,
    REQUIRED,
    bundle_folder,
    environment,
    plugin_file,
    prepare,
    unwritable_home,
)

_OPTIONAL = {
    "pyamg": "large surfaces solve slowly without it",
    "numba": "surfaces are prepared slowly without it",
    "mpi4py": "only runs under MPI need it",
    "petsc4py": "only a solve shared among MPI ranks needs it",
    **{name: f"only {kind} volumes need it" for name, kind in VOLUME_LIBRARIES.items()},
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
    yield from _packages_of_the_command()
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


def _packages_of_the_command() -> Iterator[Finding]:
    names = ("numpy", "scipy", "vtkmodules", "pyamg", "numba")
    # From a folder of ours, because `python -c` would import from the user's working folder.
    done = run_quietly([sys.executable, *script("probe.py", *names)], cwd=PACKAGE / "command")
    if not (facts := read_probe(done)):
        yield Finding("FAIL", "  packages", f"importing them ends Python ({last_line(done)})")
    for module, package in facts.get("packages", {}).items():
        name = module.removesuffix("modules")
        broken = f"broken in {package.folder} ({package.fault})"
        if package.version:
            yield Finding("ok", f"  {name}", package.version)
        elif package.is_missing:
            yield _lacking(name, f"missing for `fpt solve`: pip install {name}")
        elif package.is_on_pythonpath:
            yield _lacking(name, f"{broken}: take that folder off PYTHONPATH")
        else:
            yield _lacking(name, f"{broken}: pip install --force-reinstall {name}")


def _inside(paraview: ParaView) -> Iterator[Finding]:
    if broken := [name for name in REQUIRED if paraview.packages[name].fault]:
        yield _lacking(broken[0], paraview.describe_fault(broken[0]))
        return  # the other packages would seem at fault too
    prepared = plugin_file(paraview).exists()
    packages = find_paraview(environment(paraview)).packages if prepared else paraview.packages
    findings = [_package(paraview, name, package) for name, package in packages.items()]
    yield from findings
    yield from _check_home(paraview)
    if any(finding.state == "FAIL" for finding in findings):
        yield Finding("note", "plugin", "not tried, because of the failure above")
    elif prepared:
        yield from _try_plugin(paraview, packages)
    else:
        yield Finding("note", "plugin", "not set up yet; the first `fpt paraview` does that")
    if is_installed(paraview):
        yield Finding("ok", "start", "the GUI loads the plugin however it is started")
    else:
        yield Finding("note", "start", "use `fpt paraview`, or run `fpt install` once")
    yield _display(paraview)


def _package(paraview: ParaView, name: str, package: Package) -> Finding:
    """`package` is what ParaView finds when the private folder is on its path."""
    added = paraview.packages[name].is_missing
    if package.version and package.is_on_pythonpath:
        text = f"{package.version}, from {package.folder} on PYTHONPATH, and not ParaView's own"
        return Finding("note", f"  {name}", text)
    if package.version:
        whose = "added by fpt" if added else "ParaView's own"
        return Finding("ok", f"  {name}", f"{package.version}, {whose}")
    if not added:
        return _lacking(name, paraview.describe_fault(name))
    state = f"broken ({package.fault})" if package.fault else "missing"
    reason = _OPTIONAL.get(name, "the plugin needs it")
    if name in ADDABLE:
        return _lacking(name, f"{state}; {reason}: {remedies.REPAIR}")
    remedy = remedies.for_package(name, paraview.prefix, again=bool(package.fault))
    return _lacking(name, f"{state}; {reason}: {remedy}")


def _lacking(name: str, text: str) -> Finding:
    return Finding("note" if name in _OPTIONAL else "FAIL", f"  {name}", text)


def _check_home(paraview: ParaView) -> Iterator[Finding]:
    bundle = bundle_folder(paraview)
    try:
        nearest = next(folder for folder in (bundle, *bundle.parents) if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        yield Finding("FAIL", "folder", unwritable_home(error))


def _try_plugin(paraview: ParaView, packages: dict[str, Package]) -> Iterator[Finding]:
    trial = script("trial.py", str(plugin_file(paraview)))
    done = run_python(paraview.folder, trial, environment(paraview))
    seen = dict(re.findall(r"^fpt-(solver|numba) (.*)$", done.stdout, re.MULTILINE))
    if "numba" not in seen:  # the trial's last line
        remedy = f"unset PYTHONPATH if it is set, and {remedies.REPAIR}"
        yield Finding("FAIL", "plugin", f"does not work ({last_line(done)}): {remedy}")
        return
    yield Finding("ok", "plugin", f"solves a sphere, and loads from {bundle_folder(paraview)}")
    if packages["pyamg"].version and "with pyamg" not in seen["solver"]:
        yield _lacking("pyamg", f"imports, but the solver gave it up: {seen['solver']}")
    if packages["numba"].version and seen["numba"]:
        yield _lacking("numba", f"imports, but the solver gave it up: {seen['numba']}")


def _display(paraview: ParaView) -> Finding:
    if has_display():
        return Finding("ok", "display", "present")
    if window := screenless_window(paraview):
        return Finding("ok", "display", f"none; this ParaView renders without one ({window})")
    if shutil.which("Xvfb"):
        return Finding("ok", "display", "none; Xvfb stands in")
    return Finding("note", "display", f"none, so scripts cannot render: {remedies.for_xvfb()}")

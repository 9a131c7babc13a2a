"""The private folder that holds the plugin and what ParaView's own Python lacks."""

import hashlib
import importlib.metadata
import importlib.util
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock
import platformdirs

from . import remedies
from .bundle import PACKAGE, PLUGIN_FILE, update_bundle
from .installation import (
    VOLUME_LIBRARIES,
    ParaView,
    last_line,
    program,
    read_probe,
    run_python,
    run_quietly,
    script,
)
from .messages import CommandError, say

REQUIRED = ("numpy", "scipy")
# What can be added, in order, and the packages whose releases each must fit.
ADDABLE = {"scipy": ("numpy",), "pyamg": ("numpy", "scipy"), "numba": ("numpy",)}
ADDABLE |= dict.fromkeys(VOLUME_LIBRARIES, ("numpy",))
_ON_PYPI = {"nrrd": "pynrrd"}  # where a package has another name there


def home() -> Path:
    chosen = os.environ.get("FPT_HOME")
    default = platformdirs.user_data_path("fpt-paraview", appauthor=False)
    return Path(chosen).expanduser().absolute() if chosen else default


def bundle_folder(paraview: ParaView) -> Path:
    """One for each pair of a ParaView and an installed copy of this project."""
    origin = hashlib.sha256(os.fsencode(PACKAGE)).hexdigest()[:8]
    return _folder(paraview) / f"plugin-{origin}"


def plugin_file(paraview: ParaView) -> Path:
    """The same for the launcher and `fpt install`, so that ParaView never loads it twice."""
    return bundle_folder(paraview) / "fpt_paraview" / "command" / "autoload" / PLUGIN_FILE


def prepare(paraview: ParaView, *, retry: bool = False) -> Path:
    """Set up whatever is not set up yet, and return the bundle's folder.

    Under mpiexec every rank comes here at once: the first does the work and the others wait.
    """
    _require_sound_packages(paraview)
    bundle = bundle_folder(paraview)
    with _locked(bundle):
        changed = update_bundle(bundle)
        folders = [*_provide_missing(paraview, retry), _debian_petsc(paraview)]
        listing, lines = bundle / "dependencies.pth", "".join(f"{f}\n" for f in folders if f)
        if moved := not listing.exists() or listing.read_text() != lines:
            listing.write_text(lines)
        if retry or moved or any(name.parts[0] == "fpt_core" for name in changed):
            _compile_kernels(paraview)
    return bundle


def environment(paraview: ParaView) -> dict[str, str]:
    """The user's environment, and what makes ParaView load the prepared plugin."""
    autoload, result = plugin_file(paraview).parent, dict(os.environ)
    startup = autoload.with_name("startup")
    for name, folder in (("PYTHONPATH", startup), ("PV_PLUGIN_PATH", autoload)):
        result[name] = os.pathsep.join(filter(None, [str(folder), result.get(name)]))
    return result


def unwritable_home(error: OSError) -> str:
    return (
        f"The private folder {home()} cannot be written ({error.strerror or error}). Set FPT_HOME "
        "to a folder that you can write to, with 1 GB free."
    )


def _require_sound_packages(paraview: ParaView) -> None:
    """A broken package cannot be replaced, because the private folder comes last on the path."""
    if paraview.packages["numpy"].is_missing:
        remedy = remedies.for_package("numpy", paraview.prefix)
        raise CommandError(f"ParaView's Python has no numpy. To get it, {remedy}.")
    for name in ("numpy", *ADDABLE):
        if paraview.packages[name].fault:
            if name in REQUIRED:
                raise CommandError(paraview.describe_fault(name))
            say(f"{paraview.describe_fault(name)} {_without(name)}.")


def _without(name: str) -> str:
    lack = f"but reads no {VOLUME_LIBRARIES[name]}" if name in VOLUME_LIBRARIES else "more slowly"
    return f"The plugin works without it, {lack}"


@contextmanager
def _locked(bundle: Path) -> Iterator[None]:
    try:
        bundle.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(bundle.with_name("lock")):
            yield
    except OSError as error:
        raise CommandError(unwritable_home(error)) from error


def _folder(paraview: ParaView) -> Path:
    """Compiled packages fit one Python, numpy and scipy, so each combination has its own."""
    versions = "-".join(f"{name}{paraview.packages[name].version}" for name in REQUIRED)
    return home() / f"python{paraview.python}-{versions}-{paraview.platform}"


def _provide_missing(paraview: ParaView, retry: bool) -> list[Path]:
    """A folder for each package that could be added.

    The log of a failure stays, so that no later start waits for pip again.
    """
    folders: list[Path] = []
    for name in (name for name in ADDABLE if paraview.packages[name].is_missing):
        target = _folder(paraview) / name
        log = target.with_suffix(".log")
        if retry and target.exists() and _import_fault(paraview, name, [*folders, target]):
            shutil.rmtree(target)
        if not target.exists() and (retry or name in REQUIRED or not log.exists()):
            say(f"Installing {name} for ParaView's Python in {target} (once only).")
            log.write_text(_install(paraview, name, target, folders), encoding="utf-8")
        if target.exists():
            folders.append(target)
        elif name in REQUIRED:
            raise CommandError(
                f"ParaView's Python has no {name}, and it could not be installed (see {log}). Try "
                "again online, or set PIP_FIND_LINKS to a folder with wheels of it and of numpy "
                f"{paraview.packages['numpy'].version} for Python {paraview.python}."
            )
        else:
            say(
                f"{name} could not be installed (see {log}). {_without(name)}; "
                "`fpt doctor --repair` tries again."
            )
    return folders


def _install(paraview: ParaView, name: str, target: Path, added: list[Path]) -> str:
    """Create `target` only if the package installs and imports. Returns the log."""
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        staged = Path(scratch, name)
        own_pip = importlib.util.find_spec("pip")
        python = sys.executable if own_pip else program(paraview.folder, "pvpython")
        done = run_quietly(
            [
                python,
                "-m",
                "pip",
                "install",
                _ON_PYPI.get(name, name),
                f"--target={staged}",
                "--only-binary=:all:",
            ]
            + [f"--python-version={paraview.python}", "--retries=1", "--timeout=20", "--no-user"]
            + [f"{pin}=={_version(paraview, pin)}" for pin in ADDABLE[name]]
        )
        log = done.stdout + done.stderr
        if done.returncode != 0:
            return log
        # The pins only steer pip to a release that fits; the copies already in use stay so.
        for copy in [path for pin in ADDABLE[name] for path in staged.glob(f"{pin}*")]:
            shutil.rmtree(copy) if copy.is_dir() else copy.unlink()
        if fault := _import_fault(paraview, name, [*added, staged]):
            return log + fault
        staged.rename(target)
    return log


def _version(paraview: ParaView, name: str) -> str:
    """Of ParaView's own copy, or else of the one that was added."""
    added = importlib.metadata.distributions(name=name, path=[str(_folder(paraview) / name)])
    return paraview.packages[name].version or next(iter(added)).version


def _import_fault(paraview: ParaView, name: str, folders: list[Path]) -> str:
    """Why ParaView cannot use a package with `folders` at the end of its path, or ""."""
    done = run_python(paraview.folder, script("probe.py", name, *map(str, folders)), os.environ)
    if not (facts := read_probe(done)):
        return last_line(done)
    package = facts["packages"][name]
    return f"{name} is missing" if package.is_missing else package.fault


def _debian_petsc(paraview: ParaView) -> Path | None:
    """Debian installs petsc4py where Python does not look."""
    if not paraview.packages["petsc4py"].is_missing or paraview.prefix != "/usr":
        return None
    found = Path("/usr/lib/petscdir").glob("*/*-real/lib/python3/dist-packages/petsc4py")
    return max((package.parent for package in found), default=None)


def _compile_kernels(paraview: ParaView) -> None:
    say("Preparing the solver, so that the first Apply does not wait (a minute, once only).")
    # From the bundle's folder, so that its fpt_core is found before any other.
    module, bundle = ["-m", "fpt_core.compiled"], bundle_folder(paraview)
    done = run_python(paraview.folder, module, environment(paraview), cwd=bundle)
    if done.returncode != 0:
        say(f"The solver could not be compiled in advance: {last_line(done)}")

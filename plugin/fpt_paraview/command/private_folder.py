"""The private folder that holds the plugin and what ParaView's own Python lacks."""

import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
from pathlib import Path

import filelock
import platformdirs

from .bundle import PACKAGE, PLUGIN_FILE, update_bundle
from .installation import ParaView, last_line, program, run_python, run_quietly
from .messages import CommandError, say

ACCELERATORS = ("pyamg", "numba")
_REQUIRED = ("numpy", "scipy")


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
    if missing := [name for name in _REQUIRED if not paraview.packages[name]]:
        raise CommandError(
            f"ParaView's Python cannot import {' or '.join(missing)}. Install it (on Debian: apt "
            "install python3-scipy), and check that PYTHONPATH names no other Python's packages."
        )
    bundle = bundle_folder(paraview)
    bundle.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(_folder(paraview) / "lock"):
        changed = update_bundle(bundle)
        wanted = [name for name in ACCELERATORS if not paraview.packages[name]]
        folders = [_provide(paraview, name, retry) for name in wanted] + [_debian_petsc(paraview)]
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


def _folder(paraview: ParaView) -> Path:
    """Compiled packages fit one Python, numpy and scipy, so each combination has its own."""
    versions = "-".join(f"{name}{paraview.packages[name]}" for name in _REQUIRED)
    return home() / f"python{paraview.python}-{versions}-{paraview.platform}"


def _provide(paraview: ParaView, name: str, retry: bool) -> Path | None:
    """The folder of one package, or None. A failure is remembered, so that no start waits again."""
    target = _folder(paraview) / name
    log = target.with_suffix(".log")
    if not target.exists() and (retry or not log.exists()):
        say(f"Installing {name} for ParaView's Python in {target} (once only).")
        log.write_text(_install(paraview, name, target), encoding="utf-8")
    if target.exists():
        return target
    say(
        f"{name} could not be installed (see {log}). The plugin works without it, more slowly; "
        "`fpt doctor --repair` tries again."
    )
    return None


def _install(paraview: ParaView, name: str, target: Path) -> str:
    """Create `target` only if the package installs and imports. Returns the log."""
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        staged = Path(scratch, name)
        own_pip = importlib.util.find_spec("pip")
        python = sys.executable if own_pip else program(paraview.folder, "pvpython")
        done = run_quietly(
            [python, "-m", "pip", "install", name, f"--target={staged}", "--only-binary=:all:"]
            + [f"--python-version={paraview.python}", "--retries=1", "--timeout=20", "--no-user"]
            + [f"{package}=={paraview.packages[package]}" for package in _pins(name)]
        )
        if done.returncode == 0:
            # The pins only steer pip to a release that fits; ParaView keeps its own copies.
            for copy in [path for package in _REQUIRED for path in staged.glob(f"{package}*")]:
                shutil.rmtree(copy) if copy.is_dir() else copy.unlink()
            check = f"import sys; sys.path.append({str(staged)!r}); import {name}"
            done = run_python(paraview.folder, ["-c", check], os.environ)
        if done.returncode == 0:
            staged.rename(target)
    return done.stdout + done.stderr


def _pins(name: str) -> tuple[str, ...]:
    return ("numpy",) if name == "numba" else _REQUIRED


def _debian_petsc(paraview: ParaView) -> Path | None:
    """Debian installs petsc4py where Python does not look."""
    if paraview.packages["petsc4py"] or paraview.prefix != "/usr":
        return None
    found = Path("/usr/lib/petscdir").glob("*/*-real/lib/python3/dist-packages/petsc4py")
    return max((package.parent for package in found), default=None)


def _compile_kernels(paraview: ParaView) -> None:
    say("Preparing the solver, so that the first Apply does not wait.")
    # From the bundle's folder, so that its fpt_core is found before any other.
    module, bundle = ["-m", "fpt_core.compiled"], bundle_folder(paraview)
    done = run_python(paraview.folder, module, environment(paraview), cwd=bundle)
    if done.returncode != 0:
        say(f"The solver could not be compiled in advance: {last_line(done)}")

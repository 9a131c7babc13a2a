"""Fixtures that run the real `fpt` command, and through it the real ParaView."""

import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from fpt_core.base.dispatch import insist_on_kernels
from fpt_paraview.command.installation import find_paraview
from fpt_paraview.command.messages import CommandError

CHECKOUT = Path(__file__).resolve().parents[1]
insist_on_kernels()  # or which twin a test runs would depend on the tests before it


def unavailable(reason):
    """A skip on a developer's machine; in CI, where nothing may go untested, a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def checkout():
    return CHECKOUT


@pytest.fixture(scope="session")
def require_program():
    """require_program("xdotool") gives its path, or skips (fails in CI)."""
    return lambda name: shutil.which(name) or unavailable(f"{name} is missing: run scripts/test")


@pytest.fixture(scope="session")
def installed_paraview():
    try:
        return find_paraview()
    except CommandError as error:
        unavailable(str(error))


@pytest.fixture(scope="session")
def fpt_command():
    """The words that start `fpt`, for a test that manages the process itself."""
    return [sys.executable, "-m", "fpt_paraview.command"]


@pytest.fixture(scope="session")
def fpt_environment(tmp_path_factory):
    """The environment for `fpt_command`: this checkout, no display, none of the user's settings."""
    return {name: value for name, value in os.environ.items() if name != "DISPLAY"} | {
        "PYTHONPATH": os.pathsep.join([str(CHECKOUT), str(CHECKOUT / "plugin")]),
        "FPT_HOME": os.environ.get("FPT_HOME", str(CHECKOUT / ".cache" / "fpt")),
        "XDG_CONFIG_HOME": str(tmp_path_factory.mktemp("config")),
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        # More ranks than cores: in the words of Open MPI 4, and then of 5 and later.
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_btl": "^tcp",  # the ranks share a machine, whatever its network is like
    }


@pytest.fixture(scope="session")
def run_fpt(fpt_command, fpt_environment, require_program):
    """run_fpt("solve", ...) gives the finished process; `ranks` runs it under mpiexec."""

    def run(*arguments, ranks=None, cwd=None, env=None, check=True):
        mpiexec = [require_program("mpiexec"), "-n", str(ranks)] if ranks else []
        done = subprocess.run(
            [*mpiexec, *fpt_command, *map(str, arguments)],
            cwd=cwd,
            env=fpt_environment | {name: str(value) for name, value in (env or {}).items()},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=900,  # only so that a hang ends
        )
        assert not check or done.returncode == 0, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def pvbatch(installed_paraview, run_fpt, tmp_path_factory):
    """pvbatch(script, *arguments) runs a Path, or source text, with the options of `run_fpt`."""

    def run(script, *arguments, cwd=None, **options):
        scratch = tmp_path_factory.mktemp("pvbatch")
        if isinstance(script, str):
            (scratch / "script.py").write_text(textwrap.dedent(script), encoding="utf-8")
            script = scratch / "script.py"
        return run_fpt("pvbatch", script, *arguments, cwd=cwd or scratch, **options)

    return run


@pytest.fixture
def run_script(request, fpt_environment):
    """run_script(path, *arguments, cwd=...) uses pvbatch if the script imports paraview."""

    def run(script, *arguments, cwd):
        if re.search(r"^\s*(from|import) paraview\b", script.read_text(encoding="utf-8"), re.M):
            done = request.getfixturevalue("pvbatch")(script, *arguments, cwd=cwd)
        else:
            command = [sys.executable, script, *arguments]
            done = subprocess.run(
                command, cwd=cwd, env=fpt_environment, capture_output=True, text=True
            )
        # A filter that fails only prints its message: pvbatch still exits with 0.
        assert done.returncode == 0 and not re.search(r"Traceback|\bERR\|", done.stderr), (
            done.stderr
        )
        return done

    return run

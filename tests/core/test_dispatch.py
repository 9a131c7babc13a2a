"""numba's cache follows what a kernel uses, and no small job waits for numba."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

KERNELS = """
from fpt_core.base.jit import kernel
from .other import FACTOR, offset

@kernel
def scaled(x):
    return FACTOR * x + offset()
"""
OTHER = """
from fpt_core.base.jit import kernel

FACTOR = {}

@kernel
def offset():
    return {}
"""
USE = "from room.kernels import scaled; print(scaled(10), len(scaled.stats.cache_hits))"
JOB = """
import sys
from tests.core import known

even = known.sphere(12_000)
passage = known.solve(known.noisy(even, 0.05), triangles=known.hull(even))
passage.error_estimate()
print(known.error(passage.mean_time(), known.to_plane(even)) < 0.01 and not passage.report.notes)
"""
SAY_POPEN = """
import subprocess

class Announced(subprocess.Popen):
    def __init__(self, words, **options):
        super().__init__(words, **options)
        print(*words[1:], self.pid, flush=True)

subprocess.Popen = Announced
"""
# Kernels that other kernels call are compiled into those, and have private names.
EVERY_KERNEL = """
import importlib, pkgutil, numba, fpt_core
from fpt_core import compiled
from fpt_core.base import dispatch

dispatch.insist_on_kernels()
compiled.use_every_kernel()
kernels = {
    f"{module.name}.{name}": bool(value.signatures)
    for module in pkgutil.walk_packages(fpt_core.__path__, "fpt_core.")
    if ".kernels" in module.name
    for name, value in vars(importlib.import_module(module.name)).items()
    if numba.extending.is_jitted(value) and not name.startswith("_")
}
print(sum(kernels.values()), [name for name, used in kernels.items() if not used], sep="\\n")
"""


@pytest.fixture
def python(checkout, tmp_path):
    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(checkout), "FPT_NO_NUMBA": "0"}
        command = [sys.executable, "-B", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return run


def test_a_change_in_another_file_is_compiled_again(python, tmp_path):
    (room := tmp_path / "room").mkdir()
    (room / "kernels.py").write_text(KERNELS)
    for factor, offset, value_and_hits in [
        (2, 1, "21 0"),
        (2, 1, "21 1"),
        (3, 1, "31 0"),
        (3, 4, "34 0"),
    ]:
        (room / "other.py").write_text(OTHER.format(factor, offset))
        done = python("-c", USE)
        assert done.stdout.strip() == value_and_hits, done.stderr


def test_compiling_in_advance_says_why_it_cannot(python, tmp_path):
    (tmp_path / "numba.py").write_text("raise OSError('no libllvmlite')")
    done = python("-m", "fpt_core.compiled")
    assert done.returncode == 1 and done.stderr == "OSError: no libllvmlite\n"


def test_compiling_in_advance_leaves_no_kernel_out(python):
    done = python("-c", EVERY_KERNEL)
    used, unused = done.stdout.splitlines()
    assert int(used) > 25 and unused == "[]", done.stderr


def test_only_a_second_small_job_loads_numba(python):
    done = python("-c", SAY_POPEN + 2 * (JOB + "print('numba' in sys.modules)"))
    said = [word for word in done.stdout.split() if word in ("True", "False")]
    assert said == ["True", "False", "True", "True"], done.stderr


@pytest.mark.parametrize("ending", ["", "import os; sys.stdout.flush(); os._exit(0)"])
def test_a_small_job_leaves_the_compiling_to_a_process_that_ends_with_it(
    python, tmp_path, monkeypatch, ending
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    done = python("-c", SAY_POPEN + 2 * JOB + ending)
    first, started, second = done.stdout.splitlines()
    assert first == second == "True" and started.startswith("-m fpt_core.compiled --background")
    status = Path("/proc", started.split()[-1], "status")
    for _ in range(100 * bool(ending)):  # after a sudden end, nobody has waited for it
        if is_running(status):
            time.sleep(0.1)
    assert not is_running(status)


def is_running(status):
    with contextlib.suppress(OSError):
        return "zombie" not in status.read_text()
    return False

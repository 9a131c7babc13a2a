"""numba's cache follows what a kernel uses, and a broken numba costs only speed."""

import os
import subprocess
import sys

import pytest

KERNELS = """
from fpt_core.jit import kernel
from .other import FACTOR, offset

@kernel
def scaled(x):
    return FACTOR * x + offset()
"""
OTHER = """
from fpt_core.jit import kernel

FACTOR = {}

@kernel
def offset():
    return {}
"""
USE = "from room.kernels import scaled; print(scaled(10), len(scaled.stats.cache_hits))"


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

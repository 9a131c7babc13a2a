"""A library that is broken or has changed costs only speed, and the report says so."""

import sys
from types import SimpleNamespace

import numpy as np
import pyamg
import pytest

from fpt_core.base import dispatch
from fpt_core.linalg import kernels, petsc

from .known import error, solve, sphere, to_plane

X = sphere(1500)


def correct_report():
    passage = solve(X)
    assert error(passage.mean_time(), to_plane(X)) < 1e-3
    assert passage.report.warnings == []
    return passage.report


def fail(*arguments):
    raise OSError("no space left")


@pytest.fixture
def fresh_dispatch(monkeypatch):
    monkeypatch.setattr(dispatch, "_failures", [])
    dispatch._imported.cache_clear()
    yield
    dispatch._imported.cache_clear()


def test_a_numba_that_cannot_be_loaded(monkeypatch, fresh_dispatch):
    monkeypatch.setattr(dispatch, "importlib", SimpleNamespace(import_module=fail))
    assert "Note: numba does not work here (OSError: no space left)" in str(correct_report())


def test_a_numba_that_fails_in_the_middle_of_a_job(monkeypatch, fresh_dispatch):
    assert correct_report().notes == []
    monkeypatch.setattr(kernels, "multiply", fail)
    (note,) = correct_report().notes
    assert "no space left" in note


def test_a_pyamg_whose_private_functions_have_changed(monkeypatch):
    before = correct_report()
    monkeypatch.setattr(pyamg, "amg_core", SimpleNamespace(rs_cf_splitting=lambda matrix: None))
    after = correct_report()
    assert after.solver.startswith("GMRES") and "private functions have changed" in after.solver
    assert after.iterations == before.iterations


def test_a_pyamg_that_does_not_work_at_all(monkeypatch):
    monkeypatch.delattr(pyamg.amg_core, "rs_cf_splitting")
    assert correct_report().solver.startswith("SuperLU (pyamg does not work")


@pytest.mark.parametrize("recent", [False, True])
def test_a_petsc_without_garbage_cleanup_is_not_used(monkeypatch, recent):
    options = SimpleNamespace(hasName=lambda name: True)
    api = SimpleNamespace(ScalarType=np.float64, Options=lambda prefix: options)
    if recent:
        api.garbage_cleanup = print
    package = SimpleNamespace(PETSc=api, init=lambda *arguments, comm: None)
    monkeypatch.setitem(sys.modules, "petsc4py", package)
    monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=SimpleNamespace(COMM_SELF=0)))
    assert petsc.petsc.__wrapped__() is (api if recent else None)

"""A ParaView whose packages are missing or broken, and a home that cannot be written."""

import json
import os
from pathlib import Path

import pytest

from fpt_paraview.command import remedies

# As in Kitware's Windows installer: scipy is nowhere but where fpt puts it.
HIDE_SCIPY = """
import importlib.machinery, os, sys
search = importlib.machinery.PathFinder.find_spec
def find_spec(name, path=None, target=None):
    if name == "scipy":
        path = [folder for folder in sys.path if folder.startswith(os.environ["FPT_HOME"])]
    return search(name, path, target)
importlib.machinery.PathFinder.find_spec = find_spec
"""
SOLVE = """
    import json, numpy, pyamg, scipy
    from paraview.simple import *
    sphere = SampleSurface(Shape="Sphere", NumberOfPoints=1500)
    passage = FirstPassageTime(sphere, PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1])
    passage.UpdatePipeline()
    print(json.dumps([passage.PointData["FPT"].GetRange()[1], numpy.__file__, scipy.__file__]))
"""


@pytest.fixture
def with_modules(installed_paraview, fpt_environment, tmp_path):
    """with_modules({file: text}) gives variables that put these first on Python's path."""

    def variables(files):
        for name, text in files.items():
            (file := tmp_path / "modules" / name).parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)
        path = os.pathsep.join([str(tmp_path / "modules"), fpt_environment["PYTHONPATH"]])
        return {"PYTHONPATH": path}

    return variables


def test_a_missing_scipy_is_installed_privately(
    pvbatch, installed_paraview, with_modules, tmp_path
):
    # The numba is a stand-in, to spare its download and the compiling.
    env = with_modules({"sitecustomize.py": HIDE_SCIPY, "numba/__init__.py": "__version__ = 1"})
    env |= {"FPT_HOME": tmp_path / "home", "FPT_NO_NUMBA": 1}

    offline = pvbatch(SOLVE, env=env | {"PIP_NO_INDEX": 1, "PIP_FIND_LINKS": tmp_path}, check=False)
    assert offline.returncode == 1
    assert "has no scipy, and it could not be installed" in offline.stderr

    longest, numpy, scipy = json.loads(pvbatch(SOLVE, env=env).stdout)
    assert longest == pytest.approx(0.6931, abs=2e-3)
    assert Path(numpy).is_relative_to(installed_paraview.prefix)
    assert Path(scipy).is_relative_to(tmp_path / "home")
    assert not list(tmp_path.glob("home/*/*/numpy"))


def test_a_foreign_scipy_is_named_and_not_pyamg(run_fpt, with_modules, tmp_path):
    # Like one built for another numpy, it imports until a compiled part is needed.
    fault = "raise ValueError('numpy.dtype size changed')"
    env = with_modules({"scipy/__init__.py": "__version__ = '1.99'", "scipy/sparse.py": fault})
    launched = run_fpt("pvbatch", "script.py", env=env, check=False)
    doctor = run_fpt("doctor", env=env, check=False)
    assert launched.returncode == doctor.returncode == 1
    assert "pyamg" not in launched.stderr
    assert doctor.stdout.count("FAIL   scipy") == 2  # the command's own Python, and ParaView's
    for text in (launched.stderr, doctor.stdout):
        assert f"scipy in {tmp_path / 'modules'} is broken (ValueError: numpy.dtype size" in text
        assert "off PYTHONPATH" in text


def test_a_foreign_numpy_is_blamed_for_the_scipy_that_it_breaks(
    run_fpt, with_modules, installed_paraview, tmp_path
):
    env = with_modules({"numpy/__init__.py": "__version__ = '9.0'"})
    done = run_fpt("pvbatch", "script.py", env=env, check=False)
    named = f"The numpy in {tmp_path / 'modules'} may not fit ParaView" in done.stderr
    # Later releases import numpy as they start, so nothing can be asked of them.
    unstartable = "does not run Python" in done.stderr and "Unset PYTHONPATH" in done.stderr
    assert named or (unstartable and installed_paraview.release >= (5, 13))


def test_a_foreign_vtk_is_blamed_on_pythonpath(run_fpt, with_modules):
    env = with_modules({"vtkmodules/__init__.py": ""})
    done = run_fpt("pvbatch", "script.py", env=env, check=False)
    assert "Unset PYTHONPATH" in done.stderr


def test_a_broken_numba_is_named_and_left_out(run_fpt, with_modules, tmp_path):
    env = with_modules({"numba/__init__.py": "raise OSError('no libllvmlite')"})
    report = run_fpt("doctor", env=env | {"FPT_HOME": tmp_path / "home"}).stdout
    assert f"numba in {tmp_path / 'modules'} is broken (OSError: no libllvmlite)" in report


def test_an_unwritable_home_is_named_with_its_remedy(run_fpt, installed_paraview, tmp_path):
    (tmp_path / "file").touch()  # permissions would not stop root
    env = {"FPT_HOME": tmp_path / "file" / "home"}
    for words in (["pvbatch", "script.py"], ["doctor"]):
        done = run_fpt(*words, env=env, check=False)
        assert done.returncode == 1
        assert f"{env['FPT_HOME']} cannot be written" in done.stdout + done.stderr
        assert "Set FPT_HOME" in done.stdout + done.stderr


def test_advice_fits_the_system(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda name: f"/usr/bin/{name}")
    assert "apt install python3-petsc4py-real" in remedies.for_package("petsc4py", "/usr")
    assert "paraview.org" in remedies.for_package("mpi4py", "/opt/ParaView-6.1.1")
    (tmp_path / "conda-meta").mkdir()
    assert "conda install" in remedies.for_package("numpy", str(tmp_path))
    monkeypatch.setattr("sys.platform", "win32")
    assert "apt" not in remedies.for_paraview() + remedies.for_package("numpy", "C:/ParaView")

"""Starting the real ParaView with the plugin."""

import ctypes.util
import json
from pathlib import Path

import pytest

from fpt_paraview.command.installation import find_paraview

FACTS = """
    import importlib.util, json, os, sys
    from paraview.simple import *
    FirstPassageTime
    Show(Sphere())
    SaveScreenshot("picture.png")
    names = "numpy", "scipy", "vtkmodules", "pyamg", "numba", "petsc4py"
    specs = {name: importlib.util.find_spec(name) for name in names}
    facts = {name: spec and spec.origin for name, spec in specs.items()}
    print(json.dumps(facts | {"arguments": sys.argv[1:], "display": os.environ.get("DISPLAY")}))
"""


def test_pvbatch_renders_with_its_own_numpy_and_our_solvers(pvbatch, installed_paraview, tmp_path):
    done = pvbatch(FACTS, "two words", "--flag", cwd=tmp_path)
    facts = json.loads(done.stdout)
    for name in ("numpy", "scipy", "vtkmodules"):
        assert Path(facts[name]).is_relative_to(installed_paraview.prefix)
    assert facts["pyamg"] and facts["numba"]
    assert bool(facts["petsc4py"]) >= Path("/usr/lib/petscdir").exists()
    assert facts["arguments"] == ["two words", "--flag"]
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
    assert bool(facts["display"]) == (installed_paraview.release < (6, 0))
    assert "bad X server" not in done.stderr


def test_xvfb_stands_in_when_paraview_has_no_other_way_to_render(
    pvbatch, installed_paraview, tmp_path
):
    if installed_paraview.release < (6, 0) or ctypes.util.find_library("OSMesa"):
        pytest.skip("this ParaView does not depend on EGL")
    done = pvbatch(FACTS, cwd=tmp_path, env={"__EGL_VENDOR_LIBRARY_DIRS": tmp_path})
    assert json.loads(done.stdout)["display"]
    assert (tmp_path / "picture.png").exists()


def test_the_exit_status_and_the_users_sitecustomize_pass_through(
    pvbatch, fpt_environment, tmp_path
):
    (tmp_path / "sitecustomize.py").write_text("import builtins; builtins.chosen_status = 7")
    path = f"{fpt_environment['PYTHONPATH']}:{tmp_path}"
    done = pvbatch("raise SystemExit(chosen_status)", env={"PYTHONPATH": path}, check=False)
    assert done.returncode == 7


def test_first_run_under_mpi_with_no_package_index(pvbatch, installed_paraview, tmp_path):
    if installed_paraview.packages["numba"].version:
        pytest.skip("this ParaView has a numba of its own")
    offline = {"FPT_HOME": tmp_path / "new", "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": tmp_path}
    done = pvbatch(FACTS, ranks=3, env=offline)
    assert json.loads(done.stdout)["numba"] is None
    assert done.stderr.count("Installing numba") == 1
    assert "numba could not be installed" in done.stderr


def test_the_gui_is_refused_without_a_display(run_fpt):
    done = run_fpt("paraview", env={"WAYLAND_DISPLAY": ""}, check=False)
    assert done.returncode == 1
    assert "no display" in done.stderr


def test_a_wrong_choice_of_paraview_is_named(run_fpt, tmp_path):
    done = run_fpt("pvbatch", "script.py", env={"FPT_PARAVIEW": tmp_path}, check=False)
    assert done.returncode == 1
    assert f"FPT_PARAVIEW is {tmp_path}, which holds no pvpython" in done.stderr


def test_finds_the_newest_application_on_macos(installed_paraview, tmp_path, monkeypatch):
    for name in ("ParaView-5.9.1.app", "ParaView-5.13.3.app"):
        folder = tmp_path / "Applications" / name / "Contents" / "bin"
        folder.mkdir(parents=True)
        (folder / "pvpython").symlink_to(installed_paraview.folder / "pvpython")
    monkeypatch.setattr("sys.platform", "darwin")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("FPT_PARAVIEW", raising=False)
    assert find_paraview().folder == folder


def test_doctor(run_fpt, installed_paraview, tmp_path):
    report = run_fpt("doctor", "--repair").stdout
    assert f"ok   ParaView    {installed_paraview.version}" in report
    assert "gave it up" not in report
    bundle = Path(report.split("loads from ")[1].splitlines()[0])
    assert list(bundle.rglob("*.nbi")), "numba's cache was not warmed"
    done = run_fpt("doctor", env={"FPT_PARAVIEW": tmp_path}, check=False)
    assert done.returncode == 1
    assert "FAIL ParaView" in done.stdout

"""The plugin file loads as Manage Plugins would load it: no launcher, only numpy and scipy."""

import configparser
import os
import shutil
import subprocess
import sys

import pytest

import fpt_paraview

SCRIPT = """
import inspect, math, sys
inspect.getargspec = inspect.getfullargspec  # ParaView 5.11's loader needs this on Python 3.11
sys.modules.update(pyamg=None, numba=None)
from paraview.simple import *
path = list(sys.path)
LoadPlugin(sys.argv[1], ns=globals())
sphere = SampleSurface(Shape="Sphere", NumberOfPoints=1500)
sphere.UpdatePipeline()
times = FirstPassageTime(Input=sphere)
times.UpdatePipeline()
assert abs(times.PointData["FPT"].GetRange()[1] / math.log(2) - 1) < 1e-2
assert sys.path == path
"""


@pytest.mark.parametrize("layout", ["checkout", "side by side"])
def test_loading(installed_paraview, checkout, fpt_environment, tmp_path, layout):
    folder = checkout / "plugin"
    if layout == "side by side":  # as in the zip, and in site-packages
        folder = shutil.copytree(folder, tmp_path / "my plugins [1]")
        shutil.copytree(checkout / "fpt_core", folder / "fpt_core")
    (tmp_path / "script.py").write_text(SCRIPT)
    program = os.path.join(installed_paraview.folder, "pvbatch")
    done = subprocess.run(
        [program, "script.py", folder / "FirstPassage.py"],
        cwd=tmp_path,
        env={name: value for name, value in fpt_environment.items() if name != "PYTHONPATH"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_package_imports_without_vtk(fpt_environment):
    code = "import sys, fpt_paraview.panels.properties; sys.exit('vtkmodules' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], env=fpt_environment).returncode == 0


def test_manage_plugins_shows_the_version_of_the_package(checkout):
    (settings := configparser.ConfigParser()).read(checkout / "setup.cfg")
    assert fpt_paraview.__version__ == settings["metadata"]["version"]

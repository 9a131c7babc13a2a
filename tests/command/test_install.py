"""The ways in which the plugin reaches a user: `fpt install`, the zip and the wheel."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from fpt_paraview.command import plugin_list
from fpt_paraview.command.bundle import bundle_files
from fpt_paraview.command.installation import program

KEY = r"Local%3A\usr\bin\paraview"
SETTINGS = (
    "[General]\r\nColour=caf\\xe9\r\n\r\n[PluginsList]\r\n"
    + KEY
    + r'="<?xml version=\"1.0\" ?>\n<Plugins>\n'
    + r'  <Plugin name=\"Theirs\" filename=\"/theirs.py\" auto_load=\"1\" />\n</Plugins>\n"'
    + "\r\n"
)
LARGEST_TIME = """
from paraview.simple import *
sphere = SampleSurface(Shape="Sphere", NumberOfPoints=1500)
passage = FirstPassageTime(sphere, PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1])
passage.UpdatePipeline()
with open("answer", "w") as answer:
    print(passage.PointData["FPT"].GetRange()[1], file=answer)
"""
LN_2 = pytest.approx(0.6931, abs=2e-3)


def largest_time(folder):
    return float((folder / "answer").read_text())


def test_other_settings_keep_their_bytes():
    plugin = Path("/a & b/é/command/autoload/FirstPassage.py")
    once = plugin_list.with_entry(SETTINGS, KEY, plugin)
    assert "/a &amp; b/&#233;/" in once
    assert plugin_list.with_entry(once, KEY, plugin) == once
    assert plugin_list.without_entry(once) == SETTINGS


def test_two_paraviews_share_one_settings_file():
    first, second = (Path(f"/{name}/command/autoload/FirstPassage.py") for name in "ab")
    other_key = KEY.replace("usr", "opt")
    settings = plugin_list.with_entry(SETTINGS, KEY, first)
    assert not plugin_list.loads_at_start(settings, other_key, first)
    assert not plugin_list.loads_at_start(settings, KEY, second)
    settings = plugin_list.with_entry(settings, other_key, second)
    assert plugin_list.loads_at_start(settings, KEY, first)
    assert plugin_list.loads_at_start(settings, other_key, second)


@pytest.mark.parametrize("spelling", ["&#233;", "é", r"\xe9"])
def test_the_entry_is_known_after_paraview_rewrites_it(spelling):
    plugin = Path("/a & é/command/autoload/FirstPassage.py")
    settings = plugin_list.with_entry(SETTINGS, KEY, plugin).replace("&#233;", spelling)
    assert plugin_list.loads_at_start(settings, KEY, plugin)


def test_install_and_uninstall_in_the_ordinary_gui(
    run_fpt, installed_paraview, require_program, tmp_path
):
    home = {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path / ".config")}
    settings = tmp_path / ".config/ParaView" / plugin_list.settings_file(installed_paraview).name
    settings.parent.mkdir(parents=True)
    # In ParaView 6 that dialog would hold up the script until someone closed it.
    settings.write_text("[General]\nGeneralSettings.ShowWelcomeDialog=false\n")
    (tmp_path / "job.py").write_text(
        "import paraview.simple\n"
        "if hasattr(paraview.simple, 'FirstPassageTime'):\n"
        f"    exec({LARGEST_TIME + 'import numba, pyamg'!r})\n"
        "open('finished', 'w').close()"
    )

    def gui_has_plugin():
        for name in ("answer", "finished"):
            (tmp_path / name).unlink(missing_ok=True)
        gui = [program(installed_paraview.folder, "paraview"), "--script=job.py", "--exit"]
        subprocess.run(
            [require_program("xvfb-run"), "-a", *gui],
            cwd=tmp_path,
            env=home | {"PATH": os.environ["PATH"]},
            timeout=600,
        )
        assert (tmp_path / "finished").exists()
        return (tmp_path / "answer").exists()

    run_fpt("doctor", "--repair")  # with the real home folder, which may configure pip
    assert ".ini" in run_fpt("install", env=home).stdout
    assert gui_has_plugin()
    assert largest_time(tmp_path) == LN_2
    assert "ok   start" in run_fpt("doctor", env=home).stdout
    assert "Removed" in run_fpt("uninstall", env=home).stdout
    assert not gui_has_plugin()
    assert not list(tmp_path.rglob("*.pth"))


def test_the_zip_works_in_a_paraview_with_nothing_added(run_fpt, installed_paraview, tmp_path):
    run_fpt("zip", cwd=tmp_path)
    shutil.unpack_archive(tmp_path / "FirstPassage.zip", tmp_path)
    (tmp_path / "job.py").write_text(
        "import inspect, paraview.simple\n"
        "inspect.getargspec = inspect.getfullargspec\n"
        f"paraview.simple.LoadPlugin({str(tmp_path / 'FirstPassage/FirstPassage.py')!r})\n"
        + LARGEST_TIME
    )
    subprocess.run(
        [program(installed_paraview.folder, "pvpython"), "job.py"],
        cwd=tmp_path,
        env={"HOME": str(tmp_path), "PATH": os.environ["PATH"]},
        check=True,
    )
    assert largest_time(tmp_path) == LN_2


def test_the_wheel_holds_every_file_and_the_command(checkout, tmp_path):
    for name in ("fpt_core", "plugin"):
        litter = shutil.ignore_patterns("__pycache__", "*.egg-info")
        shutil.copytree(checkout / name, tmp_path / name, ignore=litter)
    for name in ("setup.cfg", "pyproject.toml"):
        shutil.copy(checkout / name, tmp_path)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(*tmp_path.glob("dist/*.whl")) as wheel:
        names = wheel.namelist()
        (entry_points,) = (wheel.read(name) for name in names if name.endswith("entry_points.txt"))
    assert {Path(name) for name in names if ".dist-info/" not in name} == set(bundle_files())
    assert b"fpt = fpt_paraview.command.main:main" in entry_points

"""Picked particles as patches, on a ball of radius 900 Å about (1200, 1200, 1200)."""

import os
from pathlib import Path

import numpy as np
import pytest

from fpt_paraview.command.main import main
from tests.command.test_batch import rows
from tests.command.test_volumes import mrc
from tests.core.known import sphere

STAR = """
data_optics
loop_
_rlnOpticsGroup #1
_rlnVoltage #2
1 300

data_particles
loop_
_rlnTomoName #1
_rlnCoordinateX #2
_rlnCoordinateY #3
_rlnCoordinateZ #4
tomos/a.mrc\t24\t24\t42
"tomos/b 2.mrc"\t24\t24\t6
"""
CENTRED = "data_\nloop_\n" + "".join(
    f"_rln{kind}{axis}Angst\n" for kind in ("CenteredCoordinate", "Origin") for axis in "XYZ"
)
LONGEST = 0.09**2 * np.log(2 / (1 - np.cos(1 / 3)))  # seconds, to a patch of 300 Å on the pole


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    labels = np.linalg.norm(np.mgrid[-12:12, -12:12, -12:12], axis=0) < 9
    mrc(Path("a.mrc"), labels, [100] * 3, origin=(0, 0, 0))

    def run(name, text, *flags, output="t.csv"):
        Path(name).write_text(text)
        words = f"solve a.mrc --length-unit auto --patch-radius 300 --patch-centers-file {name}"
        failed = main([*words.split(), *flags, "-o", output])
        table = None if failed else np.genfromtxt(output, delimiter=",", names=True)
        return table, capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    "name, text, flags",
    [
        ("p.star", STAR, ["--patch-centers-scale", "50", "--patch-centers-tomogram", "a"]),
        ("p.star", CENTRED + "300 0 900 300 0 0\n", []),
        ("p.csv", "x [nm],y [nm],z [nm]\n120,120,210\n", []),
    ],
    ids=["binned", "centred and shifted", "another unit"],
)
def test_a_pick_lands_on_the_pole(solve, name, text, flags):
    table, said = solve(name, text, *flags)
    assert table["FPT"].max() == pytest.approx(LONGEST, rel=0.03) and not said
    far = table[table["FPT"].argmax()]
    assert np.allclose([far["x"], far["y"], far["z"]], (1200, 1200, 300), atol=150)


def test_tomograms_are_never_merged(solve):
    for flags in [], ["--patch-centers-tomogram", "c"]:
        table, said = solve("p.star", STAR, *flags)
        assert table is None and "'tomos/b 2.mrc'" in said


def test_the_scale_of_misplaced_picks_is_suggested(solve):
    picks = (1200 + 900 * sphere(100)) / 25
    said = solve(
        "p.csv", "\n".join(",".join(map(str, pick)) for pick in picks), "--tolerance", "0"
    )[1]
    assert float(said.split("multiplied by ")[1].split(":")[0]) == pytest.approx(25, rel=0.01)


def test_groups_keep_their_names(solve):
    text = "x,y,z,kind\n1200,1200,2100,pump\n1200,1200,300,pore\n"
    table = solve("p.csv", text, "--patch-label-array", "kind", "--compute-splitting")[0]
    top = table[table["z"].argmax()]
    assert (top["SplittingProbability_pump"], top["LikeliestTarget"]) == (1, 2)


def test_the_picks_are_never_overwritten(solve):
    assert "never replaced" in solve("p.csv", "x,y,z\n0,0,1\n", output="p.csv")[1]
    assert Path("p.csv").read_text() == "x,y,z\n0,0,1\n"


def test_a_batch_finds_picks_beside_its_settings_and_expands_wildcards(solve, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    Path("study").mkdir()
    Path("study/p.csv").write_text("x,y,z\n1200,1200,2100\n")
    Path("study/all.csv").write_text("File,patch-centers-file,patch-radius\na.mrc,p.csv,300\n")
    words = ["batch", "*.mrc", "--settings", "study/all.csv", "--length-unit", "auto", "-o"]
    assert main([*words, "study/p.csv"]) == 1 and main([*words, "t.csv"]) == 0
    assert float(rows(Path("t.csv"))[0]["LongestTime"]) == pytest.approx(LONGEST, rel=0.03)


def test_the_scale_applies_to_the_picks_own_radii(solve):
    flags = "--patch-centers-scale", "50", "--patch-radius-array", "r"
    table = solve("p.csv", "x,y,z,r\n24,24,42,6\n", *flags)[0]
    assert table["FPT"].max() == pytest.approx(LONGEST, rel=0.03)

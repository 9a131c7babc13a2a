"""`fpt concentration` and `fpt recovery`, against exact answers on the unit sphere."""

import re

import numpy as np
import pytest

from fpt_paraview.command.main import main
from tests.core.test_recovery import CAP, SPHERE, TIMES, Z, exact

SPOT = f"--spot-center 0 0 1 --spot-radius {CAP.radius}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("ball.csv", np.c_[SPHERE.points, 1 + Z], delimiter=",", header="x,y,z,c")
    np.savetxt("frap.txt", np.c_[TIMES, 0.8 * exact(TIMES)])


def written():
    return np.genfromtxt("out.csv", delimiter=",", names=True)


def test_the_concentration_at_the_end():
    line = "concentration ball.csv --initial-array c --end-time 0.5 -o out.csv"
    assert main(line.split()) == 0
    assert np.allclose(written()["Concentration"], 1 + np.exp(-1) * Z, atol=1e-4)


def test_a_steady_uptake(capsys):
    line = "concentration ball.csv --steady-state --source uniform --source-rate 2 -o out.vtp"
    assert main([*line.split(), "--sphere", "0", "0", "1", "1"]) == 0
    uptake = re.search(r"Uptake_1: (\S+)", capsys.readouterr().out)[1]
    assert np.isclose(float(uptake), 6 * np.pi, rtol=3e-3)


def test_a_fit(capsys):
    assert main(f"recovery ball.csv {SPOT} --curve-file frap.txt -o out.csv".split()) == 0
    found = re.search(r"Diffusivity: (\S+)", capsys.readouterr().out)[1]
    assert np.isclose(float(found), 0.1, rtol=0.03)
    assert np.allclose(written()["Recovery"], written()["Measured"], atol=0.01)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("recovery ball.csv -o out.csv", "No spot"),
        (f"recovery frap.txt {SPOT} --curve-file ball.csv -o ball.csv", "never replaced"),
        (f"recovery ball.csv {SPOT} --curve-file absent.csv -o out.csv", "cannot be read"),
        ("concentration ball.csv -o out.csv", "no particles"),
        ("concentration ball.csv --source-rate 2 -o out.csv", "--source-point"),
    ],
)
def test_refusals(capsys, line, words):
    assert main(line.split()) == 1 and words in capsys.readouterr().err

"""`fpt batch`, on spheres whose average time to the equator is (2 ln 2 − 1) R² / D."""

import csv
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import tifffile
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

from fpt_paraview.command.main import main
from fpt_paraview.command.workers import as_finished
from tests.filters.data import add, points, sphere

EXACT = 2 * np.log(2) - 1
EQUATOR = ["--plane", "0", "0", "0", "0", "0", "1"]


def save(path, radius=1, height=0):
    data = sphere(500)
    add(data.GetPointData(), north=points(data)[:, 2] > 0)
    points(data)[:] = radius * points(data) + [0, 0, height]
    (writer := vtkXMLPolyDataWriter()).SetInputData(data)
    writer.SetFileName(str(path))
    writer.Write()


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_own_settings_regions_and_bad_files(run_fpt, tmp_path):
    save(tmp_path / "a.vtp")
    save(tmp_path / "=b.vtp", radius=2000, height=5000)
    (tmp_path / "bad.vtp").write_text("no mesh")
    (tmp_path / "own.csv").write_text(
        "File;plane;Length Unit\na.vtp;;\n=b.vtp;0 0 5e3 0 0 -1;nm\nbad.vtp\ntypo.vtp;0 0 x\n"
    )
    files = ["a.vtp", "bad.vtp", "=b.vtp", "typo.vtp", "unlisted.vtp"]
    flags = ["--length-unit", "um", "--diffusivity", 0.1, "--region-array", "north"]
    flags += ["--settings", "own.csv", "-o", "t.csv"]
    done = run_fpt("batch", *files, *EQUATOR, *flags, cwd=tmp_path, check=False)
    assert done.returncode == 1 and "2 solved" in done.stdout, done.stderr
    found = rows(tmp_path / "t.csv")
    assert [row["File"] for row in found] == [
        *["a.vtp"] * 3,
        "bad.vtp",
        *["'=b.vtp"] * 3,
        *files[3:],
    ]
    assert [bool(row["Failure"]) for row in found] == [not row["AverageTime"] for row in found]
    for row, radius in (found[0], 1), (found[4], 2):
        miss = abs(float(row["AverageTime"]) - EXACT * radius**2 / 0.1)
        assert miss < float(row["Error"]) < 0.1 * radius**2 and row["TimeUnit"] == "s"
    assert "--plane" in found[-2]["Failure"] and "not in own.csv" in found[-1]["Failure"]


def test_it_goes_on_after_an_interruption(fpt_command, fpt_environment, run_fpt, tmp_path):
    files = [f"{number}.vtp" for number in range(20)]
    for file in files:
        save(tmp_path / file)
    words = ["batch", *files, *EQUATOR, "-o", "t.csv", "--jobs", "1"]
    with subprocess.Popen(
        fpt_command + words, cwd=tmp_path, env=fpt_environment, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        next(line for line in process.stderr if "2 of 20" in line)
        process.send_signal(signal.SIGINT)
        assert "same command" in process.stderr.read() and process.wait() == 130
    # A changed entry shows that its file is not solved again, while a changed file is.
    journal = tmp_path / "t.csv.unfinished"
    first, *others = map(json.loads, journal.read_text().split("\n")[1:])
    next(iter(first.values()))[0]["AverageTime"] = 99
    journal.write_text("\n".join(map(json.dumps, [first, *others])) + '\n{"cut')
    save(tmp_path / files[1], radius=2)
    run_fpt(*words, cwd=tmp_path)
    times = [float(row["AverageTime"]) for row in rows(tmp_path / "t.csv")]
    assert np.allclose(times, [99, 4 * EXACT, *[EXACT] * 18], rtol=0.01)
    assert not journal.exists()


def test_a_crash_costs_only_its_own_task(monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    tasks = ["1 + 1", "__import__('os')._exit(9)", "2 + 2"]
    assert dict(as_finished(eval, tasks, 1)) == {0: 2, 1: None, 2: 4}


@pytest.mark.parametrize(
    ("words", "table", "said"),
    [
        (["a.vtp", "-o", "t.csv"], "", "No target"),
        (["own.csv", *EQUATOR, "-o", "own.csv"], "", "never replaced"),
        (["--settings", "own.csv", "-o", "t.csv"], "File,difusivity\na,1", "'difusivity'"),
        (["--settings", "own.csv", "-o", "t.csv"], "File,plane\na,0,0,0,0,0,1", "by spaces"),
    ],
)
def test_what_would_spoil_every_row_is_refused(tmp_path, monkeypatch, capsys, words, table, said):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.csv").write_text(table)
    assert main(["batch", *words]) == 1 and said in capsys.readouterr().err
    assert os.listdir() == ["own.csv"]


def test_each_label_gets_a_row_however_long_its_id(run_fpt, tmp_path):
    """Two balls that touch, a speck, and a file that is no volume."""
    x, y, z = np.mgrid[-26:34, -19:19, -19:19] + 0.3
    first, labels = 864691135000000001, np.zeros(x.shape, np.uint64)
    labels[(x - 15) ** 2 + y * y + z * z < 15.3**2] = first
    labels[(x + 11) ** 2 + y * y + z * z < 11.3**2] = first + 1
    labels[2, 2, 2] = 7
    tifffile.imwrite(tmp_path / "a.tif", labels.T)
    save(tmp_path / "b.vtp")
    flags = "--each-label", "--voxel-size", 2, 2, 2, "--plane", 0, 0, 2 * 18.7, 0, 0, 1
    done = run_fpt("batch", "a.tif", "b.vtp", *flags, "-o", "t.csv", cwd=tmp_path, check=False)
    speck, *balls, mesh = found = rows(tmp_path / "t.csv")
    assert [row["Label"] for row in found] == ["7", str(first), str(first + 1), ""]
    times = [float(row["AverageTime"]) for row in balls]
    assert np.allclose(times, EXACT * np.square([2 * 15.3, 2 * 11.3]), rtol=0.015)
    assert "too small" in speck["Failure"] and "no label volume" in mesh["Failure"]
    assert "a.tif, label 7" in done.stderr


def test_under_mpi_the_table_is_the_same_and_a_fatal_file_is_passed(run_fpt, tmp_path):
    """A stand-in for running out of memory kills the rank that opens one of the files."""
    files = ["a.vtp", "fatal.vtp", "c.vtp", "d.vtp"]
    for radius, file in enumerate(files, 1):
        save(tmp_path / file, radius)
    run_fpt("batch", *files, *EQUATOR, "-o", "one.csv", cwd=tmp_path)
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "sys.addaudithook(lambda event, given: event == 'open' and 'fatal.vtp' in str(given[0])"
        " and os.kill(os.getpid(), 9))\n"
    )
    env = {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    for _ in range(3):
        assert not (tmp_path / "t.csv").exists()
        words = "batch", *files, *EQUATOR, "-o", "t.csv"
        run_fpt(*words, ranks=3, cwd=tmp_path, env=env, check=False)
    found, expected = rows(tmp_path / "t.csv"), rows(tmp_path / "one.csv")
    assert "Two runs ended" in found.pop(1)["Failure"]
    assert found == [expected[0], *expected[2:]]

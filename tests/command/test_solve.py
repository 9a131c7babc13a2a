"""`fpt solve` on the unit sphere, where the mean time to reach z = 0 is ln(1 + |z|) / D."""

import contextlib
import csv
import os
import pty
import subprocess

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkIOGeometry import vtkOBJWriter, vtkSTLWriter
from vtkmodules.vtkIOLegacy import vtkPolyDataWriter
from vtkmodules.vtkIOXML import (
    vtkXMLPolyDataReader,
    vtkXMLPolyDataWriter,
    vtkXMLUnstructuredGridWriter,
)

from fpt_core import shapes
from fpt_paraview.command import writing
from fpt_paraview.command.main import main
from fpt_paraview.vtk_data.to_vtk import fill_surface

SPHERE = shapes.sample("sphere", 1500, triangles=True)
POINTS, TRIANGLES = SPHERE.points, SPHERE.triangles
ARRAYS = {"height": POINTS[:, 2], "D": np.full(len(POINTS), 4.0)}
EQUATOR = "--plane 0 0 0 0 0 1"
VTK_WRITERS = {
    "vtp": vtkXMLPolyDataWriter,
    "vtu": vtkXMLUnstructuredGridWriter,
    "vtk": vtkPolyDataWriter,
    "obj": vtkOBJWriter,
    "stl": vtkSTLWriter,
}


def save(path):
    kind = path.suffix[1:]
    if kind in VTK_WRITERS:
        data, grid, writer = vtkPolyData(), vtkAppendFilter(), VTK_WRITERS[kind]()
        fill_surface(data, POINTS, TRIANGLES, ARRAYS)
        grid.SetInputData(data)
        grid.Update()
        writer.SetInputData(grid.GetOutput() if kind == "vtu" else data)
        writer.SetFileName(str(path))
        writer.Write()
    elif kind == "ply":
        path.write_bytes(binary_ply(TRIANGLES))
    elif kind == "off":
        rows = [*POINTS, *np.insert(TRIANGLES, 0, 3, axis=1)]
        lines = ["OFF", f"{len(POINTS)} {len(TRIANGLES)} 0", *(" ".join(map(str, r)) for r in rows)]
        path.write_text("\n".join(lines))
    else:
        np.savetxt(path, np.column_stack([POINTS, *ARRAYS.values()]), header="x y z height D")
    return path


def binary_ply(faces):
    header = [
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(POINTS)}",
        *(f"property double {name}" for name in [*"xyz", *ARRAYS]),
        f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n",
    ]
    vertices = np.column_stack([POINTS, *ARRAYS.values()]).astype("<f8").tobytes()
    lists = b"".join(bytes([len(face)]) + np.array(face, "<i4").tobytes() for face in faces)
    return "\n".join(header).encode() + vertices + lists


def load(path):
    """Points and FPT, read without the code under test."""
    if path.suffix == ".csv":
        columns = np.genfromtxt(path, delimiter=",", names=True)
        return np.column_stack([columns[axis] for axis in "xyz"]), columns["FPT"]
    reader = vtkXMLPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutput()
    return vtk_to_numpy(data.GetPoints().GetData()), vtk_to_numpy(data.GetPointData().GetScalars())


def assert_exact(path, diffusivity=1):
    points, times = load(path)
    assert len(points) == len(POINTS)
    np.testing.assert_allclose(diffusivity * times, np.log1p(np.abs(points[:, 2])), atol=2e-3)


@pytest.fixture
def solve(tmp_path, monkeypatch, capfd):
    """solve("sphere.vtp ...") runs in a folder that has that file, and gives status and output."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        words = line.split()
        if words[0].startswith("sphere."):
            save(tmp_path / words[0])
        return main(["solve", *words]), *capfd.readouterr()

    return run


@pytest.mark.parametrize("kind", [*VTK_WRITERS, "ply", "off", "xyz"])
def test_every_format(solve, tmp_path, kind):
    status, out, err = solve(f"sphere.{kind} {EQUATOR} -o out.vtp")
    assert (status, err) == (0, "")
    assert "residual" in out.lower()
    assert_exact(tmp_path / "out.vtp")


@pytest.mark.parametrize("kind", ["ply", "vtu", "xyz"])
def test_keeps_doubles_order_and_arrays(solve, tmp_path, kind):
    status, _, err = solve(f"sphere.{kind} {EQUATOR} --diffusivity-array D -o out.csv")
    assert (status, err) == (0, "")
    assert_exact(tmp_path / "out.csv", diffusivity=4)
    np.testing.assert_array_equal(load(tmp_path / "out.csv")[0], POINTS)


@pytest.mark.parametrize("target", ["--level-set-array height", "--sphere 0 0 -1e0 1.414213562373"])
def test_a_flag_implies_its_kind_of_target(solve, tmp_path, target):
    assert solve(f"sphere.vtp {target} --diffusivity 2 -o out.csv")[0] == 0
    points, times = load(tmp_path / "out.csv")
    np.testing.assert_allclose(2 * times, np.log1p(points[:, 2].clip(0)), atol=2e-3)


def test_the_output_has_no_appended_data_which_some_paraviews_cannot_read(solve, tmp_path):
    solve(f"sphere.vtp {EQUATOR} -o out.vtp")
    assert b"<AppendedData" in (tmp_path / "sphere.vtp").read_bytes()  # VTK's default
    assert b"<AppendedData" not in (tmp_path / "out.vtp").read_bytes()


def test_prints_global_statistics(solve):
    _, out, _ = solve(f"sphere.vtp {EQUATOR} --compute-global-statistics -o out.vtp")
    figures = dict(line.split(": ") for line in out.splitlines()[-3:-1])
    assert float(figures["AverageTime"]) == pytest.approx(2 * np.log(2) - 1, rel=0.01)
    assert float(figures["EscapeRate"]) == pytest.approx(2, rel=0.01)


def test_names_and_text_stay_text_in_a_spreadsheet(solve, tmp_path):
    rows = "".join(f"{x},{y},{z},1,2,@Größe\n" for x, y, z in POINTS)
    (tmp_path / "in.csv").write_text("x,y,z,=1+1,3-4,note\n" + rows, encoding="utf-8")
    assert solve(f"in.csv {EQUATOR} -o out.csv")[0] == 0
    text = (tmp_path / "out.csv").read_text(encoding="utf-8")
    header, first, *_ = csv.reader(text.splitlines())
    assert header[:7] == ["\ufeffx", "y", "z", "FPT", "'=1+1", "'3-4", "note"]
    assert first[6] == "'@Größe"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sphere.vtp -o out.vtp", "No target"),
        (f"sphere.vtp {EQUATOR} --boundary-array D -o out.vtp", "conflicts with --boundary-array"),
        (f"sphere.vtp {EQUATOR} --diffusivity 2 --diffusivity-array D -o out.vtp", "conflicts"),
        (f"sphere.vtp {EQUATOR} --degree 9 -o out.vtp", "from 2 to 8"),
        ("sphere.vtp --boundary cube -o out.vtp", "cannot be 'cube'"),
        ("sphere.vtp --boundary-array PSD -o out.vtp", "The file has 'height', 'D'"),
        ("sphere.vtp --plane 0 0 5 0 0 1 -o out.vtp", "plane"),
        (f"sphere.vtp {EQUATOR} -o out.xlsx", "Use .vtp or .csv"),
        (f"sphere.vtp {EQUATOR} -o absent/out.vtp", "no folder absent"),
        (f"out.vtp {EQUATOR} -o ./out.vtp", "is an input"),
        (f"sphere.vtp {EQUATOR} --frame 2 -o out.vtp", "Omit --frame"),
        (f"sphere.xyz {EQUATOR} --frame 2 -o out.vtp", "Head one 'frame'"),
        (f"absent.vtp {EQUATOR} -o out.vtp", "no file absent.vtp"),
    ],
)
def test_a_failure_is_one_line_and_changes_nothing(solve, tmp_path, line, message):
    (tmp_path / "out.vtp").write_text("earlier work")
    status, out, err = solve(line)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message.lower() in err.lower()
    assert (tmp_path / "out.vtp").read_text() == "earlier work"


@pytest.mark.parametrize("kind", ["vtp", "vtu", "vtk", "stl", "ply", "off"])
@pytest.mark.parametrize("share", [0, 0.3, 0.8])
def test_a_file_cut_short_is_refused(solve, tmp_path, kind, share):
    whole = save(tmp_path / f"cut.{kind}").read_bytes()
    (tmp_path / f"cut.{kind}").write_bytes(whole[: int(share * len(whole))])
    status, _, err = solve(f"cut.{kind} {EQUATOR} -o out.vtp")
    assert (status, err.count("\n")) == (1, 1)
    assert "damaged" in err


@pytest.mark.parametrize("statement", ["g", "o", "usemtl"])
def test_a_named_part_of_an_obj_file_is_a_target(solve, tmp_path, statement):
    marked = POINTS[TRIANGLES, 2].max(axis=1) < 0
    lines = [f"v {x} {y} {z}" for x, y, z in POINTS]
    for name, faces in ("free", TRIANGLES[~marked] + 1), ("PSD", TRIANGLES[marked] + 1):
        lines += [f"{statement} {name}", *(f"f {a} {b} {c}" for a, b, c in faces)]
    (tmp_path / "cell.obj").write_text("\n".join(lines))
    assert solve("cell.obj --boundary-array PSD -o out.csv")[0] == 0
    assert set(np.flatnonzero(load(tmp_path / "out.csv")[1] == 0)) == set(TRIANGLES[marked].ravel())
    assert "'free', 'PSD'" in solve("cell.obj --boundary-array psd -o out.csv")[2]


def test_a_failed_write_leaves_the_earlier_file(solve, tmp_path, monkeypatch):
    def fill_the_disk(data, path):
        path.write_text("x,y")
        raise OSError("No space left on device")

    monkeypatch.setattr(writing, "_write_csv", fill_the_disk)
    (tmp_path / "out.csv").write_text("earlier work")
    assert solve(f"sphere.vtp {EQUATOR} -o out.csv")[0] == 1
    assert sorted(os.listdir()) == ["out.csv", "sphere.vtp"]
    assert (tmp_path / "out.csv").read_text() == "earlier work"


def test_progress_shows_on_a_terminal(fpt_command, fpt_environment, tmp_path):
    screen, terminal = pty.openpty()
    words = ["solve", save(tmp_path / "sphere.vtp"), *EQUATOR.split(), "-o", tmp_path / "out.vtp"]
    shown = b""
    with subprocess.Popen([*fpt_command, *words], env=fpt_environment, stderr=terminal) as process:
        os.close(terminal)
        with contextlib.suppress(OSError):  # how Linux says that the other end has closed
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert process.returncode == 0
    assert b"\rFirst Passage Time: solving" in shown

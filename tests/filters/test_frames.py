"""A table that holds a time series: spheres of radius 1, 2 and 3, at the times 0, 0.5 and 4."""

import numpy as np
import pytest

from fpt_core import shapes
from fpt_paraview.command.main import main
from fpt_paraview.sources import Pipeline, PointFileReader
from tests.filters.data import points, update

TIMES = (0, 0.5, 4)


def film(folder, heading="frame", size=400):
    sphere = shapes.sample("sphere", 400).points[:size]
    frames = [np.insert(sphere * (1 + k), 0, time, axis=1) for k, time in enumerate(TIMES)]
    rows = np.random.default_rng(0).permutation(np.concatenate(frames))
    np.savetxt(folder / "film.csv", rows, delimiter=",", header=f"{heading},x,y,z", comments="")
    return folder / "film.csv"


def time_steps(reader):
    update(reader)
    return reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS())


@pytest.mark.parametrize("heading", ["frame", "Time (s)", "POSITION_T", "t", "Frame No."])
def test_frames_are_time_steps(tmp_path, heading):
    reader = PointFileReader(FileName=film(tmp_path, heading))
    assert time_steps(reader) == TIMES
    assert "became time steps" in reader.warnings[0]
    for time, radius in (4, 3), (0.5, 2), (3, 2), (-1, 1):
        reader.UpdateTimeStep(time)
        shown = points(reader.GetOutputDataObject(0))
        np.testing.assert_allclose(np.linalg.norm(shown, axis=1), np.full(400, radius))
    reader.SetFrames("Merged")
    assert not time_steps(reader) and not reader.warnings
    assert reader.GetOutputDataObject(0).GetNumberOfPoints() == 1200


@pytest.mark.parametrize(("size", "warnings"), [(5, 0), (50, 1)])
def test_sparse_frames_are_localisations_unless_told(tmp_path, size, warnings):
    reader = PointFileReader(FileName=film(tmp_path, size=size))
    assert not time_steps(reader) and len(reader.warnings) == warnings
    reader.SetFrames("Time Steps")
    assert time_steps(reader) == TIMES and not reader.warnings


def test_the_command_chooses_a_frame(tmp_path, capfd):
    words = ["solve", str(film(tmp_path)), "--plane", *"000001", "-o", str(tmp_path / "out.csv")]
    assert main([*words, "--frame", "0.5"]) == 0 and not capfd.readouterr().err
    times = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)["FPT"]
    assert times.max() == pytest.approx(4 * np.log(2), rel=0.01)
    assert main([*words, "--frame", "3"]) == 1 and "nearest is 4" in capfd.readouterr().err
    main(words)
    assert "the column 'frame' has 3 frames" in capfd.readouterr().err
    main([*words, "--frame", "all"])
    assert "frames" not in capfd.readouterr().err

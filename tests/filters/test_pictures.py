"""Scale Bar, Check Fit, and the record that each output carries."""

import numpy as np
import pytest

from fpt_paraview import __version__
from fpt_paraview.apply.record import steps_of
from fpt_paraview.check_fit import CheckFit
from fpt_paraview.filters import FirstPassageTime, FitSurface
from fpt_paraview.scale_bar import ScaleBar
from fpt_paraview.summary import PassageSummary
from fpt_paraview.vtk_data.block import numbers
from fpt_paraview.vtk_data.volumes import Volume, as_image

from .data import field, points, sphere, update

TURN = np.array([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]])


def text(data, name):
    return data.GetFieldData().GetAbstractArray(name).GetValue(0)


def after(before, algorithm):
    algorithm.SetInputConnection(before.GetOutputPort())
    update(algorithm)
    return algorithm


@pytest.fixture
def fitter():
    """A ball of 10 voxels about (15, 15, 15), in a turned volume whose voxel is really 20."""
    labels = np.uint8(np.linalg.norm(np.mgrid[-15:16, -15:16, -15:16], axis=0) < 10)
    update(
        fit := FitSurface(VoxelSize=(20, 20, 20)),
        as_image(Volume(labels, np.ones(3), direction=TURN)),
    )
    return fit


@pytest.mark.parametrize(
    "unit, label", [("µm", "500 nm"), ("mm", "500 µm"), ("Å", "0.05 nm"), ("Auto", "0.5 units")]
)
def test_the_bar_is_as_long_as_it_says(unit, label):
    bar = update(ScaleBar(LengthUnit=unit, ViewDirection=(1, 0, 0), ViewUp=(0, 0, 1)), sphere())
    corners = points(bar)
    assert (
        text(bar, "BarLabel") == label and np.ptp(corners[:, 0]) == 0 and corners[:, 2].max() < -1
    )
    assert np.ptp(corners[corners[:, 2] == corners[:, 2].max(), 1]) == pytest.approx(0.5)


@pytest.mark.parametrize("axis", "XYZ")
def test_the_outline_lies_round_the_labels(fitter, axis):
    check = after(fitter, CheckFit(Axis=axis, Slice=21))
    cut, outline = check.GetOutputDataObject(0), points(check.GetOutputDataObject(1))
    centres = (
        points(cut).reshape(-1, 4, 3).mean(axis=1)[numbers(cut.GetCellData().GetScalars()) > 0]
    )
    radii = np.linalg.norm(outline - centres.mean(axis=0), axis=1)
    assert radii == pytest.approx(20 * 8, abs=10) and field(cut, "SliceNumber") == 21


def test_a_check_needs_a_volume():
    check = CheckFit()
    check.quiet = True
    check.SetInputDataObject(sphere())
    check.Update()
    assert "output of Fit Surface" in check.failure


def test_the_record_is_enough_to_do_it_again(fitter):
    times = after(fitter, FirstPassageTime(LengthUnit="nm", Diffusivity=0.25, Boundary="Sphere"))
    table = after(times, PassageSummary()).GetOutputDataObject(0)
    fit, solve = steps_of(table)
    assert (solve["version"], solve["unit"], solve["voxel"]) == (__version__, "nm", [20, 20, 20])
    assert fit["settings"]["VoxelSize"] == [20, 20, 20]
    again = after(after(fitter, FirstPassageTime(**solve["settings"])), PassageSummary())
    first, second = (
        t.GetColumnByName("AverageTime") for t in (table, again.GetOutputDataObject(0))
    )
    assert numbers(first) == pytest.approx(numbers(second))
    assert all(w in text(table, "FPTMethods") for w in ("20 × 20 × 20 nm", "0.25 µm²/s", "Gross"))


def test_one_piece_is_kept_and_unused_points_do_not_move_the_bar():
    x, y, z = np.mgrid[-9:30, -9:10, -9:10]
    labels = np.uint8((x**2 + y**2 + z**2 < 49) | ((x - 20) ** 2 + y**2 + z**2 < 25))
    volume = as_image(Volume(labels, np.ones(3), np.full(3, -9.0)))
    small = update(FitSurface(Piece=2), volume)
    assert np.linalg.norm(points(small) - (20, 0, 0), axis=1) == pytest.approx(5, abs=0.4)
    assert small.GetNumberOfPolys() == 2 * small.GetNumberOfPoints() - 4
    small.GetPoints().InsertNextPoint(-500, 0, 0)
    assert points(update(ScaleBar(LengthUnit="None"), small))[:, 0].min() == pytest.approx(
        15, abs=0.4
    )


def test_the_bar_writes_the_time_of_its_input(fitter):
    times = after(fitter, FirstPassageTime(LengthUnit="nm"))
    shown, hidden = (after(times, ScaleBar(ShowTime=on)).GetOutputDataObject(1) for on in (1, 0))
    headline = shown.GetValue(0, 0).ToString()
    assert headline.startswith(text(times.GetOutputDataObject(0), "FPTHeadline"))
    assert "from anywhere" in headline and hidden.GetValue(0, 0).ToString() == ""

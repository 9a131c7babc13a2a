"""Loss, Concentration and Recovery as filters, against exact answers on the unit sphere."""

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkTable

import fpt_core as fpt
from fpt_paraview.filters import SamplePaths
from fpt_paraview.kinetics import Concentration, Recovery
from fpt_paraview.readers.curves import curve_in
from fpt_paraview.readers.tables import read_table
from tests.core.test_loss import captured
from tests.core.test_recovery import CAP, TIMES, exact
from tests.filters.data import EQUATOR, add, error, field, points, solve, sphere, update, values

SPOT = {"SpotCenter": CAP.center, "SpotRadius": CAP.radius}


@pytest.fixture(scope="module")
def ball():
    data = sphere(3000)
    z = points(data)[:, 2]
    add(data.GetPointData(), Mode=1 + z, Rate=2 + 0 * z, Caps=(z > 0.5) + 7 * (z < -0.5))
    return data


def column(table, name):
    return vtk_to_numpy(table.GetColumnByName(name))


@pytest.mark.parametrize("loss", [{"LossRate": 2}, {"LossRateArray": "Rate"}])
def test_loss_gives_the_chance_and_the_time_of_capture(ball, loss):
    output, height = solve(ball, Diffusivity=0.5, **loss), np.abs(points(ball)[:, 2])
    chance = captured(height, 4)
    assert error(values(output, "CaptureProbability"), chance) < 1e-3
    assert error(values(output), (1 - chance) / 2) < 1e-3
    time = (1 - captured(height, 4 + 2e-6) / chance) / 1e-6
    assert error(values(output, "CapturedFPT"), time) < 1e-3
    paths = SamplePaths(StartPoint=(0, 0, 1), Diffusivity=0.5, **EQUATOR, **loss)
    assert abs(field(update(paths, ball), "Captured").mean() - chance.min()) < 0.08


def test_all_time_steps_come_from_one_solve(ball, monkeypatch):
    calls, at = [], fpt.Concentration.at
    monkeypatch.setattr(fpt.Concentration, "at", lambda *a, **k: calls.append(1) or at(*a, **k))
    algorithm = Concentration(
        Initial="Array", InitialArray="Mode", LengthUnit="nm", Diffusivity=5e-7, NumberOfSteps=4
    )
    output = update(algorithm, ball)
    for time in (0, 0.25, 1):
        algorithm.UpdateTimeStep(time)
        expected = 1 + np.exp(-time) * points(ball)[:, 2]
        assert error(values(output, "Concentration"), expected) < 1e-4
    assert len(calls) == 1 and np.isclose(field(output, "TotalAmount"), 4 * np.pi, rtol=3e-3)


def test_steady_uptake_by_label(ball):
    steady = Concentration(
        SteadyState=True, Source="Point", SourcePoint=(1, 0, 0), SourceRate=4, Boundary="Array",
        BoundaryArray="Caps",
    )  # fmt: skip
    output = update(steady, ball)
    assert np.allclose([field(output, "Uptake_1"), field(output, "Uptake_7")], 2, rtol=0.03)


def test_a_predicted_curve_covers_the_recovery(ball):
    table = update(Recovery(Diffusivity=0.1, **SPOT), ball)
    curve = column(table, "Recovery")
    assert error(curve, exact(column(table, "Time"))) < 0.02 and 0.91 < curve[-1] < 0.92


def test_each_kind_of_spot_bleaches_its_own_area(ball):
    """In the end, the signal falls short of 1 by the share that was bleached."""
    faces = vtk_to_numpy(ball.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    corners, z = points(ball)[faces], points(ball)[:, 2]
    areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1)
    add(ball.GetCellData(), Faces=(marked := z[faces].mean(axis=1) > 0.5))
    add(ball.GetPointData(), Level=0.5 - z, Top=z > 0.5)
    for share, spot in [
        (1 / 4, {"Spot": "Patch", "SpotCenter": (0, 0, 1), "SpotRadius": np.pi / 3}),
        (1 / 4, {"Spot": "Level Set", "SpotLevelArray": "Level"}),
        (np.mean(z > 0.5), {"Spot": "Array", "SpotArray": "Top"}),
        (np.average(marked, weights=areas), {"Spot": "Array", "SpotArray": "Faces"}),
    ]:
        last = column(update(Recovery(EndTime=10, **spot), ball), "Recovery")[-1]
        assert abs(1 - last - share) < 3e-3, spot


def test_a_second_input_is_fitted_in_micrometres(ball):
    add((measured := vtkTable()).GetRowData(), t=TIMES + 5, F=0.8 * exact(TIMES))
    algorithm = Recovery(LengthUnit="mm", BleachTime=5, **SPOT)
    algorithm.SetInputDataObject(1, measured)
    table = update(algorithm, ball)
    assert np.isclose(field(table, "FittedDiffusivity"), 1e5, rtol=0.03) and not algorithm.warnings
    assert np.isclose(field(table, "FlatDiffusivity"), 1e5, rtol=0.2)
    assert error(column(table, "Recovery"), column(table, "Measured")) < 0.01
    algorithm.SetDrift("Constant"), algorithm.SetDriftVector(1, 0, 0), algorithm.Update()
    assert "no drift" in algorithm.failure


def curve_of(path, **settings):
    return curve_in(read_table(path)[0], Recovery(**settings).settings())


def known_rows(curve):
    rows = np.vstack(curve[:2])
    return rows[:, np.isfinite(rows).all(axis=0)]


@pytest.mark.parametrize(
    ("text", "chosen"),
    [
        ("0 0.1\n1.5 0.5\n3 0.7\n", ""),
        ("My bleach\nZeit [s];Intensität\n0;0,1\n1,5;0,5\n2;#N/A\n3;0,7\n", ""),
        ("Frame,Time (ms),Raw,Normalized\n1,0,90,.1\n2,1500,450,.5\n3,3000,630,.7\n", ""),
        ('Time::Relative Time!!R,Mean!!R\n"Ms",\n0,.1\n1500,.5\n3000,.7\n', ""),
        ("Time [µs],Area,Mean\n0,,.1\n1.5e6,,.5\n2e6,,\n3e6,,.7\n", ""),
        ("ROI1\tROI2\ttime_min\n9\t.1\t0\n9\t.5\t.025\n9\t.7\t.05\n", "ROI2"),
    ],
)
def test_real_tables(tmp_path, text, chosen):
    (path := tmp_path / "curve.csv").write_text(text, encoding="utf-8")
    curve = curve_of(path, SignalColumn=chosen)
    assert np.allclose(known_rows(curve), [[0, 1.5, 3], [0.1, 0.5, 0.7]])
    if chosen:
        with pytest.raises(fpt.InputError, match="Set Signal Column to one of 'ROI1', 'ROI2'"):
            curve_of(path)


def test_row_numbers_are_not_seconds(tmp_path):
    (path := tmp_path / "Results.csv").write_text(" ,Mean1\n1,.1\n2,.5\n3,.7\n")
    with pytest.raises(fpt.InputError, match="Frame Interval"):
        curve_of(path)
    assert np.allclose(known_rows(curve_of(path, FrameInterval=1.5))[0], [0, 1.5, 3])


def test_repeats_side_by_side_or_one_under_the_other(tmp_path):
    (beside := tmp_path / "a.csv").write_text("time,a,b\n0,.1,.2\n1,.5,.6\n2,.7,.8\n")
    (under := tmp_path / "b.csv").write_text("time,a\n0,.1\n1,.5\n2,.7\n0,.2\n1,.6\n2,.8\n")
    for curve in curve_of(beside, SignalColumn="a,3"), curve_of(under):
        assert np.allclose(curve[:2], [[[0, 1, 2]] * 2, [[0.1, 0.5, 0.7], [0.2, 0.6, 0.8]]])

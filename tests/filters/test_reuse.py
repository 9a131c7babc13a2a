"""Stages are kept when their inputs stay the same, and only then."""

from collections import Counter

import numpy as np
import pytest

import fpt_core
from fpt_paraview.filters import FirstPassageTime
from tests.filters.data import EQUATOR, add, error, points, solve, sphere, update, values


@pytest.fixture
def work(monkeypatch):
    """Counts the surfaces and passages built, and the mean times asked for."""
    counts = Counter()

    def count(owner, method, name):
        original = getattr(owner, method)

        def counted(*arguments, **keywords):
            counts[name] += 1
            return original(*arguments, **keywords)

        monkeypatch.setattr(owner, method, counted)

    count(fpt_core.FirstPassage, "mean_time", "solve")
    count(fpt_core, "Surface", "surface")
    count(fpt_core, "FirstPassage", "passage")
    return counts


@pytest.fixture
def data():
    data = sphere(1000)
    add(data.GetPointData(), U=points(data)[:, 0])
    return data


POTENTIAL = {"Drift": "Potential", "PotentialArray": "U"}
WIND = {"Drift": "Constant", "DriftVector": (0, 1, 1)}


@pytest.mark.parametrize(
    ("first", "change", "rebuilt"),
    [
        ({}, {"Diffusivity": 3}, []),
        (POTENTIAL, {"Diffusivity": 3}, []),
        ({}, {"SourceTerm": 2, "BoundaryValue": 1}, []),
        ({}, {"ComputeSplitting": True, "ComputeStandardDeviation": True}, []),
        ({}, {"SphereRadius": 0.1}, []),
        (WIND, {"Diffusivity": 3}, ["passage"]),
        ({"PartlyAbsorbing": True}, {"Diffusivity": 3}, ["passage"]),
        ({"PartlyAbsorbing": True}, {"Reactivity": 3}, ["passage"]),
        (POTENTIAL, {"PotentialScale": 2}, ["passage"]),
        ({}, {"PlaneOrigin": (0, 0, 0.2)}, ["passage"]),
        ({}, WIND, ["passage"]),
        ({}, {"Degree": 2}, ["passage", "surface"]),
        ({}, {"UseCells": False}, ["passage", "surface"]),
    ],
)
def test_a_change_rebuilds_what_it_affects(data, work, first, change, rebuilt):
    algorithm = FirstPassageTime(**EQUATOR, **first)
    update(algorithm, data)
    work.clear()
    for name, value in change.items():
        getattr(algorithm, f"Set{name}")(value)
    again = values(update(algorithm))
    assert sorted(set(work) - {"solve"}) == rebuilt
    assert error(again, values(solve(data, **first | change))) < 1e-6


def test_a_new_diffusivity_needs_no_solve(data, work):
    algorithm = FirstPassageTime()
    first = values(update(algorithm, data))
    work.clear()
    algorithm.SetDiffusivity(4)
    assert np.array_equal(values(update(algorithm)), first / 4)
    assert not work


def test_points_changed_in_place(data):
    algorithm = FirstPassageTime(**EQUATOR)
    first = values(update(algorithm, data))
    points(data)[:] *= 2
    data.Modified()
    assert error(values(update(algorithm)), 4 * first) < 1e-6


def test_an_array_changed_in_place(data, work):
    algorithm = FirstPassageTime(**EQUATOR, **POTENTIAL)
    update(algorithm, data)
    data.GetPointData().GetArray("U").Fill(0)
    data.Modified()
    again = values(update(algorithm))
    assert work["surface"] == 1
    assert error(again, values(solve(data))) < 1e-6


def test_cells_changed_in_place(data):
    algorithm = FirstPassageTime(**EQUATOR)
    first = values(update(algorithm, data))
    for cell in range(0, data.GetNumberOfCells()):
        if 0.6 < data.GetCell(cell).GetBounds()[4] < 0.8:  # cuts the north pole off
            data.DeleteCell(cell)
    data.RemoveDeletedCells()
    data.Modified()
    pole = points(data)[:, 2].argmax()
    assert np.isfinite(first[pole]) and np.isnan(values(update(algorithm))[pole])


def test_editing_the_output_does_not_reach_the_next_result(data):
    algorithm = FirstPassageTime()
    output = update(algorithm, data)
    first = values(output)
    output.GetPointData().GetArray("FPT").Fill(7)
    algorithm.Modified()
    assert np.array_equal(values(update(algorithm)), first)


def test_a_warning_about_f_comes_and_goes_with_f():
    data = sphere()
    add(data.GetPointData(), step=points(data)[:, 2] > 0.875)
    solver = FirstPassageTime(Boundary="Sphere", SphereCenter=(0, 0, 1), SphereRadius=0.5)
    for array in (None, "step", None, "step"):
        solver.SetBoundaryValueArray(array)
        update(solver, data)
        assert any("jump" in warning for warning in solver.warnings) == bool(array)

"""`fpt solve`: the First Passage Time filter, from a file to a file."""

import argparse

from ..filters import FirstPassageTime, FitSurface
from ..vtk_data.fit_input import is_label_volume
from .flags import fit_values, property_values
from .running import configured, load, print_report, run
from .writing import check_output, write


def solve(arguments: argparse.Namespace) -> None:
    values, output = property_values(arguments), arguments.output
    check_output(output, arguments.input)
    solver = solved(arguments)
    write(result := solver.GetOutputDataObject(0), output)
    names = ("AverageTime", "EscapeRate") if values.get("ComputeGlobalStatistics") else ()
    figures = (f"{name}: {result.GetFieldData().GetArray(name).GetValue(0):.6g}" for name in names)
    print_report(solver, "FPTReport", tuple(figures))
    print(f"Wrote {output}")


def solved(arguments: argparse.Namespace) -> FirstPassageTime:
    """The filter, after it has run on the input file."""
    values, fitting = property_values(arguments), fit_values(arguments)
    solver, fitter = configured(FirstPassageTime, values), configured(FitSurface, fitting)
    data = load(arguments.input, arguments.frame)
    if is_label_volume(data) or fitting.keys() - values.keys():
        data = run(fitter, data)
        print_report(fitter, "FitReport")
    run(solver, data)
    return solver

"""`fpt solve`: the First Passage Time filter, from a file to a file."""

import argparse
from typing import Any

from fpt_core.host import warning

from ..apply.algorithm import Algorithm
from ..filters import FirstPassageTime, FitSurface
from ..vtk_data.fit_input import is_label_volume
from ..vtk_data.provenance import provenance_of
from .each_label import about_label
from .flags import files_in, fit_values, property_values
from .running import configured, load, print_report, run, warn
from .writing import check_output, write


def solve(arguments: argparse.Namespace) -> None:
    values, output = property_values(arguments), arguments.output
    check_output(output, files_in(arguments))
    solver = solved(arguments)
    write(result := solver.GetOutputDataObject(0), output)
    names = ("AverageTime", "EscapeRate") if values.get("ComputeGlobalStatistics") else ()
    figures = (f"{name}: {result.GetFieldData().GetArray(name).GetValue(0):.6g}" for name in names)
    print_report(solver, "FPTReport", tuple(figures))
    print(f"Wrote {output}")


def solved(arguments: argparse.Namespace) -> FirstPassageTime:
    """The filter, after it has run on the input file."""
    values = property_values(arguments)
    run_on_file(solver := configured(FirstPassageTime, values), arguments, values)
    return solver


def run_on_file(algorithm: Algorithm, arguments: argparse.Namespace, values: dict[str, Any]) -> Any:
    """Its output. Fit Surface comes first for a label volume, or if one of its flags is given."""
    fitter = configured(FitSurface, fitting := fit_values(arguments))
    each_label = getattr(arguments, "each_label", False)
    data = about_label(arguments) if each_label else load(arguments)
    if is_label_volume(data) or fitting.keys() - values.keys() - {"DistanceTo"}:
        data = run(fitter, data)
        print_report(fitter, "FitReport")
    known = provenance_of(data)
    if values.get("LengthUnit") == "Auto" and not known.unit and known.voxel is None:
        text = f"{arguments.input} states no unit, so the times are not in seconds."
        warn(warning("unit", f"{text} Give the unit itself with --length-unit."))
    return run(algorithm, data)

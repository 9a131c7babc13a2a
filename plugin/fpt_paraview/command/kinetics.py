"""`fpt concentration`, `fpt recovery` and `fpt tracks`: those filters, from files to a file."""

import argparse
from typing import Any

from vtkmodules.util.numpy_support import vtk_to_numpy

from ..kinetics import Concentration, DiffusivityFit, Recovery, Tracks
from .flags import files_in, implied_values
from .messages import CommandError
from .running import configured, print_report, warn
from .solve import run_on_file
from .writing import check_output, write, write_rows


def concentration(arguments: argparse.Namespace) -> None:
    values = implied_values(arguments, Concentration.properties)
    initial = values.setdefault("Initial", "None")  # the panel's would be a point of its choosing
    for kind, place in ("Initial", initial), ("Source", values.get("Source")):
        if place == "Point" and f"{kind}Point" not in values:
            raise CommandError(f"No place is given. Add --{kind.lower()}-point or another kind.")
    check_output(arguments.output, files_in(arguments))
    algorithm = configured(Concentration, values | {"NumberOfSteps": 1})
    algorithm.default_step = -1
    write(result := run_on_file(algorithm, arguments, values), arguments.output)
    figures = result.GetFieldData()
    for name in map(figures.GetArrayName, range(figures.GetNumberOfArrays())):
        if name.startswith(("TotalAmount", "Uptake_")):
            print(f"{name}: {figures.GetArray(name).GetValue(0):.6g}", flush=True)
    warn(algorithm.warnings)
    print(f"Wrote {arguments.output}")


def recovery(arguments: argparse.Namespace) -> None:
    values = implied_values(arguments, Recovery.properties)
    if not (
        {"SpotCenter", "SpotRadius"} <= values.keys()
        or {"SpotArray", "SpotLevelArray"} & values.keys()
    ):
        raise CommandError(
            "No spot is given. Add --spot-center with --spot-radius, or --spot-array, or "
            "--spot-level-array."
        )
    _chart(Recovery, arguments, values)


def tracks(arguments: argparse.Namespace) -> None:
    _chart(Tracks, arguments, implied_values(arguments, Tracks.properties))


def _chart(
    kind: type[DiffusivityFit], arguments: argparse.Namespace, values: dict[str, Any]
) -> None:
    if (output := arguments.output) and output.suffix.lower() != ".csv":
        raise CommandError(f"The curve is a table, which {output.name} cannot hold. Use .csv.")
    if output:
        check_output(output, files_in(arguments))
    table = run_on_file(algorithm := configured(kind, values), arguments, values)
    print_report(algorithm, kind.report)
    if output:
        columns = [table.GetColumn(place) for place in range(table.GetNumberOfColumns())]
        rows = zip(*(vtk_to_numpy(column).tolist() for column in columns), strict=True)
        write_rows([column.GetName() for column in columns], list(map(list, rows)), output)
        print(f"Wrote {output}")

"""`fpt solve`: the First Passage Time filter, from a file to a file."""

import argparse
import shutil
import sys
from typing import Any

from vtkmodules.vtkCommonCore import vtkCommand

from fpt_core import InputError

from ..filters import FirstPassageTime
from ..readers.formats import read
from .flags import property_values
from .messages import CommandError, say
from .writing import check_output, write


def solve(arguments: argparse.Namespace) -> None:
    values, output = property_values(arguments), arguments.output
    check_output(output, arguments.input)
    try:
        algorithm = FirstPassageTime(**values)
        algorithm.settings()  # refuses a bad number before a large file is read
        data, warnings = read(arguments.input, arguments.frame)
    except InputError as error:
        raise CommandError(str(error)) from None
    algorithm.quiet = True
    _warn(warnings)
    algorithm.SetInputDataObject(data)
    algorithm.AddObserver(vtkCommand.ProgressEvent, _show_progress)
    algorithm.Update()
    _show_line("")
    if algorithm.failure:
        raise CommandError(algorithm.failure + _list_arrays(data, algorithm.failure))
    result = algorithm.GetOutputDataObject(0)
    write(result, output)
    print(_report(result.GetFieldData(), algorithm.warnings, values), flush=True)
    _warn(algorithm.warnings)
    print(f"Wrote {output}")


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def _show_progress(algorithm: Any, event: str) -> None:
    if stage := algorithm.GetProgressText():
        _show_line(f"{stage} {algorithm.GetProgress():.0%}")


def _show_line(text: str) -> None:
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        print(f"\r{text[:width]:{width}}\r", end="", file=sys.stderr, flush=True)


def _list_arrays(data: Any, failure: str) -> str:
    """There is no panel here that lists them."""
    if "no numeric array" not in failure:
        return ""
    holders = data.GetPointData(), data.GetCellData()
    names = [repr(h.GetArrayName(i)) for h in holders for i in range(h.GetNumberOfArrays())]
    return f" The file has {', '.join(names) or 'no arrays'}."


def _report(field_data: Any, warnings: list[str], values: dict[str, Any]) -> str:
    """The filter's report without its warnings, which go to standard error."""
    report = field_data.GetAbstractArray("FPTReport")
    lines = [report.GetValue(i) for i in range(report.GetNumberOfValues())]
    if values.get("ComputeGlobalStatistics"):
        for name in ("AverageTime", "EscapeRate"):
            lines.append(f"{name}: {field_data.GetArray(name).GetValue(0):.6g}")
    return "\n".join(line for line in lines if not any(text in line for text in warnings))

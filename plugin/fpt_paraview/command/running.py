"""Running the filters from a terminal: progress, warnings, and errors as one line."""

import argparse
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from vtkmodules.vtkCommonCore import vtkCommand

from fpt_core import InputError
from fpt_core.host import Warnings

from ..apply.algorithm import Algorithm
from ..panels.fitting import VOLUME_PARTS
from ..readers.formats import read
from ..readers.volumes import Part
from ..sources import VolumeFileReader
from ..vtk_data.provenance import provenance_of
from .messages import CommandError, say

Filter = TypeVar("Filter", bound=Algorithm)

_collectors: list[Warnings] = []


def configured(kind: type[Filter], values: dict[str, Any]) -> Filter:
    """Refuses a bad number, which is best done before a large file is read."""
    try:
        algorithm = kind(**values)
        algorithm.settings()
    except InputError as error:
        raise CommandError(str(error)) from None
    algorithm.quiet = True
    algorithm.AddObserver(vtkCommand.ProgressEvent, _show_progress)
    return algorithm


def read_input(arguments: argparse.Namespace) -> tuple[Any, Warnings]:
    given = {p.name: vars(arguments)[p.name] for p in VOLUME_PARTS if p.name in arguments}
    settings = configured(VolumeFileReader, given).settings()
    part = Part(*(settings[prop.name] for prop in VOLUME_PARTS))
    try:
        data, warnings = read(arguments.input, arguments.frame, part=part)
    except InputError as error:
        raise CommandError(str(error)) from None
    if given and provenance_of(data).voxel is None:
        raise CommandError(f"{arguments.input} is no volume. Omit the flags that choose a part.")
    is_resized = "VoxelSize" in arguments  # then what the header says of it does not matter
    return data, [each for each in warnings if not (is_resized and each.code == "voxel")]


def load(arguments: argparse.Namespace) -> Any:
    data, warnings = read_input(arguments)
    warn(warnings)
    return data


def run(algorithm: Algorithm, data: Any) -> Any:
    algorithm.SetInputDataObject(data)
    return _output(algorithm, data)


def run_after(algorithm: Algorithm, before: Algorithm) -> Any:
    algorithm.SetInputConnection(before.GetOutputPort())
    return _output(algorithm, before.GetOutputDataObject(0))


def _output(algorithm: Algorithm, data: Any) -> Any:
    algorithm.Update()
    show_line("")
    if algorithm.failure:
        raise CommandError(algorithm.failure + _list_arrays(data, algorithm.failure))
    return algorithm.GetOutputDataObject(0)


def print_report(algorithm: Algorithm, name: str, more: tuple[str, ...] = ()) -> None:
    """The field array of this name, without its warnings, which go to standard error."""
    report = algorithm.GetOutputDataObject(0).GetFieldData().GetAbstractArray(name)
    lines = [*map(report.GetValue, range(report.GetNumberOfValues())), *more]
    print(
        *(line for line in lines if not line.startswith("Warning: ")),
        sep="\n",
        flush=True,
    )
    warn(algorithm.warnings)


@contextmanager
def collected_warnings() -> Iterator[Warnings]:
    """A list that gets a copy of each warning given inside the block."""
    _collectors.append([])
    try:
        yield _collectors[-1]
    finally:
        _collectors.pop()


def warn(warnings: Warnings) -> None:
    for collector in _collectors:
        collector += warnings
    for warning in warnings:
        say(f"warning: {warning}")


def _show_progress(algorithm: Any, event: str) -> None:
    if stage := algorithm.GetProgressText():
        show_line(f"{stage} {algorithm.GetProgress():.0%}")


def show_line(text: str) -> None:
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

"""`fpt figure`: checks the saved results, and has pvbatch draw them."""

import argparse
import json
import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from fpt_core import InputError

from ..readers.formats import read
from ..vtk_data.block import numbers
from ..vtk_data.provenance import provenance_of
from .files import replacing
from .messages import CommandError
from .writing import check_output, write

NARROWEST = 30  # mm, for each result and for the legend
MOST_DOTS = 8192  # across; graphics drivers may draw no more
_HEADER = 33  # the bytes of a PNG file up to the end of its first chunk


def add_figure_flags(parser: argparse.ArgumentParser) -> None:
    parser.usage = "fpt figure RESULT... [options] -o PICTURE"
    flag = parser.add_argument
    flag("results", nargs="+", type=Path, metavar="RESULT", help="from `fpt solve` or Save Data")
    flag("-o", "--output", type=Path, required=True, metavar="PICTURE", help="a .png file")
    flag("--array", default="FPT", help="the point array to colour by; default: %(default)s")
    flag("--range", nargs=2, type=float, metavar=("LOW", "HIGH"), help="of the colours")
    flag("--titles", nargs="+", metavar="TEXT", help="one for each result; default: their names")
    flag("--view", nargs=3, type=float, metavar=("X", "Y", "Z"), help="where the camera looks")
    flag("--width", type=float, metavar="MM", help="in print; default: 89, or 183 for several")
    flag("--dpi", type=int, default=600, help="dots per inch; default: %(default)s")


def figure(arguments: argparse.Namespace) -> None:
    results, output = arguments.results, arguments.output
    width = arguments.width or (89 if len(results) == 1 else 183)
    titles = arguments.titles or [path.stem for path in results]
    check_output(output, results, (".png",))
    _check_options(arguments, width, titles)
    surfaces = [_result(path, arguments.array) for path in results]
    units = [provenance_of(surface).unit for surface in surfaces]
    if any(units) and not all(units):
        raise CommandError(
            f"{results[units.index('')]} has no unit, so it cannot share a scale with the others. "
            "Solve it again with --length-unit."
        )
    with tempfile.TemporaryDirectory() as folder:
        job = {name: vars(arguments)[name] for name in ("array", "range", "view", "dpi")}
        copies = [Path(folder, f"{number}.vtp") for number in range(len(results))]
        for surface, copy in zip(surfaces, copies, strict=True):
            write(surface, copy)  # in a form that every ParaView reads
        job |= {"results": list(zip(map(str, copies), titles, strict=True)), "width": width}
        (script := Path(folder, "figure.py")).write_text(
            "from fpt_paraview.figure import main\nmain()\n", encoding="utf-8"
        )
        command = [sys.executable, "-m", "fpt_paraview.command", "pvbatch", str(script)]
        done = subprocess.run([*command, json.dumps(job | {"folder": folder})])
        if done.returncode or not (picture := Path(folder, "figure.png")).exists():
            raise CommandError("ParaView could not draw the figure. `fpt doctor` may say why.")
        with replacing(output) as partial:
            partial.write_bytes(_with_print_size(picture.read_bytes(), arguments.dpi))
    print(f"Wrote {output}, {width:g} mm wide at {arguments.dpi} dots per inch")


def _check_options(arguments: argparse.Namespace, width: float, titles: list[str]) -> None:
    count = len(arguments.results)
    if len(titles) != count:
        raise CommandError(f"There are {len(titles)} titles. Give one for each result: {count}.")
    if not width >= (least := NARROWEST * (count + 1)):
        raise CommandError(
            f"The figure is too narrow for its text. Give --width {least:g} or more."
        )
    if not 72 <= arguments.dpi <= (most := int(MOST_DOTS * 25.4 / width)):
        raise CommandError(f"At a width of {width:g} mm, give --dpi from 72 to {most}.")
    if arguments.range and not -np.inf < arguments.range[0] < arguments.range[1] < np.inf:
        raise CommandError("The range is empty or endless. Give a lower number and then a higher.")
    if arguments.view and not 0 < np.linalg.norm(arguments.view) < np.inf:
        raise CommandError("The view has no direction. Give one such as --view 0 0 -1.")


def _result(path: Path, array: str) -> Any:
    if path.suffix.lower() not in (".vtp", ".vtu", ".vtk"):
        raise CommandError(f"{path} is no saved result. Give a .vtp, .vtu or .vtk file.")
    try:
        data = read(path)[0]
    except InputError as error:
        raise CommandError(str(error)) from None
    arrays = map(data.GetPointData().GetArray, range(data.GetPointData().GetNumberOfArrays()))
    scalars = {a.GetName(): a for a in arrays if a and a.GetNumberOfComponents() == 1}
    if array not in scalars or not np.isfinite(numbers(scalars[array])).any():
        raise CommandError(
            f"{path} has no values of {array!r}. Solve it with `fpt solve`, or choose an --array: "
            f"it has {', '.join(scalars) or 'none'}."
        )
    return data


def _with_print_size(png: bytes, dpi: int) -> bytes:
    """VTK's writer leaves out the chunk that tells a word processor how large the picture is."""
    chunk = b"pHYs" + struct.pack(">IIB", *[round(dpi / 0.0254)] * 2, 1)
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return png[:_HEADER] + framed + png[_HEADER:]

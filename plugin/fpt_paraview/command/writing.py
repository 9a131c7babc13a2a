"""Results to files, whole or not at all."""

import csv
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

from .files import replacing
from .messages import CommandError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_output(
    output: Path, sources: Iterable[Path], formats: tuple[str, ...] = (".vtp", ".csv")
) -> None:
    """Before the solve, so that no one waits for a result that cannot be saved."""
    if output.suffix.lower() not in formats:
        known = " or ".join(formats)
        raise CommandError(f"The format of {output.name} cannot be written. Use {known}.")
    if output.exists() and any(each.exists() and output.samefile(each) for each in sources):
        raise CommandError(f"{output} is an input, which is never replaced. Choose another name.")
    if output.is_dir():
        raise CommandError(f"{output} is a folder. Choose another name.")
    if not output.parent.is_dir():
        raise CommandError(f"There is no folder {output.parent}. Create it, or choose another.")
    if not os.access(output if output.exists() else output.parent, os.W_OK):
        raise CommandError(f"There is no permission to write {output}. Choose another place.")


def write(data: Any, output: Path) -> None:
    with replacing(output) as partial:
        (_write_csv if output.suffix.lower() == ".csv" else _write_vtp)(_polydata(data), partial)


def _polydata(data: Any) -> Any:
    """The same points in the same order."""
    if data.IsA("vtkPolyData"):
        return data
    listed, surface = vtkAppendFilter(), vtkGeometryFilter()
    listed.SetInputData(data)
    surface.SetInputConnection(listed.GetOutputPort())
    surface.MergingOff()
    surface.Update()
    surface.GetOutput().SetFieldData(data.GetFieldData())
    return surface.GetOutput()


def _write_vtp(data: Any, path: Path) -> None:
    writer = vtkXMLPolyDataWriter()
    writer.SetInputData(data)
    writer.SetFileName(str(path))
    writer.SetDataModeToBinary()  # an older VTK with a newer expat cannot read appended data
    if not writer.Write() or writer.GetErrorCode():
        raise CommandError(f"The result could not be written. Is the disk of {path.parent} full?")


def _write_csv(data: Any, path: Path) -> None:
    columns = dict(zip("xyz", vtk_to_numpy(data.GetPoints().GetData()).T.tolist(), strict=True))
    point_data = data.GetPointData()
    arrays = [point_data.GetAbstractArray(i) for i in range(point_data.GetNumberOfArrays())]
    for array in sorted(arrays, key=lambda array: array.GetName() != "FPT"):
        for name, values in _columns(array):
            # The apostrophe keeps a spreadsheet from taking a name for a formula, number or date.
            heading = name if name[:1].isalpha() or name.startswith("_") else f"'{name}"
            columns[f"{heading} array" if heading in columns else heading] = values
    texts = ["".join(column) for column in columns.values() if isinstance(column[0], str)]
    _save_table(list(columns), zip(*columns.values(), strict=True), texts, path)


def write_rows(headings: list[str], rows: list[list[Any]], output: Path) -> None:
    """A table of texts and numbers, in which NaN becomes an empty cell."""
    cells = [[_as_text(c) if isinstance(c, str) else "" if c != c else c for c in r] for r in rows]
    texts = [cell for row in cells for cell in row if isinstance(cell, str)]
    with replacing(output) as partial:
        _save_table(headings, cells, texts, partial)


def _save_table(headings: list[str], rows: Iterable[Any], texts: list[str], path: Path) -> None:
    # Excel needs the mark to recognise UTF-8, and other programs are better off without it.
    encoding = "utf-8" if all(map(str.isascii, headings + texts)) else "utf-8-sig"
    with path.open("w", newline="", encoding=encoding, errors="backslashreplace") as file:
        table = csv.writer(file)
        table.writerow(headings)
        table.writerows(rows)


def _as_text(text: str) -> str:
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def _columns(array: Any) -> Iterator[tuple[str, list[Any]]]:
    name, width = array.GetName() or "", array.GetNumberOfComponents()
    if array.IsA("vtkDataArray") and not array.IsA("vtkBitArray"):
        cells = vtk_to_numpy(array).ravel().tolist()
    else:
        texts = (array.GetVariantValue(i).ToString() for i in range(array.GetNumberOfValues()))
        cells = list(map(_as_text, texts))
    for component in range(width):
        yield (name if width == 1 else f"{name}:{component}"), cells[component::width]

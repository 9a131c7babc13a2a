"""VTK's own formats."""

import re
from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkIOLegacy import vtkDataSetReader

from fpt_core.host import Warnings, prefixed, warning

from .refusals import damaged, empty, naming

# Coordinates in text that are declared as single precision, to which VTK would round them.
_LEGACY_SINGLES = re.compile(rb"^(\s*(?:POINTS|[XYZ]_COORDINATES)\s+\d+\s+)float", re.I | re.M)
_XML_SINGLES = re.compile(rb"(<Points>\s*<DataArray(?=[^>]*format=.ascii)[^>]*type=.Float)32")


def read_legacy(path: Path) -> tuple[Any, Warnings]:
    reader: Any = vtkDataSetReader()  # its type hints lack the form that takes bytes
    for kind in ("Scalars", "Vectors", "Normals", "Tensors", "Fields"):
        getattr(reader, f"ReadAll{kind}On")()  # not only the first array of each kind
    with naming(path):
        # Where a file ends amid its points, VTK makes up the rest unless a keyword follows.
        content = path.read_bytes().removeprefix(b"\xef\xbb\xbf") + b"\n\nFIELD end 0\n"
        if re.match(rb".*\n.*\n\s*ASCII", content, re.I):
            content = _LEGACY_SINGLES.sub(rb"\1double", content)
        reader.SetBinaryInputString(content, len(content))
        reader.ReadFromInputStringOn()
        return run_reader(reader, path)


def read_xml(kind: type, path: Path) -> tuple[Any, Warnings]:
    reader = kind()
    with naming(path):
        content, singles = _XML_SINGLES.subn(rb"\g<1>64", path.read_bytes())
        if singles:
            reader.SetInputString(content)
            reader.ReadFromInputStringOn()
        return run_reader(reader, path)


def run_reader(reader: Any, path: Path) -> tuple[Any, Warnings]:
    """VTK's readers raise nothing: they print, and hand on whatever they have read so far."""
    messages, usual = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    vtkOutputWindow.SetInstance(messages)
    reader.SetFileName(str(path))
    reader.Update()
    vtkOutputWindow.SetInstance(usual)
    text, data = messages.GetOutput(), reader.GetOutput()
    complaints = re.findall(r", line \d+\n(?:\w+ \(\w+\): )?(.+)", text)
    if "error" in text.replace(str(path), "").lower() or not data:
        raise damaged(complaints[0].strip(" .") if complaints else "no points were read")
    if not data.GetNumberOfPoints():
        raise empty()
    coded = [each for text in dict.fromkeys(complaints) for each in warning("vtk-reader", text)]
    return data, prefixed(path.name, coded)

"""What an output says of how it was made: a line of JSON for each step, and a methods sentence."""

import json
from typing import Any

import numpy as np

from fpt_core.host import sides

from .. import __version__
from ..panels.declaration import ArrayName, Settings
from ..vtk_data.from_vtk import blocks_of
from ..vtk_data.provenance import Provenance

_CITATION = (
    "the Generalized Moving Least Squares method of Gross, Kuberry and Atzberger "
    '("First-Passage Time Statistics on Surfaces of General Shape")'
)
_COMPUTED = {
    "FitSurface": "The surface was fitted",
    "SurfaceGeometry": "Curvatures were computed",
    "SamplePaths": "Paths were simulated",
    "Concentration": "Concentrations were computed",
    "Recovery": "The recovery after bleaching was computed",
    "Tracks": "Mean square displacements were computed",
}


def lines_of(data: Any, name: str) -> list[str]:
    """Of a text among the field arrays, or none."""
    for each in [data, *blocks_of(data)]:
        array = each.GetFieldData().GetAbstractArray(name)
        if array and array.IsA("vtkStringArray"):
            return [array.GetValue(i) for i in range(array.GetNumberOfValues())]
    return []


def steps_of(data: Any) -> list[dict[str, Any]]:
    """Its record. An array of the same name from another program counts as none."""
    try:
        steps = list(map(json.loads, lines_of(data, "FPTRecord")))
    except ValueError:
        return []
    return [s for s in steps if isinstance(s, dict) and {"filter", "settings"} <= s.keys()]


def record(source: Any, name: str, settings: Settings, known: Provenance) -> dict[str, Any]:
    """The field arrays for the output of the filter `name`. An earlier solve is replaced."""
    step = {
        "filter": name,
        "version": __version__,
        "unit": known.unit,
        "voxel": known.voxel,
        "settings": {k: v.name if isinstance(v, ArrayName) else v for k, v in settings.items()},
    }
    return _arrays([*(s for s in steps_of(source) if s["filter"] == "FitSurface"), step])


def record_of(data: Any) -> dict[str, Any]:
    """The same field arrays as this output has."""
    return _arrays(steps) if (steps := steps_of(data)) else {}


def _arrays(steps: list[dict[str, Any]]) -> dict[str, Any]:
    lines = (json.dumps(each, default=lambda value: np.asarray(value).tolist()) for each in steps)
    return {"FPTRecord": "\n".join(lines), "FPTMethods": _methods(steps)}


def _methods(steps: list[dict[str, Any]]) -> str:
    last = steps[-1]
    settings, unit = last["settings"], last["unit"]
    text = _COMPUTED.get(last["filter"], "First passage times were computed")
    if last["filter"] != "FitSurface" and len(steps) > 1:
        text += " on a smooth surface fitted"
    if last["voxel"] is not None:
        text += f" to a segmentation with voxels of {sides(last['voxel'])} {unit}".rstrip()
    elif last["filter"] == "FitSurface" or len(steps) > 1:
        text += " to the measured points"
    if "Diffusivity" in settings and not settings.get("CurveFile"):
        text += f", for a diffusivity of {settings['Diffusivity']:g}" + " µm²/s" * bool(unit)
    return (
        f"{text}, with First Passage Time for ParaView {__version__}, which builds on {_CITATION}."
    )

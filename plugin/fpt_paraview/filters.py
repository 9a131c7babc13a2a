"""The filters, as plain VTK algorithms: VTK data to arrays, to result arrays, to VTK data."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from fpt_core import InputError

from . import properties, results, to_vtk
from .algorithm import Algorithm
from .arrays import Result, SurfaceArrays
from .cache import Stage
from .declaration import FromBounds, Settings
from .from_vtk import read_surface


class SurfaceFilter(Algorithm):
    """Treats its whole input as one surface."""

    inputs = 1
    compute: ClassVar[Callable[[SurfaceArrays, Settings, Stage], Result]]
    write: ClassVar[Callable[[Any, Result], None]]

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._cache = Stage()

    def execute(self, source: Any, output: Any) -> list[str]:
        settings = self.settings()
        arrays = read_surface(source, self.properties, settings, self._cache)
        result = self.solve(arrays, settings)
        type(self).write(output, result)
        return result.warnings

    def solve(self, arrays: SurfaceArrays, settings: Settings) -> Result:
        """The only way from the VTK side to the numerics and back."""
        if not len(arrays.points):
            raise InputError("The input has no points. Check the reader or filter before this one.")
        placed = {name: _placed(value, arrays.points) for name, value in settings.items()}
        return type(self).compute(arrays, placed, self._cache)


class PassThroughFilter(SurfaceFilter):
    """Adds arrays to its input. After a failure the input passes alone, and stays in view."""

    output_type = "vtkDataObject"
    write = to_vtk.add_result
    outdated: ClassVar[str] = ""  # matches arrays of an earlier run that the input may carry

    def RequestDataObject(self, request: Any, in_info: Any, out_info: Any) -> int:
        source, output = self.GetInputData(in_info, 0, 0), self.GetOutputData(out_info, 0)
        if output is None or output.GetClassName() != source.GetClassName():
            out_info.GetInformationObject(0).Set(vtkDataObject.DATA_OBJECT(), source.NewInstance())
        return 1

    def execute(self, source: Any, output: Any) -> list[str]:
        to_vtk.pass_through(source, output)
        to_vtk.remove_arrays(output, self.outdated)
        return super().execute(source, output)


class FirstPassageTime(PassThroughFilter):
    """The mean time that a particle diffusing on the surface takes to first reach a target."""

    properties = properties.FIRST_PASSAGE_TIME
    compute = results.first_passage_time
    outdated = (
        "FPT(Error|StandardDeviation|Report)?|(SplittingProbability|ConditionalFPT)_.*"
        "|LikeliestTarget|AverageTime|EscapeRate"
    )


class SurfaceGeometry(PassThroughFilter):
    """Normals, curvatures and point areas of a mesh or a cloud, and how well they are resolved."""

    properties = properties.SURFACE_GEOMETRY
    compute = results.surface_geometry


class SurvivalCurve(SurfaceFilter):
    """The probability that the target has not yet been reached, and the density of arrivals."""

    properties = properties.SURVIVAL_CURVE
    output_type = "vtkTable"
    compute = results.survival_curve
    write = to_vtk.fill_table


class SamplePaths(SurfaceFilter):
    """Random paths from a start point to the target, with the mean of their durations."""

    properties = properties.SAMPLE_PATHS
    compute = results.sample_paths
    write = to_vtk.fill_paths


def _placed(value: Any, points: np.ndarray) -> Any:
    """What ParaView's panel does with a default that follows the input, done without a panel."""
    if not isinstance(value, FromBounds):
        return value
    axes = [axis[np.isfinite(axis)] for axis in points.T]
    low, high = np.array([(axis.min(), axis.max()) if len(axis) else (0, 0) for axis in axes]).T
    if value.place == "radius":
        return float(np.linalg.norm(high - low) / 2)
    return tuple({"min": low, "mid": (low + high) / 2, "max": high}[value.place])

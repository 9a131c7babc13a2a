"""The filters that follow many particles at once: Concentration, Recovery and Tracks."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from fpt_core import InputError
from fpt_core.host import Warnings, suitable_time_unit

from .apply import kinetics, tracks, units
from .cache import Pool
from .filters import PassThroughFilter, SurfaceFilter
from .panels.declaration import Settings
from .panels.kinetics import CONCENTRATION, RECOVERY, TRACKS
from .readers.curves import Curve, curve_in
from .readers.tables import Column, read_table
from .vtk_data import to_vtk
from .vtk_data.arrays import Result, SurfaceArrays
from .vtk_data.block import numbers
from .vtk_data.from_vtk import marks_cells


class Concentration(PassThroughFilter):
    """The amount per area of particles that spread from a start or a source. Press Play."""

    properties = CONCENTRATION
    inputs = 2
    compute = kinetics.concentration
    outputs = ("Output", "Headline")
    has_time_steps = True
    outdated = "Concentration|TotalAmount|Uptake_.*"
    default_step = 0  # when no time is asked for
    _told: tuple[int, list[str]] = (0, [])
    _asking_port = 0

    def RequestData(self, request: Any, in_info: Any, out_info: Any) -> int:
        self._asking_port = max(request.Get(Pipeline.FROM_OUTPUT_PORT()), 0)
        self.GetOutputDataObject(1).Initialize()
        return super().RequestData(request, in_info, out_info)

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        for info in map(out_info.GetInformationObject, (0, 1)):
            info.Remove(Pipeline.TIME_STEPS())
            info.Remove(Pipeline.TIME_RANGE())
            with suppress(InputError):  # `execute` meets it again, and reports it
                if not (settings := self.settings())["SteadyState"]:
                    times = kinetics.step_times(settings).tolist()
                    info.Set(Pipeline.TIME_STEPS(), times, len(times))
                    info.Set(Pipeline.TIME_RANGE(), [0, times[-1]], 2)
        return 1

    def RequestUpdateExtent(self, request: Any, in_info: Any, out_info: Any) -> int:
        """The time is this filter's own, so an input with time steps stays at its first."""
        given = in_info[0].GetInformationObject(0)
        if given.Has(Pipeline.TIME_STEPS()) and not self._values["SteadyState"]:
            given.Set(Pipeline.UPDATE_TIME_STEP(), given.Get(Pipeline.TIME_STEPS())[0])
        return 1

    def solve(self, arrays: SurfaceArrays, settings: Settings) -> Result:
        if settings["SteadyState"]:
            to_vtk.fill_text(self.GetOutputDataObject(1), "Steady state")
            return super().solve(arrays, settings)
        request, times = self.GetOutputInformation(self._asking_port), kinetics.step_times(settings)
        key = Pipeline.UPDATE_TIME_STEP()
        asked = request.Get(key) if request.Has(key) else times[self.default_step]
        step = int(np.abs(times - asked).argmin())
        scale, unit = suitable_time_unit(times[-1], units.time_unit(settings))
        to_vtk.fill_text(
            self.GetOutputDataObject(1), f"t = {scale * times[step]:.4g} {unit}".strip()
        )
        for output in map(self.GetOutputDataObject, (0, 1)):
            output.GetInformation().Set(output.DATA_TIME_STEP(), times[step])
        return super().solve(arrays, {**settings, "Step": step})

    def _show_messages(self) -> None:
        """Once for an animation, and not for each of its frames."""
        told, self._told = self._told, (self.GetMTime(), [self.failure, *self.warnings])
        if told != self._told:
            super()._show_messages()


class DiffusivityFit(SurfaceFilter):
    """Gives a chart, the fitted values as text, and what was measured as a shape in the view."""

    outputs = ("Table", "Headline", "Shape")
    output_type = "vtkTable"
    write = to_vtk.fill_table
    report: ClassVar[str]

    def execute(self, source: Any, output: Any) -> Warnings:
        for port in 1, 2:
            self.GetOutputDataObject(port).Initialize()
        return super().execute(source, output)

    def solve(self, arrays: SurfaceArrays, settings: Settings) -> Result:
        result = super().solve(arrays, settings)
        lines = str(result.field_arrays.get(self.report, "")).splitlines()
        lines = [line for line in lines if not line.startswith("Warning")]
        lines += [f"{len(result.warnings)} warning(s): see Output Messages"] * bool(result.warnings)
        to_vtk.fill_text(self.GetOutputDataObject(1), "\n".join(lines))
        to_vtk.fill_paths(self.GetOutputDataObject(2), Result(paths=result.paths))
        return result


class Tracks(DiffusivityFit):
    """The diffusivity that fits single-particle tracks on this surface."""

    properties = TRACKS
    compute = tracks.tracks
    report = "TracksReport"


class Recovery(DiffusivityFit):
    """The signal in a bleached spot against time. Given a measured curve, it fits the
    diffusivity."""

    properties = RECOVERY
    inputs = 2
    compute = kinetics.recovery
    report = "RecoveryReport"

    def _from_inputs(
        self, source: Any, arrays: SurfaceArrays, settings: Settings, pool: Pool
    ) -> tuple[Settings, Warnings]:
        measured = settings["CurveFile"] or self.GetNumberOfInputConnections(1)
        curve = partial(self._curve, settings) if measured else None  # only rank 0 reads it
        marks = arrays.triangles is not None and settings.get("SpotArray")
        return {"Curve": curve, "MarksCells": marks and marks_cells(source, marks, pool)}, []

    def _curve(self, settings: Settings) -> Curve:
        if not self.GetNumberOfInputConnections(1):
            table, warnings = read_table(Path(settings["CurveFile"]))
        elif settings["CurveFile"]:
            raise InputError("There is both an input Curve and a Curve File. Clear one of them.")
        else:
            table, warnings = _columns(self.GetInputDataObject(1, 0)), []
        curve = curve_in(table, settings)
        return curve._replace(warnings=warnings + curve.warnings)


def _columns(data: Any) -> list[Column]:
    if not data.IsA("vtkTable"):
        raise InputError("The input Curve is not a table. Give its file as Curve File instead.")
    columns = [data.GetColumn(place) for place in range(data.GetNumberOfColumns())]
    return [
        Column([column.GetName()] if column.GetName() else [], numbers(column))
        for column in columns
        if column.IsA("vtkDataArray") and column.GetNumberOfComponents() == 1
    ]

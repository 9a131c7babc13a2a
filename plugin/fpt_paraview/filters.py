"""The filters, as plain VTK algorithms: VTK data to arrays, to result arrays, to VTK data."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm

from fpt_core.host import MpiCommunicator, NeedsOneRank, Warnings

from .apply import fitting, parallel, results, units
from .apply.algorithm import Algorithm
from .apply.centres import read_centres
from .apply.record import record
from .cache import Pool, Stage
from .panels import properties
from .panels.declaration import FromBounds, Settings, spaced
from .panels.fitting import FIT_SURFACE
from .vtk_data import fit_input, refined, to_vtk
from .vtk_data.arrays import Result, SurfaceArrays
from .vtk_data.from_vtk import blocks_of, marks_cells, read_surface
from .vtk_data.provenance import ARRAYS, provenance_of


class SurfaceFilter(Algorithm):
    """Treats its whole input as one surface, over all blocks and all MPI ranks."""

    inputs = 1
    compute: ClassVar[parallel.Compute]
    write: ClassVar[Callable[[Any, Result], None]]

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._cache = Stage()
        self._shared_cache: Stage | None = None
        self._posed: tuple[SurfaceArrays, Settings]

    def FillInputPortInformation(self, port: int, info: Any) -> int:
        """A second input may be left out."""
        info.Set(vtkAlgorithm.INPUT_IS_OPTIONAL(), port)
        return int(super().FillInputPortInformation(port, info))

    def execute(self, source: Any, output: Any) -> Warnings:
        settings = self.settings()
        pool = self._comm.joined if self._comm else None
        arrays = read_surface(source, self.properties, settings, self._cache, pool)
        known = provenance_of(source, arrays.points, pool or list)
        unit, doubts = units.chosen_unit(settings.get("LengthUnit", known.unit or "None"), known)
        uncertainty = settings.get("ShapeUncertainty") or known.uncertainty
        settings |= {"LengthUnit": unit, "ShapeUncertainty": uncertainty}
        found, warnings = self._from_inputs(source, arrays, settings, pool or list)
        result = self.solve(arrays, {**settings, **found})
        result.warnings = doubts * ("LengthUnit" in self._values) + warnings + result.warnings
        if unit != "None" and known.scale == 1:
            result.field_arrays = {**result.field_arrays, "LengthUnit": unit}
        used = known._replace(unit=unit.removeprefix("None"))
        placed = {name: self._posed[1][name] for name in settings if name in self._values}
        result.field_arrays = result.field_arrays | record(source, self.name, placed, used)
        type(self).write(output, result)
        return result.warnings

    def _from_inputs(
        self, source: Any, arrays: SurfaceArrays, settings: Settings, pool: Pool
    ) -> tuple[Settings, Warnings]:
        """What the inputs add to the settings, and any warnings about it."""
        found: dict[str, Any] = {}
        if_coarse = settings.get("OutputSurface") == "Refined If Coarse"
        if if_coarse and not all(pool([refined.can_hold_triangles(source)])):
            found["OutputSurface"] = "Input"
        if settings.get("BoundaryArray") and arrays.triangles is not None:
            found["MarksCells"] = marks_cells(source, settings["BoundaryArray"], pool)
        if settings.get("Boundary") != "Patches at Points":
            return found, []
        given = self.GetInputDataObject(1, 0) if self.GetNumberOfInputConnections(1) else None
        centres, warnings = read_centres(given, settings, provenance_of(source, None, pool), pool)
        return {**found, **centres}, warnings

    def solve(self, arrays: SurfaceArrays, settings: Settings) -> Result:
        """The only way from the VTK side to the numerics and back."""
        comm, compute = self._comm, type(self).compute
        pool = comm.joined if comm else list
        placed = {name: _placed(value, arrays.points, pool) for name, value in settings.items()}
        self._posed = arrays, placed
        if comm is None:
            return compute(arrays, placed, self._cache)
        self._shared_cache = self._shared_cache or Stage(pool=pool)
        try:
            return self.compute_shared(comm, arrays, placed, self._shared_cache)
        except NeedsOneRank as error:
            reason, self._shared_cache = str(error), None
        result = parallel.on_one_rank(comm, compute, arrays, placed, self._cache, reason)
        note = f"The whole surface was gathered and solved on rank 0, because {reason}."
        if report := result.field_arrays.get("FPTReport"):
            result.field_arrays["FPTReport"] = f"{report}\n{note}"
        if comm.rank == 0:
            self._say_once(note)
        return result

    def ask(self, compute: parallel.Compute) -> Result:
        """Something more about the last problem solved, from all that is kept of its solution."""
        if self._comm is None:
            return compute(*self._posed, self._cache)
        reason = "a summary does not share its work"
        return parallel.on_one_rank(self._comm, compute, *self._posed, self._cache, reason)

    @classmethod
    def compute_shared(
        cls, comm: MpiCommunicator, arrays: SurfaceArrays, settings: Settings, cache: Stage
    ) -> Result:
        raise NeedsOneRank(f"{spaced(cls.__name__)} does not share its work")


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

    def execute(self, source: Any, output: Any) -> Warnings:
        to_vtk.pass_through(source, output)
        to_vtk.remove_arrays(output, f"{self.outdated}|FPTRecord|FPTMethods")
        return super().execute(source, output)


class FirstPassageTime(PassThroughFilter):
    """The mean time that a particle diffusing on the surface takes to first reach a target."""

    properties = properties.FIRST_PASSAGE_TIME
    inputs = 2
    write = refined.write
    compute = results.first_passage_time
    compute_shared = staticmethod(parallel.shared_first_passage_time)
    outdated = (
        "FPT(Error|StandardDeviation|Report|Headline)?|(SplittingProbability|ConditionalFPT)_.*"
        "|LikeliestTarget|AverageTime|EscapeRate|CaptureProbability|CapturedFPT"
        "|Sensitivity|RimChance"
    )


class SurfaceGeometry(PassThroughFilter):
    """Normals, curvatures and point areas of a mesh or a cloud, and how well they are resolved."""

    properties = properties.SURFACE_GEOMETRY
    compute = results.surface_geometry


class SurvivalCurve(SurfaceFilter):
    """The probability that the target has not yet been reached, and the density of arrivals."""

    properties = properties.SURVIVAL_CURVE
    inputs = 2
    output_type = "vtkTable"
    compute = results.survival_curve
    write = to_vtk.fill_table


class SamplePaths(SurfaceFilter):
    """Random paths from a start point to the target, with the mean of their durations."""

    properties = properties.SAMPLE_PATHS
    inputs = 2
    compute = results.sample_paths
    write = to_vtk.fill_paths


class FitSurface(Algorithm):
    """The smooth surface behind a label volume, a stepped or noisy mesh, or a noisy cloud."""

    inputs = 1
    properties = FIT_SURFACE

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._cache = Stage()
        self.given: Any = None  # the volume or the points that were last fitted, on rank 0

    def execute(self, source: Any, output: Any) -> Warnings:
        """Under MPI the fit is made on rank 0, and the next filter deals its points out."""
        settings, comm = self.settings(), self._comm
        parts = fit_input.parts_of(source, settings)
        versions = [block.GetMTime() for block in blocks_of(source)]
        if comm:
            gathered, versions = comm.gather(parts), comm.joined(versions)
            if comm.rank:
                return []
            parts = [part for some in gathered for part in some]
        offset, distance_to = settings.pop("Offset"), settings.pop("DistanceTo")
        piece = settings.pop("Piece")
        given = self._cache.then("input", lambda: fit_input.joined(parts), (versions, settings))
        self.given = given.value
        fit = given.then("fit", lambda: fitting.fit(given.value, settings))
        fitted, arrays, warnings = fit.value
        fitted, key = fitted.with_offset(offset), (offset, distance_to)
        distances = fit.then(
            "distances", lambda: fitting.distances(fitted, given.value, distance_to), key
        ).value
        arrays = arrays | distances | fitting.own_arrays(fitted)
        points, triangles, arrays = fitting.chosen_piece(fitted, arrays, piece)
        to_vtk.fill_surface(output, points, triangles, arrays)
        output.GetFieldData().PassData(source.GetFieldData())
        to_vtk.remove_arrays(output, f"FPT(Report|Headline)|AverageTime|EscapeRate|{ARRAYS}")
        known = provenance_of(source, getattr(given.value, "points", None))
        known = fitting.provenance(fitted, given.value, known, settings)
        known.write(output, points)
        for name, value in record(source, self.name, self.settings(), known).items():
            to_vtk.add_field_array(output, name, value)
        report = [str(fitted), *(f"Warning: {warning}" for warning in warnings)]
        report += [f"Only piece {piece} was kept. All the above is of the whole fit."] * bool(piece)
        to_vtk.add_field_array(output, "FitReport", "\n".join(report))
        if settings["Kind"] == "Auto":
            self._say_once(report[0].splitlines()[0])
        return warnings + fitted.warnings


def _placed(value: Any, points: np.ndarray, pool: Pool) -> Any:
    """What ParaView's panel does with a default that follows the input, done without a panel."""
    if not isinstance(value, FromBounds):
        return value
    axes = [axis[np.isfinite(axis)] for axis in points.T]
    ends = [pool([axis.min(), axis.max()] if len(axis) else []) or [0] for axis in axes]
    low, high = np.array([(min(found), max(found)) for found in ends]).T
    if value.place == "radius":
        return float(np.linalg.norm(high - low) / 2)
    return tuple({"min": low, "mid": (low + high) / 2, "max": high}[value.place])

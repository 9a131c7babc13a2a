"""What each filter computes: arrays and settings in, result arrays out, with no VTK."""

from dataclasses import replace
from typing import Any

import numpy as np

import fpt_core as fpt
from fpt_core.host import named, warning

from ..cache import Pool, Stage
from ..panels.declaration import Settings
from ..vtk_data.arrays import Result, SurfaceArrays
from .problem import MOST_TARGETS, ScaledPassage, has_loss, pose, surface_stage
from .units import time_unit

_EVEN_TIMES = 201  # rows of a survival table whose end the user chose
_MISLEADING = 0.1  # of the longest time: what colours between the input's points miss, on average


def first_passage_time(arrays: SurfaceArrays, settings: Settings, cache: Stage) -> Result:
    problem, shown = pose(arrays, settings, cache), settings["OutputSurface"]
    if shown == "Refined" or shown != "Input" and problem.ask("interpolation_error") > _MISLEADING:
        fine = problem.ask("refined_surface")
        problem = replace(problem, stage=problem.stage.then("refined", lambda: fine.passage))
        result = passage_result(problem, arrays.fields, settings)
        return replace(result, points=fine.points, triangles=fine.triangles)
    result = passage_result(problem, arrays.fields, settings)
    if settings["ShowTriangles"] and arrays.triangles is None:
        result.triangles = surface_stage(arrays, settings, cache).value.triangles
    return result


def passage_result(
    problem: ScaledPassage, fields: dict[str, np.ndarray], settings: Settings, pool: Pool = list
) -> Result:
    g = fields.get("SourceTermArray", settings.get("SourceTerm"))
    f = fields.get("BoundaryValueArray", settings.get("BoundaryValue"))
    f = f if any(pool([np.any(f)])) else None
    is_time = all(pool([np.all(g == 1)])) and f is None
    result = Result({"FPT": _times(problem, "mean_time") if is_time else _statistic(problem, g, f)})
    result.point_arrays["Status"] = problem.passage.status
    result.point_arrays["DegreeUsed"] = problem.passage.degree_used
    if has_loss(settings):
        result.point_arrays["CaptureProbability"] = problem.ask("capture_probability")
        result.point_arrays["CapturedFPT"] = _times(problem, "captured_mean_time")
    if settings["ComputeError"]:
        result.point_arrays["FPTError"] = _times(problem, "error_estimate")
    if settings["ComputeStandardDeviation"]:
        result.point_arrays["FPTStandardDeviation"] = _times(problem, "standard_deviation")
    if settings["ComputeSplitting"]:
        result.point_arrays |= _splitting(problem)
    if settings["ComputeConditionalTimes"]:
        times = _times(problem, "conditional_mean_time")
        result.point_arrays |= _by_target("ConditionalFPT", times, problem)
    if settings["ComputeSensitivity"]:
        result.point_arrays["Sensitivity"] = _times(problem, "sensitivity")
    if settings["ComputeRimChance"]:
        result.point_arrays["RimChance"] = problem.ask("rim_chance")
    if settings["ComputeGlobalStatistics"]:
        result.field_arrays["AverageTime"] = problem.ask("average_time") / problem.speed
        result.field_arrays["EscapeRate"] = problem.ask("escape_rate") * problem.speed
    if not is_time and (settings["ComputeError"] or settings["ComputeStandardDeviation"]):
        result.warnings += warning(
            "other-statistic",
            "FPTError and FPTStandardDeviation describe the passage time, but FPT holds another "
            "statistic, because Source Term is not 1 or Boundary Value is not 0.",
        )
    return _with_report(result, problem, settings, 0 if f is None else f, is_time)


def survival_curve(arrays: SurfaceArrays, settings: Settings, cache: Stage) -> Result:
    problem = pose(arrays, settings, cache)
    end = settings["EndTime"] * problem.speed
    times = np.linspace(0, end, _EVEN_TIMES) if end else None
    curve = problem.ask("survival_curve", settings.get("StartPoint"), times)
    columns = {
        "Time": curve.times / problem.speed,
        "Survival": curve.survival,
        "Density": curve.density * problem.speed,
    }
    return _with_report(Result(columns=columns), problem, settings)


def sample_paths(arrays: SurfaceArrays, settings: Settings, cache: Stage) -> Result:
    problem = pose(arrays, settings, cache)
    sample = problem.passage.sample_paths(
        settings["StartPoint"],
        settings["NumberOfPaths"],
        seed=settings["Seed"],
        keep=min(settings["PathsShown"], settings["NumberOfPaths"]),
        time_step=settings["TimeStep"] * problem.speed or None,
    )
    return Result(
        field_arrays={
            "MeanTime": sample.mean / problem.speed,
            "ConfidenceInterval": np.array([sample.confidence_interval]) / problem.speed,
            "PassageTimes": sample.times / problem.speed,
            "Captured": sample.captured,
        },
        paths=[(points, times / problem.speed) for points, times in sample.paths],
        warnings=[*surface_stage(arrays, settings, cache).value.warnings, *sample.warnings],
    )


def surface_geometry(arrays: SurfaceArrays, settings: Settings, cache: Stage) -> Result:
    surface = surface_stage(arrays, settings, cache).value
    point_arrays = {
        "MeanCurvature": surface.mean_curvature,
        "GaussianCurvature": surface.gaussian_curvature,
        "MaximumCurvature": surface.principal_curvatures[:, 0],
        "MinimumCurvature": surface.principal_curvatures[:, 1],
        "MaximumDirection": surface.principal_directions[:, 0],
        "MinimumDirection": surface.principal_directions[:, 1],
        "Normals": surface.normals,
        "PointArea": surface.areas,
        "Spacing": surface.spacing,
        "SupportRadius": surface.support_radius,
        "FitResidual": surface.fit_residual,
        "DegreeUsed": surface.degree_used,
        "OpenEdge": surface.open_edges,
        "Status": surface.status,
    }
    if (values := arrays.fields.get("DifferentiateArray")) is not None:
        point_arrays["SurfaceGradient"] = surface.gradient(values)
        point_arrays["SurfaceLaplacian"] = surface.laplacian(values)
    return Result(point_arrays, warnings=list(surface.warnings))


def _times(problem: ScaledPassage, method: str, *arguments: Any) -> np.ndarray:
    """On the user's clock, with NaN for infinity, which would ruin a colour scale."""
    times = problem.ask(method, *arguments) / problem.speed
    return np.where(np.isfinite(times), times, np.nan)


def _statistic(problem: ScaledPassage, g: Any, f: Any) -> np.ndarray:
    """In two parts, because only what is gathered on the way depends on the clock."""
    on_the_way = _times(problem, "statistic", g, 0)
    if f is None:
        return on_the_way
    return on_the_way + problem.stage.then("f", lambda: problem.passage.statistic(0, f), f).value


def _splitting(problem: ScaledPassage) -> dict[str, np.ndarray]:
    chances = problem.ask("splitting")
    labels = _labels(chances, problem)
    numbers = np.arange(1, len(labels) + 1) if labels.dtype.kind == "U" else labels
    likeliest = numbers[np.nan_to_num(chances).argmax(axis=1)]
    return _by_target("SplittingProbability", chances, problem) | {
        "LikeliestTarget": np.where(chances.sum(axis=1) > 0, likeliest, np.nan)
    }


def _labels(columns: np.ndarray, problem: ScaledPassage) -> np.ndarray:
    count = columns.shape[1]
    if count > MOST_TARGETS:
        raise fpt.InputError(
            f"The target has {count} separate pieces, and at most {MOST_TARGETS} can compete. "
            "Group them with the values of a Boundary Array or a Patch Label Array."
        )
    return np.arange(1, count + 1) if problem.labels is None else problem.labels


def _by_target(prefix: str, columns: np.ndarray, problem: ScaledPassage) -> dict[str, np.ndarray]:
    labelled = zip(_labels(columns, problem), columns.T, strict=True)
    return {f"{prefix}_{named(label)}": column for label, column in labelled}


def _with_report(
    result: Result, problem: ScaledPassage, settings: Settings, f: Any = 0, headline: bool = False
) -> Result:
    report = problem.passage.report_for(f).on_clock(problem.speed, time_unit(settings))
    result.field_arrays["FPTReport"] = str(report)
    if headline:
        result.field_arrays["FPTHeadline"] = report.headline()
    result.warnings += report.warnings
    return result

"""What Concentration and Recovery compute: arrays and settings in, result arrays out."""

from typing import Any

import numpy as np

import fpt_core as fpt
from fpt_core.host import Bleach, named

from ..cache import Stage
from ..panels.declaration import Settings
from ..readers.curves import Curve
from ..vtk_data.arrays import Result, SurfaceArrays
from . import units
from .problem import describe, motion_of, required, surface_stage

_EVEN_TIMES = 201  # rows of a predicted curve


def step_times(settings: Settings) -> np.ndarray:
    if not settings["EndTime"]:
        raise fpt.InputError("End Time is 0. Give the time of the last step.")
    return np.linspace(0, settings["EndTime"], settings["NumberOfSteps"] + 1)


def concentration(arrays: SurfaceArrays, settings: Settings, cache: Stage) -> Result:
    """The setting "Step" says which of the time steps is wanted."""
    values, surface = {**settings, **arrays.fields}, surface_stage(arrays, settings, cache)
    posed, motion = describe(arrays.points, values), motion_of(units.in_data_units(values))
    stage = surface.then(
        "concentration",
        lambda: fpt.Concentration(
            surface.value,
            fpt.Dynamics(**motion),
            posed.targets,
            separate_pieces=posed.labels is None,
            tolerance=posed.tolerance,
        ),
        (posed.key, motion, posed.tolerance),
    )
    model, result = stage.value, Result()
    source = _released(model, values, "Source", "SourceRate")
    if settings["SteadyState"]:
        if values["Source"] == "None":
            raise fpt.InputError("A steady state needs a Source. Choose one.")
        c, amount = model.steady(source, return_total=True)
        rates = model.uptake(source) if posed.targets else []
        labels = range(1, len(rates) + 1) if posed.labels is None else posed.labels
        result.field_arrays = {f"Uptake_{named(k)}": r for k, r in zip(labels, rates, strict=True)}
    else:
        if values["Source"] == values["Initial"] == "None":
            raise fpt.InputError("There are no particles. Choose an Initial state or a Source.")
        key = step_times(settings), _released(model, values, "Initial", "InitialAmount"), source
        steps = stage.then("steps", lambda: model.at(*key, return_total=True), key).value
        c, amount = (each[settings["Step"]] for each in steps)
    result.point_arrays["Concentration"] = np.where(np.isfinite(c), c, np.nan)
    result.field_arrays["TotalAmount"] = amount
    result.warnings += model.warnings
    return result


def _released(model: fpt.Concentration, values: Settings, kind: str, amount: str) -> Any:
    match values[kind]:
        case "Point":
            return model.released_at(values[f"{kind}Point"], values[amount])
        case "Uniform":
            return values[amount]
        case "Array":
            return values[amount] * required(values, f"{kind}Array")
    return 0.0


def recovery(arrays: SurfaceArrays, settings: Settings, cache: Stage) -> Result:
    """The setting "Curve" reads the measured curve, or is None."""
    values = {**settings, **arrays.fields}
    curve = settings["Curve"] and settings["Curve"]()
    spot, motion = _spot(values), motion_of(units.in_data_units(values))
    if curve and (set(motion) != {"diffusivity"} or np.ndim(motion["diffusivity"])):
        raise fpt.InputError(
            "A fit finds one diffusivity for the whole surface, with no drift. Clear the arrays, "
            "Drift and Loss Rate under Motion. To find a loss rate, tick Fit Loss Rate."
        )
    surface = surface_stage(arrays, settings, cache).value
    if curve:
        return _fitted(surface, spot, curve, settings)
    bleach, end = Bleach(surface, spot, fpt.Dynamics(**motion)), settings["EndTime"]
    times = np.linspace(0, end, _EVEN_TIMES) if end else bleach.telling_times(_EVEN_TIMES)
    columns = {"Time": times, "Recovery": bleach.curve(times)}
    risen = np.maximum.accumulate(columns["Recovery"])
    half = float(
        np.interp(
            (bleach.curve(bleach.telling_times(2)) if end else risen)[-1] / 2,
            risen,
            times,
            right=np.nan,
        )
    )
    report = f"Half-time: {half:.3g} {units.time_unit(settings)}".strip()
    figures = {"HalfTime": half, "RecoveryReport": report}
    return Result({}, figures, bleach.warnings, columns, _lines(bleach.outline))  # type: ignore[arg-type]


def _lines(outline: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    return [(ends, np.zeros(2)) for ends in outline]


def _spot(values: Settings) -> Any:
    match values["Spot"]:
        case "Array":
            return fpt.Region(
                np.nan_to_num(required(values, "SpotArray")) != 0, bool(values["MarksCells"])
            )
        case "Level Set":
            return fpt.LevelSet(required(values, "SpotLevelArray"))
        case "Patch":
            return fpt.Patches([values["SpotCenter"]], values["SpotRadius"])
    return fpt.Ball(values["SpotCenter"], values["SpotRadius"])


def _fitted(surface: fpt.Surface, spot: Any, curve: Curve, settings: Settings) -> Result:
    length, in_seconds = units.per_micrometre(settings), bool(units.time_unit(settings))
    fit = fpt.fit_recovery(
        surface, spot, curve.times, curve.signal, loss=settings["FitLossRate"], length_unit=length,
        blur="auto" if settings["Blur"] < 0 else settings["Blur"],
        reference=curve.reference, background=curve.background,
    )  # fmt: skip
    figures = {
        "FittedDiffusivity": fit.diffusivity,
        "DiffusivityInterval": np.array([fit.diffusivity_interval]),
        "MobileFraction": fit.mobile_fraction,
        "MobileFractionInterval": np.array([fit.mobile_fraction_interval]),
        "FittedLossRate": fit.loss_rate,
        "LossRateInterval": np.array([fit.loss_rate_interval]),
        "FlatDiffusivity": fit.flat_diffusivity,
        "BleachDepth": fit.depth,
        "FittedBlur": fit.blur,
        "HalfTime": fit.half_time,
        "RecoveryReport": "In µm and seconds:\n" * in_seconds + str(fit),
    }
    shown = np.flatnonzero(np.isfinite(fit.times + fit.signal))
    shown = shown[np.argsort(fit.times.flat[shown], kind="stable")]
    series = {"Time": fit.times, "Measured": fit.signal, "Recovery": fit.curve}
    columns = {name: c.flat[shown] for name, c in (series | {"FlatFit": fit.flat_curve}).items()}
    return Result({}, figures, curve.warnings + fit.warnings, columns, _lines(fit.outline))  # type: ignore[arg-type]

"""What Tracks computes: the fit, its chart, and the tracks as lines on the surface."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

import fpt_core as fpt

from ..cache import Stage
from ..lengths import PER_MICROMETRE, ratio
from ..panels.declaration import Settings
from ..readers.tracks import read_tracks
from ..vtk_data.arrays import Result, SurfaceArrays
from . import units
from .problem import surface_stage


def tracks(arrays: SurfaceArrays, settings: Settings, cache: Stage) -> Result:
    if not settings["TracksFile"]:
        raise fpt.InputError("No tracks are given. Choose a Tracks File (--tracks-file).")
    seen = read_tracks(Path(settings["TracksFile"]), settings["FrameInterval"])
    scale, unit = settings["TracksScale"], settings["LengthUnit"]
    if scale == 1 and seen.unit and unit in PER_MICROMETRE:
        scale = ratio(seen.unit, unit)
    positions, surface = scale * seen.positions, surface_stage(arrays, settings, cache).value
    fit = fpt.fit_tracks(
        surface, seen.track, seen.times, positions,
        exposure=settings["Exposure"], length_unit=units.per_micrometre(settings),
    )  # fmt: skip
    figures: dict[str, Any] = {
        "FittedDiffusivity": fit.diffusivity,
        "DiffusivityInterval": np.array([fit.diffusivity_interval]),
        "LocalizationError": fit.localization_error,
        "FlatDiffusivity": fit.flat_diffusivity,
        "TracksReport": "In µm and seconds:\n" * bool(units.time_unit(settings)) + str(fit),
    }
    columns = {"Time": fit.lags, "Measured": fit.measured, "Fitted": fit.curve}
    result = Result(
        {}, figures, seen.warnings + fit.warnings, columns | {"FlatFit": fit.flat_curve}
    )
    result.paths = _lines(seen.track, seen.times, _lifted(positions, arrays.points, surface))
    return result


def _lifted(positions: np.ndarray, points: np.ndarray, surface: fpt.Surface) -> np.ndarray:
    """A track that was seen from above is drawn on the top of the surface."""
    if positions.shape[1] == 3:
        return positions
    points = points[surface.status == fpt.Status.SOLVED]
    near = cKDTree(points[:, :2]).query(np.nan_to_num(positions), min(8, len(points)))[1]
    return np.c_[positions, points[near, 2].max(axis=1)]


def _lines(
    track: np.ndarray, times: np.ndarray, places: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    names = track.astype(str)
    rows = np.flatnonzero(
        np.isfinite(times + places.sum(axis=1)) & ~np.isin(names, ["nan", "-1.0"])
    )
    rows = rows[np.lexsort([times[rows], names[rows]])]
    parts = np.split(rows, 1 + np.flatnonzero(names[rows[1:]] != names[rows[:-1]]))
    return [(places[part], times[part]) for part in parts if len(part) > 1]

"""First passage statistics on surfaces known by their points."""

from .base.stages import progress
from .concentration import Concentration
from .dynamics import Dynamics
from .errors import InputError, SolverError, Status, WarningText
from .fit import fit_labels, fit_surface
from .passage import FirstPassage, generator
from .recovery import fit_recovery, recovery_curve
from .surface import Surface
from .targets import Ball, LevelSet, OpenEdges, Patches, Plane, Region
from .tracks import fit_tracks, msd_curve

__all__ = [
    "Ball", "Dynamics", "FirstPassage", "InputError", "LevelSet", "OpenEdges", "Plane", "Region",
    "SolverError", "Status", "Surface", "fit_labels", "fit_surface", "generator", "progress",
    "Concentration", "fit_recovery", "recovery_curve", "Patches", "WarningText", "fit_tracks",
    "msd_curve",
]  # fmt: skip

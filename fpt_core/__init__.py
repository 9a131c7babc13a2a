"""First passage statistics on surfaces known by their points."""

from .dynamics import Dynamics
from .errors import InputError, SolverError, Status
from .passage import FirstPassage, generator
from .stages import progress
from .surface import Surface
from .targets import Ball, LevelSet, OpenEdges, Plane, Region

__all__ = [
    "Ball", "Dynamics", "FirstPassage", "InputError", "LevelSet", "OpenEdges", "Plane", "Region",
    "SolverError", "Status", "Surface", "generator", "progress",
]  # fmt: skip

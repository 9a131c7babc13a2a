"""First passage statistics on surfaces known by their points."""

from .errors import InputError, SolverError, Status

__all__ = ["InputError", "SolverError", "Status"]

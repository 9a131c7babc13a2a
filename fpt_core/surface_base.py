"""What `FirstPassage` needs of a surface, whether it is whole or one rank's piece."""

import numpy as np

from .advice import passages as advice
from .base.arrays import Array
from .errors import Status, Warnings
from .geometry.geometry import Geometry
from .problem.ownership import Ownership
from .problem.solution import energy_share


class SurfaceBase:
    """The nodes, and the way from values at them back to one row per input point."""

    def __init__(
        self,
        geometry: Geometry,
        ownership: Ownership,
        warnings: Warnings,
        has_normals: bool,
        seconds: dict[str, float],
    ):
        self._geometry, self._ownership = geometry, ownership
        self._has_normals, self._seconds = has_normals, seconds
        counts = np.bincount(self._status(np.zeros(geometry.size)), minlength=len(Status))
        self._faults = warnings + advice.left_out(ownership.comm.sum(counts))

    def _at_points(self, values: Array, missing: float = np.nan) -> Array:
        return self._geometry.nodes.scatter(values, missing)

    def _status(self, at_nodes: Array) -> Array:
        return self._geometry.nodes.status(at_nodes)

    def _count_points(self, marked: Array) -> int:
        """How many input points the marked nodes stand for."""
        comm = self._ownership.comm
        if not comm.any(marked.any()):
            return 0
        return int(comm.sum(self._at_points(marked, False).sum()))

    def _warnings(self, mean_time: Array | None) -> Warnings:
        """With a mean time, doubtful places count by how much they matter to it, too."""
        geometry, ownership = self._geometry, self._ownership
        doubtful = np.zeros(geometry.size, bool) if geometry.doubtful is None else geometry.doubtful
        weight = ownership.share_of(doubtful)
        if mean_time is not None:
            weight = max(weight, energy_share(geometry, ownership, mean_time, doubtful))
        return self._faults + advice.sheets(weight, self._has_normals)

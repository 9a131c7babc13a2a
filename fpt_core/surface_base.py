"""What `FirstPassage` needs of a surface, whether it is whole or one rank's piece."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .advice import passages as advice
from .base.arrays import Array, as_numbers
from .base.ranks import NeedsOneRank
from .errors import InputError, Status, Warnings
from .geometry.geometry import Geometry
from .problem.ownership import Ownership
from .problem.solution import energy_share
from .statistics.doubts import Provenance


class SurfaceBase:
    """The nodes, and the way from values at them back to one row per input point."""

    def __init__(
        self,
        geometry: Geometry,
        ownership: Ownership,
        warnings: Warnings,
        normals: Array | None,
        seconds: dict[str, float],
        uncertainty: float = 0.0,
        end_of_data: ArrayLike | None = None,
    ):
        self._geometry, self._ownership = geometry, ownership
        self._given = None if normals is None else normals[geometry.nodes.source]
        self._seconds, self.uncertainty = seconds, _as_uncertainty(uncertainty)
        self._end_of_data = None
        if end_of_data is not None:
            self._end_of_data = geometry.nodes.gather(end_of_data, "end of the data") != 0
            # It was fitted, so it has been asked already whether its walls and gaps are real.
            warnings = [each for each in warnings if each.code not in ("double-wall", "seam")]
        counts = np.bincount(self._status(np.zeros(geometry.size)), minlength=len(Status))
        self._faults = warnings + advice.left_out(ownership.comm.sum(counts))

    @property
    def _normals(self) -> Array:
        raise NeedsOneRank("the normals have to be oriented on the whole surface")

    @cached_property
    def _provenance(self) -> Provenance:
        """A fit's own normals are consistent, which spares orienting them."""
        if not self.uncertainty:
            return Provenance(0.0, self._end_of_data)
        fitted = self._end_of_data is not None and self._given is not None
        return Provenance(
            self.uncertainty, self._end_of_data, self._given if fitted else self._normals
        )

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
        return self._faults + advice.sheets(weight, self._given is not None)


def _as_uncertainty(uncertainty: float) -> float:
    if (given := as_numbers(uncertainty, "uncertainty")).shape or not 0 <= given < np.inf:
        raise InputError(f"The uncertainty must be one length, 0 or more, not {uncertainty}.")
    return float(given)

"""The surface as cut by the targets."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..errors import WarningText
from ..geometry.geometry import Geometry


@dataclass(frozen=True)
class Cut:
    """One target at the nodes. Its edge is where `level` is zero, and along any `rim` nodes."""

    name: str  # of its class, to quote in a warning
    missing: str  # what to say if it does not meet the surface
    level: Array  # (m,)
    reactivity: float
    solid: bool = True  # it absorbs where the level is negative, and not only where it is zero
    sharp: bool = True  # the level is smooth, and so places the edge between nodes
    rim: Array | None = None  # marks the nodes of the open edges that belong to it
    slopes: Array | None = None  # (m, 3) directions across the edge, if the level is not smooth
    # For a round target: the centres (k, 3) and radii of the discs that added points must resolve.
    spots: Callable[[Geometry], tuple[Array, Array]] | None = None
    unseen: bool = False  # one of those is smaller than its triangle
    through_space: bool = False  # a ball, which may also take in a sheet behind the one meant
    geodesic: bool = False  # its level is a distance that was measured along the triangles
    vague: bool = False  # the true edge lies somewhere between the marked nodes and the next
    warnings: tuple[WarningText, ...] = ()

    @property
    def inside(self) -> Array:
        return self.level <= 0 if self.solid else self.level == 0

    @property
    def members(self) -> Array:
        return self.inside if self.rim is None else self.inside | self.rim

    @property
    def is_met(self) -> bool:
        """Whether the target lies on these nodes or between them."""
        return bool(self.members.any() or np.ptp(self.sign))

    @property
    def sign(self) -> Array:
        return np.sign(np.maximum(self.level, 0) if self.solid else self.level).astype(np.int8)


class Domain:
    """Targets are numbered in the order of their cuts. Where two overlap, the first absorbs."""

    def __init__(self, cuts: list[Cut], size: int):
        self.cuts, self.size = cuts, size
        self.absorber = np.full(size, -1)  # the target that a node lies in
        self.sides = np.zeros(size, np.int32)  # equal on nodes that no sharp edge parts
        for number, cut in reversed(list(enumerate(cuts))):
            self.absorber[cut.inside] = number
            if cut.sharp:
                # One digit in base 3 for each cut. The remainder keeps it within 32 bits.
                self.sides = self.sides % 700_000_001 * 3 + cut.sign
        self.absorbed = self.absorber >= 0

    @property
    def labels(self) -> Array:
        """Equal on free nodes that no target's edge parts."""
        return 2 * self.sides.astype(np.int64) + self.absorbed

"""Dividing space into one box for each rank, and sending each the points in and around its box."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, marked
from .ranks import MpiCommunicator

SAMPLES = 4000  # for each box, which balances them to a few percent


@dataclass(frozen=True)
class Box:
    low: Array  # −inf and inf on the sides where no other box lies
    high: Array

    def depth(self, points: Array) -> Array:
        """How far inside each point is: negative outside, and NaN if it is not finite."""
        depth = np.where(np.isfinite(points).all(axis=1), np.inf, np.nan)
        for axis, low, high in zip(points.T, self.low, self.high, strict=True):
            if low > -np.inf:
                np.minimum(depth, axis - low, out=depth)
            if high < np.inf:  # the upper face belongs to the next box
                np.minimum(depth, np.nextafter(high, -np.inf) - axis, out=depth)
        return depth


def boxes(comm: MpiCommunicator, points: Array) -> list[Box]:
    """Recursive bisection of a sample of all ranks' points."""
    share = SAMPLES * comm.size / comm.sum(len(points))
    chosen = points[np.random.default_rng(comm.rank).random(len(points)) < share]
    sample = np.concatenate(comm.each(chosen[np.isfinite(chosen).all(axis=1)]))
    return _bisected(Box(np.full(3, -np.inf), np.full(3, np.inf)), sample, comm.size)


def _bisected(box: Box, sample: Array, count: int) -> list[Box]:
    if count == 1:
        return [box]
    if not len(sample):
        return [box] + [Box(np.ones(3), -np.ones(3))] * (count - 1)
    lower, upper = np.quantile(sample, [0.05, 0.95], axis=0)
    axis, first = np.argmax(upper - lower), count // 2
    cut, across = np.quantile(sample[:, axis], first / count), np.arange(3) == axis
    below = sample[:, axis] < cut
    return _bisected(Box(box.low, np.where(across, cut, box.high)), sample[below], first) + (
        _bisected(Box(np.where(across, cut, box.low), box.high), sample[~below], count - first)
    )


class Delivery:
    """Each rank's points within `widths` of its box, and the triangles that touch those.

    They arrive in the order of the ranks, so that all agree on which of two copies is the earlier.
    """

    def __init__(
        self, comm: MpiCommunicator, points: Array, triangles: Array | None, all_boxes: list[Box],
        widths: list[float],
    ):  # fmt: skip
        self.comm, self.count = comm, len(points)
        self.sent: list[Array] = []
        self._homes = np.full(len(points), -1, np.int32)
        faces = []
        for rank, (box, width) in enumerate(zip(all_boxes, widths, strict=True)):
            depth = box.depth(points)
            near, self._homes[depth >= 0] = depth >= -width, rank
            if triangles is not None:
                touching = triangles[near[triangles].any(axis=1)]
                near |= marked(touching, len(points))
                faces.append((np.cumsum(near) - 1)[touching])
            self.sent.append(np.flatnonzero(near))
        self.starts = np.cumsum([0, *comm.exchange([len(sent) for sent in self.sent])])
        self.triangles = None
        if triangles is not None:
            parts = zip(comm.exchange(faces), self.starts, strict=False)
            self.triangles = np.concatenate([part + start for part, start in parts])

    def forward(self, values: Array) -> Array:
        """From one row for each point given here to one for each point received here."""
        return np.concatenate(self.comm.exchange([values[sent] for sent in self.sent]))

    def back(self, values: Array, missing: float) -> Array:
        """The reverse: each point gets its value from the rank whose box holds it."""
        result = np.full((self.count, *values.shape[1:]), missing, values.dtype)
        for rank, part in enumerate(self.comm.exchange(np.split(values, self.starts[1:-1]))):
            at_home = self._homes[self.sent[rank]] == rank
            result[self.sent[rank][at_home]] = part[at_home]
        return result

    def homes(self) -> Array:
        """The rank whose box holds each received point."""
        return self.forward(self._homes)

    def numbers(self) -> Array:
        """Of the received points among those of all ranks, ascending."""
        first = sum(self.comm.each(self.count)[: self.comm.rank])
        return self.forward(first + np.arange(self.count))

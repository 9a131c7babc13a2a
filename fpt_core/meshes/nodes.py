"""Nodes: the distinct, usable input points, and the way between the two numberings."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, as_numbers, length, links, marked
from ..base.dispatch import expect
from ..errors import InputError, Status
from .neighbours import Neighbourhoods, NeighbourSearch, spatial_order

FEWEST = 12  # points: twice the terms of a quadric, the simplest chart
FEWEST_WITH_FACES = 3
DUPLICATE = 1e-4  # points closer than this share of their neighbourhood's radius are one


@dataclass(frozen=True)
class Nodes:
    points: Array  # (m, 3), in spatial order
    source: Array  # (m,) the input point that each node stands for
    of_input: Array  # (n,) the node of each input point, or −1
    finite: Array  # (n,) the input points with finite coordinates
    fewest: int = FEWEST

    def __post_init__(self) -> None:
        _require_enough(len(self.points), self.fewest)

    @classmethod
    def of(cls, points: Array, fewest: int = FEWEST) -> "Nodes":
        expect(len(points))
        x, y, z = np.isfinite(points).T
        finite = x & y & z
        source = np.flatnonzero(finite)
        _require_enough(len(source), fewest)
        source = source[spatial_order(points.take(source, axis=0))]
        of_input = np.full(len(points), -1)
        of_input[source] = np.arange(len(source))
        return cls(points.take(source, axis=0), source, of_input, finite, fewest)

    def merged(self, into: Array) -> "Nodes":
        """Node i becomes node into[i]; it stays where that is i, and is dropped where it is −1."""
        stays = into == np.arange(len(into))
        number = np.append(np.where(into < 0, -1, np.cumsum(stays)[into] - 1), -1)
        points, source = self.points[stays], self.source[stays]
        return replace(self, points=points, source=source, of_input=number[self.of_input])

    def moved(self, points: Array) -> "Nodes":
        return replace(self, points=points)

    def gather(
        self, values: ArrayLike, name: str, each: tuple[int, ...] = (), finite: bool = True
    ) -> Array:
        """A constant, or one value per input point, as finite values at the nodes."""
        given, count = as_numbers(values, name), len(self.of_input)
        if given.shape == each:
            at_nodes = np.broadcast_to(given, (len(self.points), *each))
        elif given.shape == (count, *each):
            at_nodes = given[self.source]
        else:
            constant = f"of shape {each}" if each else "one number"
            raise InputError(
                f"The {name} has shape {given.shape}. Give a constant ({constant}) or one value "
                f"for each point (shape {(count, *each)})."
            )
        bad = ~np.isfinite(at_nodes).reshape(len(at_nodes), -1).all(axis=1)
        if finite and bad.any():
            raise InputError(
                f"The {name} is NaN or infinite at {bad.sum()} of the points, the first being "
                f"point {self.source[bad].min()}. Replace those values or remove those points."
            )
        return at_nodes

    def any(self, mask: Array) -> Array:
        """The nodes that stand for at least one marked input point."""
        return marked(self.of_input[mask & (self.of_input >= 0)], len(self.points))

    def scatter(self, values: Array, missing: float = np.nan) -> Array:
        """Values at the nodes as one row per input point."""
        result = values[self.of_input]
        result[self.of_input < 0] = missing
        return result

    def status(self, at_nodes: Array) -> Array:
        result = self.scatter(at_nodes.astype(np.uint8), Status.STRAY)
        result[~self.finite] = Status.NOT_FINITE
        return result


def _require_enough(count: int, fewest: int) -> None:
    if count < fewest:
        raise InputError(
            f"There are too few points to describe a surface: {count} distinct and usable, where "
            f"at least {fewest} are needed. Use a finer sampling."
        )


def weld(nodes: Nodes, k: int, closeness: float = DUPLICATE) -> tuple[Nodes, Neighbourhoods]:
    """Merge duplicates and near duplicates. The search that shows none are left is returned.

    Closeness is judged against the k nearest. The earliest input point stays, in a piece as in the
    whole.
    """
    while True:
        near = NeighbourSearch(nodes.points).around(k)
        fewer = _without_duplicates(nodes, np.arange(len(near.gap)), near, closeness, None)
        if fewer is nodes:
            return nodes, near
        nodes = fewer


def weld_corners(nodes: Nodes, k: int, spare: Array) -> tuple[Nodes, NeighbourSearch]:
    """As `weld`, but with the k nearest of only a few nodes. A `spare` input point gives way."""
    while True:
        search, extent = NeighbourSearch(nodes.points), math.hypot(*map(np.ptp, nodes.points.T))
        suspects = np.flatnonzero(search.crowded(DUPLICATE * extent))
        fewer = _without_duplicates(nodes, suspects, search.around(k, suspects), DUPLICATE, spare)
        if fewer is nodes:
            return nodes, search
        nodes = fewer


def _without_duplicates(
    nodes: Nodes, centres: Array, near: Neighbourhoods, closeness: float, spare: Array | None
) -> Nodes:
    points = nodes.points
    reach = closeness * np.maximum(near.radius, 1e-6 * np.median(np.abs(points[::16] - points[0])))
    crowded = np.flatnonzero(near.gap <= reach)
    if not len(crowded):
        return nodes
    others, centres = near.nodes[crowded], centres[crowded]
    close = length(points[others] - points[centres, None]) <= 1.01 * reach[crowded, None]
    pairs = links(np.repeat(centres, close.sum(axis=1)), others[close], len(points))
    group = connected_components(pairs, directed=False)[1]
    order = np.lexsort([nodes.source] if spare is None else [nodes.source, spare[nodes.source]])
    return nodes.merged(order[np.unique(group[order], return_index=True)[1]][group])

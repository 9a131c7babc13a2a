"""Dividing a mesh into parts that share no edge, so that they can be worked on side by side."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from .mesh import Mesh

FEWEST = 20_000  # points; smaller pieces share a part. It is fixed, so threads change no result.


class Part(NamedTuple):
    """Some whole pieces of a mesh, and the items of a list that lie on them."""

    mesh: Mesh
    items: Array | slice  # their places in the list
    at: Array  # their points, numbered as in this mesh


def divided(mesh: Mesh, at: Array) -> list[Part]:
    """The largest first. `at` gives each item's point. Every point must have a triangle."""
    if mesh.size < 2 * FEWEST or not (of_piece := _packed(mesh.topology.pieces)).any():
        return [Part(mesh, slice(None), at)]
    part, number, parts = of_piece[mesh.topology.pieces], np.empty(mesh.size, int), []
    members = (_grouped(part[x], part.max() + 1) for x in (slice(None), mesh.triangles[:, 0], at))
    for points, faces, items in zip(*members, strict=True):
        number[points] = np.arange(len(points))
        own = Mesh(mesh.points.take(points, axis=0), number[mesh.triangles.take(faces, axis=0)])
        parts.append(Part(own, items, number[at[items]]))
    return parts


def joined(parts: list[Part]) -> tuple[Mesh, Array]:
    """One mesh again, and each item's point of it."""
    if len(parts) == 1:
        return parts[0].mesh, parts[0].at
    at, first = np.empty(sum(len(part.at) for part in parts), int), 0
    for part in parts:
        at[part.items], first = first + part.at, first + part.mesh.size
    return Mesh.joined([part.mesh for part in parts]), at


def _packed(pieces: Array) -> Array:
    """The part of each piece. Those left over at the end join the last part."""
    sizes = np.bincount(pieces)
    order = np.argsort(-sizes, kind="stable")
    part, count, filled, left = np.empty(len(sizes), np.int16), 0, 0, len(pieces)
    for piece in order:
        if min(filled, left) >= FEWEST:
            count, filled = count + 1, 0
        part[piece], filled, left = count, filled + sizes[piece], left - sizes[piece]
    return part


def _grouped(part: Array, count: int) -> list[Array]:
    order = np.argsort(part, kind="stable")
    return np.split(order, np.cumsum(np.bincount(part, minlength=count))[:-1])

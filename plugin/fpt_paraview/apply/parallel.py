"""A filter's input when it is split among MPI ranks: solved in shares, or else on rank 0."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fpt_core import InputError
from fpt_core.host import MpiCommunicator, Piece, copies, petsc, require_room

from ..cache import Stage
from ..panels.declaration import Settings
from ..vtk_data.arrays import Result, SurfaceArrays
from .problem import describe, passage_on, surface_arguments
from .results import passage_result

Compute = Callable[[SurfaceArrays, Settings, Stage], Result]
NO_PETSC = "petsc4py is missing or older than 3.18 (on Debian: apt install python3-petsc4py-real)"


def shared_first_passage_time(
    comm: MpiCommunicator, arrays: SurfaceArrays, settings: Settings, cache: Stage
) -> Result:
    """Raises NeedsOneRank if it cannot be shared."""
    # The escape rate's eigensolver needs one rank. Asking first spares a solve that would be lost.
    comm.require(not settings["ComputeGlobalStatistics"], "of Compute Global Statistics")
    comm.require(not settings["ComputeSensitivity"], "of Compute Sensitivity")
    comm.require(not (settings["ShowTriangles"] and arrays.triangles is None), "of Show Triangles")
    comm.require(settings["OutputSurface"] != "Refined", "Output Surface is Refined")
    comm.require(petsc(), NO_PETSC)
    key = surface_arguments(arrays, settings)
    surface = cache.then("piece", lambda: Piece(comm, **key), key)
    piece = surface.value
    fields, weights = (
        {name: piece.delivery.forward(values) for name, values in each.items()}
        for each in (arrays.fields, arrays.weights)
    )
    fields = _reconciled(fields, weights, lambda: piece.nodes)
    description = describe(piece.points, {**settings, **fields}, comm.joined)
    return passage_result(passage_on(surface, description), fields, settings, comm.joined)


def on_one_rank(
    comm: MpiCommunicator, compute: Compute, arrays: SurfaceArrays, settings: Settings,
    cache: Stage, reason: str,
) -> Result:  # fmt: skip
    """Gather, solve, and give each rank its own rows. Tables and paths stay on rank 0."""
    counts, shares = comm.each(len(arrays.points)), None
    if comm.rank == 0:
        try:
            require_room(sum(counts), settings["Degree"])
        except InputError as error:
            raise InputError(f"Rank 0 has to solve this alone, because {reason}. {error}") from None
    parts = comm.gather(arrays)
    if comm.rank == 0:
        starts = np.cumsum([0, *counts])
        result = compute(_joined(parts, starts, settings["Degree"], cache), settings, cache)
        shares = [_share(result, starts, rank) for rank in range(comm.size)]
    return comm.scatter(shares)


def _joined(parts: list[Any], starts: np.ndarray, degree: int, cache: Stage) -> SurfaceArrays:
    first, points = parts[0], np.concatenate([part.points for part in parts])
    triangles = normals = None
    if first.triangles is not None:
        triangles = np.concatenate([part.triangles + starts[i] for i, part in enumerate(parts)])
    if first.normals is not None:
        normals = np.concatenate([part.normals for part in parts])
    fields = _reconciled(
        {name: np.concatenate([part.fields[name] for part in parts]) for name in first.fields},
        {name: np.concatenate([part.weights[name] for part in parts]) for name in first.weights},
        lambda: cache.then("copies", lambda: copies.welded(points, degree), (points, degree)).value,
    )
    return SurfaceArrays(points, triangles, normals, fields)


def _reconciled(
    fields: dict[str, np.ndarray], weights: dict[str, np.ndarray], nodes: Callable[[], Any]
) -> dict[str, np.ndarray]:
    return fields | {
        name: copies.reconciled(nodes(), fields[name], w) for name, w in weights.items()
    }


def _share(result: Result, starts: np.ndarray, rank: int) -> Result:
    if result.points is not None:  # a refined surface stays on rank 0
        return Result({}, result.field_arrays, points=result.points[:0]) if rank else result
    rows = slice(starts[rank], starts[rank + 1])
    own = {name: values[rows] for name, values in result.point_arrays.items()}
    share = Result(own, result.field_arrays) if rank else replace(result, point_arrays=own)
    share.triangles = None if result.triangles is None else result.triangles - rows.start
    return share

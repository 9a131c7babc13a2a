"""A point's fan: the Delaunay triangles whose Voronoi edges pierce its tangent plane.

Another sheet enters a fan only where it is nearer than the point's own neighbours. See
Boissonnat and Ghosh, "Manifold reconstruction using tangential Delaunay complexes" (2014).
"""

import numpy as np

from ..base.arrays import TINY, Array, dot
from ..base.dispatch import accelerated

OPPOSED = -0.5  # the cosine between the normals of two sheets that face each other
OFF_PLANE = 0.05  # a neighbour nearer than this to the sheet merely has a flipped normal


@accelerated
def fans(
    points: Array, neighbours: Array, frames: Array, lift: Array, normals: Array
) -> tuple[Array, Array]:
    """Triangles (v, 3), their centre first, and their radii; infinite across an open side.

    Inverting the neighbours about the centre turns its Voronoi cell into a convex hull, which is
    wrapped here. The tiny `lift` of each node breaks ties alike in every fan. Signed `normals`
    (or none, with no rows) keep facing sheets apart.
    """
    centres, others = neighbours[:, 0], neighbours[:, 1:]
    offsets = points[others] - points[centres, None]
    squares = dot(offsets, offsets)
    planar = offsets @ frames[:, :2].transpose(0, 2, 1)
    inverted = planar.view(complex)[..., 0] / (squares + lift[centres, None] - lift[others] + TINY)
    if len(normals):
        own, theirs = normals[centres, None], normals[others]
        apart = dot(own - theirs, offsets) ** 2 > 4 * OFF_PLANE**2 * squares
        inverted[(dot(own, theirs) < OPPOSED) & apart] = 0
    rows = np.arange(len(centres))
    at = start = np.abs(inverted).argmax(axis=1)
    heading = 1j * inverted[rows, at]
    triangles, radii = [], []
    for _ in range(others.shape[1]):
        here = inverted[rows, at]
        steps = (inverted[rows] - here[:, None]) * heading.conj()[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            to = np.where(
                steps == 0, -np.inf, steps.real / (abs(steps.real) + abs(steps.imag))
            ).argmax(axis=1)
            heading = inverted[rows, to] - here
            area = (here.conj() * heading).imag
            radii.append(np.where(area > 0, np.abs(heading) / (2 * area), np.inf))
        triangles.append(np.stack([centres[rows], others[rows, at], others[rows, to]], axis=1))
        going = to != start[rows]
        rows, at, heading = rows[going], to[going], heading[going]
        if not len(rows):
            break
    return np.concatenate(triangles), np.concatenate(radii)

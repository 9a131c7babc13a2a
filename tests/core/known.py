"""Samplings, and solutions that are known exactly or by an independent method."""

import numpy as np
import scipy.sparse as sp
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import spsolve
from scipy.spatial import ConvexHull, Delaunay

import fpt_core as fpt
from fpt_core import shapes

UP = np.array([0.0, 0.0, 1.0])
CUT = 0.1
PLANE = fpt.Plane(CUT * UP, UP)


def sphere(count):
    """Even, and tilted so that no ring of points follows the plane."""
    c, s = np.cos(0.7), np.sin(0.7)
    return shapes.sample("sphere", count).points @ np.array([[1, 0, 0], [0, c, s], [0, -s, c]])


def random_sphere(count, seed=0):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def noisy(points, spacings, seed=0):
    spacing = np.sqrt(4 * np.pi / len(points))
    return points * (
        1 + spacings * spacing * np.random.default_rng(seed).normal(size=(len(points), 1))
    )


def rings(count, ratio, top=np.pi):
    """Circles down to the polar angle `top`, `ratio` times denser along than across."""
    gap, circles = top / count, []
    for number, angle in enumerate(gap * (np.arange(count) + 1 - 0.5 * (top == np.pi))):
        size = max(round(2 * np.pi * np.sin(angle) / gap * ratio), 3)
        turn = 2 * np.pi * (np.arange(size) + 0.37 * number) / size
        circles.append(
            np.c_[np.sin(angle) * np.c_[np.cos(turn), np.sin(turn)], np.full(size, np.cos(angle))]
        )
    return np.vstack([*circles, UP])


def globe(around, down):
    """A latitude-longitude grid like ParaView's Sphere, and its triangles."""
    polar, turn = np.meshgrid(
        np.linspace(0, np.pi, down)[1:-1], 2 * np.pi * np.arange(around) / around
    )
    grid = np.stack([np.sin(polar) * np.cos(turn), np.sin(polar) * np.sin(turn), np.cos(polar)])
    points = np.r_[grid.reshape(3, -1).T, [UP, -UP]]
    return points, hull(points)


def hull(points):
    return ConvexHull(points).simplices


def square(side):
    """The unit square as a lattice, and its triangles."""
    flat = np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 2), axis=-1).reshape(-1, 2)
    return np.c_[flat, np.zeros(len(flat))], Delaunay(flat).simplices


def cube(side):
    """The surface of the cube of half-width 1, with duplicates along its edges."""
    face, triangles = square(side)
    face = 2 * face - [1, 1, -1]
    faces = [np.roll(face * [1, 1, sign], turn, axis=1) for turn in range(3) for sign in (1, -1)]
    return np.vstack(faces), np.vstack([triangles + number * len(face) for number in range(6)])


def tube(sides, reach):
    """An open prism from z = −reach to reach, with points at its ends alone."""
    turn = np.repeat(2 * np.pi * np.arange(sides) / sides, 2)
    points = np.c_[np.cos(turn), np.sin(turn), np.tile([-reach, reach], sides)]
    return points, (np.arange(2 * sides)[:, None] + np.arange(3)) % (2 * sides)


def graded_sphere(count, around, size):
    """With rings that shrink to a cap of `size` spacings about UP; and that cap's radius."""
    x, spacing = sphere(count), np.sqrt(4 * np.pi / count)
    inner, outer = size * spacing, around * spacing / (2 * np.pi)
    steps = int(np.log(outer / inner) * around / 5.5)
    ring, place = np.mgrid[-1 : steps + 1, :around].reshape(2, -1)
    polar, turn = inner * (outer / inner) ** (ring / steps), np.pi * (2 * place + ring) / around
    added = np.c_[np.sin(polar) * np.cos(turn), np.sin(polar) * np.sin(turn), np.cos(polar)]
    return np.r_[x[x[:, 2] < np.cos(outer + spacing / 2)], added, [UP]], 1.0001 * inner


def to_cap(points, centre, angle):
    """The mean time on the unit sphere to the cap within `angle` of `centre`, for D = 1."""
    chords = np.linalg.norm(points - centre, axis=1)
    return 2 * np.log(np.maximum(chords / (2 * np.sin(angle / 2)), 1))


def to_plane(points, cut=CUT):
    """The mean time on the unit sphere, for D = 1."""
    z = points[:, 2] / np.linalg.norm(points, axis=1)
    side = np.sign(z - cut)
    return np.log((1 + side * z) / (1 + side * cut))


def above_plane(z, source=lambda z: 1.0, force=lambda z: 0.0):
    """Solve ((1 − z²) u′)′ + force (1 − z²) u′ = −source down from the pole, with u(CUT) = 0."""

    def slopes(height, state):
        flux = state[1]
        return flux / (1 - height**2), -source(height) - force(height) * flux

    top = 1 - 1e-9
    start = [0, source(top) * 1e-9]
    u = solve_ivp(slopes, (top, CUT), start, "LSODA", dense_output=True, rtol=1e-10, atol=1e-14).sol
    return u(np.clip(z, CUT, top))[0] - u(CUT)[0]


def finite_elements(points, triangles, absorbed):
    """The mean time for D = 1, by textbook linear elements."""
    spans = points[triangles[:, 1:]] - points[triangles[:, :1]]
    metric = spans @ spans.transpose(0, 2, 1)
    area, hats = np.sqrt(np.linalg.det(metric)) / 2, np.array([[-1.0, -1], [1, 0], [0, 1]])
    local = area[:, None, None] * hats @ np.linalg.inv(metric) @ hats.T
    pairs = np.repeat(triangles, 3, axis=1).ravel(), np.tile(triangles, 3).ravel()
    stiffness, free = sp.csc_matrix((local.ravel(), pairs)), ~absorbed
    times = np.zeros(len(points))
    times[free] = spsolve(
        stiffness[free][:, free], np.bincount(triangles.ravel(), np.repeat(area / 3, 3))[free]
    )
    return times


def error(values, exact):
    return np.abs(values - exact).max() / np.abs(exact).max()


def solve(points, target=PLANE, dynamics=None, **surface):
    return fpt.FirstPassage(fpt.Surface(points, **surface), target, dynamics)


def warns(passage, words):
    return any(words in warning for warning in passage.report.warnings)


def codes(holder):
    """Those of the warnings of a fit, a surface or a report."""
    return {warning.code for warning in holder.warnings}

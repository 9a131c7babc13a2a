"""One trajectory: Euler–Maruyama steps, each laid along a geodesic of the triangles.

Each triangle lies in its own complex plane. A symmetric tensor I + anisotropy acts on a vector
there as v + z v̄. All here is scalar code, which `kernels` compiles if numba is there.

Throughout, t is the particle's triangle, c a corner or the side that faces it, d the diffusivity's
scale and z its anisotropy. An index of c − 1 or c − 2 wraps round to the other two corners.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ..base.arrays import Array
from ..base.dispatch import accelerated

OUT_OF_REACH = 20  # a step that would touch a target with a chance below e⁻²⁰ is not tested
NEARLY_ONE = 1 - 1e-6  # keeps a tensor of rank one from reflecting a particle along the wall itself

Barycentric = tuple[float, float, float]


class FlatTriangles(NamedTuple):
    """Per triangle t and corner or facing side c; per cut k."""

    nodes: Array  # (t, c)
    corners: Array  # (t, c) complex, anticlockwise
    inward: Array  # (t, c) the gradient of the corner's barycentric coordinate
    weights: Array  # (t,)
    sides: Array  # 3t + c, sorted by edge
    edge: Array  # (3t, 2) the range in `sides` of each side's edge
    scale: Array  # (t, c)
    skew: Array  # (t, c) z, the anisotropy
    drift: Array  # (t, c) over the scale
    force: Array  # (t,) −∇U
    time_step: Array  # (t, c)
    loss: Array  # (t, c)
    levels: Array  # (k, t, c), positive on the particle's side
    reactivity: Array  # (k,)
    rim_reactivity: Array  # (3t,)


@accelerated
def walk(
    ground: FlatTriangles, t: int, place: complex, life: float, random: Generator, budget: int,
    trail: Array,
) -> tuple[float, bool, int]:  # fmt: skip
    """The path's time (NaN after `budget` moves), whether a target ended it, and the rows filled.

    The particle is lost when the integral of the loss rate along its path reaches `life`.
    A row is (triangle, real, imaginary, time). When `trail` is full, every other row is dropped.
    """
    time, steps, stride, kept, absorbed = 0.0, 0, 1, 0, False
    while budget > 0:
        ended = absorbed or life <= 0
        if len(trail) and (ended or steps % stride == 0):
            kept, stride = _record(trail, kept, stride, (float(t), place.real, place.imag, time))
        if ended:
            return time, absorbed, kept
        b = _barycentric(ground, t, place)
        d, z, dt = _at(ground.scale, t, b), _at(ground.skew, t, b), _at(ground.time_step, t, b)
        loss = _at(ground.loss, t, b)
        dt, life = (dt, life - loss * dt) if loss * dt < life else (life / loss, 0.0)
        move = _euler_step(ground, t, b, d * dt, z, random)
        absorbed, move, dt = _meet_targets(ground, t, b, d, z, move, dt, random)
        time, steps = time + dt, steps + 1
        while budget > 0:  # carry the move out, one triangle at a time
            budget -= 1
            c, part = _first_side_met(ground, t, place, move)
            place, move = place + part * move, (1 - part) * move
            if c < 0:
                break
            entered = _side_entered(ground, t, c, random)
            if entered < 0:
                absorbed, move = _bounce(ground, t, c, d, z, move, absorbed, random)
            else:
                t, place, move, z = _unfold(ground, t, c, entered, place, move, z)
    return np.nan, False, kept


def _record(trail: Array, kept: int, stride: int, row: tuple[float, ...]) -> tuple[int, int]:
    if kept == len(trail):
        kept, stride = (kept + 1) // 2, 2 * stride
        for earlier in range(kept):
            for column in range(4):
                trail[earlier, column] = trail[2 * earlier, column]
    for column in range(4):
        trail[kept, column] = row[column]
    return kept + 1, stride


def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


def _barycentric(ground: FlatTriangles, t: int, place: complex) -> Barycentric:
    offset = place - ground.corners[t, 0]
    b1 = min(max(_dot(offset, ground.inward[t, 1]), 0.0), 1.0)
    b2 = min(max(_dot(offset, ground.inward[t, 2]), 0.0), 1.0 - b1)
    return 1 - b1 - b2, b1, b2


def _at(values: Array, t: int, b: Barycentric) -> Any:
    return b[0] * values[t, 0] + b[1] * values[t, 1] + b[2] * values[t, 2]


def _euler_step(
    ground: FlatTriangles, t: int, b: Barycentric, d_dt: float, z: complex, random: Generator
) -> complex:
    """a dt + √(2D) dW. The square root of v + z v̄ is root v + z v̄ / (2 root)."""
    force = ground.force[t]
    velocity = _at(ground.drift, t, b) + force + z * force.conjugate()
    kick = complex(random.standard_normal(), random.standard_normal())
    root = math.sqrt((1 + math.sqrt(max(1 - z.real**2 - z.imag**2, 0.0))) / 2)
    return d_dt * velocity + math.sqrt(2 * d_dt) * (root * kick + z * kick.conjugate() / (2 * root))


def _meet_targets(
    ground: FlatTriangles, t: int, b: Barycentric, d: float, z: complex, move: complex, dt: float,
    random: Generator,
) -> tuple[bool, complex, float]:  # fmt: skip
    """Whether a target absorbs the particle during this move; and the move and its time then.

    The path between the move's ends is a Brownian bridge. How deep that dips into a target is its
    local time there, which with the reactivity gives the chance of absorption.
    """
    levels, inward, absorbed = ground.levels, ground.inward, False
    for k in range(len(levels)):
        at_0, at_1, at_2 = levels[k, t, 0], levels[k, t, 1], levels[k, t, 2]
        level, reactivity = b[0] * at_0 + b[1] * at_1 + b[2] * at_2, ground.reactivity[k]
        slope = (at_1 - at_0) * inward[t, 1] + (at_2 - at_0) * inward[t, 2]
        if level <= 0 and (reactivity == np.inf or slope == 0):
            absorbed, move, dt = True, 0j, 0.0
        conormal, change = slope + z * slope.conjugate(), _dot(move, slope)
        spread = _dot(conormal, slope)
        if absorbed or spread <= 0 or level * (level + change) > OUT_OF_REACH * d * dt * spread:
            continue
        dip = math.sqrt(change**2 + 4 * d * dt * spread * random.standard_exponential())
        depth = (dip - change) / 2 - level
        if depth <= 0:
            continue
        if reactivity * depth * abs(slope) > d * spread * random.standard_exponential():
            absorbed, move, dt = True, -level * conormal / spread, dt / 2
        else:
            move += depth * conormal / spread
    return absorbed, move, dt


def _first_side_met(
    ground: FlatTriangles, t: int, place: complex, move: complex
) -> tuple[int, float]:
    """That side and the part of the move before it; or −1 and 1, if the move ends inside."""
    part, first = 1.0, -1
    for c in range(3):
        closing = -_dot(move, ground.inward[t, c])
        room = max(_dot(place - ground.corners[t, c - 1], ground.inward[t, c]), 0.0)
        if room < part * closing:
            part, first = room / closing, c
    return first, part


def _side_entered(ground: FlatTriangles, t: int, c: int, random: Generator) -> int:
    """The side 3u + e of another triangle on this edge, or −1 to turn back.

    It is drawn so that in the long run each triangle is occupied as its weight says.
    """
    sides, weights, own = ground.sides, ground.weights, 3 * t + c
    others, entered = 0.0, -1
    for entry in range(ground.edge[own, 0], ground.edge[own, 1]):
        if sides[entry] != own:
            others += weights[sides[entry] // 3]
            if entered < 0 or random.random() * others < weights[sides[entry] // 3]:
                entered = sides[entry]
    excess = weights[t] - weights[entered // 3]
    if entered >= 0 and excess > 0 and random.random() * (others + excess) > others:
        return -1
    return entered


def _bounce(
    ground: FlatTriangles, t: int, c: int, d: float, z: complex, move: complex, absorbed: bool,
    random: Generator,
) -> tuple[bool, complex]:  # fmt: skip
    """Reflect the rest of the move along the conormal, unless this side is a rim that absorbs."""
    normal = ground.inward[t, c] / abs(ground.inward[t, c])
    conormal = normal + NEARLY_ONE * z * normal.conjugate()
    push = -2 * _dot(move, normal) / _dot(conormal, normal)
    reactivity = ground.rim_reactivity[3 * t + c]
    absorbed |= reactivity > 0 and reactivity * push > d * random.standard_exponential()
    return absorbed, 0j if absorbed else move + push * conormal


def _unfold(
    ground: FlatTriangles, t: int, c: int, entered: int, place: complex, move: complex, z: complex
) -> tuple[int, complex, complex, complex]:
    """The entered triangle, with the place, the move and the anisotropy in its plane."""
    corners, u, e = ground.corners, entered // 3, entered % 3
    # First into a plane in which the shared side runs from 0 to 1.
    start, along = corners[t, c - 2], corners[t, c - 1] - corners[t, c - 2]
    at, move, z = ((place - start) / along).real, move / along, z * along.conjugate() / along
    if ground.nodes[u, e - 2] == ground.nodes[t, c - 2]:  # the two are wound opposite ways
        move, z = move.conjugate(), z.conjugate()
    else:
        at, move = 1 - at, -move
    start, along = corners[u, e - 2], corners[u, e - 1] - corners[u, e - 2]
    return u, start + at * along, move * along, z * along / along.conjugate()

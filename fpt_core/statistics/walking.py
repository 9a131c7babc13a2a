"""One trajectory: Euler–Maruyama steps, each laid along a geodesic of the triangles.

Each triangle lies in its own complex plane. A symmetric tensor I + anisotropy acts on a vector
there as v + z v̄. This is one scalar loop, compiled if numba is there, and plain Python if not.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..dispatch import twin


class Ground(NamedTuple):
    """Per triangle t and corner or facing side c; per cut k."""

    nodes: Array  # (t, c)
    corners: Array  # (t, c) complex, anticlockwise
    inward: Array  # (t, c) the gradient of the corner's barycentric coordinate
    weights: Array  # (t,)
    sides: Array  # 3t + c, sorted by edge
    edge: Array  # (3t, 2) the range in `sides` of each side's edge
    scale: Array  # (t, c)
    skew: Array  # (t, c) z
    drift: Array  # (t, c) over the scale
    force: Array  # (t,) −∇U
    time_step: Array  # (t, c)
    levels: Array  # (k, t, c), positive on the particle's side
    reactivity: Array  # (k,)
    rim_reactivity: Array  # (3t,)


@twin
def walk(
    ground: Ground, t: int, place: complex, random: np.random.Generator, budget: int, trail: Array
) -> tuple[float, int]:
    """The time until absorption, or NaN after `budget` moves; and the rows of `trail` filled.

    A row is (triangle, real, imaginary, time). When `trail` is full, every other row is dropped.
    """
    (
        nodes,
        corners,
        inward,
        weights,
        sides,
        edge,
        scale,
        skew,
        drift,
        force,
        time_step,
        levels,
        reactivity,
        rim,
    ) = ground
    time, steps, stride, kept, absorbed = 0.0, 0, 1, 0, False
    while budget > 0:
        if len(trail) and (absorbed or steps % stride == 0):
            if kept == len(trail):
                kept, stride = (kept + 1) // 2, 2 * stride
                trail[:kept] = trail[::2].copy()
            trail[kept, 0], trail[kept, 1], trail[kept, 2], trail[kept, 3] = (
                t,
                place.real,
                place.imag,
                time,
            )
            kept += 1
        if absorbed:
            return time, kept
        b1 = min(max(((place - corners[t, 0]) * inward[t, 1].conjugate()).real, 0.0), 1.0)
        b2 = min(max(((place - corners[t, 0]) * inward[t, 2].conjugate()).real, 0.0), 1.0 - b1)
        b0 = 1 - b1 - b2
        d = b0 * scale[t, 0] + b1 * scale[t, 1] + b2 * scale[t, 2]
        z = b0 * skew[t, 0] + b1 * skew[t, 1] + b2 * skew[t, 2]
        dt = b0 * time_step[t, 0] + b1 * time_step[t, 1] + b2 * time_step[t, 2]
        velocity = (
            b0 * drift[t, 0]
            + b1 * drift[t, 1]
            + b2 * drift[t, 2]
            + force[t]
            + z * force[t].conjugate()
        )
        kick = complex(random.standard_normal(), random.standard_normal())
        root = math.sqrt((1 + math.sqrt(max(1 - z.real**2 - z.imag**2, 0.0))) / 2)
        move = d * dt * velocity + math.sqrt(2 * d * dt) * (
            root * kick + z * kick.conjugate() / (2 * root)
        )
        for k in range(len(levels)):
            level = b0 * levels[k, t, 0] + b1 * levels[k, t, 1] + b2 * levels[k, t, 2]
            slope = (levels[k, t, 1] - levels[k, t, 0]) * inward[t, 1] + (
                levels[k, t, 2] - levels[k, t, 0]
            ) * inward[t, 2]
            if level <= 0 and (reactivity[k] == np.inf or slope == 0):
                absorbed, move, dt = True, 0j, 0.0
            conormal, change = slope + z * slope.conjugate(), (move * slope.conjugate()).real
            spread = (conormal * slope.conjugate()).real
            if absorbed or spread <= 0 or level * (level + change) > 20 * d * dt * spread:
                continue
            # How deep the Brownian bridge dips into the target is its local time there.
            dip = math.sqrt(change**2 + 4 * d * dt * spread * random.standard_exponential())
            depth = (dip - change) / 2 - level
            if (
                depth > 0
                and reactivity[k] * depth * abs(slope) > d * spread * random.standard_exponential()
            ):
                absorbed, move, dt = True, -level * conormal / spread, dt / 2
            elif depth > 0:
                move += depth * conormal / spread
        time, steps = time + dt, steps + 1
        while budget > 0:
            budget, share, c = budget - 1, 1.0, -1
            for side in range(3):
                closing = -(move * inward[t, side].conjugate()).real
                room = max(((place - corners[t, side - 1]) * inward[t, side].conjugate()).real, 0.0)
                if room < share * closing:
                    share, c = room / closing, side
            place, move = place + share * move, (1 - share) * move
            if c < 0:
                break
            # Pick another triangle on this edge, so that each is occupied as its weight says.
            first, last, others, to = edge[3 * t + c, 0], edge[3 * t + c, 1], 0.0, -1
            for entry in range(first, last):
                if sides[entry] != 3 * t + c:
                    others += weights[sides[entry] // 3]
                    if to < 0 or random.random() * others < weights[sides[entry] // 3]:
                        to = sides[entry]
            gain = weights[t] - weights[to // 3]
            if to < 0 or (gain > 0 and random.random() * (others + gain) > others):
                normal = inward[t, c] / abs(inward[t, c])
                conormal = normal + (1 - 1e-6) * z * normal.conjugate()
                push = -2 * (move * normal.conjugate()).real / (conormal * normal.conjugate()).real
                absorbed |= (
                    rim[3 * t + c] > 0 and rim[3 * t + c] * push > d * random.standard_exponential()
                )
                move = 0j if absorbed else move + push * conormal
                continue
            u, e = to // 3, to % 3
            start, along = corners[t, c - 2], corners[t, c - 1] - corners[t, c - 2]
            at, move, z = (
                ((place - start) / along).real,
                move / along,
                z * along.conjugate() / along,
            )
            start, along = corners[u, e - 2], corners[u, e - 1] - corners[u, e - 2]
            if nodes[u, e - 2] == nodes[t, c - 2]:
                move, z = move.conjugate(), z.conjugate()
            else:
                at, move = 1 - at, -move
            t, place, move, z = u, start + at * along, move * along, z * along / along.conjugate()
    return np.nan, kept

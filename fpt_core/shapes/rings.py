"""Evenly spread points on a swept profile, laid in rings, and the triangles between the rings."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import trapezoid

from .profiles import Profile

FULL_TURN = (0.0, 2 * np.pi)
# Rows of equilateral triangles are this far apart when each point has unit area.
ROW_HEIGHT = 0.75**0.25
# In spacings. Points that move no further than this cannot fold a triangle.
LARGEST_SLIDE = 0.3


@dataclass(frozen=True)
class Rings:
    """Circles, or arcs with a point on each end, at equal steps along the profile."""

    sizes: np.ndarray  # points on each ring; one at a pole
    radii: np.ndarray
    lengths: np.ndarray  # arc length of the profile at equal steps of its parameter
    sweep: tuple[float, float]
    loops: bool  # the profile is closed, so the last ring joins the first
    spacing: float

    @property
    def arcs(self) -> bool:
        return self.sweep != FULL_TURN

    @property
    def steps(self) -> np.ndarray:
        """The number of equal parts into which each ring's points divide it."""
        return self.sizes - self.arcs

    @property
    def stagger(self) -> np.ndarray:
        """Each ring's turn in half steps: alternate circles interlock."""
        return np.arange(len(self.sizes)) % 2 * (not self.arcs)

    def members(self) -> tuple[np.ndarray, np.ndarray]:
        """Each point's ring, and its place in that ring."""
        ring = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return ring, np.arange(len(ring)) - (np.cumsum(self.sizes) - self.sizes)[ring]


def lay_rings(profile: Profile, sweep: tuple[float, float], count: int) -> Rings:
    """Share exactly `count` points among rings, in proportion to the rings' lengths."""
    r, z = profile(np.linspace(0, 1, 20_001))[0]
    lengths = np.r_[0, np.cumsum(np.hypot(np.diff(r), np.diff(z)))]
    angle = sweep[1] - sweep[0]
    spacing = np.sqrt(angle * trapezoid(r, lengths) / count)
    loops = bool(np.allclose([r[0], z[0]], [r[-1], z[-1]]))
    rows = round(lengths[-1] / (ROW_HEIGHT * spacing))
    radii = np.interp(np.linspace(0, lengths[-1], rows + 1), lengths, r)[: rows + 1 - loops]
    least = np.where(radii < 1e-12, 1, 3)
    wanted = np.maximum(angle * radii * ROW_HEIGHT / spacing + (sweep != FULL_TURN) - 3, 0)
    shares = np.rint(np.cumsum(wanted) / wanted.sum() * (count - least.sum())).astype(int)
    return Rings(least + np.diff(shares, prepend=0), radii, lengths, sweep, loops, spacing)


def parameters(
    rings: Rings, jitter: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's profile parameter t and azimuth. Jitter leaves rims and poles in place."""
    ring, place = rings.members()
    steps, rows = rings.steps[ring], len(rings.sizes) - (not rings.loops)
    fixed = (ring % rows == 0) & (not rings.loops) | (place % steps == 0) & rings.arcs
    slide = np.sqrt(rng.random(len(ring))) * np.exp(2j * np.pi * rng.random(len(ring)))
    slide *= jitter * LARGEST_SLIDE * ~fixed
    along = (ring + slide.real) / rows
    around = (place + rings.stagger[ring] / 2 + slide.imag) / steps
    along = along % 1 if rings.loops else along
    t = np.interp(along * rings.lengths[-1], rings.lengths, np.linspace(0, 1, len(rings.lengths)))
    return t, rings.sweep[0] + around * (rings.sweep[1] - rings.sweep[0])


def stitched(rings: Rings) -> np.ndarray:
    """Join each edge of a ring to the point nearest its middle on the rings above and below."""
    ring, place = rings.members()
    sizes, steps, stagger = rings.sizes, rings.steps, rings.stagger
    first = np.cumsum(sizes) - sizes
    starts_edge = (place < steps[ring]) & (sizes[ring] > 1)
    strips = []
    for direction in (1, -1):
        has_neighbour = rings.loops | (ring + direction >= 0) & (ring + direction < len(sizes))
        own, k = ring[starts_edge & has_neighbour], place[starts_edge & has_neighbour]
        other = (own + direction) % len(sizes)
        # Whole numbers, so that the two directions break a tie in opposite ways, exactly.
        middle = (2 * k + 1 + stagger[own]) * steps[other] + (1 - stagger[other]) * steps[own]
        apex = (middle - (direction > 0)) // (2 * steps[own])
        edge = [first[own] + k, first[own] + (k + 1) % sizes[own]][::direction]
        strips.append(np.column_stack([*edge, first[other] + apex % sizes[other]]))
    return np.vstack(strips)

"""Mean passage times by methods that share nothing with fpt_core."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

Field = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class CutTorus:
    """The part of a torus between two angles u about its axis. Both rims absorb."""

    major: float
    minor: float
    ends: tuple[float, float]

    def place(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        ring = self.major + self.minor * np.cos(v)
        return np.stack([ring * np.cos(u), ring * np.sin(u), self.minor * np.sin(v)], axis=-1)

    def mean_time(
        self,
        starts: np.ndarray,
        potential: Field = lambda u, v: 0 * u,
        diffusivity: Field = lambda u, v: 1 + 0 * u,
        cells: int = 144,
    ) -> np.ndarray:
        """Times from the grid nodes `starts` (p, 2), extrapolated from two grids to fourth order.

        The finer grid has 2 * cells steps in u and in v.
        """
        coarse, fine = (self._solve(starts, potential, diffusivity, n) for n in (cells, 2 * cells))
        return (4 * fine - coarse) / 3

    def _solve(
        self, starts: np.ndarray, potential: Field, diffusivity: Field, cells: int
    ) -> np.ndarray:
        """Central differences for div(exp(-U) grad t) = -exp(-U) / D."""
        du, dv = (self.ends[1] - self.ends[0]) / cells, 2 * np.pi / cells
        u, v = self.ends[0] + du * np.arange(1, cells), dv * np.arange(cells)

        def weights(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, ...]:
            u, v = (grid.ravel() for grid in np.meshgrid(u, v, indexing="ij"))
            ring = self.major + self.minor * np.cos(v)
            density = ring * self.minor * np.exp(-potential(u, v))
            return density / ring**2, density / self.minor**2, density / diffusivity(u, v)

        step_u = sparse.eye(cells, cells - 1) - sparse.eye(cells, cells - 1, -1)
        step_v = sparse.eye(cells, k=1) + sparse.eye(cells, k=1 - cells) - sparse.eye(cells)
        d_u = sparse.kron(step_u / du, sparse.eye(cells))
        d_v = sparse.kron(sparse.eye(cells - 1), step_v / dv)
        along = sparse.diags(weights(np.r_[u[0] - du, u] + du / 2, v)[0])
        around = sparse.diags(weights(u, v + dv / 2)[1])
        matrix = d_u.T @ along @ d_u + d_v.T @ around @ d_v
        times = spsolve(matrix.tocsc(), weights(u, v)[2], permc_spec="MMD_AT_PLUS_A")
        nodes = (starts - [u[0], 0]) / [du, dv]
        if not np.allclose(nodes, np.rint(nodes)):
            raise ValueError("The starts must be grid nodes. Choose another number of cells.")
        return times.reshape(cells - 1, cells)[tuple(np.rint(nodes).astype(int).T)]


def revolution_time(r: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Times along a finely sampled profile that runs from an absorbing rim to the axis, for D = 1.

    All that starts beyond a circle leaves through it, so dt/ds = (area beyond s) / (2 pi r).
    """
    s = np.r_[0, np.cumsum(np.hypot(np.diff(r), np.diff(z)))]
    swept = cumulative_trapezoid(r, s, initial=0)
    slope = np.r_[(swept[-1] - swept[:-1]) / r[:-1], 0]
    return cumulative_trapezoid(slope, s, initial=0)


def neck_profile(radius: float, samples: int = 20_001) -> tuple[np.ndarray, np.ndarray]:
    """(r, z) up the paper's neck: the rim, `samples` places on the flare, the hemisphere."""
    w = np.linspace(1, 0, samples)
    flare = radius + (1 - radius) * np.r_[0, np.exp(1 - 1 / (1 - w[1:] ** 2))]
    height = brentq(lambda b: np.hypot(np.diff(flare), b * np.diff(w)).sum() - np.pi / 2, 0.5, 2)
    latitude = np.linspace(0, np.pi / 2, samples)[1:]
    r = np.r_[radius, flare, np.cos(latitude)]
    return r, np.r_[0, 0.05 + height * (1 - w), 0.05 + height + np.sin(latitude)]


def neck_times(radius: float) -> tuple[np.ndarray, np.ndarray]:
    """Three starts (3, 3) and their times: the top, the equator, and the top of the collar."""
    r, z = neck_profile(radius)
    starts = [-1, len(r) // 2, 1]
    return np.column_stack([r, 0 * r, z])[starts], revolution_time(r, z)[starts]

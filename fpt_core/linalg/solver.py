"""What every solver is: set up once for A, asked for many b, and never returning a wrong x."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..base.arrays import TINY, Array, dot
from ..base.ranks import ONE_RANK, Communicator
from ..base.stages import advance, stage
from ..errors import SolverError
from .products import ThreadPool

RESTART = 40  # GMRES iterations in one correction, each of which keeps a vector
CYCLES = 14  # corrections, after which a solve is given up
STALLED = 0.2  # a correction that leaves more of the residual than this has stopped converging
DEEPEST = 1e-11  # the smallest share of its residual that one correction is asked to leave
ROUNDING = 8 * np.finfo(float).eps  # of a row's residual over its x, once rows have a unit diagonal
HOPELESS = 0.02  # the residual that rounding alone makes, over ‖b‖, beyond which x means nothing


class Unsolvable(SolverError):
    """This solver found no x that can be believed."""


class Solved(NamedTuple):
    x: Array
    solver: str  # its name
    iterations: int
    residual: float  # the true one, relative


class Solver(ABC):
    """A kind of solver gives A x and a rough inverse. Only the true residual is believed.

    Vectors have one entry for each row on this rank.
    """

    def __init__(self, name: str, diagonal: Array, comm: Communicator = ONE_RANK):
        self.name, self.diagonal, self.comm = name, np.maximum(np.abs(diagonal), TINY), comm
        self._iterations = 0  # of the solve under way

    @abstractmethod
    def _times(self, x: Array) -> Array:
        """A x."""

    @abstractmethod
    def _correction(self, residual: Array, reduction: float) -> Array:
        """Solve (A / diagonal) x = residual, leaving about the share `reduction` of it."""

    def roughly(self, threads: ThreadPool, right: Array) -> Array:
        """A⁻¹ right to about one digit, and linear in it. Only a solver on one rank has this."""
        raise NotImplementedError

    def solve(self, right: Array, tolerance: float) -> Solved:
        """Correct x until its relative residual is below `tolerance`, or is only rounding."""
        x, excess, self._iterations = np.zeros_like(right), right / self.diagonal, 0
        size = last = self._norm(excess)
        if not size:
            return Solved(x, self.name, 0, 0.0)
        with stage("solving"):
            for _ in range(CYCLES):
                x += self._correction(excess, max(0.9 * tolerance * size / last, DEEPEST))
                residual, rounding = (right - self._times(x)) / self.diagonal, ROUNDING * np.abs(x)
                # Row by row, so that one piece's long times do not hide another's residual.
                excess = np.where(np.abs(residual) <= rounding, 0, residual)
                left, floor = self._norm(excess), self._norm(rounding)
                stalled = not left < STALLED * last
                if not floor <= HOPELESS * size:
                    break
                if left <= tolerance * size or (stalled and left <= floor):
                    return Solved(x, self.name, self._iterations, self._norm(residual) / size)
                if stalled:
                    break
                last = left
        raise Unsolvable(
            "The equations cannot be solved accurately: escape is too rare for double "
            "precision, as behind a barrier of over about 25 kT. Lower the barrier or the "
            "drift away from the target, or check the coefficients."
        )

    def _norm(self, values: Array) -> float:
        return float(np.sqrt(self.comm.sum(dot(values, values))))

    def _iterated(self, count: int) -> None:
        self._iterations += count
        advance(1 - 0.93**self._iterations)  # the number needed is unknown, so the bar slows down

"""The part of FirstPassage that is shared among ranks: the mean time, its error, and g and f."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import advice
from ..arrays import Array
from ..dynamics import Dynamics, coefficients
from ..equations.domain import Domain
from ..errors import InputError, Status
from ..report import Report
from ..solving import checks
from ..solving.error import may_be_large
from ..solving.solution import Problem
from ..stages import stage, timed
from ..targets import Target
from .error import mean_time_error
from .piece import Piece
from .ranks import NeedsOneRank
from .solution import UNSOUND, dependable, energy_share

REFUSED = "the input has a fault, which is counted and located on the whole surface"


class SharedPassage:
    """Arrays go in with a row for each of `piece.points`, and come out as `piece.output` has them.

    Raises NeedsOneRank wherever FirstPassage would do more than is done here.
    """

    def __init__(self, piece: Piece, targets: Sequence[Target], dynamics: Dynamics):
        self._piece, self._seconds = piece, dict(piece.seconds)
        self._about_f: list[str] = []
        self._estimate: Array | None = None  # never set later, when a rank might be aborted alone
        with timed(self._seconds):
            with stage("boundary"):
                self._problem = problem = _posed(piece, targets, dynamics)
            self._solution = solution = dependable(piece.halo, problem)
        at_nodes = np.where(problem.domain.absorbed, Status.IN_TARGET, Status.SOLVED)
        self.status = piece.status(np.where(solution.unreachable, Status.UNREACHABLE, at_nodes))
        self.degree_used = piece.output(solution.degrees.astype(int), 0)
        self._share = piece.halo.total(solution.degrees > 1) / piece.halo.total(
            solution.degrees > 0
        )
        self._warnings = self._doubts()
        own, halo = np.transpose(piece.ranks.each((piece.halo.own.sum(), (~piece.halo.own).sum())))
        self._layout = (
            f"{len(own)} ranks (at most {own.max():,} own and {halo.max():,} halo points)"
        )

    def mean_time(self) -> Array:
        self._about_f, mean = [], self._solution.mean
        times = np.maximum(mean, 0) if self._piece.adaptive else mean
        return self._piece.output(np.where(self._solution.unreachable, np.inf, times))

    def error_estimate(self) -> Array:
        error = self._error() if self._estimate is None else self._estimate
        return self._piece.output(np.where(self._solution.unreachable, np.nan, error))

    def statistic(self, g: ArrayLike = 1.0, f: ArrayLike = 0.0) -> Array:
        piece, ranks, solution = self._piece, self._piece.ranks, self._solution
        source, final = (piece.geometry.nodes.gather(v, "array", finite=False) for v in (g, f))
        ranks.require(np.isfinite(source).all() and np.isfinite(final).all(), REFUSED)
        span = ranks.max(final) + ranks.max(-final)
        self._about_f = ranks.joined(checks.final_value_warnings(self._problem, final, span))[:1]
        with timed(self._seconds):
            u = solution.solve(source, solution.system.exits.values(final))
        if u is None:
            raise NeedsOneRank(UNSOUND)
        u[solution.unreachable] = np.nan
        return piece.output(np.where(self._problem.domain.absorbed, final, u))

    @property
    def report(self) -> Report:
        solver = self._solution.solver
        return Report(
            self._warnings + self._about_f, self._share, f"{solver.name} on {self._layout}",
            solver.iterations, solver.residual, dict(self._seconds),
        )  # fmt: skip

    def _doubts(self) -> list[str]:
        piece, problem, solution = self._piece, self._problem, self._solution
        halo, geometry = piece.halo, piece.geometry
        counts = piece.ranks.sum(np.bincount(self.status, minlength=len(Status)))
        doubtful = np.zeros_like(halo.own) if geometry.doubtful is None else geometry.doubtful
        size, flux = halo.total(halo.own), energy_share(halo, geometry, solution.mean, doubtful)
        return [
            *piece.warnings,
            *advice.left_out(counts),
            *advice.sheets(max(halo.total(doubtful) / size, flux), piece.has_normals),
            *checks.target_warnings(problem.domain, halo.total),
            *advice.unreachable(counts[Status.UNREACHABLE]),
            *advice.rank_one(halo.total(checks.limited(problem, solution.degrees)) / size),
            *self._large_error(),
        ]

    def _large_error(self) -> list[str]:
        halo, problem, solution = self._piece.halo, self._problem, self._solution
        if not halo.ranks.any(may_be_large(problem, solution.mean, solution.longest, halo.own)):
            return []
        self._estimate = self._error()
        return advice.large_error(halo.ranks.max(self._estimate[halo.own]) / solution.longest)

    def _error(self) -> Array:
        with timed(self._seconds), stage("error estimate"):
            return mean_time_error(self._piece.halo, self._problem, self._solution)


def _posed(piece: Piece, targets: Sequence[Target], dynamics: Dynamics) -> Problem:
    geometry, ranks, refused = piece.geometry, piece.ranks, False
    try:
        domain = Domain([target._cut(geometry) for target in targets], geometry.size)
        terms = coefficients(geometry, dynamics)
    except InputError:
        refused = True
    ranks.require(not refused, REFUSED)
    ranks.require(piece.halo.total(~domain.absorbed), REFUSED)
    alike = piece.halo.from_owners(domain.absorbed, False) == domain.absorbed
    ranks.require(alike[piece.halo.trusted].all(), "the ranks disagree on where the target lies")
    return Problem(geometry, domain, terms)

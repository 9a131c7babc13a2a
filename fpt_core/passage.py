"""The public face of a first passage problem: one row per input point."""

from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from numbers import Integral
from typing import Any, TypeVar, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from . import advice
from .arrays import Array, Sparse, as_vector
from .dispatch import numba_notes
from .dynamics import Dynamics, coefficients
from .equations.assembly import assemble
from .equations.domain import Domain
from .errors import InputError, Status
from .geometry.interpolation import as_positions
from .report import Report
from .solving import checks
from .solving.error import mean_time_error
from .solving.solution import Problem, Solution
from .solving.trust import dependable
from .stages import stage, timed
from .statistics import paths, splitting, starts
from .statistics.survival import SurvivalCurve, curve, slowest_rate, surviving
from .surface import Surface
from .surface_base import SurfaceBase
from .targets import Target

Method = TypeVar("Method", bound=Callable[..., Any])

FAULTY_INPUT = "the input has a fault, which is counted and located on the whole surface"


def _timed(method: Method) -> Method:
    @wraps(method)
    def run(self: "FirstPassage", *arguments: Any, **options: Any) -> Any:
        with timed(self._seconds):
            answer = method(self, *arguments, **options)
        self._ranks.check()  # so that no rank keeps an answer that an aborted one lacks
        return answer

    return cast(Method, run)


def _on_one_rank(method: Method) -> Method:
    """For a statistic that needs the whole surface. Under MPI, the plugin then gathers it."""

    @wraps(method)
    def run(self: "FirstPassage", *arguments: Any, **options: Any) -> Any:
        self._ranks.require(False, f"{method.__name__} does not share its work")
        return method(self, *arguments, **options)

    return _timed(cast(Method, run))


class FirstPassage:
    """Statistics of the time to reach the `targets`, all from one operator and solver set-up.

    With `separate_pieces`, each connected piece of each target counts as a target of its own.
    """

    def __init__(
        self,
        surface: SurfaceBase,
        targets: Target | Sequence[Target],
        dynamics: Dynamics | None = None,
        *,
        separate_pieces: bool = False,
    ):
        if not isinstance(surface, SurfaceBase):
            raise InputError("The first argument must be a Surface. Wrap the points in one.")
        listed = list(targets) if isinstance(targets, Sequence) else [targets]
        if not listed or not all(isinstance(target, Target) for target in listed):
            raise InputError(
                "Give at least one target: a Plane, Ball, LevelSet, Region or OpenEdges."
            )
        self._surface, self._nodes = surface, surface._geometry.nodes
        self._ranks, self._separate_pieces = surface._ownership.ranks, separate_pieces
        self._seconds: dict[str, float] = {}
        self._about_f: dict[str, None] = {}  # the warnings of every f so far, each once
        with timed(self._seconds), stage("boundary"):
            self._problem = _posed(surface, listed, dynamics or Dynamics())

    @cached_property
    @_timed
    def _solution(self) -> Solution:
        return dependable(self._problem)

    @cached_property
    @_timed
    def _mean(self) -> Array:
        return self._not_negative(self._solution.mean)

    @cached_property
    @_timed
    def _error(self) -> Array:
        solution = self._solution
        with stage("error estimate"):
            return mean_time_error(self._problem, solution)

    @cached_property
    @_timed
    def _chances(self) -> Array:
        return splitting.probabilities(self._problem, self._solution, self._separate_pieces)

    def _not_negative(self, times: Array) -> Array:
        return np.maximum(times, 0) if self._problem.geometry.atlas.adaptive else times

    def _at_nodes(self, values: ArrayLike, name: str) -> Array:
        with self._ranks.one_rank_if(InputError, FAULTY_INPUT):
            return self._nodes.gather(values, name)

    def _output(self, values: Array, unreachable: float) -> Array:
        values = values.copy()
        values[self._solution.unreachable], values[self._solution.too_rare] = unreachable, np.nan
        return self._surface._at_points(values)

    def mean_time(self) -> Array:
        """inf where no target can be reached, and NaN where `status` gives another reason."""
        return self._output(self._mean, np.inf)

    @_timed
    def statistic(self, g: ArrayLike = 1.0, f: ArrayLike = 0.0) -> Array:
        """E[∫ g dt + f(X_τ)], for constants or one value per point; NaN where τ is infinite."""
        source, final = self._at_nodes(g, "integrand g"), self._at_nodes(f, "final value f")
        self._about_f |= dict.fromkeys(checks.final_value_warnings(self._problem, final))
        u = self._solution.solve(source, self._solution.system.exits.values(final))
        return self._output(np.where(self._problem.domain.absorbed, final, u), np.nan)

    def error_estimate(self) -> Array:
        """Of the mean time, in its units. It costs a second, more accurate solve."""
        return self._output(self._error, np.nan)

    @_timed
    def moment(self, k: int) -> Array:
        """E[τᵏ], from L mₖ = −k mₖ₋₁."""
        if not isinstance(k, Integral) or k < 0:
            raise InputError(f"The moment's order must be a whole number from 0 up, not {k}.")
        moment = self._mean if k else np.ones_like(self._mean)
        for order in range(2, k + 1):
            moment = self._not_negative(self._solution.solve(order * moment))
        return self._output(moment, np.inf if k else 1)

    def standard_deviation(self) -> Array:
        return np.sqrt(np.maximum(self.moment(2) - self._output(self._mean, 0) ** 2, 0))

    def splitting(self) -> Array:
        """(n, targets): the probability of reaching each one first; 0 where none is reached."""
        return self._output(self._chances, 0)

    @_timed
    def conditional_mean_time(self) -> Array:
        """(n, targets): the mean time given that this one is first; NaN where it never is."""
        return self._output(splitting.conditional_times(self._solution, self._chances), np.nan)

    @_on_one_rank
    def average_time(self) -> float:
        """The mean time from a uniform start, over the pieces that reach a target."""
        return float((starts.uniform(self._problem, self._solution) @ self._mean)[0])

    @_on_one_rank
    def escape_rate(self) -> float:
        """The slowest rate at which survival decays, on the pieces that reach a target."""
        return slowest_rate(self._solution)

    @_on_one_rank
    def survival(self, times: ArrayLike) -> Array:
        """(times, n): the probability of not having been absorbed yet."""
        every_node = sp.identity(len(self._mean), format="csr")
        values = surviving(self._problem, self._solution, every_node, times).survival
        return self._output(values.T, 1).T

    @_on_one_rank
    def survival_curve(
        self, start: ArrayLike | None = None, times: ArrayLike | None = None
    ) -> SurvivalCurve:
        """From a position, or from a uniform start. By default the times span the whole decay."""
        if start is None:
            weights = starts.uniform(self._problem, self._solution)
        else:
            weights = starts.at_place(self._problem, self._solution, as_vector(start, "start"))
        return curve(self._problem, self._solution, weights, times)

    @_on_one_rank
    def sample_paths(
        self,
        start: ArrayLike,
        count: int = 200,
        *,
        seed: int = 0,
        keep: int = 50,
        time_step: float | None = None,
    ) -> paths.Paths:
        """Simulate `count` particles until absorption, and `keep` the paths of the first few."""
        with stage("paths"):
            sample = paths.simulate(
                self._problem, as_vector(start, "start"), count, seed, keep, time_step
            )
        warnings = self._surface._warnings(None) + checks.target_warnings(self._problem)
        warnings += advice.long_steps(sample[0].mean() / time_step) if time_step else []
        return paths.Paths(*sample, warnings)

    @_on_one_rank
    def interpolate(self, values: ArrayLike, positions: ArrayLike) -> Array:
        """A result at positions (p, 3), by GMLS fits that never reach across a target's edge."""
        weights = starts.between_nodes(self._problem, as_positions(positions))
        return weights @ self._nodes.gather(values, "array", finite=False)

    @property
    def status(self) -> Array:
        at_nodes = np.where(self._problem.domain.absorbed, Status.IN_TARGET, Status.SOLVED)
        at_nodes[self._solution.unreachable] = Status.UNREACHABLE
        at_nodes[self._solution.too_rare] = Status.TOO_RARE
        return self._surface._status(at_nodes)

    @property
    def degree_used(self) -> Array:
        """Of each point's row: 1 is low order, and 0 is in a target or off the surface."""
        return self._surface._at_points(self._solution.degrees.astype(int), 0)

    @cached_property
    @_timed
    def _warnings(self) -> list[str]:
        surface, problem, solution = self._surface, self._problem, self._solution
        return [
            *surface._warnings(self._mean),
            *checks.target_warnings(problem),
            *checks.solution_warnings(
                problem, solution, lambda: self._error, surface._count_points
            ),
        ]

    @property
    def report(self) -> Report:
        """Reading it solves for the mean time, if that has not been done."""
        return self._report(list(self._about_f))

    def report_for(self, f: ArrayLike) -> Report:
        """The `report`, with the warnings of this final value in place of all earlier ones'."""
        final = self._at_nodes(f, "final value f")
        return self._report(checks.final_value_warnings(self._problem, final))

    def _report(self, about_f: list[str]) -> Report:
        warnings, total = self._warnings + about_f, self._problem.ownership.total
        degrees, seconds = self._solution.degrees, dict(self._surface._seconds)
        for name, taken in self._seconds.items():
            seconds[name] = seconds.get(name, 0.0) + taken
        high_order = float(total(degrees > 1) / total(degrees > 0))
        _, solver, iterations, residual = self._solution.mean_solve
        notes = list(dict.fromkeys(self._ranks.joined(numba_notes())))
        return Report(warnings, high_order, solver, iterations, residual, seconds, notes)


def _posed(surface: SurfaceBase, targets: list[Target], dynamics: Dynamics) -> Problem:
    geometry, ownership = surface._geometry, surface._ownership
    with ownership.ranks.one_rank_if(InputError, FAULTY_INPUT):
        domain = Domain([target._cut(geometry) for target in targets], geometry.size)
        terms = coefficients(geometry, dynamics)
    alike = ownership.from_owners(domain.absorbed, False) == domain.absorbed
    ownership.ranks.require(
        alike[ownership.trusted].all(), "the ranks disagree on where the target lies"
    )
    if not ownership.total(~domain.absorbed):
        raise InputError(
            "The target covers the whole surface, so every time is zero. Make it smaller."
        )
    return Problem(geometry, domain, terms, ownership)


def generator(surface: Surface, dynamics: Dynamics | None = None) -> Sparse:
    """L (n, n), with reflecting open edges. A duplicate repeats its twin's row."""
    geometry, nodes = surface._geometry, surface._nodes
    terms = coefficients(geometry, dynamics or Dynamics())
    matrix = assemble(geometry, Domain([], geometry.size), terms).matrix
    if (terms.scale != 1).any():
        matrix.data *= np.repeat(terms.scale, np.diff(matrix.indptr))
    # The points without a node take an empty last row.
    matrix.resize(geometry.size + 1, geometry.size)
    matrix, count = matrix[nodes.of_input], len(nodes.of_input)
    columns = nodes.source.astype(matrix.indices.dtype)[matrix.indices]
    return sp.csr_matrix((matrix.data, columns, matrix.indptr), (count, count))

"""The public face of a first passage problem: one row per input point."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, wraps
from numbers import Integral
from typing import Any, TypeVar, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from . import advice
from .arrays import Array, Sparse, as_numbers, as_vector
from .dynamics import Dynamics, coefficients
from .equations.assembly import assemble
from .equations.domain import Domain, split
from .errors import InputError, SolverError, Status
from .geometry.cotangents import STRONGEST, magnitude
from .geometry.interpolation import as_positions, interpolation
from .memory import require_memory
from .report import Report
from .stages import stage, timed
from .statistics import error, paths, survival
from .statistics.solution import Problem, Solution, dependable
from .statistics.survival import SurvivalCurve
from .surface import Surface
from .targets import Target

Method = TypeVar("Method", bound=Callable[..., Any])
RARE = 1e-6  # a splitting probability too small to condition on


def _timed(method: Method) -> Method:
    @wraps(method)
    def run(self: "FirstPassage", *arguments: Any, **options: Any) -> Any:
        with timed(self._seconds):
            return method(self, *arguments, **options)

    return cast(Method, run)


class FirstPassage:
    """Statistics of the time to reach the `targets`, all from one operator and solver set-up.

    With `separate_pieces`, each connected piece of each target counts as a target of its own.
    """

    def __init__(
        self, surface: Surface, targets: Target | Sequence[Target], dynamics: Dynamics | None = None,
        *, separate_pieces: bool = False,
    ):  # fmt: skip
        listed = list(targets) if isinstance(targets, Sequence) else [targets]
        if not listed or not all(isinstance(target, Target) for target in listed):
            raise InputError("Give at least one target: a Plane, Ball, LevelSet, Region or OpenEdges.")
        self._surface, self._nodes, geometry = surface, surface._nodes, surface._geometry
        self._seconds: dict[str, float] = {}
        self._later_warnings: list[str] = []
        with timed(self._seconds), stage("boundary"):
            cuts = [target._cut(geometry) for target in listed]
            domain = Domain([split(geometry, cut) for cut in cuts] if separate_pieces else cuts, geometry.size)
            self._problem = Problem(geometry, domain, coefficients(geometry, dynamics or Dynamics()))
        if domain.absorbed.all():
            raise InputError("The target covers the whole surface, so every time is zero. Make it smaller.")

    @cached_property
    @_timed
    def _solution(self) -> Solution:
        solution = dependable(self._problem)
        if solution.too_rare.any():
            self._problem = replace(self._problem, too_rare=solution.too_rare)
        return solution

    @cached_property
    @_timed
    def _mean(self) -> Array:
        return self._not_negative(self._solution.mean)

    @cached_property
    @_timed
    def _error(self) -> Array:
        solution, _ = self._solution, self._mean
        with stage("error estimate"):
            return error.mean_time_error(self._problem, solution)

    @cached_property
    @_timed
    def _chances(self) -> Array:
        solution, domain = self._solution, self._problem.domain
        require_memory(32 * domain.size * domain.count, f"Splitting among {domain.count:,} targets", "Use fewer targets.")
        columns = [solution.solve(0.0, 1.0 * (solution.system.exits.targets == k)) for k in range(domain.count)]
        chances = np.maximum(np.stack(columns, axis=1), 0)
        chances[domain.absorbed, domain.absorber[domain.absorbed]] = 1
        return chances / np.maximum(chances.sum(axis=1, keepdims=True), 1e-300)

    def _not_negative(self, times: Array) -> Array:
        return np.maximum(times, 0) if self._surface.adaptive else times

    def _output(self, values: Array, unreachable: float) -> Array:
        values = values.copy()
        values[self._solution.unreachable] = unreachable
        values[self._solution.too_rare] = np.nan
        return self._nodes.scatter(values)

    def mean_time(self) -> Array:
        """inf where no target can be reached, and NaN off the surface."""
        return self._output(self._mean, np.inf)

    @_timed
    def statistic(self, g: ArrayLike = 1.0, f: ArrayLike = 0.0) -> Array:
        """E[∫ g dt + f(X_τ)], for constants or one value per point; NaN where τ is infinite."""
        source, final = self._nodes.gather(g, "integrand g"), self._nodes.gather(f, "final value f")
        solution, domain = self._solution, self._problem.domain
        if np.ptp(final) and any(cut.sharp and cut.solid for cut in domain.cuts):
            jumps = self._problem.geometry.steps(final)[domain.absorbed]
            if jumps.max(initial=0) > 0.5 * np.ptp(final):
                self._later_warnings = advice.jump_in_f()
        u = solution.solve(source, solution.system.exits.values @ final)
        return self._output(np.where(domain.absorbed, final, u), np.nan)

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
        mean = self._output(self._mean, 0)
        return np.sqrt(np.maximum(self.moment(2) - mean**2, 0))

    def splitting(self) -> Array:
        """(n, targets): the probability of reaching each one first; 0 where none is reached."""
        return self._output(self._chances, 0)

    @_timed
    def conditional_mean_time(self) -> Array:
        """(n, targets): the mean time given that this one is first; NaN where it next to never is."""
        chances = self._chances
        weighted = np.stack([self._solution.solve(chance) for chance in chances.T], axis=1)
        times = np.maximum(weighted, 0) / np.where(chances > RARE, chances, np.nan)
        return self._output(times, np.nan)

    def _uniform(self) -> Array:
        if self._solution.too_rare.any():
            raise SolverError("From part of the surface, escape is too rare to compute, so there is no whole-surface figure. Lower the barrier, or clip that part away.")
        areas = self._surface._laplacian[1] * ~self._solution.unreachable
        return areas / areas.sum()

    def average_time(self) -> float:
        """The mean time from a uniform start, over the pieces that reach a target."""
        return float(self._uniform() @ self._mean)

    @_timed
    def escape_rate(self) -> float:
        """The slowest rate at which survival decays, on the pieces that reach a target."""
        solution = self._solution
        if solution.too_rare.any():
            return np.nan
        with stage("escape rate"):
            return survival.slowest_rate(solution) if self._mean.any() else np.inf

    @_timed
    def _evolve(self, times: ArrayLike, observe: Sparse) -> tuple[Array, Array]:
        wanted = np.atleast_1d(as_numbers(times, "times"))
        if wanted.ndim != 1 or not (np.isfinite(wanted) & (wanted >= 0)).all():
            raise InputError("The times must be a list of finite numbers, none negative.")
        require_memory(40 * len(wanted) * observe.shape[0], f"Survival at {len(wanted):,} times", "Ask for fewer times.")
        ascending, back = np.unique(wanted, return_inverse=True)
        system = self._solution.system
        with stage("survival"):
            try:
                values, rates = survival.evolve(system, ascending, observe[:, system.unknowns])
            except SolverError:  # a Markov chain cannot be unstable
                system = self._problem.discretised(high_order=False, monotone=True).system
                values, rates = survival.evolve(system, ascending, observe[:, system.unknowns])
        return survival.falling(values)[back], np.maximum(rates, 0)[back]

    def survival(self, times: ArrayLike) -> Array:
        """(times, n): the probability of not having been absorbed yet."""
        return self._output(self._evolve(times, sp.identity(len(self._mean), format="csr"))[0].T, 1).T

    def survival_curve(self, start: ArrayLike | None = None, times: ArrayLike | None = None) -> SurvivalCurve:
        """From a position, or from a uniform start. By default the times span the whole decay."""
        observe = sp.csr_matrix(self._uniform()) if start is None else self._weights(as_vector(start, "start")[None])
        if start is not None and self._solution.unreachable[observe.indices].any():
            raise InputError("The start lies on a piece of the surface that reaches no target. Move it.")
        if self._solution.too_rare[observe.indices].any():
            raise SolverError("From this start, escape is too rare to compute. Lower the barrier or move the start.")
        mean = (observe @ self._mean)[0]
        if not mean > 1e-9 * self._mean.max():
            raise InputError("The start lies in the target. Move it away.")
        chosen = survival.natural_times(mean, self._mean.max()) if times is None else times
        values, rates = self._evolve(chosen, observe)
        curve = SurvivalCurve(np.atleast_1d(as_numbers(chosen, "times")), values[:, 0], rates[:, 0])
        return survival.without_tail(curve) if times is None else curve

    @_timed
    def sample_paths(self, start: ArrayLike, count: int = 200, *, seed: int = 0, keep: int = 50, time_step: float | None = None) -> paths.Paths:
        """Simulate `count` particles until absorption, and `keep` the paths of the first few."""
        if not all(isinstance(value, Integral) for value in (count, seed, keep)) or min(count - 1, seed, keep) < 0:
            raise InputError("The count must be a whole number from 1 up, and seed and keep from 0 up.")
        if time_step is not None and not 0 < time_step < np.inf:
            raise InputError(f"The time step must be positive, not {time_step}. Leave it out to have it chosen.")
        with stage("paths"):
            sample = paths.simulate(self._problem, as_vector(start, "start"), count, seed, keep, time_step)
        return paths.Paths(*sample, self._surface.warnings + self._target_warnings())

    def _weights(self, places: Array) -> Sparse:
        """Interpolation from the nodes that are on each place's side of every target."""
        geometry, domain = self._problem.geometry, self._problem.domain
        candidates = geometry.atlas.search.tree.query(places, 8)[1]
        smooth = interpolation(geometry, places, candidates[:, 0], np.zeros(geometry.size))
        same_side = np.ones(candidates.shape, bool)
        for cut in domain.cuts:
            if cut.sharp:
                same_side &= (cut.level[candidates] > 0) == (smooth @ cut.level > 0)[:, None]
        nearest = candidates[np.arange(len(places)), same_side.argmax(axis=1)]
        return interpolation(geometry, places, nearest, 2 * domain.sides.astype(np.int64) + domain.absorbed)

    def interpolate(self, values: ArrayLike, positions: ArrayLike) -> Array:
        """A result at positions (p, 3), by GMLS fits that never reach across a target's edge."""
        return self._weights(as_positions(positions)) @ self._nodes.gather(values, "array", finite=False)

    @property
    def status(self) -> Array:
        at_nodes = np.where(self._problem.domain.absorbed, Status.IN_TARGET, Status.SOLVED)
        at_nodes[self._solution.unreachable] = Status.UNREACHABLE
        at_nodes[self._solution.too_rare] = Status.TOO_RARE
        return self._nodes.status(at_nodes)

    @property
    def degree_used(self) -> Array:
        """Of each point's row: 1 is low order, and 0 is in a target or off the surface."""
        return self._nodes.scatter(self._solution.system.degrees.astype(int), 0)

    def _target_warnings(self) -> list[str]:
        small = [cut for cut in self._problem.domain.cuts if cut.solid and cut.rim is None and cut.inside.sum() < 3]
        return [warning for cut in small for warning in advice.small_target(cut.name)][:1]

    @cached_property
    def _warnings(self) -> list[str]:
        solution, mean = self._solution, self._mean
        warnings = self._surface._warnings(mean) + self._target_warnings()
        warnings += advice.unreachable(int(np.sum(self.status == Status.UNREACHABLE)))
        warnings += advice.too_rare(int(np.sum(self.status == Status.TOO_RARE)))
        warnings += advice.negative(int(np.sum(mean < -1e-6 * np.abs(mean).max())))
        if (anisotropy := self._problem.terms.anisotropy) is not None:
            warnings += advice.rank_one(np.mean((solution.system.degrees == 1) & (magnitude(anisotropy) > 1.0001 * STRONGEST)))
        if error.may_be_large(self._problem, solution):
            warnings += advice.large_error(self._error.max() / np.abs(mean).max())
        return warnings

    @property
    def report(self) -> Report:
        """Reading it solves for the mean time, if that has not been done."""
        warnings, solver = self._warnings + self._later_warnings, self._solution.solver
        degrees, seconds = self._solution.system.degrees, dict(self._surface._seconds)
        for name, taken in self._seconds.items():
            seconds[name] = seconds.get(name, 0.0) + taken
        share = float(np.sum(degrees > 1) / np.sum(degrees > 0))
        return Report(warnings, share, solver.name, solver.iterations, solver.residual, seconds)


def generator(surface: Surface, dynamics: Dynamics | None = None) -> Sparse:
    """L (n, n), with reflecting open edges. A duplicate repeats its twin's row; a stray has none."""
    geometry, nodes = surface._geometry, surface._nodes
    terms = coefficients(geometry, dynamics or Dynamics())
    matrix = assemble(geometry, Domain([], geometry.size), terms).matrix
    if (terms.scale != 1).any():
        matrix.data *= np.repeat(terms.scale, np.diff(matrix.indptr))
    matrix.resize(geometry.size + 1, geometry.size)  # an empty last row, for the points without a node
    matrix, count = matrix[nodes.of_input], len(nodes.of_input)
    columns = nodes.source.astype(matrix.indices.dtype)[matrix.indices]
    return sp.csr_matrix((matrix.data, columns, matrix.indptr), (count, count))

"""The public face of a first passage problem: one row per input point."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, wraps
from numbers import Integral
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .advice import passages as advice
from .base.arrays import Array, Sparse, as_numbers, as_vector
from .base.dispatch import numba_notes
from .base.stages import stage, timed
from .dynamics import Dynamics, coefficients
from .equations.assembly import assemble
from .equations.domain import Domain
from .errors import InputError, Status, Warnings, WarningText, largest_first
from .geometry.interpolation import as_positions
from .posing import FAULTY_INPUT, as_tolerance, posed
from .problem import checks
from .problem.refinement import AdaptiveSolution, solve_to_tolerance
from .problem.solution import Problem, Solution
from .report import Report
from .statistics import paths, splitting, starts
from .statistics.doubts import Doubts
from .statistics.resolution import around_start
from .statistics.sensitivity import sensitivity
from .statistics.summary import Summary, agreed, overview, summarise
from .statistics.survival import SurvivalCurve, curve, slowest_rate, surviving
from .surface import Surface
from .surface_base import SurfaceBase
from .targets import Target

Method = TypeVar("Method", bound=Callable[..., Any])


def _timed(method: Method) -> Method:
    @wraps(method)
    def run(self: "FirstPassage", *arguments: Any, **options: Any) -> Any:
        with timed(self._seconds):
            answer = method(self, *arguments, **options)
        self._comm.check()  # so that no rank keeps an answer that an aborted one lacks
        return answer

    return cast(Method, run)


def _on_one_rank(method: Method) -> Method:
    """For a statistic that needs the whole surface. Under MPI, the plugin then gathers it."""

    @wraps(method)
    def run(self: "FirstPassage", *arguments: Any, **options: Any) -> Any:
        self._comm.require(False, f"{method.__name__} does not share its work")
        return method(self, *arguments, **options)

    return _timed(cast(Method, run))


class RefinedSurface(NamedTuple):
    """The surface on which the equations were solved, from `FirstPassage.refined_surface`.

    Attributes
    ----------
    points : (m, 3) array, in units of length
        The distinct input points, in an order of their own, and then those that were added.
    triangles : (t, 3) array of int
    passage : FirstPassage
        Its results have one row for each of these points. It solves nothing again, and the arrays
        that it takes still have one row for each input point.
    """

    points: Array
    triangles: Array
    passage: "FirstPassage"


class FirstPassage:
    """The time τ that a diffusing particle takes to first reach a target, from every point.

    Ask one object for every statistic that you need, since they share its equations and solver.
    Nothing is printed, so read ``report.warnings``. Results have one row for each of the n input
    points, in their order. Any units will do if they agree: with points in µm and a diffusivity in
    µm²/s, times are in s.

    Parameters
    ----------
    surface : Surface
        Where the particle moves.
    targets : Plane, Ball, Patches, LevelSet, Region, OpenEdges, or a list of them
        Where it stops. Where two overlap, the first absorbs.
    dynamics : Dynamics, optional
        How it moves. By default it diffuses with D = 1 length²/time.
    separate_pieces : bool, optional
        Count each connected piece of each target as a target of its own, in the order of the
        pieces' first points.
    tolerance : float or None, optional
        The largest error allowed in the mean time, over the longest time. Points are added out of
        sight until the estimate is within it, or `report` says how far off it is. With None, or
        on a surface that is not adaptive, none are added.

    Raises
    ------
    InputError
        If a target misses the surface or covers it, or the dynamics are not valid on it.
    SolverError
        From any method, if no answer could be trusted.

    Examples
    --------
    On a sphere of radius 1 µm with D = 0.1 µm²/s, the mean time from a pole to the equator is
    ln 2 / D = 6.93 s. The examples of the methods go on from this one.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> surface, pole = fpt.Surface(points), (0, 0, 1)
    >>> equator = fpt.Plane(origin=(0, 0, 0), normal=(0, 0, 1))
    >>> passage = fpt.FirstPassage(surface, equator, fpt.Dynamics(diffusivity=0.1))
    >>> print(f"{passage.mean_time().max():.2f} s")
    6.93 s
    >>> passage.report.warnings
    []
    """

    def __init__(
        self,
        surface: SurfaceBase,
        targets: Target | Sequence[Target],
        dynamics: Dynamics | None = None,
        *,
        separate_pieces: bool = False,
        tolerance: float | None = 0.02,
    ):
        if not isinstance(surface, SurfaceBase):
            raise InputError("The first argument must be a Surface. Wrap the points in one.")
        listed = list(targets) if isinstance(targets, Sequence) else [targets]
        if not listed or not all(isinstance(target, Target) for target in listed):
            *kinds, last = (kind.__name__ for kind in Target.__subclasses__())
            raise InputError(f"Give at least one target: a {', '.join(kinds)} or {last}.")
        self._surface, self._tolerance = surface, as_tolerance(tolerance)
        self._shows_added = False  # whether results have rows for the added points too
        self._comm, self._separate_pieces = surface._ownership.comm, separate_pieces
        self._seconds: dict[str, float] = {}
        self._about_f: dict[WarningText, None] = {}  # the warnings of every f so far, each once
        with timed(self._seconds), stage("boundary"):
            refining = tolerance is not None and surface._geometry.atlas.adaptive
            self._given = posed(surface, listed, dynamics or Dynamics(), refining)

    @cached_property
    @_timed
    def _adaptive(self) -> AdaptiveSolution:
        return solve_to_tolerance(self._given, self._tolerance)

    @property
    def _problem(self) -> Problem:
        """With any added points, which follow the given nodes."""
        return self._adaptive.problem

    @cached_property
    @_timed
    def _solution(self) -> Solution:
        return self._adaptive.solution

    @cached_property
    @_timed
    def _mean(self) -> Array:
        return self._not_negative(self._solution.mean)

    @cached_property
    @_timed
    def _error(self) -> Array:
        return self._adaptive.estimate.error

    @cached_property
    @_timed
    def _chances(self) -> Array:
        return splitting.probabilities(self._problem, self._solution, self._separate_pieces)

    @cached_property
    @_timed
    def _mean_square(self) -> Array:
        return self._not_negative(self._solution.solve(2 * self._mean))

    @cached_property
    @_timed
    def _overview(self) -> dict[str, Any]:
        return overview(self._adaptive, self._adaptive.is_in_doubt(self._tolerance), self._doubts)

    @cached_property
    def _doubts(self) -> Doubts:
        return Doubts(self._solution, self._surface._provenance)

    def _not_negative(self, times: Array) -> Array:
        return np.maximum(times, 0) if self._problem.geometry.atlas.adaptive else times

    def _at_nodes(self, values: ArrayLike, name: str) -> Array:
        nodes = self._problem.geometry.nodes
        with self._comm.one_rank_if(InputError, FAULTY_INPUT):
            return nodes.gather(values, name)

    def _about(self, f: ArrayLike) -> Warnings:
        with self._comm.one_rank_if(InputError, FAULTY_INPUT):
            final = self._given.geometry.nodes.gather(f, "final value f")
        return checks.final_value_warnings(self._given, final)

    def _output(self, values: Array, unreachable: float, of: Solution | None = None) -> Array:
        values, solution = values.copy(), of or self._solution
        values[solution.unreachable], values[solution.too_rare] = unreachable, np.nan
        return values if self._shows_added else self._surface._at_points(values)

    def mean_time(self) -> Array:
        """The mean first passage time E[τ], which solves L u = −1.

        With a loss rate, τ is the time until the particle reaches a target or is lost.

        Returns
        -------
        (n,) array, in units of time
            0 in a target, inf where none can be reached, and NaN where `status` gives another
            reason.

        Examples
        --------
        >>> passage.mean_time().shape
        (2000,)
        """
        return self._output(self._mean, np.inf)

    @_timed
    def statistic(self, g: ArrayLike = 1.0, f: ArrayLike = 0.0) -> Array:
        """E[∫ g dt + f(X_τ)]: what is gathered on the way, plus a value where the particle stops.

        Parameters
        ----------
        g : float or (n,) array, in units of f per time
            The rate of gathering. With 1 in a region and 0 elsewhere, it counts the time there.
        f : float or (n,) array, in any units
            The final value. It is read on the target's edge, which may lie between points, so
            continue it smoothly across. If it jumps there, `report` warns from then on.

        Returns
        -------
        (n,) array, in units of f
            NaN where no target can be reached.

        Examples
        --------
        The time spent above z = 0.5, starting from the pole:

        >>> above = passage.statistic(g=points[:, 2] > 0.5)
        >>> print(f"{above.max():.0f} s")
        6 s
        """
        source, final = self._at_nodes(g, "integrand g"), self._at_nodes(f, "final value f")
        self._about_f |= dict.fromkeys(self._about(f))
        largest = self._given.ownership.largest
        is_positive_field = 0 <= -largest(-source) < largest(source) and not largest(np.abs(final))
        if is_positive_field and self._tolerance and not self._shows_added:
            # Its error may lie elsewhere than the mean time's, so it gets its own added points.
            own = solve_to_tolerance(replace(self._given, source=np.array(g)), self._tolerance)
            return self._output(own.solution.mean, np.nan, own.solution)
        u = self._solution.solve(source, self._solution.system.exits.values(final))
        return self._output(np.where(self._problem.domain.absorbed, final, u), np.nan)

    def error_estimate(self) -> Array:
        """How far `mean_time` is from the time on a finer sampling. It costs a second solve.

        Returns
        -------
        (n,) array, in units of time
            The size of the error; NaN where there is no finite time.

        Examples
        --------
        >>> print(passage.error_estimate().max() < 0.01)
        True
        """
        return self._output(self._error, np.nan)

    @_timed
    def moment(self, k: int) -> Array:
        """E[τᵏ], from L mₖ = −k mₖ₋₁. Each order costs one solve.

        Parameters
        ----------
        k : int
            The order, from 0 up.

        Returns
        -------
        (n,) array, in units of timeᵏ

        Examples
        --------
        >>> print(f"{passage.moment(2).max():.0f} s²")
        74 s²
        """
        if not isinstance(k, Integral) or k < 0:
            raise InputError(f"The moment's order must be a whole number from 0 up, not {k}.")
        moment = self._mean if k else np.ones_like(self._mean)
        for order in range(2, k + 1):
            moment = self._not_negative(self._solution.solve(order * moment))
        return self._output(moment, np.inf if k else 1)

    def standard_deviation(self) -> Array:
        """The spread of τ among particles that start from the same point.

        Returns
        -------
        (n,) array, in units of time

        Examples
        --------
        >>> print(f"{passage.standard_deviation().max():.1f} s")
        5.1 s
        """
        return np.sqrt(np.maximum(self.moment(2) - self._output(self._mean, 0) ** 2, 0))

    def splitting(self) -> Array:
        """The probability of reaching each target first. Each target costs one solve.

        Returns
        -------
        (n, targets) array
            A row sums to 1 less the chance of loss, or is 0 where no target can be reached.

        Examples
        --------
        From the equator, two equal caps are equally likely.

        >>> caps = fpt.FirstPassage(surface, [fpt.Ball(pole, 0.5), fpt.Ball((0, 0, -1), 0.5)])
        >>> north = caps.splitting()[:, 0]
        >>> print(caps.interpolate(north, [(1, 0, 0)]).round(2))
        [0.5]
        """
        return self._output(self._chances, 0)

    @_timed
    def conditional_mean_time(self) -> Array:
        """The mean time of the particles that reach each target first.

        Returns
        -------
        (n, targets) array, in units of time
            NaN where that target's probability is under 1e-6.

        Examples
        --------
        With one target, it is the mean time.

        >>> print(f"{passage.conditional_mean_time()[:, 0].max():.2f} s")
        6.93 s
        """
        return self._output(splitting.conditional_times(self._solution, self._chances), np.nan)

    @cached_property
    @_timed
    def _captured(self) -> Array:
        return splitting.capture(self._problem, self._solution)

    def capture_probability(self) -> Array:
        """The chance of reaching any target before being lost at the `Dynamics`' loss rate.

        Returns
        -------
        (n,) array

        Examples
        --------
        >>> unbinding = fpt.FirstPassage(surface, equator, fpt.Dynamics(0.1, loss_rate=0.1))
        >>> print(f"{unbinding.capture_probability().min():.2f}")
        0.55
        """
        return self._output(self._captured, 0)

    @_timed
    def captured_mean_time(self) -> Array:
        """The mean time of the particles that reach any target before they are lost.

        Returns
        -------
        (n,) array, in units of time
            NaN where the `capture_probability` is under 1e-6.

        Examples
        --------
        >>> print(f"{unbinding.captured_mean_time().max():.0f} s")
        5 s
        """
        times = splitting.conditional_times(self._solution, self._captured[:, None])
        return self._output(times[:, 0], np.nan)

    @_on_one_rank
    def average_time(self) -> float:
        """The mean time from a start that is uniform by area, on the pieces that reach a target.

        Returns
        -------
        float, in units of time

        Examples
        --------
        >>> print(f"{passage.average_time():.1f} s")
        3.9 s
        """
        return float((starts.uniform(self._problem, self._solution) @ self._mean)[0])

    @_on_one_rank
    def summary(
        self, start: ArrayLike = 1.0, *, shares: bool = False, weights: ArrayLike = 1.0
    ) -> Summary:
        """The figures to quote, for particles that start anywhere in a region, evenly by area.

        Parameters
        ----------
        start : (n,) array, optional
            The region: a mask, or the share of each point's area that is in it. By default, all.
        shares : bool, optional
            Also find the share that reaches each target first. Each target costs one solve.
        weights : (n,) array, optional
            Where copies of a point differ in `start`, how much each counts: the area of its faces.

        Returns
        -------
        Summary
            With ``area``, ``average_time``, its ``error`` and ``shape_error``, ``spread``,
            ``longest_time``, ``shares``, ``rim_chance``, and who is counted.

        Examples
        --------
        >>> print(f"{passage.summary(points[:, 2] > 0.5).average_time:.1f} s")
        5.5 s
        """
        inside = self._at_nodes(agreed(self._surface._geometry.nodes, start, weights), "start")
        chances = self._chances if shares else np.empty((len(inside), 0))
        moments = self._mean, self._mean_square
        return summarise(self._doubts, inside, moments, self._error, chances)

    @_on_one_rank
    def sensitivity(self, start: ArrayLike = 1.0) -> Array:
        """How the average time changes when the surface moves along `Surface.normals`.

        Times an area and a small distance, it is the change from moving that area so far outwards.
        Targets and arrays stay with their points. It costs one solve.

        Parameters
        ----------
        start : (n,) array, optional
            Where particles start, as in `summary`.

        Returns
        -------
        (n,) array, in units of time/length³
            Negative where widening shortens the time, as on a neck.

        Examples
        --------
        The time goes with the square of a sphere's radius, so its slope is twice the time.

        >>> print(f"{passage.sensitivity() @ surface.areas / passage.average_time():.1f}")
        2.0
        """
        if self._problem.terms.anisotropy is not None:
            raise InputError(
                "The sensitivity is not known for a diffusion tensor. Give a scalar diffusivity, "
                "or compare the times for two values of the fit's Offset."
            )
        inside = self._at_nodes(agreed(self._surface._geometry.nodes, start, 1.0), "start")
        starts.require_reachable(self._solution, inside)
        values = sensitivity(self._solution, inside, self._surface._normals)
        if self._shows_added:
            return self._problem.subdivision.carried(values)
        return self._surface._at_points(values)

    @_timed
    def rim_chance(self) -> Array:
        """The chance of touching a reflecting rim before any target.

        Where it is high on a surface that the data cuts off, the time rests on what was not seen.

        Returns
        -------
        (n,) array

        Examples
        --------
        >>> print(passage.rim_chance().max())
        0.0
        """
        return self._output(self._doubts.rim_chance, np.nan)

    @property
    def target_count(self) -> int:
        """How many targets compete: the number of columns of `splitting`."""
        cuts = self._problem.domain.cuts
        if not self._separate_pieces:
            return len(cuts)
        return sum(splitting.pieces_of(self._problem, cut)[2] for cut in cuts)

    @_on_one_rank
    def escape_rate(self) -> float:
        """The rate at which survival finally decays, on the pieces that reach a target.

        Returns
        -------
        float, in units of 1/time
            The eigenvalue of −L nearest to zero; NaN if some times are too long to compute.

        Examples
        --------
        >>> print(f"{passage.escape_rate():.3f} per s")
        0.200 per s
        """
        return slowest_rate(self._solution)

    @_on_one_rank
    def survival(self, times: ArrayLike) -> Array:
        """The probability of not having been absorbed yet, from every point.

        Parameters
        ----------
        times : (m,) array, in units of time
            None may be negative.

        Returns
        -------
        (m, n) array

        Examples
        --------
        >>> print(passage.survival([0, 10]).max(axis=1).round(2))
        [1.  0.2]
        """
        every_node = sp.identity(len(self._mean), format="csr")
        values = surviving(self._solution, every_node, times).survival
        return self._output(values.T, 1).T

    @_on_one_rank
    def survival_curve(
        self, start: ArrayLike | None = None, times: ArrayLike | None = None
    ) -> SurvivalCurve:
        """The survival and the density of τ against time, from one start.

        Parameters
        ----------
        start : (3,) array, in units of length, optional
            A position on or near the surface. By default the start is uniform by area.
        times : (m,) array, in units of time, optional
            By default they span the whole decay.

        Returns
        -------
        SurvivalCurve
            With the arrays ``times``, ``survival`` and ``density``.

        Examples
        --------
        >>> print(passage.survival_curve(pole, times=[10]).survival.round(2))
        [0.2]
        """
        solution = self._solution
        if start is None:
            return curve(solution, starts.uniform(self._problem, solution), times)
        place = as_vector(start, "start")
        if self._tolerance:
            solution = around_start(solution, place, self._tolerance)
        return curve(solution, starts.at_place(solution, place), times)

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
        """Simulate particles until they are absorbed. This checks the equations independently.

        Parameters
        ----------
        start : (3,) array, in units of length
            A position on or near the surface.
        count : int, optional
            The number of particles.
        seed : int, optional
            The same seed gives the same paths.
        keep : int, optional
            How many of the particles have their paths recorded.
        time_step : float, in units of time, optional
            By default it follows the surface, the dynamics and the distance from the targets.

        Returns
        -------
        Paths
            With ``times``, their ``mean`` and ``confidence_interval``, ``paths`` and ``warnings``.

        Examples
        --------
        >>> sample = passage.sample_paths(pole, count=400, keep=3)
        >>> len(sample.paths), abs(sample.mean - 6.93) < 1
        (3, True)
        """
        place, problem = as_vector(start, "start"), self._problem
        with stage("paths"):
            sample = paths.simulate(problem, place, count, seed, keep, time_step)
        sample.warnings.extend(self._surface._warnings(None))
        sample.warnings.extend(checks.target_warnings(problem, self._given))
        sample.warnings.extend(advice.long_steps(sample.mean / time_step) if time_step else [])
        return sample

    @_on_one_rank
    def interpolate(self, values: ArrayLike, positions: ArrayLike) -> Array:
        """A result between the points, by fits that never reach across a target's edge.

        Parameters
        ----------
        values : (n,) array, in any units
            A result, such as the mean time.
        positions : (p, 3) array, in units of length
            Where it is wanted, on or near the surface.

        Returns
        -------
        (p,) array, in the units of the values

        Examples
        --------
        >>> print(passage.interpolate(passage.mean_time(), [pole]).round(2))
        [6.93]
        """
        places, problem = as_positions(positions), self._given
        if self._shows_added and np.shape(values) == (self._problem.domain.size,):
            return starts.between_nodes(self._problem, places) @ as_numbers(values, "array")
        at_nodes = problem.geometry.nodes.gather(values, "array", finite=False)
        return starts.between_nodes(problem, places) @ at_nodes

    @_on_one_rank
    def refined_surface(self) -> RefinedSurface:
        """The surface with the points that were added to keep the tolerance, and results on it.

        Returns
        -------
        RefinedSurface
            With ``points``, ``triangles`` and a ``passage`` that gives a row for each of those.

        Examples
        --------
        >>> fine = fpt.FirstPassage(surface, fpt.Ball(pole, 0.01)).refined_surface()
        >>> len(fine.points) > 2000, len(fine.passage.mean_time()) == len(fine.points)
        (True, True)
        """
        mesh, view = self._problem.geometry.mesh, copy(self)
        view._shows_added = True
        return RefinedSurface(mesh.points.copy(), mesh.triangles.copy(), view)

    def interpolation_error(self) -> float:
        """How much a picture of the input points alone misses of the mean time between them.

        Returns
        -------
        float
            The root mean square, over the longest time. It is 0 if no points were added.

        Examples
        --------
        >>> passage.interpolation_error()
        0.0
        """
        return checks.interpolation_error(self._problem, self._mean)

    @property
    def status(self) -> Array:
        """(n,) The `Status` of each point: why it has the value that it has, or has none."""
        at_nodes = np.where(self._problem.domain.absorbed, Status.IN_TARGET, Status.SOLVED)
        at_nodes[self._solution.unreachable] = Status.UNREACHABLE
        at_nodes[self._solution.too_rare] = Status.TOO_RARE
        return at_nodes.astype(np.uint8) if self._shows_added else self._surface._status(at_nodes)

    @property
    def degree_used(self) -> Array:
        """(n,) Of each point's equation: 1 is low order, 0 is in a target or off the surface."""
        degrees = self._solution.degrees.astype(int)
        return degrees if self._shows_added else self._surface._at_points(degrees, 0)

    @cached_property
    @_timed
    def _warnings(self) -> Warnings:
        surface, given, mean = self._surface, self._given, self._mean[: self._given.domain.size]
        return [
            *surface._warnings(mean),
            *checks.target_warnings(self._problem, given),
            *checks.marked_edge_warnings(given, mean),
            *checks.drift_warnings(given),
            *self._doubts.warnings(),
            *checks.solution_warnings(self._adaptive, self._tolerance, surface._count_points),
        ]

    @property
    def report(self) -> Report:
        """A `Report` of the warnings, and of how the mean time was solved for.

        Reading it solves for the mean time, if that has not been done. It also holds the warnings
        about every f that `statistic` has been given. No later question takes one away.
        """
        return self._report(list(self._about_f))

    def report_for(self, f: ArrayLike) -> Report:
        """The `report`, with the warnings about this f in place of those about all earlier ones.

        Parameters
        ----------
        f : float or (n,) array
            A final value, as in `statistic`.

        Returns
        -------
        Report

        Examples
        --------
        >>> passage.report_for(f=points[:, 0]).warnings
        []
        """
        return self._report(self._about(f))

    def _report(self, about_f: Warnings) -> Report:
        warnings, total = largest_first(self._warnings + about_f), self._problem.ownership.total
        degrees, seconds = self._solution.degrees, dict(self._surface._seconds)
        for name, taken in self._seconds.items():
            seconds[name] = seconds.get(name, 0.0) + taken
        high_order = float(total(degrees > 1) / total(degrees > 0))
        _, solver, iterations, residual = self._solution.mean_solve
        notes = list(dict.fromkeys(self._comm.joined(numba_notes())))
        notes += advice.refined(self._problem.added)
        work = high_order, solver, iterations, residual, seconds, notes
        with_loss = self._problem.terms.loss is not None
        return Report(warnings, *work, with_loss=with_loss, **self._overview)


def generator(surface: Surface, dynamics: Dynamics | None = None) -> Sparse:
    """The generator L of the motion, as a matrix. Open edges reflect.

    Parameters
    ----------
    surface : Surface
        Where the particle moves.
    dynamics : Dynamics, optional
        How it moves. By default L is the Laplace–Beltrami operator.

    Returns
    -------
    (n, n) scipy.sparse.csr_matrix, in units of 1/time
        A duplicate point repeats the row of its first copy, and one off the surface has none.

    Examples
    --------
    On the unit sphere, Δz = −2z.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> z = points[:, 2]
    >>> print(abs(fpt.generator(fpt.Surface(points)) @ z + 2 * z).max() < 1e-3)
    True
    """
    geometry, nodes = surface._charted, surface._nodes
    terms = coefficients(geometry, dynamics or Dynamics())
    matrix = assemble(geometry, Domain([], geometry.size), terms).matrix
    if (terms.diffusivity != 1).any():
        matrix.data *= np.repeat(terms.diffusivity, np.diff(matrix.indptr))
    # The points without a node take an empty last row.
    matrix.resize(geometry.size + 1, geometry.size)
    matrix, count = matrix[nodes.of_input], len(nodes.of_input)
    columns = nodes.source.astype(matrix.indices.dtype)[matrix.indices]
    return sp.csr_matrix((matrix.data, columns, matrix.indptr), (count, count))

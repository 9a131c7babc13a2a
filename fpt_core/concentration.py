"""The public face of the forward equation: one row per input point."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .advice import kinetics as kinetic_advice
from .base.arrays import TINY, Array, as_numbers, as_vector, length
from .base.memory import require_memory
from .dynamics import Dynamics
from .equations.low_order import STEEP
from .equations.shares import inside_shares
from .errors import InputError, Warnings
from .passage import FirstPassage
from .posing import as_tolerance, posed
from .problem.solution import Problem
from .statistics.evolution import as_times
from .statistics.forward import Forward
from .statistics.resolution import around_releases, not_coarse
from .statistics.starts import between_nodes
from .surface import Surface
from .targets import Target


class Release(NamedTuple):
    """Particles at one place, from `Concentration.released_at`."""

    position: tuple[float, ...]
    amount: float


Given = ArrayLike | Release


class Concentration:
    """How much is where: the amount per area of particles that move, are made and are taken away.

    It solves the forward (Fokker–Planck) equation of the motion. Open edges reflect. Nothing is
    printed, so read ``warnings``.

    Parameters
    ----------
    surface : Surface
        Where the particles move.
    dynamics : Dynamics, optional
        How they move, and how fast they are lost. By default they diffuse with D = 1.
    targets : a target or a list of them, optional
        Where they are absorbed.
    separate_pieces : bool, optional
        Give the `uptake` of each connected piece of each target, in `FirstPassage`'s order.
    tolerance : float or None, optional
        Points are added out of sight as `FirstPassage` adds them for these targets, around a
        release, and on a very coarse mesh. With None, none are.

    Examples
    --------
    The examples of the methods go on from this one.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> surface = fpt.Surface(shapes.sample("sphere", 2000).points)
    >>> north, south = (0, 0, 1), (0, 0, -1)
    >>> caps = fpt.Concentration(surface, targets=[fpt.Ball(north, 1), fpt.Ball(south, 1)])
    >>> caps.warnings
    []
    """

    def __init__(
        self,
        surface: Surface,
        dynamics: Dynamics | None = None,
        targets: Target | Sequence[Target] = (),
        *,
        separate_pieces: bool = False,
        tolerance: float | None = 0.02,
    ):
        self._surface, dynamics = as_surface(surface), dynamics or Dynamics()
        self._passage: FirstPassage | None = None
        if listed := as_targets(targets, "targets"):
            self._passage = FirstPassage(
                surface, listed, dynamics, separate_pieces=separate_pieces, tolerance=tolerance
            )
            problem = self._passage._problem
        else:
            problem = posed(surface, [], dynamics)
        self._tolerance = as_tolerance(tolerance)
        self._problem = problem if tolerance is None else not_coarse(problem)
        self._forward = Forward(self._problem)

    def _resolving(self, *starts: tuple[Given, float]) -> Forward:
        """The equations that resolve these releases, each from the time given with it."""
        releases = [(np.array(at.position), time) for at, time in starts if isinstance(at, Release)]
        if not releases or self._tolerance is None:
            return self._forward
        problem = around_releases(self._problem, releases, self._tolerance)
        return self._forward if problem is self._problem else Forward(problem)

    def released_at(self, position: ArrayLike, amount: float = 1.0) -> Release:
        """Particles at one place, to give as an initial concentration or as a source.

        Parameters
        ----------
        position : (3,) array, in units of length
            The nearest place on the surface is taken.
        amount : float, optional
            How many; or for a source, how many per time.

        Returns
        -------
        Release

        Examples
        --------
        >>> print(caps.uptake(caps.released_at((1, 0, 0), 10)).round(1))
        [5. 5.]
        """
        if (given := as_numbers(amount, "amount")).shape or not np.isfinite(given):
            raise InputError(f"The amount must be one finite number, not {amount}.")
        return Release(tuple(as_vector(position, "position")), float(given))

    def at(
        self, times: ArrayLike, initial: Given, source: Given = 0.0, *, return_total: bool = False
    ) -> Any:
        """The concentration at some times. Ask for all at once, since they share the work.

        Parameters
        ----------
        times : (m,) array, in units of time
            None may be negative.
        initial : float or (n,) array, in amount/length²; or what `released_at` gives
            The concentration at time 0.
        source : float or (n,) array, in amount/(length² time), or a release; optional
            What is added from then on, outside the targets.
        return_total : bool, optional
            Also return the whole amount, which the input points alone may be too few to show.

        Returns
        -------
        (m, n) array, in amount/length²
            0 in a target, and NaN at points off the surface.

        Examples
        --------
        What starts at a pole ends up spread over the area 4π.

        >>> free = fpt.Concentration(surface)
        >>> c = free.at([0.1, 10], initial=free.released_at(north))
        >>> print((c @ surface.areas).round(3), c[1].max().round(3))
        [1. 1.] 0.08
        """
        wanted = as_times(times)
        forward = self._resolving((initial, wanted[wanted > 0].min(initial=np.inf)), (source, 0))
        job = f"The concentration at {len(wanted):,} times"
        require_memory(56 * len(wanted) * forward.size, job, "Ask for fewer.")
        ascending, back = np.unique(wanted, return_inverse=True)
        start = _at_nodes(forward, initial, "initial concentration")
        c = forward.at(ascending, start, _at_nodes(forward, source, "source"))[back]
        at_points, total = self._surface._at_points(c.T).T, c @ forward.areas
        if forward is not self._forward and self._passage is None:
            # The input points alone then give the right amount too, wherever they nearly do.
            scale = total / (np.nan_to_num(at_points) @ self._surface.areas + TINY)
            at_points *= np.where(np.abs(scale - 1) < self._tolerance, scale, 1)[:, None]
        if isinstance(initial, Release):  # at first it may lie wholly between the input points
            coarse = _at_nodes(self._forward, initial, "initial concentration")
            at_points[wanted == 0] = self._surface._at_points(coarse)
        return (at_points, total) if return_total else at_points

    def steady(self, source: Given, *, return_total: bool = False) -> Any:
        """The concentration at which the targets and the loss balance a source.

        Parameters
        ----------
        source : float or (n,) array, in amount/(length² time)
            As in `at`.
        return_total : bool, optional
            Also return the whole amount, which the input points alone may be too few to show.

        Returns
        -------
        (n,) array, in amount/length²
            inf on a piece of the surface that is fed, and that nothing leaves.

        Examples
        --------
        >>> print(f"{caps.steady(1).max():.2f}")
        0.14
        """
        forward = self._resolving((source, 0))
        c = forward.steady(_at_nodes(forward, source, "source"))
        at_points = self._surface._at_points(c)
        return (at_points, c @ forward.areas) if return_total else at_points

    def uptake(self, source: Given) -> Array:
        """The rate at which each target absorbs, in the steady state.

        Parameters
        ----------
        source : float or (n,) array, in amount/(length² time)
            As in `at`.

        Returns
        -------
        (targets,) array, in amount/time
            With the loss, they add up to all that the source gives.

        Examples
        --------
        The band between the caps has the area 2π.

        >>> print(caps.uptake(1).round(1))
        [3.1 3.1]
        """
        if self._passage is None:
            raise InputError("There is no target to take anything up. Give at least one.")
        problem, chances = self._passage._problem, self._passage._chances
        geometry = problem.geometry
        if isinstance(source, Release):
            _at_nodes(self._forward, source, "source")  # refuses a place in the target
            return (
                source.amount * (between_nodes(problem, np.array([source.position])) @ chances)[0]
            )
        outside = geometry.laplacian[1] * (1 - inside_shares(geometry.mesh, problem.domain))
        return (outside * geometry.nodes.gather(source, "source")) @ chances

    @cached_property
    def warnings(self) -> Warnings:
        """Each doubt about the results, with its remedy."""
        problem, surface, drained = self._problem, self._surface, self._forward.drained
        if self._passage is not None:
            return self._passage.report.warnings + drift_warnings(problem)
        closed = surface._count_points(~drained) if drained.any() else 0
        return surface.warnings + drift_warnings(problem) + kinetic_advice.undrained(closed)


def _at_nodes(forward: Forward, values: Given, name: str) -> Array:
    if isinstance(values, Release):
        return values.amount * forward.unit_at(np.array(values.position))
    return forward.problem.geometry.nodes.gather(values, name)


def drift_warnings(problem: Problem) -> Warnings:
    geometry, terms = problem.geometry, problem.terms
    peclet = np.zeros(geometry.size) if terms.potential is None else geometry.steps(terms.potential)
    if terms.drift is not None:
        peclet += length(terms.drift) * geometry.spacing
    return kinetic_advice.swept(float(np.mean(peclet > STEEP)))


def as_surface(surface: object) -> Surface:
    if not isinstance(surface, Surface):
        raise InputError("The first argument must be a Surface. Wrap the points in one.")
    return surface


def as_targets(targets: Target | Sequence[Target], name: str) -> list[Target]:
    listed = list(targets) if isinstance(targets, Sequence) else [targets]
    if not all(isinstance(target, Target) for target in listed):
        raise InputError(f"Give the {name} as a shape, such as a Ball or a Region, or as a list.")
    return listed

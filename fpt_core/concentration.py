"""The public face of the forward equation: one row per input point."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from . import kinetic_advice
from .arrays import Array, as_vector, length
from .dynamics import Dynamics
from .equations.low_order import STEEP
from .equations.shares import inside_shares
from .errors import InputError
from .memory import require_memory
from .passage import FirstPassage
from .posing import posed
from .solving.checks import target_warnings
from .solving.solution import Problem
from .stages import stage
from .statistics.evolution import as_times
from .statistics.forward import Forward
from .surface import Surface
from .targets import Target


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
    ):
        self._surface, self._dynamics = as_surface(surface), dynamics or Dynamics()
        self._targets, self._separate_pieces = as_targets(targets, "targets"), separate_pieces
        with stage("boundary"):
            self._problem = posed(surface, self._targets, self._dynamics)
        self._forward = Forward(self._problem)

    def _at_nodes(self, values: ArrayLike, name: str) -> Array:
        return self._problem.geometry.nodes.gather(values, name)

    def released_at(self, position: ArrayLike) -> Array:
        """The amount 1 at one place, to give as an initial concentration or as a source.

        Parameters
        ----------
        position : (3,) array, in units of length
            The nearest place on the surface is taken.

        Returns
        -------
        (n,) array, in 1/length²
            0 but at the corners of one triangle.

        Examples
        --------
        >>> print(f"{caps.released_at((1, 0, 0)) @ surface.areas:.3f}")
        1.000
        """
        unit = self._forward.unit_at(as_vector(position, "position"))
        return self._surface._at_points(unit, 0)

    def at(self, times: ArrayLike, initial: ArrayLike, source: ArrayLike = 0.0) -> Array:
        """The concentration at some times. Ask for all at once, since they share the work.

        Parameters
        ----------
        times : (m,) array, in units of time
            None may be negative.
        initial : float or (n,) array, in amount/length²
            The concentration at time 0. For a point, see `released_at`.
        source : float or (n,) array, in amount/(length² time), optional
            What is added from then on, outside the targets.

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
        wanted, size = as_times(times), self._problem.geometry.size
        require_memory(
            56 * len(wanted) * size, f"The concentration at {len(wanted):,} times", "Ask for fewer."
        )
        ascending, back = np.unique(wanted, return_inverse=True)
        given = self._at_nodes(initial, "initial concentration"), self._at_nodes(source, "source")
        return self._surface._at_points(self._forward.at(ascending, *given)[back].T).T

    def steady(self, source: ArrayLike) -> Array:
        """The concentration at which the targets and the loss balance a source.

        Parameters
        ----------
        source : float or (n,) array, in amount/(length² time)
            As in `at`.

        Returns
        -------
        (n,) array, in amount/length²
            inf on a piece of the surface that is fed, and that nothing leaves.

        Examples
        --------
        >>> print(f"{caps.steady(1).max():.2f}")
        0.14
        """
        return self._surface._at_points(self._forward.steady(self._at_nodes(source, "source")))

    def uptake(self, source: ArrayLike) -> Array:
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
        if not self._targets:
            raise InputError("There is no target to take anything up. Give at least one.")
        geometry, chances = self._problem.geometry, self._passage.splitting()
        outside = geometry.laplacian[1] * (1 - inside_shares(geometry.mesh, self._problem.domain))
        return (outside * self._at_nodes(source, "source")) @ chances[geometry.nodes.source]

    @cached_property
    def _passage(self) -> FirstPassage:
        return FirstPassage(
            self._surface, self._targets, self._dynamics, separate_pieces=self._separate_pieces
        )

    @cached_property
    def warnings(self) -> list[str]:
        """Each doubt about the results, with its remedy."""
        problem, surface, drained = self._problem, self._surface, self._forward.drained
        warnings = surface.warnings + target_warnings(problem) + drift_warnings(problem)
        if drained.any():
            closed = surface._count_points(~drained & ~problem.domain.absorbed)
            warnings += kinetic_advice.undrained(closed)
        return warnings


def drift_warnings(problem: Problem) -> list[str]:
    geometry, terms = problem.geometry, problem.terms
    tilt = np.zeros(geometry.size) if terms.potential is None else geometry.steps(terms.potential)
    if terms.drift is not None:
        tilt += length(terms.drift) * geometry.spacing
    return kinetic_advice.swept(float(np.mean(tilt > STEEP)))


def as_surface(surface: object) -> Surface:
    if not isinstance(surface, Surface):
        raise InputError("The first argument must be a Surface. Wrap the points in one.")
    return surface


def as_targets(targets: Target | Sequence[Target], name: str) -> list[Target]:
    listed = list(targets) if isinstance(targets, Sequence) else [targets]
    if not all(isinstance(target, Target) for target in listed):
        raise InputError(f"Give the {name} as a shape, such as a Ball or a Region, or as a list.")
    return listed

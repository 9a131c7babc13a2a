"""The forward equation ∂c/∂t = L* c + source, solved for q = diffusivity × c.

Low-order rows keep the amount exactly. GMLS rows do not, so their answer is always compared.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, sparse_rows
from ..base.dispatch import count_solve
from ..base.stages import stage
from ..equations.assembly import Scheme
from ..equations.system import System
from ..errors import InputError, SolverError
from ..linalg.local import local_solver
from ..problem.fallback import DISAGREEMENT, with_fallback
from ..problem.reach import absorbing_part
from ..problem.solution import Problem
from .evolution import INNER_RESIDUAL, evolve, resolvent

VISIBLE = 1e-3  # of the largest value; a dip below zero, or a change in amount, that would show
SHARP = 0.25  # of the largest value; polynomials do not follow such a step between neighbours
FOR_EVER = 1e10  # jumps of the chain, after which any start is forgotten

Answer = Callable[[Any], Array]  # (rows, nodes) concentrations from a forward system


class Forward:
    """Arrays have a value at every node. The concentration is 0 in the targets."""

    def __init__(self, problem: Problem):
        self.problem, self.size = problem, problem.geometry.size
        count_solve(self.size)
        self._backward = problem.system(Scheme.LOW_ORDER)
        self.chain = self._backward.transposed()
        self._adjoint = cache(problem.adjoint)
        self.areas = np.zeros(self.size)
        self.areas[self.chain.unknowns] = self.chain.areas

    def unit_at(self, place: Array) -> Array:
        """A concentration of amount 1 about the nearest place on the surface."""
        found = self.problem.geometry.locator.nearest(place[None])
        nodes, weights = found.corners[0], found.weights[0]
        domain, nearest = self.problem.domain, nodes[weights.argmax()]
        if domain.absorbed[nearest]:
            raise InputError("The point of release lies in the target. Move it away.")
        keep = (domain.sides[nodes] == domain.sides[nearest]) & ~domain.absorbed[nodes]
        nodes, weights, values = nodes[keep], weights[keep], np.zeros(self.size)
        values[nodes] = weights / weights.sum() / self.areas[nodes]
        return values

    def at(self, times: Array, initial: Array, source: Array) -> Array:
        """(times, nodes), for ascending times."""

        def answer(system: System) -> Array:
            nodes, diffusivity = system.unknowns, system.diffusivity
            observe = sparse_rows(nodes[:, None], 1 / diffusivity, self.size).T.tocsr()
            with stage("spreading"):
                return evolve(
                    system,
                    diffusivity * initial[nodes],
                    times,
                    observe,
                    diffusivity * source[nodes],
                )[0]

        return self._dependable(answer, [initial, source])

    def steady(self, source: Array) -> Array:
        """Infinite on a piece that is fed, but has no target and no loss."""

        def answer(system: System) -> Array:
            system, c = system.part(self.drained[system.unknowns]), np.zeros(self.size)
            solver = local_solver(system.matrix, system.areas)
            q = solver.solve(-source[system.unknowns], INNER_RESIDUAL).x
            c[system.unknowns] = q / system.diffusivity
            return c[None]

        if not self.drained.any():
            raise InputError(
                "There is no steady state, because nothing takes particles away. Give a target or "
                "a loss rate, or ask for the concentration at a late time."
            )
        c, nodes = self._dependable(answer, [source])[0], self.chain.unknowns
        piece = connected_components(self.chain.matrix, directed=False)[1]
        fed = np.bincount(piece, source[nodes] != 0)[piece] > 0
        c[nodes[fed & ~self.drained[nodes]]] = np.inf
        return c

    @cached_property
    def drained(self) -> Array:
        """The nodes from which every particle is absorbed or lost in the end."""
        drained = np.zeros(self.size, bool)
        drained[absorbing_part(self._backward, self.problem.ownership).unknowns] = True
        return drained

    def _dependable(self, answer: Answer, given: list[Array]) -> Array:
        positive = all(values.min() >= 0 for values in given)

        def by(scheme: Scheme) -> Array | None:
            if scheme is Scheme.HIGH_ORDER:
                with suppress(SolverError):
                    system = self._adjoint(scheme) if all(map(self._is_smooth, given)) else None
                    return None if system is None else answer(system)
                return None
            c = answer(self.chain if scheme is Scheme.LOW_ORDER else self._adjoint(scheme))
            dips = positive and (c.min(axis=1) < -VISIBLE * c.max(axis=1)).any()
            return None if dips and scheme is Scheme.LOW_ORDER else c

        c = with_fallback(by, lambda high: True, self._agree)
        return np.maximum(c, 0, out=c) if positive else c

    def _is_smooth(self, values: Array) -> bool:
        return bool(self.problem.geometry.steps(values).max() <= SHARP * np.abs(values).max())

    def _agree(self, finer: Array, c: Array) -> bool:
        change, size = finer - c, np.abs(c)
        in_value = np.abs(change).max(axis=1) <= DISAGREEMENT * size.max(axis=1)
        # The chain's amount is exact only while no target takes any.
        allowed = DISAGREEMENT if self.problem.domain.cuts else VISIBLE
        in_amount = np.abs(change @ self.areas) <= allowed * (size @ self.areas)
        return bool((in_value & in_amount).all())


def equilibrium(problem: Problem) -> Array:
    """Where an even concentration settles without targets and loss, up to a factor."""
    terms = problem.terms._replace(loss=None)
    if terms.is_reversible:
        energy = np.zeros(1) if terms.potential is None else terms.potential
        return np.exp(energy.min() - energy) / terms.diffusivity
    chain = replace(problem, terms=terms).system(Scheme.LOW_ORDER).transposed()
    settle = resolvent(chain, FOR_EVER / np.median(-chain.diffusivity * chain.matrix.diagonal()))
    return np.maximum(settle(settle(chain.diffusivity)), 0) / chain.diffusivity

"""The forward equation ∂c/∂t = L* c + source, solved for q = diffusivity × c.

Low-order rows are a Markov chain, whose transpose keeps the amount exactly. GMLS rows have no
accurate transpose. They serve only where the motion is reversible, since q exp(U) then obeys the
backward equation, and only if their answer agrees with the chain's.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, sparse_rows
from ..base.dispatch import count_solve
from ..base.stages import stage
from ..equations.assembly import assemble
from ..equations.coefficients import Coefficients
from ..equations.system import System
from ..errors import InputError, SolverError
from ..linalg.local import local_solver
from ..problem.reach import absorbing_part
from ..problem.solution import Problem, Solution
from .evolution import INNER_RESIDUAL, evolve, resolvent

VISIBLE = 1e-3  # of the largest value; a dip below zero, or a change in amount, that would show
DISAGREEMENT = 0.01  # of the largest value, beyond which the chain's answer is kept
SHARP = 0.25  # of the largest value; polynomials do not follow such a step between neighbours
FOR_EVER = 1e10  # jumps of the chain, after which any start is forgotten

Answer = Callable[[System], Array]  # (rows, nodes) concentrations from a forward system


class Forward:
    """Arrays have a value at every node. The concentration is 0 in the targets."""

    def __init__(self, problem: Problem):
        self.problem, self.size = problem, problem.geometry.size
        count_solve(self.size)
        self._backward = self._rows(high_order=False)
        Solution(self._backward, problem)  # refuses a target that misses
        self.chain = _transposed(self._backward)
        self.areas = np.zeros(self.size)
        self.areas[self.chain.unknowns] = self.chain.areas

    def _rows(self, high_order: bool = True, monotone: bool = False) -> System:
        problem = self.problem
        return assemble(problem.geometry, problem.domain, problem.terms, high_order, monotone)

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
        c = answer(self.chain)
        if positive and (c.min(axis=1) < -VISIBLE * c.max(axis=1)).any():
            c = answer(_transposed(self._rows(high_order=False, monotone=True)))
        elif all(map(self._is_smooth, given)) and self._high_order is not None:
            with suppress(SolverError):
                finer = answer(self._high_order)
                c = finer if self._agree(finer, c) else c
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

    @cached_property
    def _high_order(self) -> System | None:
        terms = self.problem.terms
        if not _is_reversible(terms) or (system := self._rows()).degrees.max() == 1:
            return None
        if terms.potential is None:
            return system
        return _similar(system, system.matrix, terms.potential[system.unknowns])


def equilibrium(problem: Problem) -> Array:
    """Where an even concentration settles without targets and loss, up to a factor."""
    terms = problem.terms._replace(loss=None)
    if _is_reversible(terms):
        energy = np.zeros(1) if terms.potential is None else terms.potential
        return np.exp(energy.min() - energy) / terms.diffusivity
    chain = Forward(replace(problem, terms=terms)).chain
    settle = resolvent(chain, FOR_EVER / np.median(-chain.diffusivity * chain.matrix.diagonal()))
    return np.maximum(settle(settle(chain.diffusivity)), 0) / chain.diffusivity


def _is_reversible(terms: Coefficients) -> bool:
    return terms.drift is None and terms.anisotropy is None


def _transposed(chain: System) -> System:
    return _similar(chain, chain.matrix.T, np.log(chain.areas))


def _similar(system: System, matrix: sp.spmatrix, logarithms: Array) -> System:
    """With the matrix W⁻¹ `matrix` W, for a diagonal W with these logarithms."""
    entries = matrix.tocoo()
    values = entries.data * np.exp(logarithms[entries.col] - logarithms[entries.row])
    return replace(system, matrix=sp.csr_matrix((values, (entries.row, entries.col)), matrix.shape))

"""Rough inverses for GMRES, from the cheapest to the strongest. It moves on if one is slow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..base.arrays import Array, Sparse, marked
from ..errors import InputError
from .direct import factorised
from .multigrid import Multigrid
from .products import ThreadPool
from .solver import Unsolvable

HARD = 0.3  # a row's negative weights over its diagonal; on even points they come to 0.1
LARGEST_SUBDOMAIN = 1 / 3  # of the rows; factorising more is hardly quicker than factorising all
JACOBI = 2.0  # the weight of that step; 1 is best for mild tensors, and 3 for the strongest


class Preconditioner(Protocol):
    @property
    def name(self) -> str: ...

    def __call__(self, threads: ThreadPool, right: Array) -> Array:
        """Roughly A⁻¹ right."""


@dataclass
class PreconditionerCache:
    """Holds a preconditioner for the next matrix with the same unknowns and targets."""

    kept: Preconditioner | None = None


class SolverHints(NamedTuple):
    """What a solver may use besides its own matrix."""

    cache: PreconditionerCache | None = None
    low_order: Callable[[], Multigrid] | None = None  # that of the same problem's low-order rows


def candidates(matrix: Sparse, areas: Array, hints: SolverHints) -> Iterator[Preconditioner]:
    """The cached one, and then this matrix's own, each of which takes its place there."""
    cache = hints.cache or PreconditionerCache()
    if cache.kept is not None:
        yield cache.kept
        cache.kept = None  # makes room
    for preconditioner in _own(matrix, areas, hints.low_order):
        cache.kept = preconditioner
        yield preconditioner


def _own(
    matrix: Sparse, areas: Array, low_order: Callable[[], Multigrid] | None
) -> Iterator[Preconditioner]:
    if areas.all():
        yield Multigrid(matrix, areas, thorough=False)
    yield (multigrid := Multigrid(matrix, areas))
    subdomain = Subdomain.on(matrix, hard) if len(hard := _hard_rows(matrix, areas)) else None
    if subdomain:
        yield _WithSubdomain(multigrid, subdomain)
    if low_order:
        plain = _WithJacobi(low_order(), matrix.diagonal())
        yield _WithSubdomain(plain, subdomain) if subdomain else plain


def _hard_rows(matrix: Sparse, areas: Array) -> Array:
    """Those that multigrid's M-matrix misrepresents, as at a globe's poles, and their stencils."""
    starts, diagonal = matrix.indptr[:-1], matrix.diagonal()
    negative = np.add.reduceat(np.minimum(matrix.data, 0), starts) - np.minimum(diagonal, 0)
    hard = np.flatnonzero((negative < HARD * diagonal) & (areas == 0))
    return np.flatnonzero(marked(matrix[hard].indices, len(starts)))


class Subdomain(NamedTuple):
    """Some rows that are solved exactly."""

    nodes: Array
    rows: Sparse
    inverse: Callable[[Array], Array]

    @classmethod
    def on(cls, matrix: Sparse, nodes: Array) -> "Subdomain | None":
        """None if they are too many, or singular."""
        if len(nodes) > LARGEST_SUBDOMAIN * matrix.shape[0]:
            return None
        rows = matrix[nodes]
        try:
            return cls(nodes, rows, factorised(rows[:, nodes]) if len(nodes) else np.copy)
        except (Unsolvable, InputError):
            return None

    def correct(self, threads: ThreadPool, x: Array, right: Array) -> None:
        """Change x on the subdomain, so that A x = right there."""
        if len(self.nodes):
            x[self.nodes] += self.inverse(right[self.nodes] - threads.product(self.rows, x))


class _WithSubdomain(NamedTuple):
    first: Preconditioner
    subdomain: Subdomain

    @property
    def name(self) -> str:
        return f"{self.first.name}, and {len(self.subdomain.nodes):,} uneven rows factorised"

    def __call__(self, threads: ThreadPool, right: Array) -> Array:
        x = self.first(threads, right)
        self.subdomain.correct(threads, x, right)
        return x


class _WithJacobi(NamedTuple):
    """For a strong tensor, whose GMLS rows need their negative weights to keep its direction.

    Low-order rows keep it without them. They are far stiffer than GMLS rows from one node to the
    next, which the Jacobi step makes up for.
    """

    low_order: Multigrid
    diagonal: Array

    @property
    def name(self) -> str:
        return f"{self.low_order.name} on the low-order rows"

    def __call__(self, threads: ThreadPool, right: Array) -> Array:
        return self.low_order(threads, right) + JACOBI * right / self.diagonal

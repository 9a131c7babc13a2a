"""Solving the rows of all ranks together: PETSc's GMRES, with algebraic multigrid."""

import contextlib
import ctypes
import functools
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, Sparse
from ..equations.system import System
from ..solvers.multigrid import strong_part
from ..solvers.solver import RESTART, refined
from ..stages import advance, stage
from .ranks import Ranks

PREFIX = "fpt_"  # of the options, which PETSC_OPTIONS overrides
BOOMERAMG = {
    "coarsen_type": "PMIS",
    "interp_type": "ext+i-mm",
    "P_max": 4,
    "relax_type_down": "l1-Gauss-Seidel",
    "relax_type_up": "backward-l1-Gauss-Seidel",
    "no_CF": True,
}


@functools.cache
def petsc() -> Any:
    """petsc4py's PETSc, or None if it is not installed, or is the build for complex numbers."""
    try:
        import petsc4py
        from mpi4py import MPI

        # Each rank starts and ends PETSc alone: pvbatch ends rank 0's Python while the rest wait.
        petsc4py.init(["fpt", "-no_signal_handler"], comm=MPI.COMM_SELF)
        from petsc4py import PETSc
    except ImportError:
        return None
    options = PETSc.Options(PREFIX + "pc_hypre_boomeramg_")
    for name, value in BOOMERAMG.items():
        if not options.hasName(name):
            options[name] = value
    return PETSc if PETSc.ScalarType == np.float64 else None


class Operator:
    """The owned rows, weighted, as a PETSc shell. They stay where they are, and are not copied."""

    def __init__(self, matrix: Sparse, own: Array, weights: Array, numbers: Array, like: Any):
        self.matrix, self.own, self.weights = matrix, own, weights
        self.local = petsc().Vec().createSeq(len(numbers), comm=petsc().COMM_SELF)
        wanted = petsc().IS().createGeneral(numbers, comm=petsc().COMM_SELF)
        self.halo = petsc().Scatter().create(like, wanted, self.local, None)

    def mult(self, _: Any, x: Any, y: Any) -> None:
        self.halo.scatter(x, self.local)
        np.multiply((self.matrix @ self.local.array_r)[self.own], self.weights, out=y.array_w)


class Solver:
    """`own` lists the rows of `system` that are this rank's, and `numbers` all in PETSc's order.

    As on one rank, multigrid is built on the strong part, and only the true residual is believed.
    """

    def __init__(self, ranks: Ranks, system: System, own: Array, numbers: Array):
        self.ranks, self.iterations, self.residual = ranks, 0, 0.0
        api, matrix, numbers = petsc(), system.matrix, numbers.astype(petsc().IntType)
        approximate, weights = _strong_matrix(ranks, system, own, numbers)
        self.weights, self.diagonal = -weights, np.abs(matrix.diagonal()[own] * weights)
        self.x, self.b = approximate.createVecs()
        operator = Operator(matrix, own, self.weights, numbers, self.x)
        self.operator = api.Mat().createPython(approximate.sizes, operator, comm=ranks.comm)
        self.operator.setUp()
        self.krylov = _gmres(ranks, self.operator, approximate)
        kind = self.krylov.getPC().getType()
        self.name = f"PETSc GMRES with {'hypre BoomerAMG' if kind == 'hypre' else kind.upper()}"

    def solve(self, right: Array, tolerance: float) -> Array | None:
        """None if the true residual never becomes small."""
        right, diagonal, self.iterations = self.weights * right, self.diagonal, 0
        with stage("solving"):
            x, self.residual = refined(
                lambda x: (right - self._times(x)) / diagonal,
                lambda residual, reduction: self._correction(residual * diagonal, reduction),
                lambda values: float(np.sqrt(self.ranks.sum(np.sum(values**2)))),
                right / diagonal,
                tolerance,
            )
        return x

    def _times(self, x: Array) -> Array:
        self.x.array_w[:] = x
        self.ranks.check()
        self.operator.mult(self.x, self.b)
        return self.b.array_r.copy()

    def _correction(self, residual: Array, reduction: float) -> Array:
        advance(1 - 0.93**self.iterations)
        self.b.array_w[:] = residual
        self.krylov.setTolerances(rtol=reduction, atol=0, max_it=RESTART)
        self.ranks.check()
        self.krylov.solve(self.b, self.x)
        self.iterations += self.krylov.getIterationNumber()
        return self.x.array_r.copy()


def _strong_matrix(ranks: Ranks, system: System, own: Array, numbers: Array) -> tuple[Any, Array]:
    api, matrix = petsc(), system.matrix
    *parts, weights = strong_part(matrix.data, matrix.indices, matrix.indptr, system.areas)
    strong = sp.csr_matrix(tuple(parts), matrix.shape)[own]
    del parts
    rows = strong.indptr.astype(api.IntType), numbers[strong.indices], strong.data
    size = ((len(own), int(ranks.sum(len(own)))),) * 2
    api.garbage_cleanup(ranks.comm)  # frees the solvers that all ranks have dropped
    return api.Mat().createAIJ(size, csr=rows, comm=ranks.comm), weights[own]


def _return_free_memory() -> None:
    """glibc keeps what NumPy has freed, in gaps that are too small for multigrid's levels."""
    with contextlib.suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def _gmres(ranks: Ranks, operator: Any, approximate: Any) -> Any:
    krylov = petsc().KSP().create(ranks.comm)
    krylov.setOptionsPrefix(PREFIX)
    krylov.setType("gmres")
    krylov.setGMRESRestart(RESTART)
    krylov.setPCSide(petsc().PC.Side.RIGHT)
    krylov.getPC().setType("hypre" if petsc().Sys.hasExternalPackage("hypre") else "gamg")
    krylov.setFromOptions()
    if krylov.getPC().getType() == "hypre":
        original, approximate = approximate, approximate.convert("hypre", petsc().Mat())
        original.destroy()  # or it would stay beside hypre's copy
    krylov.setOperators(operator, approximate)
    _return_free_memory()
    krylov.setUp()
    return krylov

"""Solving the rows of all ranks together: PETSc's GMRES, with algebraic multigrid."""

import contextlib
import ctypes
import functools
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..base.arrays import Array, Sparse
from ..base.ranks import Communicator
from .multigrid import strong_part
from .solver import RESTART, Solver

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
    """petsc4py's PETSc, or None if it is missing, older than 3.18, or for complex numbers."""
    try:
        import petsc4py
        from mpi4py import MPI

        # Each rank starts and ends PETSc alone: pvbatch ends rank 0's Python while the rest wait.
        petsc4py.init(["fpt", "-no_signal_handler"], comm=MPI.COMM_SELF)
        from petsc4py import PETSc
    except ImportError:
        return None
    # Before 3.18 an object is destroyed whenever Python drops it, which can hang the other ranks.
    if not hasattr(PETSc, "garbage_cleanup") or PETSc.ScalarType != np.float64:
        return None
    options = PETSc.Options(PREFIX + "pc_hypre_boomeramg_")
    for name, value in BOOMERAMG.items():
        if not options.hasName(name):
            options[name] = value
    return PETSc


class WeightedRows:
    """The owned rows, weighted, as a PETSc shell. They stay where they are, and are not copied."""

    def __init__(self, matrix: Sparse, own: Array, weights: Array, numbers: Array, like: Any):
        self.matrix, self.own, self.weights = matrix, own, weights
        self.local = petsc().Vec().createSeq(len(numbers), comm=petsc().COMM_SELF)
        wanted = petsc().IS().createGeneral(numbers, comm=petsc().COMM_SELF)
        self.halo = petsc().Scatter().create(like, wanted, self.local, None)

    def mult(self, _: Any, x: Any, y: Any) -> None:
        self.halo.scatter(x, self.local)
        np.multiply((self.matrix @ self.local.array_r)[self.own], self.weights, out=y.array_w)


class PetscSolver(Solver):
    """`own` lists the rows of `matrix` that are this rank's, and `numbers` all in PETSc's order.

    `mpi` is mpi4py's object behind `comm`, and `where` describes the ranks. As on one rank,
    multigrid is built on the strong part of the matrix.
    """

    def __init__(
        self, comm: Communicator, mpi: Any, matrix: Sparse, areas: Array, own: Array,
        numbers: Array, where: str,
    ):  # fmt: skip
        api, numbers = petsc(), numbers.astype(petsc().IntType)
        approximate, weights = _strong_matrix(comm, mpi, matrix, areas, own, numbers)
        self.weights = -weights
        self.x, self.b = approximate.createVecs()
        rows = WeightedRows(matrix, own, self.weights, numbers, self.x)
        self.operator = api.Mat().createPython(approximate.sizes, rows, comm=mpi)
        self.operator.setUp()
        self.krylov = _gmres(mpi, self.operator, approximate)
        kind = self.krylov.getPC().getType()
        name = f"PETSc GMRES with {'hypre BoomerAMG' if kind == 'hypre' else kind.upper()}"
        super().__init__(f"{name} on {where}", matrix.diagonal()[own], comm)

    def _times(self, x: Array) -> Array:
        self.x.array_w[:] = x
        self.comm.check()
        self.operator.mult(self.x, self.b)
        return self.b.array_r / self.weights

    def _correction(self, residual: Array, reduction: float) -> Array:
        self.b.array_w[:] = residual * self.diagonal * self.weights
        self.krylov.setTolerances(rtol=reduction, atol=0, max_it=RESTART)
        self.comm.check()
        self.krylov.solve(self.b, self.x)
        self._iterated(self.krylov.getIterationNumber())
        return self.x.array_r.copy()


def _strong_matrix(
    comm: Communicator, mpi: Any, matrix: Sparse, areas: Array, own: Array, numbers: Array
) -> tuple[Any, Array]:
    api = petsc()
    *parts, weights = strong_part(matrix.data, matrix.indices, matrix.indptr, areas)
    strong = sp.csr_matrix(tuple(parts), matrix.shape)[own]
    del parts
    rows = strong.indptr.astype(api.IntType), numbers[strong.indices], strong.data
    size = ((len(own), int(comm.sum(len(own)))),) * 2
    api.garbage_cleanup(mpi)  # frees the solvers that all ranks have dropped
    return api.Mat().createAIJ(size, csr=rows, comm=mpi), weights[own]


def _return_free_memory() -> None:
    """glibc keeps what NumPy has freed, in gaps that are too small for multigrid's levels."""
    with contextlib.suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def _gmres(mpi: Any, operator: Any, approximate: Any) -> Any:
    krylov = petsc().KSP().create(mpi)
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

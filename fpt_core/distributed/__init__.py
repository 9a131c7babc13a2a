"""Solving across MPI ranks. Internal, and the only place that imports mpi4py or petsc4py.

Every function here that is given `Ranks` is collective: all ranks must call it, in the same order.
"""

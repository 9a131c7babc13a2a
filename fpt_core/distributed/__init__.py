"""Dividing a surface among MPI ranks. The solve itself is the same code as on one rank.

Every function here that is given `MpiRanks` is collective: all ranks must call it, in one order.
"""

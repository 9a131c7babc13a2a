"""Dividing a surface among MPI ranks. The solve itself is the same code as on one rank.

Each function here that takes a communicator is collective: all ranks must call it, in one order.
"""

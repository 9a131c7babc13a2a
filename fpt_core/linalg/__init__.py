"""Solving sparse linear systems."""

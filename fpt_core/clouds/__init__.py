"""Triangles for bare points."""

"""Kernels of the functions of the same names in this folder, which say what they compute."""

from .cotangents import cell_areas, flip_to_delaunay, measured
from .edges import distinct, edge_runs, largest_changes, longest_edges, on_edges, opposite_sides
from .geodesics import shorter_ways, ways_within
from .geometry import (
    both_ways,
    bounding_balls,
    connected_points,
    distances,
    edge_table,
    face_normals,
    neighbour_means,
    turning_rates,
    weighted_normals,
)
from .remeshing import coarsened
from .search import bounding_boxes, connected, crowded, mixed, nearest

__all__ = [
    "bounding_boxes", "cell_areas", "connected", "crowded", "distinct", "edge_runs",
    "flip_to_delaunay", "largest_changes", "longest_edges", "measured", "mixed", "nearest",
    "on_edges", "opposite_sides", "both_ways", "coarsened", "connected_points", "distances",
    "edge_table", "face_normals", "weighted_normals", "shorter_ways", "ways_within",
    "bounding_balls", "neighbour_means", "turning_rates",
]  # fmt: skip

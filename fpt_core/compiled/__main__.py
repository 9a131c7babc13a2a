"""Compile every kernel into numba's disk cache, by running a small job that uses them all."""

import numpy as np

from .. import Dynamics, FirstPassage, Plane, Surface
from . import kernels

if kernels():
    points = np.random.default_rng(0).normal(size=(1500, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    passage = FirstPassage(
        Surface(points), Plane((0, 0, 0), (0, 0, 1)), Dynamics(potential=points[:, 0])
    )
    passage.mean_time()
    passage.sample_paths((0, 0, 1), 1)

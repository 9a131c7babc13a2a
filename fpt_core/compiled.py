"""`python -m fpt_core.compiled` fills numba's disk cache, so that no later job has to wait."""

import sys

import numpy as np

from .charts import gmls
from .dispatch import kernels_beside, numba_failure
from .dynamics import Dynamics
from .passage import FirstPassage
from .surface import Surface
from .targets import Plane


def use_every_kernel() -> None:
    """A small job. A new kernel that it does not reach needs a line here."""
    points = np.random.default_rng(0).normal(size=(1500, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    passage = FirstPassage(
        Surface(points), Plane((0, 0, 0), (0, 0, 1)), Dynamics(potential=points[:, 0])
    )
    passage.mean_time()
    passage.sample_paths((0, 0, 1), 1)


if __name__ == "__main__":
    if kernels_beside(gmls.__name__):
        use_every_kernel()
    sys.exit(numba_failure() or None)

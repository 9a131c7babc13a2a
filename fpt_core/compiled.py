"""`python -m fpt_core.compiled` fills numba's disk cache, so that every later job has the kernels.

With `--background` it runs at low priority until its standard input closes, and ends at once if
another such run is under way.
"""

import os
import sys
import threading

import numpy as np

from . import shapes
from .base.dispatch import insist_on_kernels, kernels_beside, numba_failure
from .charts import gmls
from .dynamics import Dynamics
from .fit import fit_labels
from .passage import FirstPassage
from .surface import Surface
from .targets import Patches, Plane, Region


def use_every_kernel() -> None:
    """Quick jobs. A new kernel that they do not reach needs a line here."""
    mesh = shapes.sample("sphere", 8000, triangles=True, noise=0.1)
    rough = Surface(mesh.points, mesh.triangles)
    FirstPassage(rough, Region(mesh.points[:, 2] < 0)).error_estimate()
    FirstPassage(rough, Patches(mesh.points[:1], 0.01)).mean_time()
    points = np.random.default_rng(0).normal(size=(40_000, 3))  # enough for threaded sweeps
    points /= np.linalg.norm(points, axis=1)[:, None]
    plane = Plane((0, 0, 0), (0, 0, 1))
    passage = FirstPassage(Surface(points), plane, Dynamics(potential=points[:, 0]))
    passage.mean_time()
    passage.sample_paths((0, 0, 1), 1)
    radii = np.linalg.norm(np.mgrid[-10:10, -10:10, -10:10], axis=0)
    fit_labels(radii < 6)
    fit_labels((radii > 6) & (radii < 8), kind="membrane")


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)  # numba writes each file of its cache whole or not at all


def _step_back() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if sys.platform != "win32":
        import fcntl

        os.nice(19)
        try:
            fcntl.flock(os.open(__file__, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            sys.exit()
        except OSError:
            pass  # a file system without locks


if __name__ == "__main__":
    if "--background" in sys.argv:
        _step_back()
    insist_on_kernels()
    if kernels_beside(gmls.__name__):
        use_every_kernel()
    sys.exit(numba_failure() or None)

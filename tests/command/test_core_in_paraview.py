"""The core on ParaView's own numpy and scipy, which on Debian 12 are the oldest that we support."""

import pytest

HEMISPHERES = """
    import numpy as np
    from numpy.testing import assert_allclose

    import fpt_core as fpt
    from fpt_core import shapes

    sphere = shapes.sample("sphere", 2000, triangles=True)
    z = sphere.points[:, 2]
    for triangles in (sphere.triangles, None):
        surface = fpt.Surface(sphere.points, triangles)
        assert_allclose(surface.mean_curvature, 1, atol=1e-2)
        assert_allclose(surface.areas.sum(), 4 * np.pi, rtol=1e-2)
        assert_allclose(fpt.generator(surface) @ z, -2 * z, atol=1e-2)
        passage = fpt.FirstPassage(surface, fpt.Plane([0, 0, 0], [0, 0, 1]))
        assert_allclose(passage.mean_time(), np.log1p(np.abs(z)), atol=2e-3)
        assert_allclose(passage.escape_rate(), 2, rtol=1e-2)
        assert passage.error_estimate().max() < 0.02

    caps = fpt.FirstPassage(surface, [fpt.LevelSet(0.8 - z), fpt.LevelSet(z + 0.8)])
    north = (1 + np.arctanh(z.clip(-0.8, 0.8)) / np.arctanh(0.8)) / 2
    assert_allclose(caps.splitting()[:, 0], north, atol=5e-3)
    print("checked")
"""


@pytest.mark.parametrize("variables", [{}, {"FPT_NO_NUMBA": "1"}], ids=["numba", "numpy"])
def test_exact_solutions_on_the_sphere(pvbatch, variables):
    assert pvbatch(HEMISPHERES, env=variables).stdout.split() == ["checked"]

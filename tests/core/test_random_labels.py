"""Whatever the voxels are, the outcome is a sound mesh or a plain refusal."""

import warnings

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import fpt_core as fpt

SEEDS = st.integers(0, 2**32 - 1)
VOXELS = st.tuples(*[st.sampled_from([1, 1, 4])] * 3)
KINDS = st.sampled_from(["auto", "solid", "membrane"])


def quick(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


@quick(40)
@given(SEEDS, VOXELS, KINDS)
def test_any_volume_gives_a_mesh_or_a_refusal(seed, voxel, kind):
    rng = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(rng.normal(size=rng.integers(2, 20, 3)), rng.uniform(0, 3))
    labels = field > np.quantile(field, rng.uniform(0.3, 0.99))
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)  # where an overflow or a NaN is born
        try:
            fitted = fpt.fit_labels(labels, voxel, kind=kind)
        except fpt.InputError:
            return
    assert np.allclose(np.linalg.norm(fitted.normals, axis=1), 1)
    assert (fpt.Surface(fitted.points, fitted.triangles).areas > 0).all()
    assert fitted.labels(labels).all()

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


def blobs(seed):
    """Smooth shapes some voxels wide, clear of the volume's faces."""
    rng = np.random.default_rng(seed)
    x = np.moveaxis(np.mgrid[-16:16, -16:16, -16:16], 0, -1) + rng.random(3)
    field = ndimage.gaussian_filter(rng.normal(size=x.shape[:3]), 5)
    return np.linalg.norm(x, axis=-1) - 10 + np.tanh(field / field.std()) * 2


@quick(8)
@given(
    SEEDS,
    st.sampled_from(["solid", "membrane"]),
    st.permutations(range(3)),
    st.sets(st.integers(0, 2)),
    st.integers(0, 5),
)
def test_the_time_does_not_depend_on_how_the_volume_is_stored(seed, kind, axes, flips, pad):
    level, size = blobs(seed), np.array([1, 1, 1.3])
    labels = level < 0 if kind == "solid" else np.abs(level) < 1.5
    signs = np.where(np.isin(range(3), list(flips)), -1, 1)
    other = np.pad(np.flip(labels, tuple(flips)), pad).transpose(axes)
    origin = np.where(signs < 0, 31 + pad, -pad) * size
    times = []
    for fitted in (
        fpt.fit_labels(labels, size),
        fpt.fit_labels(other, size[axes], origin, direction=np.diag(signs)[:, axes]),
    ):
        assert fitted.kind == kind
        surface = fpt.Surface(fitted.points, fitted.triangles)
        times.append(fpt.FirstPassage(surface, fpt.Plane(16 * size, (1, 2, 3))).average_time())
    assert abs(times[0] / times[1] - 1) < 0.005

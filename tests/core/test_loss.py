"""Particles that vanish on the way, against a series on the sphere and against simulated paths."""

import numpy as np
import pytest

import fpt_core as fpt
from fpt_core import shapes

EQUATOR, POLE = fpt.Plane((0, 0, 0), (0, 0, 1)), (0, 0, 1)
SPHERE = shapes.sample("sphere", 2000, triangles=True)
HEIGHT = np.abs(SPHERE.points[:, 2])


def captured(z, rate):
    """E[exp(−rate τ)] for D = 1, which is the hypergeometric series of a Legendre function."""
    orders = np.arange(80)
    terms = np.r_[1, np.cumprod((orders * (orders + 1) + rate) / (orders + 1) ** 2)]
    return np.polyval(terms[::-1], (1 - z) / 2) / np.polyval(terms[::-1], 0.5)


@pytest.fixture(scope="module")
def sphere():
    return fpt.Surface(SPHERE.points, SPHERE.triangles)


def test_every_statistic(sphere):
    d, k = 0.5, 2.0
    passage = fpt.FirstPassage(sphere, EQUATOR, fpt.Dynamics(d, loss_rate=k))
    chance = captured(HEIGHT, k / d)
    weighted_time = (chance - captured(HEIGHT, (k + 1e-6) / d)) / 1e-6
    assert np.allclose(passage.splitting()[:, 0], chance, atol=1e-3)
    assert np.allclose(passage.statistic(g=0, f=1), chance, atol=1e-3)
    assert np.allclose(passage.capture_probability(), chance, atol=1e-3)
    assert np.allclose(passage.captured_mean_time(), weighted_time / chance, atol=1e-3)
    assert np.allclose(passage.mean_time(), (1 - chance) / k, atol=1e-3)
    assert np.allclose(passage.conditional_mean_time()[:, 0], weighted_time / chance, atol=1e-3)
    assert np.allclose(passage.moment(2), 2 * ((1 - chance) / k - weighted_time) / k, atol=1e-3)
    assert np.isclose(passage.escape_rate(), 2 * d + k, rtol=1e-3)
    lossless = fpt.FirstPassage(sphere, EQUATOR, fpt.Dynamics(d))
    assert np.allclose(passage.survival([0.4]), np.exp(-0.8) * lossless.survival([0.4]), atol=1e-4)
    assert passage.error_estimate().max() < 1e-3 and not passage.report.warnings


def test_paths_confirm_a_loss_that_varies(sphere):
    dynamics = fpt.Dynamics(loss_rate=3 * HEIGHT**2)
    passage, count = fpt.FirstPassage(sphere, EQUATOR, dynamics), 1500
    sample = passage.sample_paths(POLE, count)
    results = passage.splitting()[:, 0], passage.mean_time(), passage.conditional_mean_time()[:, 0]
    draws = sample.captured, sample.times, sample.times[sample.captured]
    for result, drawn in zip(results, draws, strict=True):
        error = drawn.mean() - passage.interpolate(result, [POLE])[0]
        assert abs(error) < 3.5 * drawn.std() / np.sqrt(len(drawn))


def test_loss_alone_ends_the_paths_on_a_piece_without_a_target():
    points = np.r_[SPHERE.points, SPHERE.points + [0, 0, 5]]
    passage = fpt.FirstPassage(fpt.Surface(points), EQUATOR, fpt.Dynamics(loss_rate=4))
    assert np.allclose(passage.mean_time()[len(HEIGHT) :], 1 / 4)
    assert np.allclose(passage.splitting()[len(HEIGHT) :], 0)
    assert not passage.sample_paths((0, 0, 6), 10).captured.any()


def test_a_negative_rate_is_refused(sphere):
    with pytest.raises(fpt.InputError, match="loss rate is negative"):
        fpt.FirstPassage(sphere, EQUATOR, fpt.Dynamics(loss_rate=-1))

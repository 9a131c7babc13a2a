"""Recovery after a bleach, against the series for a cap of the sphere."""

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from scipy.special import eval_legendre, i0e, i1e

import fpt_core as fpt
from fpt_core import shapes
from fpt_core.inference.bleaching import flat_decay
from fpt_core.inference.estimation import LOG_D, MOBILE, ParameterFit

SPHERE = shapes.sample("sphere", 4000, triangles=True)
Z, EDGE = SPHERE.points[:, 2], 0.85
CAP = fpt.Ball((0, 0, 1), np.sqrt(2 - 2 * EDGE))
TIMES = np.r_[0, np.geomspace(0.05, 20, 50)]


def exact(times, diffusivity=0.1, loss_rate=0.0):
    n = np.arange(400)
    modes = (eval_legendre(np.maximum(n - 1, 0), EDGE) - eval_legendre(n + 1, EDGE)) / (2 * n + 1)
    rates = diffusivity * n * (n + 1) + loss_rate
    return (times > 0) * (1 - np.exp(-np.outer(times, rates)) @ ((n + 0.5) * modes**2 / (1 - EDGE)))


def noise(size, seed=0):
    return size * np.random.default_rng(seed).normal(size=len(TIMES))


@pytest.fixture(scope="module")
def sphere():
    return fpt.Surface(SPHERE.points, SPHERE.triangles)


@pytest.mark.parametrize("spot", [CAP, fpt.LevelSet(EDGE - Z), fpt.Region(Z > EDGE)])
def test_the_curve(sphere, spot):
    curve = fpt.recovery_curve(sphere, spot, TIMES, fpt.Dynamics(0.1, loss_rate=0.2))
    assert np.allclose(
        curve, exact(TIMES, 0.1, 0.2), atol=0.015 if isinstance(spot, fpt.Region) else 5e-3
    )


@pytest.mark.parametrize("radius", [0.002, 0.1])
def test_a_patch_smaller_than_the_spacing_recovers_as_on_a_plane(sphere, radius):
    times = radius**2 * np.geomspace(0.02, 5, 30)
    flat = i0e(radius**2 / (2 * times)) + i1e(radius**2 / (2 * times))
    fit = fpt.fit_recovery(sphere, fpt.Patches([(0.6, 0.1, 0.79)], radius), times, flat)
    assert np.isclose(fit.diffusivity, 1, rtol=0.02) and fit.warnings == []


def test_a_drift_recovers_as_its_potential_does(sphere):
    by_drift, by_potential = (
        fpt.recovery_curve(sphere, CAP, [0, 0.05, 30], fpt.Dynamics(**motion))
        for motion in ({"drift": (0, 0, 2)}, {"potential": -2 * Z})
    )
    bleached = (np.exp(2) - np.exp(2 * EDGE)) / (np.exp(2) - np.exp(-2))
    assert np.allclose(by_drift, by_potential, atol=2e-3)
    assert np.allclose(by_drift[[0, 2]], [0, 1 - bleached], atol=3e-3)


def test_a_fit_finds_all_three(sphere):
    times, signal = np.r_[-1, 3, TIMES], np.r_[1, np.nan, 0.8 * exact(TIMES, 0.1, 0.2)]
    fit = fpt.fit_recovery(sphere, CAP, times, signal, loss=True, length_unit=0.1)
    assert np.allclose(
        [fit.diffusivity, fit.mobile_fraction, fit.loss_rate], [10, 0.8, 0.2], rtol=0.04
    )
    assert np.allclose(np.delete(fit.curve - signal, 1), 0, atol=4e-3) and fit.warnings == []


def test_the_intervals_are_as_wide_as_the_scatter():
    dark = flat_decay(0.5)
    clean = 0.7 * (1 - dark(0.1 * TIMES))
    fits = [ParameterFit(dark, 1.0, TIMES, clean + noise(0.03, seed), False) for seed in range(40)]
    for which, true in (LOG_D, 0.1), (MOBILE, 0.7):
        low, high = np.array([fit.interval(which) for fit in fits]).T
        assert np.sum((low > true) | (high < true)) <= 5
        assert 0.75 < np.mean(high - low) / (4 * np.std([fit.value(which) for fit in fits])) < 1.3


def test_noise_alone_is_no_cause_for_a_warning(sphere):
    fit = fpt.fit_recovery(sphere, CAP, TIMES, 0.7 * exact(TIMES) + noise(0.03))
    assert fit.warnings == []


def test_on_a_plane_the_flat_fit_agrees():
    plane, spot = (
        fpt.Surface(np.mgrid[-5:5:61j, -5:5:61j, 0:1].reshape(3, -1).T),
        fpt.Ball((0, 0, 0), 1),
    )
    times = np.linspace(0, 1.5, 30)
    fit = fpt.fit_recovery(
        plane, spot, times, fpt.recovery_curve(plane, spot, times, fpt.Dynamics(2))
    )
    assert np.isclose(fit.diffusivity, 2, rtol=1e-3) and np.isclose(
        fit.flat_diffusivity, 2, rtol=0.03
    )


@pytest.mark.parametrize(
    ("signal", "loss", "words"),
    [
        (exact(TIMES, 1e-4) + noise(0.01), False, "not fix the diffusivity"),  # only the rise
        (exact(TIMES, 1e-4) + noise(0.01), False, "not fix the mobile"),
        (exact(TIMES, 100) + noise(0.02), False, "to inf fits"),  # only the plateau
        (0.8 * exact(TIMES) + noise(0.03), True, "not fix the loss rate"),
        (900 * exact(TIMES), False, "more than all"),
        (0.8 * exact(TIMES) * np.exp(-TIMES / 30) + noise(0.01), False, "misses the data"),
    ],
)
def test_warnings(sphere, signal, loss, words):
    assert words in " ".join(fpt.fit_recovery(sphere, CAP, TIMES, signal, loss=loss).warnings)


@pytest.mark.parametrize(
    ("spot", "times", "words"),
    [
        (fpt.Plane((0, 0, 0), (0, 0, 1)), TIMES, "needs an inside"),
        (fpt.Ball((0, 0, 5), 1), TIMES, "Move it onto"),
        (fpt.Ball((0, 0, 0), 2), TIMES, "whole surface"),
        (CAP, TIMES[:4], "at 4 times"),
    ],
)
def test_refusals(sphere, spot, times, words):
    with pytest.raises(fpt.InputError, match=words):
        fpt.fit_recovery(sphere, spot, times, exact(times))


def real_bleach(times, diffusivity=0.1, mobile=0.8, strength=2.0, blur=0.2):
    """Over the level before, by Legendre series: a blurred cap of light, which saturates."""
    n, (z, weights) = np.arange(200), leggauss(600)
    legendre, rates = eval_legendre(n, z[:, None]), n * (n + 1)
    cap = (eval_legendre(np.maximum(n - 1, 0), EDGE) - eval_legendre(n + 1, EDGE)) / (2 * n + 1)
    light = legendre @ ((n + 0.5) * cap * np.exp(-rates * blur**2 / 2))
    shares = (n + 0.5) * cap * ((weights * -np.expm1(-strength * light)) @ legendre) / (1 - EDGE)
    dark = np.exp(-diffusivity * np.outer(times, rates)) @ shares
    return 1 - (1 - mobile) * shares.sum() - mobile * dark


@pytest.mark.parametrize("from_zero", [False, True])
@pytest.mark.parametrize("blur", ["auto", 0.2])
def test_a_partial_blurred_bleach_however_it_is_scaled(sphere, blur, from_zero):
    signal = real_bleach(TIMES)
    floor = signal[0] * from_zero
    fit = fpt.fit_recovery(
        sphere, CAP, TIMES, (signal - floor) / (1 - floor) + noise(1e-3), blur=blur
    )
    low, high = fit.diffusivity_interval
    assert low < 0.1 < high < 1.5 * low and fit.warnings == []
    assert fit.depth == pytest.approx(1 if from_zero else 1 - signal[0], abs=0.005)
    halfway = (signal[0] + real_bleach([1e4])[0]) / 2
    assert real_bleach([fit.half_time])[0] == pytest.approx(halfway, abs=0.003)


def test_raw_intensities_that_fade(sphere):
    """The detector is off for two frames, and the whole cell loses a twentieth in the bleach."""
    clock = np.arange(150) * 0.2
    spot = np.r_[np.ones(18), np.nan, np.nan, real_bleach(clock[:130])]
    fading, cell = np.exp(-clock / 40), np.where(clock < 3.9, 1, 0.95)
    fit = fpt.fit_recovery(
        sphere, CAP, clock, 300 + 2000 * spot * fading, blur=0.2,
        reference=300 + 700 * cell * fading, background=300,
    )  # fmt: skip
    assert [fit.diffusivity, fit.mobile_fraction] == pytest.approx([0.1, 0.8], rel=0.03)
    assert fit.times[20] == 0 and np.nanmax(np.abs(fit.signal - spot)) < 0.003


def test_repeats_that_differ_widen_the_interval(sphere):
    def interval(spread):
        rates = 0.1 * np.exp(spread * np.linspace(-1, 1, 5))
        signals = [real_bleach(TIMES, d) + noise(0.003, seed) for seed, d in enumerate(rates)]
        fit = fpt.fit_recovery(sphere, CAP, TIMES, signals, blur=0.2)
        assert fit.curve.shape == (5, len(TIMES))
        return np.log(fit.diffusivity_interval) - np.log(0.1)

    # Student's interval for the mean of those five logarithms is ± 0.39.
    low, high = interval(0.4)
    assert np.ptp(interval(0)) < 0.3 and low < 0 < high and 0.39 < (high - low) / 2 < 0.55

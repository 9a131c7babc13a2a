"""Tracks from a random walk that knows nothing of the fit's model."""

import numpy as np
import pytest

import fpt_core as fpt

from .known import codes, random_sphere, sphere

RADIUS, INTERVAL, STEPS = 0.3, 0.02, 40


@pytest.fixture(scope="module")
def vesicle():
    return fpt.Surface(RADIUS * sphere(2000))


def filmed(count, diffusivity, seed=0, exposed=False, starts=None, frames=10, noise=0.02):
    """The track, time and position of each detection. One in twenty is missed."""
    random = np.random.default_rng(seed)
    path = [RADIUS * (random_sphere(count, seed + 1) if starts is None else starts)]
    step = np.sqrt(2 * np.reshape(diffusivity, (-1, 1)) * INTERVAL / STEPS)
    for _ in range(frames * STEPS - 1):
        moved = path[-1] + step * random.normal(size=(count, 3))
        path.append(RADIUS * moved / np.linalg.norm(moved, axis=1, keepdims=True))
    places = np.reshape(path, (frames, STEPS, count, 3))[:, : STEPS if exposed else 1].mean(axis=1)
    frame, track = np.indices((frames, count)).reshape(2, -1)
    seen = random.random(len(track)) > 0.05
    places = places.reshape(-1, 3) + random.normal(0, noise, (len(track), 3))
    return track[seen], INTERVAL * frame[seen], places[seen]


def test_the_curve_on_a_sphere(vesicle):
    times = np.array([0, 1e-3, 0.05, 2])
    exact = -2 * RADIUS**2 * np.expm1(-2 * 0.5 * times / RADIUS**2)
    for axes in "xyz", "xy", "z":
        found = fpt.msd_curve(vesicle, times, fpt.Dynamics(0.5), axes=axes)
        assert found == pytest.approx(exact * len(axes) / 3, rel=5e-3)


def test_the_curve_starts_from_the_equilibrium(vesicle):
    well = fpt.Dynamics(potential=-3 * sphere(2000)[:, 2])
    variance = RADIUS**2 * (1 / 9 - 1 / np.sinh(3) ** 2)
    assert fpt.msd_curve(vesicle, [5], well, axes="z") == pytest.approx(2 * variance, rel=0.01)


@pytest.mark.parametrize("columns", [2, 3])
@pytest.mark.parametrize("exposed", [False, True])
def test_the_fit(vesicle, exposed, columns):
    track, times, places = filmed(3000, 0.6, exposed=exposed, noise=0.04)
    fit = fpt.fit_tracks(vesicle, track, times, places[:, :columns], exposure=INTERVAL * exposed)
    assert fit.diffusivity == pytest.approx(0.6, rel=0.05) and fit.flat_diffusivity < 0.4
    assert fit.localization_error == pytest.approx(0.04, rel=0.2) and fit.warnings == []


@pytest.mark.parametrize("place", [(0, 0, 1), (1, 0, 0)], ids=["top", "side"])
def test_tracks_that_visit_only_a_part(vesicle, place):
    """Seen from above, those on the side seem half as fast."""
    track, times, places = filmed(1000, 0.005, starts=np.tile(place, (1000, 1)), noise=0.003)
    fit = fpt.fit_tracks(vesicle, track, times, places[:, :2], length_unit=0.1)
    assert fit.diffusivity == pytest.approx(0.5, rel=0.08)


def test_the_intervals_cover(vesicle):
    track, times, places = filmed(30 * 100, 0.4)
    parts = (track % 30 == k for k in range(30))
    fits = [fpt.fit_tracks(vesicle, track[part], times[part], places[part]) for part in parts]
    low, high = np.transpose([fit.diffusivity_interval for fit in fits])
    assert np.sum((low > 0.4) | (high < 0.4)) <= 4
    assert 0.7 < np.mean(high - low) / (4 * np.std([fit.diffusivity for fit in fits])) < 1.4


@pytest.mark.parametrize(
    "diffusivity, scale, code",
    [(0.2, 3, "tracks-off"), (30, 1, "unfixed"), ([0.3, 0.3, 0.3, 0.001] * 200, 1, "mixed-motion")],
)
def test_warnings(vesicle, diffusivity, scale, code):
    track, times, places = filmed(800, diffusivity)
    assert code in codes(fpt.fit_tracks(vesicle, track, times, scale * places))


def test_unlinked_spots_and_tracks_that_split_are_counted(vesicle):
    track, times, places = filmed(300, 0.4)
    names = np.where(track < 5, np.nan, np.maximum(track, 6))
    fit, clean = (
        fpt.fit_tracks(vesicle, names[rows], times[rows], places[rows])
        for rows in (slice(None), track > 6)
    )
    assert fit.diffusivity == clean.diffusivity
    assert [int(note.split()[0]) for note in fit.notes] == [
        sum(track < 5),
        sum((track == 5) | (track == 6)),
    ]

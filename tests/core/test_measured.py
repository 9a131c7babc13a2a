"""Generated shapes with the faults of measured ones."""

import numpy as np
import pytest

import fpt_core as fpt
from fpt_core import Status, shapes

from .known import (
    CUT,
    UP,
    above_plane,
    cube,
    error,
    finite_elements,
    hull,
    noisy,
    random_sphere,
    rings,
    solve,
    sphere,
    square,
    to_plane,
    warns,
)


@pytest.mark.parametrize("given", ["triangles", "normals", "nothing"])
def test_a_coarse_thin_neck(given):
    spine = shapes.sample("spine", 4000, triangles=True, jitter=0.5, neck_radius=0.08)
    base = spine.points[:, 2] < 0.1
    known = {} if given == "nothing" else {given: getattr(spine, given)}
    times = solve(spine.points, fpt.Region(base), **known).mean_time()
    assert error(times, finite_elements(spine.points, spine.triangles, base)) < 0.015


@pytest.mark.parametrize("around", [4, 8])
def test_a_bare_tube_a_few_points_round(around):
    turn, z = np.meshgrid(2 * np.pi * np.arange(around) / around, np.linspace(0, 1, 150))
    x = np.c_[0.007 * np.cos(turn).ravel(), 0.007 * np.sin(turn).ravel(), z.ravel()]
    assert error(solve(x, fpt.Plane(0 * UP, UP)).mean_time(), x[:, 2] - x[:, 2] ** 2 / 2) < 1e-3


@pytest.mark.parametrize("meshed", [False, True])
def test_creases_and_unwelded_faces(meshed):
    x, triangles = cube(25)
    welded, index = np.unique(x.round(9), axis=0, return_inverse=True)
    exact = finite_elements(welded, index.ravel()[triangles], welded[:, 2] == -1)[index.ravel()]
    surface = fpt.Surface(x, triangles if meshed else None)
    passage = fpt.FirstPassage(surface, fpt.Region(x[:, 2] == -1))
    assert error(passage.mean_time(), exact) < 0.01
    assert 0.3 < passage.report.high_order_share < 0.9
    assert not surface.open_edges.any()
    assert surface.areas.sum() == pytest.approx(24, rel=0.01)
    assert (np.sum(surface.normals * x, axis=1) > 0.9).all()


@pytest.mark.parametrize("given", ["triangles", "normals", "nothing"])
def test_close_sheets_stay_apart_or_are_warned_of(given):
    inner, outer = sphere(4000), 1.015 * sphere(4000)[:, ::-1]
    known = {"triangles": np.r_[hull(inner), hull(outer) + 4000], "normals": np.r_[-inner, outer]}
    passage = solve(np.r_[inner, outer], **({given: known[given]} if given in known else {}))
    if given == "nothing":
        assert warns(passage, "cannot be told apart")
    else:
        assert error(passage.mean_time()[:4000], to_plane(inner)) < 5e-5
        assert passage.report.warnings == []


@pytest.mark.parametrize("ratio", [3, 8])
def test_scan_lines(ratio):
    x = rings(30, ratio)[:, [2, 0, 1]]
    surface = fpt.Surface(x)
    assert error(fpt.FirstPassage(surface, fpt.Plane(CUT * UP, UP)).mean_time(), to_plane(x)) < 5e-4
    assert not surface.open_edges.any()


def test_density_that_jumps_tenfold_is_no_edge():
    dense, sparse = random_sphere(20000), random_sphere(2000, 1)
    x = np.r_[dense[dense[:, 0] > 0], sparse[sparse[:, 0] < 0]]
    assert not fpt.Surface(x).open_edges.any()
    assert error(solve(x).mean_time(), to_plane(x)) < 0.01


@pytest.mark.parametrize(
    "spacings, limit, word", [(0.03, 0.005, None), (0.1, 0.025, None), (0.5, 0.015, "noisy")]
)
def test_noise(spacings, limit, word):
    x = noisy(sphere(6000), spacings)
    passage = solve(x)
    assert error(passage.mean_time(), to_plane(x)) < limit
    assert warns(passage, word) if word else passage.report.warnings == []


def test_a_jagged_mesh_is_warned_of():
    assert warns(solve(noisy(sphere(3000), 0.3), triangles=hull(sphere(3000))), "jagged")


@pytest.mark.parametrize("thickness", [1, 3])
def test_voxel_centres(thickness):
    lattice = np.mgrid[-20:21, -20:21, -20:21].reshape(3, -1).T - 0.13
    x = lattice[np.abs(np.linalg.norm(lattice, axis=1) - 17) < thickness / 2] / 17
    assert error(solve(x).mean_time(), to_plane(x)) < 0.03


def test_a_lattice_has_its_rim_and_no_other():
    x, _ = square(30)
    assert np.array_equal(fpt.Surface(x).open_edges, (x[:, :2] % 1 == 0).any(axis=1))


def test_untidy_points_get_a_status_and_harm_nothing():
    x, random = sphere(4000), np.random.default_rng(0)
    twins = x[:400] + 1e-9 * random.normal(size=(400, 3))
    outliers, island = 1.6 * random_sphere(8), 0.3 * sphere(300) + 3 * UP
    passage = solve(np.r_[x, x[:50], twins, outliers, [[np.nan, 0, 0], [0, np.inf, 0]], island])
    times, sizes = passage.mean_time(), [4450, 8, 2, 300]
    expected = [Status.SOLVED, Status.STRAY, Status.NOT_FINITE, Status.UNREACHABLE]
    assert np.array_equal(passage.status, np.repeat(expected, sizes))
    assert error(times[:4450], to_plane(np.r_[x, x[:50], twins])) < 5e-5
    assert np.isnan(times[4450:4460]).all() and np.isposinf(times[4460:]).all()
    assert warns(passage, "NaN") and warns(passage, "not connected")


def test_a_haze_of_outliers_is_no_surface():
    x, haze = sphere(6000), np.random.default_rng(0).uniform(-2, 2, (100, 3))
    haze = haze[np.abs(np.linalg.norm(haze, axis=1) - 1) > 0.2]
    passage = solve(np.r_[x, haze])
    assert error(passage.mean_time()[:6000], to_plane(x)) < 2e-5
    assert (passage.status[6000:] == Status.STRAY).all()


def test_untidy_faces():
    x = sphere(4000)
    triangles = hull(x)  # wound at random
    fin, collapsed = [[*triangles[0, :2], 4000]], [[0, 0, 1], [5, 5, 5]]
    points = np.r_[x, [1.02 * x[triangles[0, 0]]], [[0, 0, 0]]]
    surface = fpt.Surface(points, np.r_[triangles, triangles[:9], fin, collapsed])
    passage = fpt.FirstPassage(surface, fpt.Plane(CUT * UP, UP))
    assert error(passage.mean_time()[:4000], to_plane(x)) < 5e-3  # the fin adds a little area
    assert list(passage.status[4000:]) == [Status.SOLVED, Status.STRAY]
    assert set(np.flatnonzero(np.sum(surface.normals[:4000] * x, axis=1) < 0.9)) <= set(fin[0])


@pytest.mark.parametrize("fault", ["flipped", "half flipped", "random", "missing"])
def test_wrong_normals_do_no_harm(fault):
    x, random = sphere(3000), np.random.default_rng(0)
    normals = {
        "flipped": x * random.choice([-1, 1], (3000, 1)),
        "half flipped": x * np.sign(x[:, :1] + 0.01),
        "random": random.normal(size=x.shape),
        "missing": np.where(x[:, :1] > 0, np.nan, 0 * x),
    }[fault]
    assert error(solve(x, normals=normals).mean_time(), to_plane(x)) < 1e-4


@pytest.mark.parametrize("roughness", [0, 0.05])
@pytest.mark.parametrize("force, limit", [(12, 0.03), (-300, 0.05)])
def test_strong_drift(force, limit, roughness):
    x = noisy(sphere(8000), roughness)
    z = x[:, 2] / np.linalg.norm(x, axis=1)
    above = z > CUT + 0.01
    for dynamics in (fpt.Dynamics(potential=-force * z), fpt.Dynamics(drift=force * UP)):
        times = solve(x, fpt.LevelSet(z - CUT), dynamics).mean_time()
        assert error(times[above], above_plane(z[above], force=lambda z: force)) < limit
        assert times[z > CUT].min() > 0  # a negative time would have been set to 0


@pytest.mark.parametrize("given", ["triangles", "nothing"])
def test_a_drift_that_catches_in_noise_is_warned_of_and_fitting_helps(given):
    def error_and_warning(x, triangles, force):
        z = x[:, 2] / np.linalg.norm(x, axis=1)
        dynamics = fpt.Dynamics(drift=force * UP)
        passage = solve(x, fpt.LevelSet(z - CUT), dynamics, triangles=triangles)
        exact = above_plane(z[z > CUT], force=lambda z: force)
        return error(passage.mean_time()[z > CUT], exact), warns(passage, "catches")

    rough = noisy(sphere(8000), 0.1), hull(sphere(8000)) if given == "triangles" else None
    fit = fpt.fit_surface(*rough)
    gentle, strong = (error_and_warning(*rough, force) for force in (-20, -300))
    mended = error_and_warning(fit.points, fit.triangles, -300)
    assert gentle[0] < 0.03 and not gentle[1]
    assert strong[0] > 0.1 and strong[1]
    assert mended[0] < 0.05 and not mended[1]


def test_a_side_behind_a_huge_barrier_has_no_value_and_the_other_side_keeps_its_own():
    x = sphere(4000)
    passage, above = solve(x, dynamics=fpt.Dynamics(potential=100 * x[:, 2])), x[:, 2] > CUT
    assert error(passage.mean_time()[above], above_plane(x[above, 2], force=lambda z: -100)) < 0.03
    assert np.isnan(passage.mean_time()[~above]).all()
    assert (passage.status[~above] == Status.TOO_RARE).all() and warns(passage, "too rare")


@pytest.mark.parametrize("roughness, weak, limit", [(0, 0, 1e-6), (0.04, 0.01, 0.02)])
def test_tensors_near_rank_one(roughness, weak, limit):
    x, triangles = square(51)
    x[:, 2] = roughness / 50 * np.random.default_rng(0).normal(size=len(x))
    strong, inside = (
        np.array([np.cos(0.5), np.sin(0.5), 0]),
        0.2 - ((x[:, :2] - 0.5) ** 2).sum(axis=1),
    )
    tensor = (1 - weak) * np.outer(strong, strong) + weak * np.eye(3)
    times = solve(x, fpt.LevelSet(inside), fpt.Dynamics(tensor), triangles=triangles).mean_time()
    assert error(times, np.maximum(inside, 0) / (2 + 2 * weak)) < limit


def test_low_order_rows_take_up_particles_at_the_right_rate():
    x = noisy(sphere(8000), 0.04)
    above, exact = x[:, 2] > CUT + 0.05, to_plane(x) + np.sqrt((1 - CUT) / (1 + CUT))
    for target, limit in (
        (fpt.Plane(CUT * UP, UP, reactivity=1), 0.01),
        (fpt.Region(x[:, 2] < CUT + 0.015, reactivity=1), 0.03),
    ):
        assert error(solve(x, target).mean_time()[above], exact[above]) < limit


@pytest.mark.parametrize(
    "count, degree, roughness",
    [(2000, 2, 0), (2000, 4, 0), (2000, 6, 0), (150, 4, 0), (2000, 4, 0.03)],
)
def test_the_error_estimate_is_near_the_error(count, degree, roughness):
    x = noisy(sphere(count), roughness)
    passage = solve(x, degree=degree)
    assert (
        0.2 < passage.error_estimate().max() / np.abs(passage.mean_time() - to_plane(x)).max() < 5
    )


def test_a_jump_in_f_is_warned_of_whatever_is_asked_next():
    x = sphere(2000)
    passage = solve(x, fpt.Ball(UP, 0.5))
    jumping, smooth = np.linalg.norm(x - UP, axis=1) < 0.5, x[:, 2]
    passage.statistic(0, smooth)
    assert any("jump" in warning for warning in passage.report_for(jumping).warnings)
    assert passage.report.warnings == []
    passage.statistic(0, jumping)
    passage.statistic(0, smooth)
    passage.mean_time()
    assert warns(passage, "jump")
    assert passage.report_for(smooth).warnings == []

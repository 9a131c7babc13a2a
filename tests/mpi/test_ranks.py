"""Real mpiexec runs of cases.py, against the same cases on one rank."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree

SHARED = [
    "cloud", "no new surface: moved plane", "no new surface: diffusivity", "after failures",
    "all on rank 0", "empty rank", "paraview sphere", "blocks", "ghosts", "cell values",
    "cell target", "labels", "label on one rank", "g and f", "drift", "potential", "tensor",
    "open edges", "reflecting edges", "random cloud", "untidy", "thin halo",
    "a rank inside the target", "small target", "barrier", "rough mesh", "rough cloud",
    "splitting", "rings as pieces", "jump in f", "loss", "loss on one rank",
    "patch", "patches at points",
]  # fmt: skip
ON_TWO_RANKS = ["cloud", "all on rank 0", "empty rank", "ghosts", "rough mesh"]
# Ties between neighbours, and flips of rough triangles, depend on the order of the points.
ROUGH = ["rough mesh", "rough cloud", "paraview sphere", "rings as pieces"]
ROUGH += ["patch", "patches at points"]  # and so do the last digits of a distance
GATHERED = {
    "refined": "points have to be added",
    "no PETSc": "petsc4py is missing",
    "few points": "too few points",
    "noisy cloud": "flattened",
    "global statistics": "Compute Global Statistics",
    "geometry": "does not share",
}
WITHIN_TOLERANCE = ["noisy cloud", "refined"]
REFUSED = {
    "abort in rows": "Aborted",
    "abort in solving": "Aborted",
    "missed": "The plane misses the surface",
    "bad values": "The diffusivity is zero or negative",
    "no such array": "no numeric array 'Absent'",
    "no open edges": "no open edges",
}
GATHERING = "The whole surface was gathered"


class Run:
    def __init__(self, pvbatch, folder, ranks, cases=()):
        self.folder, self.ranks = folder, ranks
        script = Path(__file__).with_name("cases.py")
        done = pvbatch(script, *cases, cwd=folder, ranks=ranks, env={"OMP_NUM_THREADS": 1})
        assert "Traceback" not in done.stderr, done.stderr
        self.said = {}
        for stream in (done.stdout, done.stderr):
            _, *sections = re.split(r"^case (.*)\n", stream, flags=re.MULTILINE)
            for case, text in zip(sections[::2], sections[1::2], strict=True):
                self.said.setdefault(case, []).extend(text.replace("\n  ", " ").splitlines())

    def pieces(self, case):
        return [dict(np.load(self.folder / f"{case}.{rank}.npz")) for rank in range(self.ranks)]

    def whole(self, case, name):
        return np.concatenate([piece[name] for piece in self.pieces(case) if "Points" in piece])

    def warnings(self, case):
        return [line for line in self.said[case] if GATHERING not in line]


@pytest.fixture(scope="module")
def serial(pvbatch, tmp_path_factory):
    return Run(pvbatch, tmp_path_factory.mktemp("serial"), 1)


@pytest.fixture(scope="module")
def parallel(pvbatch, tmp_path_factory):
    return Run(pvbatch, tmp_path_factory.mktemp("three"), 3)


@pytest.fixture(scope="module")
def pair(pvbatch, tmp_path_factory):
    return Run(pvbatch, tmp_path_factory.mktemp("two"), 2, ON_TWO_RANKS)


def assert_same(serial, parallel, case, name, tolerance=1e-6):
    """Every point of every rank, copies and ghosts included, has the value of its place."""
    places = [np.nan_to_num(run.whole(case, "Points"), nan=99) for run in (serial, parallel)]
    distance, twin = cKDTree(places[0]).query(places[1])
    assert distance.max() < 1e-6 and cKDTree(places[1]).query(places[0])[0].max() < 1e-6
    expected = serial.whole(case, name)[twin]
    limit = tolerance * np.nanmax(np.abs(expected))
    np.testing.assert_allclose(parallel.whole(case, name), expected, rtol=0, atol=limit)


@pytest.mark.parametrize(
    ("run", "case"), [("pair", c) for c in ON_TWO_RANKS] + [("parallel", c) for c in SHARED]
)
def test_shared_solve_matches_one_rank(request, serial, run, case):
    parallel = request.getfixturevalue(run)
    for piece in parallel.pieces(case):
        assert re.search(f"PETSc GMRES .* on {parallel.ranks} ranks", " ".join(piece["Report"]))
    assert_same(serial, parallel, case, "FPT", 5e-3 if case in ROUGH else 1e-6)
    assert_same(serial, parallel, case, "Status")
    assert parallel.said[case] == serial.said[case]


@pytest.mark.parametrize("case", ["tensor", "small target", "barrier"])
def test_shared_error_estimate_matches_one_rank(serial, parallel, case):
    assert_same(serial, parallel, case, "FPTError", 0.02)


@pytest.mark.parametrize("case", ["splitting", "rings as pieces"])
def test_shared_moments_and_splitting_match_one_rank(serial, parallel, case):
    pattern = "FPTStandardDeviation|SplittingProbability_.*|ConditionalFPT_.*"
    names = {name for name in serial.pieces(case)[0] if re.fullmatch(pattern, name)}
    assert len(names) >= 5
    for piece in parallel.pieces(case):
        assert {name for name in piece if re.fullmatch(pattern, name)} == names
    for name in names:
        assert_same(serial, parallel, case, name, 1e-5)


@pytest.mark.parametrize("case", ["loss", "loss on one rank"])
def test_shared_capture_matches_one_rank(serial, parallel, case):
    for name in ("CaptureProbability", "CapturedFPT", "SplittingProbability_1"):
        assert_same(serial, parallel, case, name, 1e-5)


def test_a_concentration_returns_to_each_rank(serial, parallel):
    assert_same(serial, parallel, "concentration", "Concentration")


def test_a_jump_in_f_is_warned_of(parallel):
    (warning,) = parallel.said["jump in f"]
    assert "The values of f jump" in warning


@pytest.mark.parametrize("case", ["ball through clouds", "ball through meshes"])
def test_a_balls_pieces_are_counted_across_the_seams(parallel, case):
    assert sum("takes in 2 separate pieces" in line for line in parallel.said[case]) == 1
    assert not any(GATHERING in line for line in parallel.said[case])


def test_the_case_of_ghosts_has_some(parallel):
    assert parallel.whole("ghosts", "vtkGhostType").any()


def test_a_large_error_is_warned_of(parallel):
    (warning,) = parallel.said["barrier"]
    assert "The estimated error is up to" in warning


def test_shared_solve_matches_the_exact_solution(parallel):
    normal = np.array([0.36, 0.48, 0.8])
    z, height = parallel.whole("cloud", "Points") @ normal, normal @ [0.02, 0, 0.237]
    exact = np.log(np.where(z > height, (1 + z) / (1 + height), (1 - z) / (1 - height)))
    assert np.abs(parallel.whole("cloud", "FPT") - exact).max() < 1e-4


def test_no_rank_holds_the_whole_cloud(parallel):
    report = " ".join(parallel.pieces("random cloud")[0]["Report"]).replace(",", "")
    own, halo = map(int, re.search(r"(\d+) own and (\d+) halo", report).groups())
    assert own < 1.1 * 20000 / parallel.ranks and own + halo < 20000


@pytest.mark.parametrize("case", GATHERED)
def test_gathered_solve_matches_one_rank_and_says_why(serial, parallel, case):
    results = "FPT|Status|.*Curvature|Normals|SurfaceLaplacian|OpenEdge"
    names = [name for name in serial.pieces(case)[0] if re.fullmatch(results, name)]
    assert len(names) >= 2
    for name in names:
        assert_same(serial, parallel, case, name, 0.02 if case in WITHIN_TOLERANCE else 1e-6)
    (note,) = (line for line in parallel.said[case] if GATHERING in line)
    assert GATHERED[case] in note
    assert len(parallel.warnings(case)) == len(serial.warnings(case))


def test_missing_petsc_is_mentioned_once_but_always_reported(parallel):
    assert parallel.said["no PETSc: again"] == []
    assert "petsc4py is missing" in parallel.pieces("no PETSc: again")[0]["Report"][-1]


@pytest.mark.parametrize(
    ("case", "name"),
    [
        ("survival", "Survival"),
        ("recovery", "Recovery"),
        ("summary", "AverageTime"),
        ("summary", "Area"),
        ("source", "Points"),
        ("reader", "Points"),
        ("box", "FPT"),
    ],
)
def test_tables_and_sources_exist_once(serial, parallel, case, name):
    first, *others = parallel.pieces(case)
    np.testing.assert_allclose(first[name], serial.pieces(case)[0][name], atol=1e-6)
    assert not any(len(piece.get(name, [])) for piece in others)


def test_paths_cross_the_seams_and_last_as_long_as_they_should(parallel):
    first, *others = parallel.pieces("paths")
    assert not any(others)
    durations = first["Time"][np.r_[np.diff(first["Time"]) < 0, True]]
    exact = np.log(2 / (1 + np.dot([0.36, 0.48, 0.8], [0.02, 0, 0.237])))
    assert len(durations) == 200
    assert abs(durations.mean() - exact) < 3 * durations.std() / np.sqrt(200)


@pytest.mark.parametrize("case", REFUSED)
def test_a_failure_gives_one_message_and_no_result(parallel, case):
    (message,) = parallel.said[case]
    assert REFUSED[case] in message
    assert not any("FPT" in piece for piece in parallel.pieces(case))

"""The small version of each study, judged by its independent reference and by theory."""

import numpy as np
import pytest

NINE_STARTS = [f"X{i}" for i in range(9)]
AGREEMENT = 1e-3


def test_convergence_has_the_order_of_the_degree_and_the_published_size(run_small, columns):
    run_small("convergence")
    for degree in (2, 4, 6):
        table = f"convergence_{degree}"
        solution, paper = columns(table, "Solution", "Paper")
        operator_rate, solution_rate = columns(table, "Operator rate", "Solution rate")[:, 1::2]
        assert len(solution) == 8
        assert (solution < 2.5 * paper).all()
        # Theory promises degree - 1 for a second derivative; the coarsest C is barely resolved.
        assert np.median(operator_rate) > degree - 1
        assert np.median(solution_rate) > degree - 1


def test_double_well_agrees_with_finite_differences(run_small, columns):
    run_small("double_well")
    times = columns("double_well", *NINE_STARTS)
    assert columns("double_well", "Difference").max() < AGREEMENT
    # Half the paths from the top of a barrier fall into the well.
    assert times[3:6, -1] == pytest.approx(times[:3, -1] / 2, rel=0.02)


def test_kramers_formula_is_the_limit_of_high_barriers(example):
    study = example("double_well")
    time = study.TORUS.mean_time(study.STARTS[:1], lambda u, v: study.potential(16, u), cells=108)
    assert study.kramers_time(16) == pytest.approx(time[0], rel=0.05)


def test_slow_patch_agrees_with_finite_differences(run_small, columns):
    run_small("slow_patch")
    times = columns("slow_patch", *NINE_STARTS)
    assert columns("slow_patch", "Difference").max() < AGREEMENT
    assert (np.diff(times, axis=1) > 0).all()  # deeper, then wider
    assert (times[3:6] > times[6:]).all()  # the patch's side is slower than its mirror image


def test_neck_agrees_with_the_integral(run_small, columns):
    run_small("neck")
    top, equator, difference = columns("neck", "X0", "X1", "Difference")
    assert difference.max() < AGREEMENT
    assert top - equator == pytest.approx(np.log(2), rel=3e-3)  # the hemisphere's own time
    found, exact = columns("neck_exponents", "GMLS", "Integral")
    assert found == pytest.approx(exact, abs=2e-3)


def test_curvature_is_more_accurate_than_vtks(run_small, columns):
    run_small("curvature")
    ours = columns("curvature", "Mean, GMLS", "Gaussian, GMLS")
    theirs = columns("curvature", "Mean, VTK", "Gaussian, VTK")
    assert ours[:, :2].max() < 2e-3  # even and jittered
    assert (ours < theirs).all()
    assert theirs[:, 0].max() < 0.2  # a wrong sign or factor would make the comparison unfair


def test_new_tables_replace_only_their_own(example, tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- table one -->\n| old |\n\ntext\n<!-- table two -->\n| kept |\n")
    example("reporting").write_table(tmp_path / "one", [{"Time": 1 / 3}])
    example("update_docs").fill_tables(page, tmp_path)
    assert page.read_text() == (
        "<!-- table one -->\n| Time |\n| --- |\n| 0.3333 |\n\ntext\n<!-- table two -->\n| kept |\n"
    )

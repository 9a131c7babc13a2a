"""Asking changes nothing: the report describes the problem, and not the latest question."""

from dataclasses import replace

import fpt_core as fpt

from .known import UP, solve, sphere


def test_the_report_is_the_same_before_and_after_other_questions():
    x = sphere(1500)
    first, second = (solve(x, [fpt.Ball(UP, 0.5), fpt.Ball(-UP, 0.8)]) for _ in range(2))
    expected = replace(first.report, seconds={})
    assert expected.iterations > 0
    for passage in (first, second):
        passage.splitting()
        passage.statistic(x[:, 0], x[:, 1])
        passage.escape_rate()
        assert replace(passage.report, seconds={}) == expected

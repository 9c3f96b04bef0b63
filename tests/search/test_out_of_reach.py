"""Limits on a stack that are far out of reach are found to be so early, and no others are."""

import dataclasses
from pathlib import Path

import pytest

import studies
from studies.api.study import model_of
from studies.work.stack_limits import stack_limits, without
from synth.problem import Limit
from synth.search.out_of_reach import if_out_of_reach
from synth.workers import Workers

PRESSURE = "pins.O2.pressure.peak"
LEAST = 63.89e6
"""The least that SciPy's differential evolution finds within the study's other limits."""


def closest_to(limit):
    model = model_of(studies.load(Path(__file__).parents[1] / "cases" / "build-four-bar.toml"))
    problem = model.problem()
    problem = without(problem, stack_limits(model, problem.limits))
    problem = dataclasses.replace(problem, limits=[*problem.limits, limit])
    return problem, if_out_of_reach(problem, [limit], model.settings(), Workers())


def test_the_closest_design_breaks_only_the_limit_that_is_out_of_reach():
    problem, outcome = closest_to(Limit(PRESSURE, 15e6, True))
    assert outcome.front.values[0, problem.metrics.index(PRESSURE)] == pytest.approx(LEAST, 0.02)
    assert (outcome.front.excesses[0] > 0).sum() == 1


@pytest.mark.parametrize(
    "limit", [Limit(PRESSURE, 1.01 * LEAST, True), Limit("pins.O2.life", 1e9, False)]
)
def test_a_limit_that_few_designs_meet_or_a_life_is_left_to_the_search(limit):
    assert closest_to(limit)[1] is None

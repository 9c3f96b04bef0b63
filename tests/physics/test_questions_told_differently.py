"""Random machines' own signals, events and dimensions, told and asked in every way.

`LINKWRIGHT_MACHINES` chooses the seeds, as for `test_told_differently.py`.
"""

import math
import os

import pytest
from pytest import approx
from random_machines import Machine, Telling

import studies
from analysis import InputError

FIRST, LAST = map(int, os.environ.get("LINKWRIGHT_MACHINES", "0:3").split(":"))
pytestmark = [pytest.mark.slow, pytest.mark.parametrize("seed", range(FIRST, LAST))]

EVENTS = {
    "far": {"of": "signals.gap", "extreme": "max"},
    "near": {"of": "signals.gap", "extreme": "min"},
}
QUESTIONS = [
    "signals.gap.rms",
    "signals.gap.at_near",
    "signals.gap.when_max",
    "signals.gap.from_near_to_far.mean",
    "signals.shake.at_far",
]


def with_events(machine, **sections):
    return studies.load(machine.document | {"events": EVENTS} | sections)


def first_with(seed, addition):
    """The key of the first machine of this seed that has that, and runs with its changes too."""
    for attempt in range(100):
        machine = Machine((seed, attempt))
        if {"own_signals", addition} <= set(machine.additions):
            study = with_events(machine)
            try:
                study.analyze(), study.analyze(machine.changes)
            except InputError:
                continue
            return (seed, attempt), machine
    raise AssertionError("no machine of this seed runs")


def answers(result):
    return [result[name] for name in QUESTIONS]


def test_told_in_another_way(seed):
    key, machine = first_with(seed, "own_signals")
    units = {"length": "in", "force": "lbf", "mass": "lb", "in_radians": True}
    turn = math.pi - 1e-3 - machine.drawn_angle("crank")
    expected = approx(answers(with_events(machine).analyze()), rel=1e-5, abs=1e-7)
    for telling in (Telling(turn, shift=0.3j, **units), Telling(2.0, True, points_seed=seed)):
        assert answers(with_events(Machine(key, telling)).analyze()) == expected


def test_asked_in_every_way(seed):
    _, machine = first_with(seed, "changed_dimensions")
    study, values = with_events(machine), machine.changes
    with_case = with_events(machine, cases={"other": {"set": values}})
    batch = study.evaluate({name: [x, x] for name, x in values.items()}, QUESTIONS)
    expected = approx(answers(study.analyze(values)), rel=1e-5, abs=1e-7)
    assert [column[1] for column in answers(batch)] == expected
    assert answers(with_case.analyze(case="other")) == expected
    assert [column[0] for column in answers(with_case.evaluate({}, QUESTIONS))] == expected
    assert answers(studies.loads(study.with_values(values).to_toml()).analyze()) == expected


def test_a_search_over_dimensions_reports_what_its_design_does(seed):
    _, machine = first_with(seed, "changed_dimensions")
    if not machine.dimensions:
        pytest.skip("none of its dimensions can change alone")
    bounds = {key: [x - 1e-3, x + 1e-3] for key, x in machine.dimensions.items()}
    goals = ["signals.gap.at_far", "input_power.rms"]
    search = {"minimize": goals, "evaluations": 40, "method": "nsga2", "population": 20}
    front = with_events(machine, variables=bounds, search=search).run()
    picked = studies.loads(front.pick(1).to_toml()).analyze()
    assert {goal: picked[goal] for goal in goals} == approx(
        {goal: front.designs[0].metrics[goal] for goal in goals}, rel=1e-4
    )

"""One design at a time takes short cuts, and must give what a batch or a changed copy gives."""

import copy
import dataclasses
import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import minimize
from support import document, study

import analysis
import studies
from analysis import InputError, Status
from analysis.model.array_tape import recorded
from analysis.model.numbers import numbers_with_limits
from studies.api.study import model_of
from studies.work.loops import Loops

FOUR_BAR = {"crank": 0.048, "coupler": 0.121, "rocker": 0.139}
METRICS = [
    "shaking_force.rms",
    "shaking_moment.order_2",
    "input_torque.fluctuation",
    "input_torque.mean",
    "pins.B.force.peak",
    "pins.B.transmission_angle.min",
    "links.rocker.swing",
]
DRAWN = {
    "units": {"length": "mm"},
    "points": {"O": [0, 0], "A": [0, 30], "B": [95, 45], "Q": [100, 0]},
    "links": {
        "ground": {"points": ["O", "Q"]},
        "crank": {"points": ["O", "A"]},
        "coupler": {"points": ["A", "B"], "mass": 1, "centre": [40, 40]},
        "rocker": {"points": ["Q", "B"], "mass": 1, "centre": [97, 20]},
    },
    "pins": {"B": {"radius": 5, "friction": 0.1}},
    "driver": {"link": "crank", "speed": 30},
}


def quietly(work, *arguments):
    with warnings.catch_warnings(action="ignore"):
        return work(*arguments)


@pytest.mark.parametrize(
    ("loaded", "spans"),
    [
        (lambda: study("size-four-bar"), {"crank": (0.01, 0.14), "pins.B.friction": (-0.1, 9)}),
        (lambda: studies.load(DRAWN), {"links.coupler.length": (70, 130), "points.A[1]": (9, 50)}),
    ],
)
def test_a_loop_gives_what_a_batch_does_also_where_designs_fail(loaded, spans):
    loaded, random = loaded(), np.random.default_rng(1)
    values = {name: random.uniform(*span, 60) for name, span in spans.items()}
    batch = quietly(loaded.evaluate, values, METRICS)
    assert {Status.OK, Status.UNASSEMBLED} <= set(batch.status)
    served = 0
    for row in range(60):
        one = {name: column[row] for name, column in values.items()}
        served += loaded._loops.evaluated(one, METRICS) is not None
        alone = quietly(loaded.evaluate, one, METRICS)
        assert alone.status[0] == batch.status[row]
        assert alone.margin[0] == pytest.approx(batch.margin[row], rel=1e-11)
        for name in METRICS:
            assert alone[name] == pytest.approx([batch[name][row]], rel=1e-10, nan_ok=True)
    assert served > 10


def test_results_of_a_loop_are_their_own_and_threads_may_share_it():
    loaded, cranks = study("size-four-bar"), np.linspace(0.03, 0.05, 64)
    with ThreadPoolExecutor(4) as pool:
        each = list(pool.map(lambda crank: loaded.evaluate({"crank": crank}), cranks))
    found = [one["shaking_force.rms"][0] for one in each]
    assert found == pytest.approx(loaded.evaluate({"crank": cranks})["shaking_force.rms"])
    sent = pickle.loads(pickle.dumps(loaded.function("shaking_force.rms", ["crank"])))
    assert sent([0.03]) == pytest.approx(found[0])


@pytest.mark.parametrize(
    "name", ["size-four-bar", "crank-shaper", "stamper", "cam", "pumpjack", "feeder"]
)
def test_a_replay_gives_the_same_bits(name):
    model, random = model_of(studies.example(name)), np.random.default_rng(0)
    keys = [key for key in model.numbers.own if key.startswith(("links.", "points.", "loads"))]
    keys = [key for key in [*model.parameters, *keys] if (key, False) not in model.numbers._held]
    keys = [key for key in keys if ".distances." not in key and "ground.length" not in key]
    for count in (3, 2, 7):
        values = {key: model.numbers.own[key] * random.uniform(0.999, 1, count) for key in keys}
        replayed, read = model.build(values, {}), model._built(values, {})
        for one, other in zip(*map(numbers_with_limits, (replayed, read)), strict=True):
            assert one[0] == other[0]
            np.testing.assert_array_equal(one[1], other[1])


def test_a_replay_keeps_to_its_tests_and_takes_nothing_but_arithmetic():
    def checked(x):
        return {"a": (np.sqrt(x) if np.all(x > 0) else x * 0, 2.0)}

    replay = recorded(checked, [np.ones(2)])
    assert replay([np.array([4.0, 9, 16])])["a"][0].tolist() == [2, 3, 4]
    assert replay([np.array([4.0, -1])]) is None
    for other in (
        len,
        np.sum,
        np.asarray,
        lambda x: x[0],
        lambda x: lambda: x,
        lambda x: np.add(x, [1, 2]),
    ):
        assert recorded(other, [np.ones(2)]) is None


def test_studies_that_need_more_than_one_call_are_left_to_the_batch():
    cases = {"slow": {"set": {"driver.speed": 10}}, "fast": {}}
    assert Loops(model_of(study("size-four-bar", cases=cases))).evaluated(FOUR_BAR, None) is None
    with pytest.raises(InputError, match="crank"):
        study("size-four-bar").evaluate({"crnk": 0.05})
    with pytest.raises(InputError, match="unknown metric"):
        study("size-four-bar").evaluate(FOUR_BAR, ["shaking.rms"])


@pytest.mark.parametrize(
    ("loaded", "values"),
    [
        (lambda: study("size-four-bar"), FOUR_BAR),
        (lambda: studies.load(DRAWN), {"links.coupler.length": 105}),
        (
            lambda: study("size-four-bar", driver={"link": "crank", "speed": 90, "steps": 8}),
            FOUR_BAR,
        ),
    ],
)
def test_an_analysis_in_a_loop_is_that_of_the_changed_copy(loaded, values):
    loaded = loaded()
    whole, later = loaded.analyze(values), loaded.analyze(values)
    assert "warnings" not in vars(later)
    assert later["input_torque.rms"] == pytest.approx(whole["input_torque.rms"], rel=1e-10)
    assert list(later.metrics) == list(whole.metrics)
    assert later.metrics == pytest.approx(whole.metrics, rel=1e-9, abs=1e-9)
    assert later.warnings == whole.warnings
    assert later.study.to_toml() == whole.study.to_toml()
    assert later["holding_torque.peak"] == pytest.approx(whole["holding_torque.peak"])
    for copied in (copy.copy(later), dataclasses.replace(later)):
        assert copied.to_dict().keys() == whole.to_dict().keys()


@pytest.mark.parametrize("crank", [0.11, -0.05])
def test_an_analysis_in_a_loop_fails_as_the_first_would(crank):
    plate = {"points": {"O2": [0, 0], "A": [0.05, 0]}, "mass": "crank", "centre": [0, 0]}
    links = document("size-four-bar")["links"]
    loaded = study("size-four-bar", links=links | {"crank": plate} if crank < 0 else links)
    with pytest.raises(InputError) as first:
        loaded.analyze({"crank": crank})
    loaded.analyze({"crank": 0.05})
    with pytest.raises(InputError) as later:
        loaded.analyze({"crank": crank})
    assert str(later.value) == str(first.value)


@pytest.mark.parametrize("below", [False, True])
def test_a_new_four_bar_is_evaluated_as_in_a_batch(below):
    def four_bar(crank):
        bar, load = analysis.Bar(0.02, 0.008, 7850), analysis.Torque("rocker", 2)
        return analysis.four_bar(
            crank, 0.12, 0.14, 0.16, speed=90, bar=bar, below=below, loads=[load]
        )

    cranks, metrics = np.array([0.05, 0.03, 0.0999, 0.12]), [*METRICS, "points.B.position.y.mean"]
    batch = quietly(analysis.evaluate, four_bar(cranks), metrics)
    for row, crank in enumerate(cranks.tolist()):
        alone = quietly(analysis.evaluate, four_bar(crank), metrics)
        assert alone.status[0] == batch.status[row]
        for name in metrics:
            assert alone[name][0] == pytest.approx(batch[name][row], 1e-9, 1e-12, nan_ok=True)
    changed = four_bar(0.05)
    changed.links["crank"] = dataclasses.replace(changed.links["crank"], mass=-1.0)
    with pytest.raises(InputError, match="cannot be negative"):
        analysis.evaluate(changed, metrics)


def swing(crank, coupler=0.12, rocker=0.14, frame=0.16):
    def angle(reach):
        return math.acos((rocker**2 + frame**2 - reach**2) / (2 * rocker * frame))

    return angle(coupler + crank) - angle(coupler - crank)


def test_a_function_has_the_values_and_gradient_of_the_closed_form():
    function = study("size-four-bar").function("links.rocker.swing")
    assert function.names == ["crank", "coupler", "rocker"]
    assert function.bounds[0] == (0.025, 0.07)
    assert function(function.start) == pytest.approx(swing(0.05))
    steps = 1e-6 * np.eye(3)
    slopes = [(swing(*function.start + h) - swing(*function.start - h)) / 2e-6 for h in steps]
    assert function.gradient(function.start) == pytest.approx(slopes, rel=1e-6)
    assert function.margin(function.start) > 0 > function.margin([0.15, 0.12, 0.14])
    assert math.isnan(function([0.15, 0.12, 0.14]))
    assert not function.gradient([0.15, 0.12, 0.14]).any()


def test_scipy_sizes_a_crank_for_a_swing():
    loaded = study("size-four-bar")
    mass = loaded.function("total_mass", ["crank"], failed=1e3)
    swings = loaded.function(["links.rocker.swing"], ["crank"])
    enough = {"type": "ineq", "fun": lambda x: swings(x) - swing(0.04), "jac": swings.gradient}
    best = minimize(mass, mass.start, jac=mass.gradient, bounds=mass.bounds, constraints=enough)
    assert best.x == pytest.approx([0.04], abs=1e-6)

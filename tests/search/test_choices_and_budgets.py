"""Stock sizes, budgets that end a search early, and which design is recommended."""

import json

import numpy as np
import pytest
from support import CASES, fault, shortfalls, study

import studies
from analysis import InputError
from studies.api.study import model_of
from synth.search.pareto import compromise
from synth.search.session import Session
from synth.workers import Workers


@pytest.mark.slow
def test_stock_lengths_come_within_a_hundredth_of_the_best_known():
    known = json.loads((CASES / "stock-lengths.best.json").read_text())["best"]
    front = study("stock-lengths").run()
    assert (shortfalls(front, "stock-lengths") < [0.01 * best["value"] for best in known]).all()


@pytest.mark.slow
def test_a_small_budget_is_spent_on_fits_that_finish():
    front = fault("path-budget").run(evaluations=30_000)
    assert front.stopped == "evaluation budget"
    assert front.designs[0].metrics["targets.path.error"] < 0.0004e-6 * 1.05


def test_the_recommended_design_is_no_worse_than_the_files_own():
    front = np.array([[0.0, 9.0], [1.0, 4.0], [3.0, 1.0], [9.0, 0.0]])
    assert compromise(front) == 2
    assert compromise(front, own=np.array([2.0, 5.0])) == 1
    assert compromise(front, own=np.array([0.5, 0.5])) == 2
    assert compromise(front, own=front[-1]) == 2  # to change nothing is no recommendation


def test_a_useless_far_end_does_not_move_the_recommendation():
    share = np.linspace(0, 1, 41)
    front = np.column_stack([share**2, (1 - share) ** 2])
    assert compromise(front) == compromise(np.vstack([front, [30.0, -0.001]])) == 20


def test_a_recommendation_on_its_bounds_with_a_poor_angle_is_warned_of():
    narrow = {"crank": [0.0725, 0.073], "coupler": [0.12, 0.1205], "rocker": [0.115, 0.1155]}
    search = {"minimize": ["total_mass"]}
    front = study(
        "size-four-bar", variables=narrow, counterweights=None, constraints=None, search=search
    ).run()
    on_bounds, poor = front.warnings
    assert "'crank', 'coupler' and 'rocker'" in on_bounds
    assert "pins.B.transmission_angle.min of only" in poor

    assert front.pick(front.designs[0]).to_toml() == front.pick(1).to_toml()
    with pytest.raises(InputError, match="not one of this front's"):
        front.pick(studies.Design({}, {}, {}, {}))


@pytest.mark.slow
def test_a_path_that_needs_the_other_direction_gets_it(tmp_path):
    front = fault("path-direction").run(evaluations=60_000)
    assert front.designs[0].metrics["targets.path.error"] < 0.0001e-6
    assert any("the other way" in warning for warning in front.warnings)
    result = front.pick().analyze()
    assert result.mechanism.driver.speed < 0
    assert result["targets.path.error"] < 0.0001e-6


def test_a_checkpoint_from_before_directions_were_searched_keeps_its_designs():
    model = model_of(fault("path-direction"))
    old, new = (Session(model.problem(each), model.settings(), Workers()) for each in (True, False))
    old.keep(old.score(old.space.sample(40, np.random.default_rng(0))))
    new.restore(old.snapshot())
    assert new.best.values == pytest.approx(old.best.values)

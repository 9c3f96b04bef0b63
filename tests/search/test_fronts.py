"""The searches, against the best fronts known."""

import json

import numpy as np
import pytest
from pytest import approx
from support import CASES, document, linkwright, shortfalls, study, table

import studies
from analysis import InputError

THREE = ["shaking_force.rms", "shaking_moment.rms", "input_torque.fluctuation"]


@pytest.fixture(scope="module")
def sized():
    return study("size-four-bar").run(seed=2)


def test_sizing_reaches_the_best_known_front(sized):
    assert shortfalls(sized, "size-four-bar").max() < 0.005
    assert (sized.method, sized.stopped, sized.proved) == ("hybrid", "converged", False)
    assert {design.gap for design in sized.designs} == {None}
    known = json.loads((CASES / "size-four-bar.best.json").read_text())
    assert [sized.baseline[name] for name in THREE] == approx(known["baseline"], rel=1e-9)


def test_the_front_is_feasible_undominated_and_made_of_real_discs(sized):
    values = table(sized, THREE)
    assert not (
        (values[:, None] <= values[None]).all(axis=2) & ~np.eye(len(values), dtype=bool)
    ).any()
    for design in sized.designs:
        assert design.metrics["added_mass"] <= 0.8
        assert 40 <= np.degrees(design.metrics["links.rocker.swing"]) <= 46
        assert np.degrees(design.metrics["pins.B.transmission_angle.min"]) >= 40
        for disc in design.counterweights.values():
            assert disc["mass"] == approx(np.pi * disc["radius"] ** 2 * 0.016 * 7850)
            assert np.hypot(*disc["centre"]) <= 0.06


def test_a_picked_design_is_reproduced_by_its_own_file(sized):
    for number in (1, sized.recommended, len(sized)):
        result = studies.loads(sized.pick(number).to_toml()).analyze()
        for name, value in sized.designs[number - 1].metrics.items():
            assert result[name] == approx(value, rel=1e-9, abs=1e-9)


def test_choosing_under_limits_also_on_metrics_that_were_not_searched(sized):
    limits = {"added_mass": {"max": "450 g"}, "pins.A.force.peak": {"max": "0.45 * baseline"}}
    chosen = sized.pick(sized.choose(minimize="input_torque.fluctuation", limits=limits)).analyze()
    assert chosen["added_mass"] <= 0.45
    assert chosen["pins.A.force.peak"] <= 0.45 * sized.study.analyze()["pins.A.force.peak"]
    with pytest.raises(studies.NoFeasibleDesign, match=r"shaking_moment\.rms is 0\.459"):
        sized.choose(limits={"shaking_moment.rms": {"max": 0.1}})


@pytest.mark.slow
def test_the_shaper_reaches_the_best_known_front():
    assert shortfalls(study("design-shaper").run(), "design-shaper").max() < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_robust_four_bar_is_within_a_per_cent_at_every_weighting(seed):
    known = json.loads((CASES / "robust-four-bar.best.json").read_text())
    above = shortfalls(study("robust-four-bar").run(seed=seed), "robust-four-bar")
    assert (above / [best["value"] for best in known["best"]]).max() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("method", ["nsga2", "nsga3", "hybrid"])
def test_the_same_seed_gives_the_same_front_whatever_the_jobs(method):
    loaded = study(
        "size-four-bar",
        search={"minimize": THREE, "population": 240, "evaluations": 7000, "method": method},
    )
    one, two, other = loaded.run(jobs=1), loaded.run(jobs=3), loaded.run(seed=9)
    assert one.to_dict() == two.to_dict()
    assert one.designs != other.designs
    assert (one.stopped, one.evaluations) == ("evaluation budget", 7000)


def test_a_time_budget_stops_the_search_and_says_so():
    assert study("balance-four-bar").run(method="nsga2", time="300 ms").stopped == "time budget"


def test_maximizing_with_discrete_stock():
    variables = {
        "links.coupler.bar.thickness": {"choices": ["6 mm", "8 mm", "10 mm"]},
        "links.rocker.bar.density": {"choices": {"steel": 7850, "aluminium": 2700}},
        "crank": [0.03, 0.06],
    }
    loaded = study(
        "size-four-bar",
        variables=variables,
        counterweights=None,
        search={"maximize": ["links.rocker.swing"], "minimize": ["total_mass"], "designs": 8},
        constraints=None,
    )
    front = loaded.run()
    assert {tuple(design.variables.values())[:2] for design in front.designs} == {(0.006, 2700)}
    assert (front.designs[0].variables["crank"], front.designs[-1].variables["crank"]) == approx(
        (0.03, 0.06)
    )


def test_a_search_climbs_out_of_a_design_that_cannot_be_assembled():
    parameters = document("size-four-bar")["parameters"] | {"crank": 0.13}
    front = study(
        "size-four-bar", parameters=parameters, counterweights=None, search={"minimize": THREE[:1]}
    ).run()
    assert front.baseline == {}
    assert "does not run" in front.warnings[0]
    assert front.pick().analyze()["points.B.position"][0, 1] > 0


@pytest.mark.slow
def test_no_feasible_design_names_the_closest_constraint_and_leaves_nothing(here):
    study(
        "size-four-bar", constraints={"links.rocker.swing": {"min": 170}, "added_mass": {"max": 1}}
    ).save("s.toml")
    message = linkwright("run", "s.toml", "--out", "deep/run", status=1).stderr
    assert "links.rocker.swing is" in message
    assert "must be at least 170°" in message
    assert [path.name for path in here.iterdir()] == ["s.toml"]


def test_the_cone_method_is_refused_where_it_would_prove_nothing():
    with pytest.raises(InputError, match="cannot solve this study: more than counterweights"):
        study("size-four-bar").run(method="cone")

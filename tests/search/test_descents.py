"""The steps of SLSQP, and the finish that is built on them."""

import numpy as np
import pytest
from pytest import approx
from support import study

from studies.api.study import model_of
from synth.search import descents, pareto, slsqp
from synth.search.aims import Aim
from synth.search.polish import polish
from synth.search.session import Session
from synth.workers import Workers

WAYS = [slsqp.slsqp_class(), slsqp._ThroughMinimize]


def path_of(way):
    """The point of the unit disc, with y up to 0.6, that is nearest to (2, 2)."""
    x, path = np.array([0.1, 0.2]), []
    solver = way(x, np.array([np.nan, 0.0]), np.array([np.nan, 0.6]), 50, 1e-12)
    wants = (slsqp.VALUES, slsqp.SLOPES)
    while set(wants) & {slsqp.VALUES, slsqp.SLOPES}:
        if slsqp.VALUES in wants:
            solver.cost, solver.slack = float(((x - 2) ** 2).sum()), np.array([1 - x @ x])
            path.append(x.copy())
        if slsqp.SLOPES in wants:
            solver.cost_slopes, solver.slack_slopes = 2 * (x - 2), np.asfortranarray([-2 * x])
        wants = (solver.step(),)
    return np.array(path)


def test_stepping_takes_the_path_of_minimize_to_the_known_optimum():
    direct, wrapped = map(path_of, WAYS)
    assert direct[-1] == approx([0.8, 0.6], abs=1e-9)
    assert direct[: len(wrapped)] == approx(wrapped, abs=1e-12)


@pytest.fixture(scope="module")
def model():
    return model_of(study("size-four-bar"))


def ends_of(model, aims):
    session = Session(model.problem(), model.settings(), Workers())
    return polish(session, session.score(session.space.own_genes().repeat(len(aims), 0)), aims, 12)


@pytest.mark.parametrize("through", [None, np.full(3, 0.3)])
def test_a_run_is_the_same_alone_and_on_any_scipy(model, through, monkeypatch):
    aims = [Aim(weights, through) for weights in pareto.lattice(3, 10)]
    together = ends_of(model, aims)
    assert together.feasible.any()
    assert (ends_of(model, aims[4:5]).genes == together.genes[4]).all()
    monkeypatch.setattr(descents, "slsqp_class", lambda: slsqp._ThroughMinimize)
    assert ends_of(model, aims).objectives == approx(together.objectives, abs=1e-5)


def test_the_optimum_where_two_cases_are_equally_bad():
    """A load alone needs a torque in proportion to it: max(|2 - s|, |1 + 2 s|) is least at 1/3."""
    loads = [{"link": "crank", "torque": "base + gain * share"}]
    parameters = {"crank": 0.05, "coupler": 0.12, "rocker": 0.14, "frame": 0.16}
    front = study(
        "size-four-bar",
        parameters=parameters | {"share": 0.9, "base": 2, "gain": -1},
        loads=loads,
        cases={"one": {"set": {"base": 2, "gain": -1}}, "two": {"set": {"base": 1, "gain": 2}}},
        driver={"link": "crank", "speed": 1e-4},
        variables={"share": [0, 1]},
        search={"minimize": ["input_torque.rms"]},
        constraints=None,
        counterweights=None,
        pins=None,
    ).run()
    assert front.designs[0].metrics["input_torque.rms"] == approx(5 / 3, rel=1e-6)


@pytest.mark.parametrize("count", [2, 3])
def test_a_front_of_its_corners_alone_is_most_in_doubt_at_the_even_weighting(count):
    solved = pareto.lattice(count, count)
    (doubtful,) = pareto.doubtful_weightings(1 - np.eye(count), solved, 1)
    assert doubtful == approx(np.full(count, 1 / count), abs=0.03)
    assert not len(pareto.doubtful_weightings(np.ones((1, count)), solved, 3))

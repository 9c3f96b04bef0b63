"""Slopes from the differentiated kernel: their values, when they are used, and that runs repeat."""

import tomllib

import numpy as np
import pytest
from support import CASES, eventually, study

from analysis.lanes.native import NativeFunction
from analysis.lanes.slopes import SlopeProgram
from studies.api.study import model_of
from synth import slopes
from synth.search import parallel
from synth.search.methods import search
from synth.workers import Workers

VARIED = {
    "watt-six-bar": ("watt-six-bar", {}),
    "orders, peaks and cases": (
        "size-four-bar",
        {
            "search": {"minimize": ["shaking_force.order_2", "input_torque.fluctuation"]},
            "constraints": {"pins.A.force.peak": {"max": 900}, "efficiency": {"min": 0.1}},
            "loads": [{"link": "rocker", "resist": 1.5, "stroke": "both"}],
            "cases": {"short": {"set": {"frame": 0.155}}, "long": {"set": {"frame": 0.165}}},
        },
    ),
    "slides and a time ratio": ("design-shaper", {}),
}


def triad():
    links = tomllib.loads((CASES / "stephenson-triad.toml").read_text(encoding="utf-8"))["links"]
    links["crank"]["points"]["A"] = ["throw", 0]
    return {
        "links": links,
        "parameters": {"throw": 0.015},
        "variables": {"throw": [0.01, 0.016]},
        "search": {"minimize": ["shaking_force.rms"]},
    }


@pytest.fixture
def for_any_size(monkeypatch):
    monkeypatch.setattr(slopes, "_FEWEST_GENES", 1)


def problem_of(name, **sections):
    problem = model_of(study(name, **sections)).problem()
    return problem, np.flatnonzero(problem.space.options == 0)


def working(problem, count=16):
    sample = problem.score(problem.space.sample(2000, np.random.default_rng(5)).clip(0.01, 0.99))
    return sample.genes[(sample.status == 0) & (sample.margin > 0.1)][:count]


def outputs(scores):
    return np.column_stack([scores.values, scores.margin])


@pytest.mark.parametrize("kind", VARIED)
def test_slopes_are_those_of_central_differences(kind, for_any_size):
    problem, free = problem_of(VARIED[kind][0], **VARIED[kind][1])
    assert problem.has_slopes(free)
    points = working(problem)
    genes, steps = slopes.stepped(points, free)
    ahead, behind, found, differenced = (
        outputs(scores).reshape(len(points), len(free), -1)
        for scores in (
            problem.score(genes + 4 * (genes - points.repeat(len(free), axis=0))),
            problem.score(genes - 6 * (genes - points.repeat(len(free), axis=0))),
            problem.score_steps(genes, points),
            problem.score(genes),
        )
    )
    assert (found != differenced).any(axis=(1, 2)).sum() >= len(points) / 2
    wanted = (ahead - behind) / (10 * steps[:, :, None])
    found = (found - outputs(problem.score(points))[:, None]) / steps[:, :, None]
    assert (abs(found - wanted) <= 1e-4 * abs(wanted).max(axis=1, keepdims=True) + 1e-7).all()


def test_a_counterweight_of_no_mass_has_the_slope_of_adding_some():
    problem, free = problem_of("watt-six-bar")
    points, size = problem.space.own_genes(), problem.space.plate_genes["crank"].start
    assert points[0, size] == 0
    genes, steps = slopes.stepped(points, free)
    change = problem.score_steps(genes, points).values - problem.score(points).values
    slope = change[size, problem.metrics.index("added_mass")] / steps[0, size]
    assert slope == pytest.approx(problem.space.own_plates["crank"].max_mass)


def test_a_points_steps_come_out_the_same_in_any_batch_and_fail_as_it_does():
    problem, free = problem_of("watt-six-bar")
    points = np.vstack([working(problem, 9), problem.space.sample(9, np.random.default_rng(1))])
    genes = slopes.stepped(points, free)[0]
    together = problem.score_steps(np.vstack([points[:3], genes]), points)
    np.testing.assert_array_equal(outputs(together[:3]), outputs(problem.score(points[:3])))
    assert together.status.any()
    assert (together.status[3:] == problem.score(genes).status).all()
    alone = [problem.score_steps(slopes.stepped(p, free)[0], p) for p in points[:, None]]
    np.testing.assert_array_equal(outputs(together[3:]), np.vstack(list(map(outputs, alone))))


def test_a_step_that_moves_an_unforeseen_input_is_evaluated_in_full():
    problem, free = problem_of("watt-six-bar")
    points = working(problem, 1)
    genes = slopes.stepped(points, free)[0][::-1]
    assert (outputs(problem.score_steps(genes, points)) == outputs(problem.score(genes))).all()


def test_few_genes_and_held_genes_keep_differences():
    problem, free = problem_of("size-four-bar")
    assert not problem.has_slopes(free)
    problem, free = problem_of("watt-six-bar")
    assert not problem.has_slopes(free[1:])


@pytest.mark.parametrize("name", ["stephenson-triad", "robust-four-bar", "mounted-four-bar"])
def test_general_groups_percentiles_and_mounts_keep_differences(name, for_any_size, monkeypatch):
    monkeypatch.setattr(slopes, "_AGREEMENT", 1e9)  # not even the check is needed to see it
    problem, free = problem_of(name, **(triad() if name == "stephenson-triad" else {}))
    assert not problem.has_slopes(free)


def test_a_wrong_rule_is_caught_before_the_search(for_any_size, monkeypatch):
    rule = SlopeProgram._by_rule

    def wrong(program, value, step):
        return rule(program, value, step) * (1.1 if value.operation == "sqrt" else 1.0)

    monkeypatch.setattr(SlopeProgram, "_by_rule", wrong)
    only_here = {"minimize": ["pins.B.force.rms", "pins.O4.force.mean"]}
    problem, free = problem_of("size-four-bar", search=only_here, pins=None)
    assert not problem.has_slopes(free)


def test_a_loop_that_carries_a_value_has_the_slopes_of_its_closed_form():
    program = SlopeProgram(np.array([[True, False], [False, True]]))
    x, y = program.read(0), program.read(1)
    product = program.cell(y)
    with program.repeat(3):
        product.set(product.value * x)
    program.write(abs(product.value) ** 0.5 / y, 0)
    assert program.differentiate([0])
    inputs = np.array([[-2.0], [3.0], [1e-9], [1e-9]]).repeat(8, axis=1)
    found = NativeFunction(program)(inputs, np.zeros(1), 2, 0)[:, 0] / 1e-9
    assert found == pytest.approx([-1.5 * (2 / 3) ** 0.5, -0.5 * (2 / 3) ** 1.5])


@pytest.mark.slow
def test_one_job_and_two_give_one_front(monkeypatch):
    wanted = {"minimize": ["shaking_force.rms", "input_torque.rms"], "designs": 12}
    model = model_of(study("watt-six-bar", search=wanted, pins=None))
    assert model.problem().has_slopes(np.arange(21))
    alone = search(model.problem(), model.settings(), Workers(1), None)
    shares, result = [], parallel.result_of
    monkeypatch.setattr(parallel, "result_of", lambda x: shares.append(result(x)) or shares[-1])
    with Workers(2) as workers:
        workers.start_processes(parallel._prepare, parallel._parcel(model.problem()))
        eventually(workers.others)
        shared = search(model.problem(), model.settings(), workers, None)
    assert sum(share.evaluations for share in shares) > 0
    assert (shared.front.genes == alone.front.genes).all()
    assert shared.evaluations == alone.evaluations

"""Sweeps, sensitivities, tolerances, cases and a script's own metrics."""

import csv
import json
import math

import numpy as np
import pandas
import pytest
from pytest import approx
from support import CASES, linkwright, study

import studies
from analysis import InputError
from synth.explore.sensitivity import sobol_indices

FORCE = "shaking_force.rms"


def rotor(**sections):
    """Its shaking force is m·r·ω²."""
    links = {
        "ground": {"points": {"O": [0, 0]}},
        "arm": {"points": {"O": [0, 0]}, "mass": "m", "centre": ["r", 0]},
    }
    return studies.load(
        {
            "units": {"length": "mm"},
            "parameters": {"m": 2, "r": "5 cm"},
            "links": links,
            "driver": {"link": "arm", "speed": 10, "steps": 8},
        }
        | sections
    )


def test_evaluate_takes_the_files_units_and_gives_si():
    found = rotor().evaluate({"r": np.arange(5000.0), "driver.speed": "60 rpm"}, [FORCE], jobs=2)
    assert found[FORCE] == approx(2 * np.arange(5000) / 1000 * math.tau**2)
    assert rotor().parameters == {"m": 2, "r": 50}
    assert rotor().evaluate({"r": []}, [FORCE])[FORCE].shape == (0,)
    with pytest.raises(InputError, match="equally long"):
        rotor().evaluate({"r": [1, 2], "m": [1, 2, 3]}, [FORCE])


def test_a_grid_has_a_row_and_a_reason_for_every_design(here):
    sweep = study("size-four-bar").sweep(
        {"crank": [0.03, 0.2], "pins.A.friction": [0, 0.1, -1], "loads.0.torque": "-1:-3:2"},
        ["friction_power.mean"],
    )
    frame = sweep.to_pandas()
    assert (
        list(frame["status"])
        == ["ok"] * 4 + ["invalid"] * 2 + ["unassembled"] * 4 + ["invalid"] * 2
    )
    assert "cannot be assembled" in frame["reason"][6]
    alone = study("size-four-bar").analyze(
        {"crank": 0.03, "pins.A.friction": 0.1, "loads[0].torque": -3}
    )
    assert frame["friction_power.mean"][3] == approx(alone["friction_power.mean"])
    sweep.to_parquet("s.parquet")
    pandas.testing.assert_frame_equal(
        pandas.read_parquet("s.parquet"), frame, check_categorical=False
    )
    sweep.to_csv("s.csv")
    rows = list(csv.reader((here / "s.csv").read_text().splitlines()))
    assert rows[0][:4] == [
        "crank [m]",
        "pins.A.friction",
        "loads[0].torque [N*m]",
        "friction_power.mean [W]",
    ]
    assert rows[7][3:5] == ["", "unassembled"]


@pytest.mark.parametrize("method", ["sobol", "latin"])
def test_samples_fill_every_stratum(method):
    sweep = rotor().sweep(
        {"r": (10, 20), "m": ("1 kg", "3 kg")}, [FORCE], method=method, samples=8192, jobs=2
    )
    assert len(np.unique(((sweep["r"] - 10) * 819.2).astype(int))) == 8192
    assert sweep[FORCE] == approx(sweep["m"] * sweep["r"] / 10)


def test_the_command_sweeps_a_workbook_and_draws(here):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (
        ["My designs"],
        [],
        ["No.", "R (cm)", "driver.speed [rpm]"],
        [1, 2, 60],
        [2, 4, 120],
    ):
        book.active.append(row)
    book.save("designs.xlsx")
    rotor().save("r.toml")
    linkwright("sweep", "r.toml", "--table", "designs.xlsx", "-m", FORCE, "--out", "a")
    assert studies.open_run("a")[FORCE] == approx([0.04 * math.tau**2, 0.32 * math.tau**2])
    linkwright("sweep", "r.toml", "--vary", "driver.speed=600:1200rpm:3", "--out", "b")
    assert studies.open_run("b")["driver.speed"] == approx(
        [20 * math.pi, 30 * math.pi, 40 * math.pi]
    )
    assert {
        "sweep.csv",
        "sweep.parquet",
        "sweep.png",
        "report.html",
        "run.json",
        "as-run.toml",
    } <= {path.name for path in (here / "b").iterdir()}


def test_local_derivatives():
    found = (
        rotor()
        .sensitivity(["m", "r", "driver.speed", "links.arm.inertia"], [FORCE])
        .to_pandas()
        .loc[FORCE]
    )
    assert list(found["derivative"]) == approx([5, 0.2, 2, 0], abs=1e-8)
    assert list(found["elasticity"]) == approx([1, 1, 2, 0], abs=1e-8)


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(x):
        return {"y": np.sin(x["a"]) * (1 + 0.1 * x["c"] ** 4) + 7 * np.sin(x["b"]) ** 2}

    first, second, both = 0.5 * (1 + 0.1 * math.pi**4 / 5) ** 2, 49 / 8, 0.08 * math.pi**8 / 225
    total = first + second + both
    found = sobol_indices(ishigami, dict.fromkeys("abc", (-math.pi, math.pi)), 16384, 1)
    for index, alone, altogether in zip(
        found, (first, second, 0), (first + both, second, both), strict=True
    ):
        assert (index.first, index.total) == approx((alone / total, altogether / total), abs=0.01)
        assert index.first_low < alone / total < index.first_high < index.first_low + 0.15
        assert index.total_low < altogether / total < index.total_high


def test_sobol_indices_of_a_study_need_every_design_to_run():
    printed = linkwright(
        "sensitivity",
        CASES / "size-four-bar.toml",
        "--sobol",
        "--vary",
        "crank=0.03:0.06",
        "--vary",
        "pins.A.friction=0:0.2",
        "-m",
        FORCE,
        "--samples",
        256,
        "--json",
    )
    assert [row["total"] for row in json.loads(printed.stdout)["rows"]] == approx([1, 0], abs=0.02)
    with pytest.raises(InputError, match="do not run"):
        study("size-four-bar").sobol_indices({"crank": (0.03, 0.2)}, samples=64)


def test_spread_yield_and_contributors():
    loaded = rotor(
        tolerances={
            "m": "3 %",
            "r": {"plus_minus": 0.5 * math.sqrt(12), "distribution": "uniform"},
        },
        constraints={FORCE: {"max": 10}},
    )
    found = loaded.tolerances(metrics=[FORCE], samples=40_000)
    (spread,) = found.spreads
    assert (spread.nominal, spread.deviation) == approx((10, 10 * math.hypot(0.01, 0.02)), rel=0.02)
    assert spread.contributors == approx({"r": 0.8, "m": 0.2}, abs=0.02)
    assert found.passing_interval[0] < 0.5 < found.passing_interval[1]


def test_a_search_on_a_percentile_leaves_room_for_manufacture():
    sections = {
        "variables": {"r": [1, 100]},
        "tolerances": {"r": 6},
        "search": {"maximize": ["r"], "samples": 256},
    }
    nominal, robust = (
        rotor(**sections, constraints={name: {"max": 10}}).run().designs[0]
        for name in (FORCE, f"{FORCE}.p95")
    )
    assert (nominal.variables["r"], robust.variables["r"]) == approx((50, 50 - 1.645 * 2), abs=0.05)


def test_operating_cases_by_worst_or_weighted():
    cases = {
        "slow": {"set": {"driver.speed": 5}, "weight": 3},
        "fast": {"set": {"driver.speed": 20}},
    }
    names = [FORCE, f"{FORCE}@slow"]
    assert [v[0] for v in rotor(cases=cases).evaluate({}, names).values()] == approx([40, 2.5])
    weighted = rotor(
        cases=cases,
        variables={"r": [1, 100]},
        search={"cases": "weighted", "maximize": [FORCE]},
        constraints={"pins.O.force.peak": {"max": 20}},
    )
    (best,) = weighted.run().designs
    assert (best.variables["r"], best.metrics[FORCE]) == approx((25, (3 * 1.25 + 20) / 4), rel=1e-5)
    assert weighted.analyze(case="fast")[FORCE] == approx(40)


def test_a_scripts_own_objective_and_constraint(here):
    def sideways(signals):
        return signals["shaking_force.y"].max() + 0 * signals["input_torque"].max()

    loaded = (
        rotor(variables={"r": [1, 100]})
        .with_metric("sideways", sideways, maximize=True)
        .with_metric("pin", lambda s: np.hypot(*s["pins.O.force"].T).max(), max=7)
    )
    assert loaded.run("run").designs[0].metrics == approx({"sideways": 7, "pin": 7}, rel=1e-5)
    assert studies.open_run("run").pick().analyze()[FORCE] == approx(7, rel=1e-5)


def test_the_study_as_a_pymoo_problem_and_an_optuna_objective():
    import optuna
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    loaded = study("balance-four-bar")
    result = minimize(loaded.as_pymoo(), NSGA2(40), ("n_gen", 10), seed=1)
    assert min(d.metrics[FORCE] for d in loaded.front_of(result.X).designs) == approx(
        result.F[:, 0].min()
    )
    objective = rotor(variables={"r": [10, 100]}, search={"minimize": [FORCE]}).as_optuna()
    trials = optuna.create_study(
        directions=objective.directions, sampler=optuna.samplers.RandomSampler(1)
    )
    trials.optimize(objective, n_trials=5)
    assert trials.best_value == approx(trials.best_params["r"] / 5)


@pytest.mark.slow
def test_optuna_searches_stock_under_constraints_and_keeps_its_trials(here):
    import optuna

    variables = {"r": [10, 100], "m": {"choices": {"light": 1, "heavy": 4}}}
    loaded = rotor(
        variables=variables,
        search={"minimize": [FORCE], "method": "optuna", "evaluations": 64},
        constraints={"r": {"min": 40}},
    )
    (best,) = loaded.run("run").designs
    assert best.variables == approx({"m": 1, "r": 42}, abs=2)
    (stored,) = optuna.get_all_study_summaries("sqlite:///run/checkpoint/optuna.db")
    assert (stored.n_trials, stored.best_trial.params["m"]) == (64, "light")

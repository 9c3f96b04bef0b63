"""Vibration in random machines of every structure and feature, and in searches."""

import re
from functools import cache

import numpy as np
import pytest
from pytest import approx
from random_machines import FORCES, LENGTHS, STRUCTURES, Machine, Telling
from support import document

import studies
from analysis import InputError
from analysis.kernel.elastic_signals import elastic_signals
from analysis.model.materials import MATERIALS
from studies.api.study import model_of

pytestmark = pytest.mark.filterwarnings("ignore:.*designs are NaN")
SEEDS = [n if n == 1 else pytest.param(n, marks=pytest.mark.slow) for n in range(len(STRUCTURES))]


def with_give(key, telling, stiffer=1.0):
    """Its links of steel give, and so do its drive and its first pin."""
    machine, steel = Machine(key, telling), MATERIALS["steel"]
    given = {k: x for k, x in machine.document.items() if k != "build"}
    rate = 2e7 * stiffer * LENGTHS[telling.length] / FORCES[telling.force]
    acts = machine.first.get("effort_at", machine.first)
    given["elastic"] = {"shaft": {"stiffness": 2e4 * stiffer if "link" in acts else rate}}
    given["pins"] = dict(given.get("pins", {}))
    given["pins"]["P0"] = given["pins"].get("P0", {}) | {"stiffness": 10 * rate}
    strength = {name: each * stiffer for name, each in vars(steel.strength).items()}
    given["materials"] = {"steel": strength | {"density": steel.density}}
    return studies.load(given)


@cache
def running(seed):
    for attempt in range(50):
        try:
            loaded = with_give((seed, attempt), Telling())
            if loaded.evaluate({}, ["elastic.frequency"])["elastic.frequency"][0] > 0:
                return seed, attempt
        except InputError as error:
            assert re.search("assembled|dead position|locking|do not close", str(error))
    pytest.skip("all its machines pass a change point, where nothing holds them")


def found_in(loaded, names):
    return {name: values[0] for name, values in loaded.evaluate({}, names).items()}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_very_stiff_machine_gives_the_rigid_results(seed):
    """Even samples find a jump only to within a step, and a move's ends count by half."""
    loaded = with_give(running(seed), Telling(), stiffer=1e8)
    model = model_of(loaded)
    signals = [name.removeprefix("elastic.") for name in elastic_signals(model.mechanism)]
    names = [f"{name}.rms" for name in signals if name in model.topology.signals]
    if any(group.spare for group in model.topology.plan):  # rigid links share their loads by rule
        names = [name for name in names if not name.startswith(("pins.", "links."))]
    rigid, elastic = found_in(loaded, names), found_in(loaded, [f"elastic.{n}" for n in names])
    assert list(elastic.values()) == approx(list(rigid.values()), rel=0.01, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2, 3, 9, 11])
def test_it_vibrates_alike_when_mirrored_reordered_and_in_other_units(seed):
    loaded = with_give(running(seed), Telling())
    signals = elastic_signals(model_of(loaded).mechanism)
    names = ["elastic.frequency", *(f"{name}.rms" for name in signals)]
    units = {"length": "in", "force": "lbf", "mass": "lb", "in_radians": True}
    other = Telling(2.0, mirrored=True, shift=0.7 - 0.4j, points_seed=seed, **units)
    expected = found_in(loaded, names)
    assert np.isfinite(list(expected.values())).all()
    assert found_in(with_give(running(seed), other), names) == approx(expected, rel=1e-3, abs=1e-9)


def slender_search(*minimize):
    given = document("slender-four-bar")
    given["driver"]["speed"] = "180 rpm"
    for link in ("crank", "rocker"):
        given["links"][link]["discs"].pop()
    plate = {"reach": 0.05, "thickness": 0.02, "density": 7850, "max_mass": 0.5}
    given["counterweights"] = {"crank": plate | {"about": "O2"}, "rocker": plate | {"about": "O4"}}
    return given | {"search": {"minimize": list(minimize), "evaluations": 400}}


def test_a_rigid_optimum_that_would_ring_is_warned_of():
    given = slender_search("shaking_force.rms")
    (warning,) = [x for x in studies.load(given).run().warnings if "recommended" in x]
    assert "only if it is rigid" in warning and "elastic.shaking_force.rms" in warning
    del given["elastic"]
    assert any("may ring" in each for each in studies.load(given).run().warnings)


@pytest.mark.slow
def test_a_search_keeps_a_frequency_clear_and_its_picked_design_does_as_it_says():
    given = slender_search("elastic.shaking_force.rms")
    given["constraints"] = {"elastic.frequency": {"min": "30 Hz"}}
    front = studies.load(given).run()
    picked = studies.loads(front.pick(1).to_toml()).analyze()
    assert picked["elastic.frequency"] >= 30 * 2 * np.pi * (1 - 1e-6)
    assert {n: picked[n] for n in front.designs[0].metrics} == approx(
        front.designs[0].metrics, rel=1e-4
    )


@pytest.mark.slow
def test_a_search_chooses_a_law_that_leaves_no_ringing():
    given = document("servo-arm")
    given["elastic"] = {"shaft": {"stiffness": 400}}
    given["search"] = {"minimize": ["elastic.ringing"], "evaluations": 3000}
    front = studies.load(given).run()
    assert front.designs[0].metrics["elastic.ringing"] < 0.02 * front.baseline["elastic.ringing"]

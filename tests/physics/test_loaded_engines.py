"""An engine with bearing friction, a driven load, gravity and counterweights."""

import math

import numpy as np
import pytest
from pytest import approx
from support import close, document_of

import studies
from analysis import InputError

SINGLE = {
    "cylinders": 1,
    "speed": 200,
    "crank": 0.04,
    "rod": {"length": 0.14, "mass": 0.5, "centre": 0.04, "inertia": 0.0018},
    "piston_mass": 0.4,
    "throw_mass": 0.6,
}
GAS = {"bore": 0.08, "pressure": {"at": [0, 20, 180, 700, 720], "values": [3e6, 4e6, 0, 0, 3e6]}}
PINS = {"radius": 0.02, "friction": 0.05, "viscous": 0.001}
MOUNTS = {
    "mass": 40,
    "centre": [0, 0],
    "inertia": 1,
    "feet": [{"at": [x, 0], "stiffness": 1e4, "damping": 100} for x in (-0.2, 0.2)],
}


def engine(changes=None, **sections):
    return studies.load({"engine": SINGLE | (changes or {})} | sections)


def test_one_cylinder_equals_the_linkage_written_out():
    disc = {"centre": [0.005, -0.03], "radius": 0.02, "mass": 0.9}
    shared = {
        "gravity": [2, -9.81],
        "loads": [
            {"link": "crank", "resist": {"at": [0, 100, 720], "values": [5, 30, 5]}},
            {"link": "crank", "torque": {"harmonics": [{"order": 2, "sin": 4}]}},
        ],
    }
    small = PINS | {"radius": 0.01}
    pins = {"mains": PINS, "big_ends": PINS, "small_ends": small}
    result = engine({"discs": [disc], "friction": 0.03}, pins=pins, **shared).analyze()
    throw = {"mass": 0.6, "centre": [0, 0.04], "discs": [disc]}
    links = {
        "ground": {"points": {"O": [0, 0]}},
        "crank": {"points": {"O": [0, 0], "A": [0, 0.04]}} | throw,
        "rod": {"points": {"A": [0, 0], "B": [0.14, 0]}, "centre": [0.04, 0]}
        | {"mass": 0.5, "inertia": 0.0018},
        "piston": {"points": {"B": [0, 0]}, "mass": 0.4},
    }
    bore = {"guide": "ground", "block": "piston", "point": "B", "angle": 90, "friction": 0.03}
    written = {
        "links": links,
        "sliders": {"bore": bore},
        "pins": {"O": PINS | {"viscous": 0.002}, "A": PINS, "B": small},
        "driver": {"link": "crank", "speed": 200},
        "assembly": {"B": [0, 0.18]},
    }
    linkage = studies.load(written | shared).analyze()
    for name in ("input_torque", "friction_power", "shaking_force", "shaking_moment"):
        close(result[name], linkage[name], 1e-8)


def test_opposite_throws_load_the_mains_though_their_forces_cancel():
    bare = {"rod": {"length": 0.14}, "piston_mass": 0, "spacing": 0.1}
    four = bare | {"cylinders": 4, "throws": [0, 180, 180, 0]}
    pins, force = {"mains": {"radius": 0.02, "friction": 0.05}}, 0.6 * 0.04 * 200**2
    loss = 0.02 * math.sin(math.atan(0.05)) * 200
    result = engine(four, pins=pins).analyze()
    assert result["pins.O.force.peak"] < 1e-9 * force
    # The end bearings carry half a throw each, the middle one two halves, and the others nothing.
    assert result["friction_power.mean"] == approx(loss * 2 * force)
    assert result["input_power.mean"] == approx(loss * 2 * force)
    # A like mass, half a spacing beyond the last bearing, adds 1.5 there and -0.5 to the next.
    overhung = four | {"discs": [{"centre": [0, 0.04], "mass": 0.6, "plane": 0.25}]}
    assert engine(overhung, pins=pins).analyze()["friction_power.mean"] == approx(loss * 4 * force)


def test_the_flywheel_counts_the_loads_swings_and_not_its_mean():
    def analyzed(*loads):
        loads = [{"link": "crank", "resist": load} for load in loads]
        return engine(GAS, loads=loads, flywheel={"fluctuation": 0.02}, mounts=MOUNTS).analyze()

    free, steady = analyzed(), analyzed(20)
    assert steady["flywheel.needed_inertia"] == approx(free["flywheel.needed_inertia"])
    assert steady["mounts.moment.rms"] == approx(free["mounts.moment.rms"])
    power = steady.parts["engine"]["power"]
    assert (power["load"], power["shaft"]) == approx((4000, -free["input_power.mean"]))
    assert not any("could not keep" in each for each in steady.warnings)

    uneven = analyzed({"mean": 400, "harmonics": [{"order": 1 / 3, "sin": 150}]})
    angles = np.radians(np.arange(6 * 360))
    surplus = -np.tile(free["input_torque"], 3) - 150 * np.sin(angles / 3)
    surplus -= surplus.mean()
    energy = (np.cumsum(surplus) - surplus / 2) * math.radians(1)
    assert uneven["flywheel.energy_swing"] == approx(np.ptp(energy), rel=1e-3)
    assert any("could not keep this speed" in each for each in uneven.warnings)


def test_a_search_finds_the_counterweight_and_pick_writes_it():
    weight = {"about": "O", "reach": 0.05, "thickness": 0.02, "material": "steel"}
    study = engine(
        counterweights={"crank": weight},
        pins={"mains": PINS},
        search={"minimize": ["shaking_force.rms"]},
    )
    front = study.run()
    chosen = front.pick(1)
    (disc,) = document_of(chosen)["engine"]["discs"]
    # The least RMS force takes all of the turning mass, and half of the reciprocating.
    turning, reciprocating = 0.6 + 0.5 * 10 / 14, 0.4 + 0.5 * 4 / 14
    moment = disc["mass"] * np.array(disc["centre"])
    assert moment == approx([0, -0.04 * (turning + reciprocating / 2)], abs=1e-5)
    result = chosen.analyze()
    assert result["shaking_force.rms"] == approx(front.designs[0].metrics["shaking_force.rms"])
    orders = result.parts["engine"]["orders"]
    assert orders["force_series"]["1"] == approx(orders["force_exact"]["1"])
    assert study.balance().after["shaking_force.rms"] < 1e-6


def test_the_new_numbers_are_keys():
    study = engine(
        {"discs": [{"centre": [0, -0.03], "mass": 1}]},
        pins={"big_ends": PINS, "mains": PINS},
        loads=[{"link": "crank", "resist": 3}],
    )
    values = {"pins.mains.friction": 0.1, "engine.discs[0].mass": 2, "loads[0].resist": 5}
    values["gravity[0]"] = 30
    batch = study.evaluate({key: [x, x / 2] for key, x in values.items()}, ["input_torque.rms"])
    assert batch["input_torque.rms"][0] == approx(study.analyze(values)["input_torque.rms"])


@pytest.mark.parametrize(
    ("changes", "sections", "words"),
    [
        ({}, {"pins": {"main": PINS}}, r"pins\.main: unknown bearing"),
        ({}, {"pins": {"mains": {"friction": 0.1}}}, "give radius too"),
        ({}, {"pins": {"mains": PINS | {"friction": -1}}}, r"pins\.mains\.friction: cannot be neg"),
        ({}, {"loads": [{"link": "shaft", "resist": 1}]}, r"loads\[0\]\.link: unknown link"),
        ({"discs": [{"link": "ground", "centre": [0, 0], "mass": 1}]}, {}, "unknown link"),
        ({"discs": [{"centre": [0, 0], "mass": -1}]}, {}, r"discs\[0\]\.mass: cannot be negative"),
    ],
)
def test_bad_input_is_named(changes, sections, words):
    with pytest.raises(InputError, match=words):
        engine(changes, **sections)

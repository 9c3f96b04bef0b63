"""The simulation in time, against rigid and worked results, closed forms and the linear model."""

import math

import numpy as np
import pytest
from elastic_linkages import KINDS, elastic_linkage
from support import FAULTS, document, fault, study

import studies
from analysis import InputError, LinkwrightError

slow = pytest.mark.slow
PRESSING = 2 / (1 + 0.8**2)
"""How much stiffer than its mean a contact with this restitution is while it closes."""


def assert_agrees(result, model, share, ending=""):
    """To a share of each figure, or of a hundredth of the largest pin force's if it is less."""
    compared = {n: x for n, x in result.comparison.items() if model in x and n.endswith(ending)}
    largest = max(x["simulated"] for n, x in result.comparison.items() if n.startswith("pins."))
    assert compared
    for name, values in compared.items():
        slight = 0.01 * largest * name.rpartition(".")[0].endswith(("force", "load", "moment"))
        assert values["simulated"] == pytest.approx(values[model], share, share * slight), name


def flywheel(**sections):
    """A balanced wheel of 0.01 kg·m² on its shaft."""
    wheel = {"points": {"O": [0, 0], "A": [0.1, 0]}, "mass": 2, "centre": [0, 0], "inertia": 0.01}
    links = {"ground": {"points": {"O": [0, 0]}}, "wheel": wheel}
    return studies.load({"format": 1, "links": links} | sections)


def test_rigid_links_give_the_rigid_curves():
    rigid = studies.example("slider-crank")
    result, expected = rigid.simulate(), rigid.analyze()
    assert result.settled
    assert_agrees(result, "rigid", 0.005)
    torque = np.interp(result["driver"], expected["driver"], expected["input_torque"])
    assert np.median(abs(result["input_torque"] - torque)) < 1e-3 * abs(torque).max()


@slow
@pytest.mark.parametrize(
    "source",
    [
        *["cam", "excavator", "geared-five-bar", "geneva", "lid", "pumpjack", "scissor-lift"],
        FAULTS / "rhombic-drive.toml",
    ],
    ids=lambda source: getattr(source, "stem", source),
)
def test_every_kind_of_joint_drive_and_load_gives_the_rigid_results(source):
    loaded = studies.example(source) if isinstance(source, str) else studies.load(source)
    assert_agrees(loaded.simulate(), "rigid", 0.01)


@slow
def test_a_curved_slot_and_a_torsion_spring_give_the_rigid_results():
    curve = [[0.12, 0.012], [0.15, 0.026], [0.18, 0.03], [0.215, 0.018], [0.25, 0.025]]
    rod = {"points": ["A", "B"], "mass": 1, "centre": [0.09, 0.03], "inertia": 0.003}
    track = {
        "format": 1,
        "points": {"O": [0, 0], "A": [0, 0.03], "B": [0.18, 0.03]},
        "links": {"ground": {"points": ["O"]}, "crank": {"points": ["O", "A"]}, "rod": rod},
        "slots": {"track": {"guide": "ground", "point": "B", "curve": curve, "friction": 0.1}},
        "loads": [{"link": "rod", "stiffness": 0.5, "free_angle": 40, "damping": 0.01}],
        "driver": {"link": "crank", "speed": "90 rpm"},
    }
    assert_agrees(studies.load(track).simulate(), "rigid", 0.01)


@slow
def test_very_stiff_beams_give_the_rigid_results():
    rig = document("slender-four-bar")["materials"]["rig"]
    rig = {key: value * (1 if key == "density" else 1e4) for key, value in rig.items()}
    stiff = study("slender-four-bar", materials={"rig": rig})
    result = stiff.simulate({"links.rocker.discs[1].mass": 0.1})
    assert_agrees(result, "rigid", 0.01)


@slow
def test_the_slender_four_bar_shakes_as_worked():
    result = study("slender-four-bar").simulate()
    assert result.settled
    assert result["shaking_force.rms"] == pytest.approx(0.790, 0.01)
    for name, values in result.comparison.items():
        if ".deflection." in name:  # an eighth of B's is the bent links' loss of reach
            assert values["linear"] == pytest.approx(values["simulated"], 0.01), name


@slow
def test_near_a_resonance_the_balanced_four_bar_shakes_more_than_the_bare_one():
    balanced = study("slender-four-bar").with_values({"driver.speed": "200 rpm"})
    bare = balanced.with_values({f"links.{n}.discs[1].mass": 1e-9 for n in ("crank", "rocker")})
    low, high = (
        x.evaluate({}, ["elastic.frequency"])["elastic.frequency"][0] for x in (balanced, bare)
    )
    result = bare.simulate({"elastic.damping": 0.01 * high / low}, cycles=15)
    assert result["shaking_force.rms"] == pytest.approx(6.68, 0.02)
    assert balanced.simulate(cycles=15)["shaking_force.rms"] == pytest.approx(17, 0.1)


@slow
def test_the_soft_shaft_has_the_worked_torque():
    assert study("soft-shaft").simulate()["input_torque.peak"] == pytest.approx(1.024, 0.005)


def test_a_jump_in_acceleration_leaves_no_false_peak():
    driver = {"link": "wheel", "law": "parabolic", "start": 0, "end": 90, "duration": 1}
    result = flywheel(driver=driver).simulate()
    assert result["input_torque.peak"] == pytest.approx(0.01 * math.tau, 0.002)
    assert result["input_torque.ringing"] < 1e-3 * result["input_torque.peak"]


@slow
def test_a_wheel_on_a_soft_shaft_rings_as_in_closed_form():
    """A harmonic move of Δ in the time T leaves Δ·|cos(ωT/2)| / ((ωT/π)² - 1)."""
    driver = {"link": "wheel", "law": "harmonic", "start": 0, "end": 30, "duration": 0.12}
    result = flywheel(driver=driver, elastic={"damping": 0, "shaft": {"stiffness": 100}}).simulate()
    left = math.radians(30) * abs(math.cos(6)) / ((12 / math.pi) ** 2 - 1)
    assert result.settled is None
    assert result["links.wheel.deflection.ringing"] == pytest.approx(left, 0.005)


@slow
@pytest.mark.parametrize(("kind", "seed"), [(kind, 1) for kind in KINDS])
def test_the_linear_model_agrees_on_random_linkages(kind, seed):
    result = elastic_linkage(kind, seed).simulate()
    assert result.settled is not False
    for name, values in result.comparison.items():
        signal, _, statistic = name.rpartition(".")
        bound = {"deflection": 0.05, "stress": 0.03}.get(signal.rpartition(".")[2], 0.02)
        scale = result[f"{signal}.peak" if statistic == "ringing" else name]
        if "linear" in values and not (signal.endswith(".deflection") and scale < 1e-8):
            assert abs(values["linear"] - values["simulated"]) <= bound * scale, name
    assert all("linear" in values for values in result.comparison.values())


@slow
def test_at_a_slow_speed_the_ram_stays_within_the_bound_of_virtual_work():
    """A light drag takes up the play, and hardly presses the pins in."""
    drag = [{"slider": "ram", "resist": 20}]
    shaper = study("shaper-with-play", loads=drag, gravity=None)
    result = shaper.simulate({"driver.speed": "-6 rpm"}, cycles=1)
    assert 0.9 * 0.23072e-3 < result["sliders.ram.deflection.peak"] < 1.01 * 0.23072e-3


@slow
def test_the_shaper_knocks_where_its_pins_lose_their_load():
    result = study("shaper-with-play").simulate(cycles=1)
    assert result.settled is False
    assert "may never repeat" in result.warnings[0]
    assert result["pins.C.force.peak"] > 1.5 * result.comparison["pins.C.force.peak"]["rigid"]
    # From -161° to -379° the cut holds every pin on one side.
    assert all(-165 < math.degrees(impact.driver) < -15 for impact in result.impacts)
    assert {impact.joint for impact in result.impacts} >= {"pins.B", "pins.C"}


def test_a_wheel_crosses_its_backlash_and_rebounds():
    """At half the move the drive's acceleration a turns round, and the wheel coasts on."""
    driver = {"link": "wheel", "law": "parabolic", "start": 0, "end": 90, "duration": 1}
    drag = [{"link": "wheel", "torque": -1e-4}]
    sections = {"elastic": {"shaft": {"backlash": 1}}, "pins": {"O": {"stiffness": 1e8}}}
    result = flywheel(driver=driver, loads=drag, **sections).simulate()
    first, second, *_ = (impact for impact in result.impacts if impact.time > 0.5)
    backlash, closing = math.radians(1), math.tau - 1e-4 / 0.01
    assert first.time == pytest.approx(0.5 + math.sqrt(2 * backlash / closing), abs=1e-3)
    assert first.speed == pytest.approx(math.sqrt(2 * closing * backlash), 0.01)
    assert second.speed == pytest.approx(0.8 * first.speed, 0.03)
    stiffness = result.to_dict()["contacts"]["drivers.wheel"]["stiffness"]
    assert first.force == pytest.approx(first.speed * math.sqrt(0.01 * PRESSING * stiffness), 0.03)
    assert result["links.wheel.deflection.peak"] == pytest.approx(backlash / 2, 0.03)


@slow
def test_a_yoke_strikes_its_pin_as_a_mass_strikes_a_spring():
    """The blow lasts 0.2 ms, half of a usual step, so the steps must shorten for it."""
    slots = {"slot": {"guide": "yoke", "point": "A", "angle": 90, "play": 5e-5}}
    first = fault("pin-in-slot", slots=slots).simulate(cycles=1).impacts[0]
    assert first.force == pytest.approx(first.speed * math.sqrt(2 * PRESSING * 5e8), 0.03)


@slow
@pytest.mark.parametrize("kind", ["gears", "belt"])
def test_a_loaded_mesh_lags_by_half_its_backlash_and_its_give(kind):
    def wheel(point):
        return {"points": {point: [0, 0]}, "mass": 1, "inertia": 1e-3}

    sides = [{"link": "pinion", "point": "O", "radius": 0.02}]
    sides += [{"link": "wheel", "point": "Q", "radius": 0.04}]
    mesh = {"kind": kind, "first": sides[0], "second": sides[1], "stiffness": 1e6, "backlash": 2e-4}
    frame = {"points": {"O": [0, 0], "Q": [0.06 if kind == "gears" else 0.2, 0]}}
    geared = {
        "format": 1,
        "links": {"ground": frame, "pinion": wheel("O"), "wheel": wheel("Q")},
        "contacts": {"mesh": mesh},
        "loads": [{"link": "wheel", "torque": 2}],
        "driver": {"link": "pinion", "speed": 50},
        "elastic": {},
    }
    result = studies.load(geared).simulate()
    load = result.comparison["contacts.mesh.load.rms"]["linear"]
    assert result["links.wheel.deflection.rms"] == pytest.approx((1e-4 + load / 1e6) / 0.04, 0.005)
    assert_agrees(result, "rigid", 0.005)


@pytest.mark.parametrize("key", ["driver.speed", "driver.acceleration"])
def test_what_is_no_motion_in_time_is_refused_by_its_key(key):
    with pytest.raises(InputError) as refused:
        studies.example("slider-crank").simulate({key: 5 * key.endswith("acceleration")})
    assert refused.value.key == key


@slow
def test_a_failure_of_the_solver_is_a_clear_error():
    with pytest.raises(LinkwrightError, match=r"failed \S+ s after the start.*dead position"):
        studies.load(FAULTS / "double-parallelogram.toml").simulate()


@pytest.mark.parametrize(
    ("at", "values"),
    [([100.02, 100.07, 100.12], [0, -500, 0]), ([100.3, 100.3, 100.95, 100.95], [0, -20, -20, 0])],
)
def test_a_blow_that_is_shorter_than_a_step_keeps_its_impulse(at, values):
    torque = {"at": [0, *at, 360], "values": [0, *values, 0]}
    result = flywheel(
        driver={"link": "wheel", "speed": "60 rpm"},
        loads=[{"link": "wheel", "torque": torque}],
        elastic={"damping": 0.02, "shaft": {"stiffness": 200}},
    ).simulate()
    impulse, frequency = -np.trapezoid(values, at) / 360, math.sqrt(200 / 0.01)
    first_crest = impulse * frequency * math.exp(-0.02 * math.pi / 2)
    assert result["input_torque.peak"] == pytest.approx(first_crest, 0.07)  # plus the last tail
    assert_agrees(result, "linear", 0.02, "input_torque.peak")


@slow
@pytest.mark.parametrize("kind", ["belt", "gears"])
def test_the_bearings_of_wheels_feel_the_vibration_that_their_contact_passes_on(kind):
    ends = {"first": ("small", "O", 0.02), "second": ("large", "P", 0.04)}
    contact = {n: dict(zip(("link", "point", "radius"), x, strict=True)) for n, x in ends.items()}
    apart = 0.3 if kind == "belt" else 0.06
    wheels = {
        "format": 1,
        "links": {
            "ground": {"points": {"O": [0, 0], "P": [apart, 0]}},
            "small": {"points": {"O": [0, 0]}, "mass": 0.3, "inertia": 1e-4},
            "large": {"points": {"P": [0, 0]}, "mass": 2, "inertia": 0.01},
        },
        "contacts": {"mesh": contact | {"kind": kind, "stiffness": 1e5}},
        "driver": {"link": "small", "law": "cycloidal", "end": 20, "duration": 0.1},
        "elastic": {},
    }
    result = studies.load(wheels).simulate()
    assert result["pins.O.force.peak"] > 1.3 * result.comparison["pins.O.force.peak"]["rigid"]
    assert_agrees(result, "linear", 0.01, "force.peak")


def pushed_ram(way, **sections):
    ram = {
        "format": 1,
        "points": {"B": [0, 0], "O": [0, 0.05]},
        "links": {"ground": {"points": ["O"]}, "ram": {"points": ["B"], "mass": 2}},
        "sliders": {"way": {"guide": "ground", "block": "ram", "point": "B"} | way},
        "driver": {"slider": "way", "law": "cycloidal", "start": 0, "end": 0.1, "duration": 0.2},
        "elastic": {"damping": 0.02, "shaft": {"stiffness": 1e4}},
    }
    return studies.load(ram | sections)


@slow
def test_an_impact_is_not_damped_by_the_slowness_of_another_spring():
    force = {"over": "way", "at": [0, 0.05, 0.05, 0.1], "values": [-100, -100, 100, 100]}
    result = pushed_ram(
        {"play": 1e-4, "stiffness": 5e8},
        loads=[{"link": "ram", "point": "B", "angle": 90, "force": force}],
    ).simulate()
    first = result.impacts[0]
    assert first.force == pytest.approx(100 + math.sqrt(100**2 + 5e8 * 2 * first.speed**2), 0.05)


@slow
def test_what_friction_does_around_a_move_is_warned_of():
    warnings = pushed_ram({"friction": 0.2}, gravity=[0, -9.81]).simulate().warnings
    assert all(any(words in x for x in warnings) for words in ("creep", "unloaded start"))

"""A held driver is part of the frame: the linkage equals the one with that pivot on the ground."""

import tomllib

import numpy as np
import pytest
from pytest import approx
from support import FAULTS, close, fault

import studies
from analysis import InputError

FILE = tomllib.loads((FAULTS / "still-adjuster.toml").read_text(encoding="utf-8"))
HELD = FILE["driver"][1]
STEADY = {"link": "crank", "speed": "300 rpm"}
MOVE = {"link": "crank", "law": "cycloidal", "travel": 200, "duration": 0.3}
MOTOR = {"speeds": [0, 40], "torques": [30, 0], "inertia": 0.2}
FEET = [{"at": [x, 0], "stiffness": 40, "damping": 0.1} for x in (-50, 200)]
MOUNTS = {"mass": 9, "centre": [0, 0], "inertia": 1, "feet": FEET, "external_drive": True}


def both(driver, **sections):
    """The study with its adjuster, and with the adjuster's pivot on the frame."""
    rocker = {"points": ["Q", "B"], "mass": 2, "centre": [105, 40], "inertia": 0.002}
    links = FILE["links"] | {"rocker": rocker}
    given = {key: x for key, x in FILE.items() if key != "flywheel"} | sections
    fixed = {name: x for name, x in links.items() if name != "adjuster"}
    fixed["ground"] = {"points": ["O", "S", "Q"]}
    return (
        studies.load(given | {"links": links, "driver": [driver, HELD]}),
        studies.load(given | {"links": fixed, "driver": driver}),
    )


def test_a_flywheel_beside_an_adjuster():
    result = fault("still-adjuster").analyze()
    assert result["flywheel.needed_inertia"] == approx(0.10144, abs=5e-6)
    assert result.warnings == []


def test_a_motor_mounts_and_the_time_ratio():
    held, fixed = (x.analyze() for x in both(STEADY, motor=MOTOR, mounts=MOUNTS))
    for name in ("motor.fluctuation", "motor.start_time", "links.rocker.time_ratio"):
        assert held[name] == approx(fixed[name], rel=1e-7)
    assert held["mounts.moment.rms"] == approx(fixed["mounts.moment.rms"])


def test_a_law_with_a_servo_a_target_and_a_hand_check(here):
    target = {"function": {"link": "rocker", "at": [0, 90], "values": [90, 100]}}
    each = both(MOVE, servo={"ratio": 5}, motion={}, inspect={"at": 170}, targets=target)
    held, fixed = (x.analyze() for x in each)
    for name in ("servo.torque.rms", "motion.jerk.peak", "targets.function.error"):
        assert held[name] == approx(fixed[name])
    speeds = [x.parts["inspect"]["points"]["B"]["velocity"] for x in (held, fixed)]
    assert speeds[0] == approx(speeds[1])
    for name, study in zip("ab", each, strict=True):
        study.save_motion(name)
    assert (here / "a").read_text() == (here / "b").read_text()


def test_a_stated_acceleration():
    held, fixed = (x.analyze() for x in both(STEADY | {"acceleration": 90}))
    close(held["input_torque"], fixed["input_torque"])


def test_the_setting_by_set_in_a_case_and_in_a_batch():
    key, names = "driver[1].start", ["flywheel.needed_inertia", "links.rocker.time_ratio"]
    study = fault("still-adjuster", cases={"low": {"set": {key: 130}}})
    batch = fault("still-adjuster").evaluate({key: [90, 130]}, names)
    alone = fault("still-adjuster").analyze({key: 130})
    in_case = study.evaluate({}, [f"{name}@low" for name in names])
    pivot = 110 - 15j + 15 * np.exp(1j * np.radians(130))
    rod, rocker = np.hypot(100, 50), np.hypot(10, 80)
    reaches = np.array([rod + 30, rod - 30])
    out, folded = np.arccos((reaches**2 + abs(pivot) ** 2 - rocker**2) / (2 * reaches * abs(pivot)))
    assert alone[names[1]] == approx((np.pi + folded - out) / (np.pi - folded + out))
    for name in names:
        assert [batch[name][1], in_case[f"{name}@low"][0]] == approx([alone[name]] * 2)
        assert batch[name][0] != approx(alone[name])


def test_values_that_set_the_adjuster_moving_are_not_taken_as_held():
    study = fault("still-adjuster")
    with pytest.raises(InputError, match="moves alone"):
        study.evaluate({"driver[1].speed": [0, 10 * np.pi]}, ["flywheel.needed_inertia"])
    with pytest.warns(RuntimeWarning):
        ratios = study.evaluate({"driver[1].speed": [0, 10 * np.pi]}, ["links.rocker.time_ratio"])
    assert np.isnan(ratios["links.rocker.time_ratio"]).tolist() == [False, True]


def test_an_actuator_and_the_drivers_range():
    driver = {"link": "rocker", "travel": 10, "speed": 1, "effort_at": {"link": "crank"}}
    held, fixed = (x.analyze() for x in both(driver, servo={"inertia": 0.01}, inspect={}))
    for name in ("drivers.crank.torque", "servo.torque", "pins.Q.rocker", "input_power"):
        close(held[name], fixed[name])
    arm = held["points.Q.position"] - held["points.S.position"]
    force = held["pins.Q.adjuster"]
    close(held["drivers.adjuster.torque"], arm[:, 1] * force[:, 0] - arm[:, 0] * force[:, 1])
    assert held.to_dict()["driver_range"] == approx(fixed.to_dict()["driver_range"])
    with pytest.raises(InputError, match="The driver can move from"):
        both(driver | {"travel": 90})[0].analyze()

"""A servo and a free law for each driver, and motors behind an actuator or on a screw."""

import math
import tomllib

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.interpolate import BSpline
from support import close, document_of, fault, linkwright

import studies
from analysis import InputError
from studies.files.bundled import example_text

PICKER = tomllib.loads(example_text("picker"))
LEFT, RIGHT = PICKER["driver"]
SPLINE = {"knots": [0, 0.2, 0.5, 0.7, 1], "weights": [1, 3, 0.5, 2]}


def picker(**sections):
    return studies.load(PICKER | sections)


def derivatives(function, x, step):
    before, here, after = function(x - step), function(x), function(x + step)
    return here, (after - before) / (2 * step), (after - 2 * here + before) / step**2


def cycloid(time):
    time = np.clip(time, 0, 1)
    return time - np.sin(math.tau * time) / math.tau


def spline(time, order=0):
    knots, weights = np.pad(SPLINE["knots"], 4, "edge"), np.pad(SPLINE["weights"], 2)
    travel = BSpline(knots, weights, 4).antiderivative()
    return travel(np.clip(time, 0, 1), order) / travel(1)


def picker_bodies(angles):
    """The x and y of the five masses' centres, and the four links' angles."""
    pivots, turns = np.array([[-0.06], [0.06]]), np.exp(1j * angles)
    a, b = pivots + 0.2 * turns
    hand = (a + b) / 2 - 1j * (b - a) * np.sqrt(0.42**2 / abs(b - a) ** 2 - 0.25)
    centres = np.array([*(pivots + 0.08 * turns), (a + hand) / 2, (b + hand) / 2, hand])
    return np.vstack([centres.real, centres.imag, angles, np.angle([hand - a, hand - b])])


def picker_motors(angles_at, times):
    """Each motor's torque and speed, by d'Alembert's principle and finite differences."""
    masses = [0.6, 0.6, 0.25, 0.25, 1.0]
    inertias = np.array([*masses, *masses, 0.0025, 0.0025, 0.004, 0.004])[:, None]
    gravity = np.repeat([0, -9.81, 0], [5, 5, 4])[:, None]
    angles, speeds, accelerations = derivatives(angles_at, times, 5e-6)
    needed = inertias * (
        derivatives(lambda t: picker_bodies(angles_at(t)), times, 5e-6)[2] - gravity
    )
    moved = [
        picker_bodies(angles + d) - picker_bodies(angles - d) for d in 1e-6 * np.eye(2)[..., None]
    ]
    geared = np.array([(needed * each).sum(axis=0) / 2e-6 for each in moved]) / 15
    lossy = geared * np.where(geared * speeds < 0, 0.94, 1 / 0.94)
    geared = np.where(abs(speeds) > 1e-6, lossy, geared)  # gears that stand still lose nothing
    return geared + 3e-5 * 15 * accelerations, 15 * speeds


@pytest.mark.parametrize(("law", "share"), [("cycloidal", cycloid), (SPLINE, spline)])
def test_a_pickers_two_servos(law, share, here):
    def angles_at(time):
        return np.radians([195 + 41 * cycloid(time / 0.3), -56 + 41 * share((time - 0.1) / 0.25)])

    study = picker(driver=[LEFT, RIGHT | {"law": law, "delay": 0.1, "duration": 0.25}])
    result, fine = study.analyze(), (np.arange(7000) + 0.5) * 0.35 / 7000
    assert result.warnings == []
    torques, speeds = picker_motors(angles_at, np.linspace(0, 0.35, len(result["driver"])))
    fine_torques, fine_speeds = picker_motors(angles_at, fine)
    for index, key in enumerate(("servos.left", "servos.right")):
        moving = abs(speeds[index]) > 1e-3  # at rest, the power flows neither way
        close(result[f"{key}.torque"][moving], torques[index][moving], 1e-4)
        close(result[f"{key}.speed"], speeds[index], 1e-6)
        torque = fine_torques[index]
        power = torque * fine_speeds[index] + 1.5 * 3.2 * (torque / 0.45) ** 2
        assert result[f"{key}.torque.rms"] == approx(np.sqrt(np.mean(torque**2)), rel=1e-3)
        assert result[f"{key}.energy"] == approx(0.35 * np.maximum(power, 0).mean(), rel=1e-3)
    jerk = abs(spline(np.linspace(0, 1, 1001), 3)).max() if law is SPLINE else math.tau**2
    assert result["motion.right.jerk.peak"] == approx(math.radians(41) * jerk / 0.25**3, rel=1e-4)

    study.save_motion("rows.csv")
    time, *columns = np.loadtxt("rows.csv", delimiter=",", skiprows=1).T
    expected = np.degrees(derivatives(angles_at, time, 1e-6)).swapaxes(0, 1).reshape(6, -1)
    for column, wanted in zip(columns, expected, strict=True):
        close(column, wanted, 1e-3)


def test_a_search_chooses_both_laws_within_each_servos_limits(here):
    servos = PICKER["servos"] | {"left": PICKER["servos"]["left"] | {"rated_torque": 0.21}}
    study = picker(servos=servos)
    assert "too small: servos.left.torque.rms" in study.analyze().warnings[0]
    (design,) = study.run("run", evaluations=6000).designs
    linkwright("pick", "run", "--out", "chosen.toml")
    chosen = studies.load("chosen.toml")
    result = chosen.analyze()
    assert all("weights" in each["law"] for each in document_of(chosen)["driver"])
    assert result.warnings == [] and result["servos.left.torque.rms"] <= 0.21
    for name, value in chosen.evaluate({}, list(design.metrics)).items():
        assert value == approx([design.metrics[name]], rel=1e-9)
    assert "right speed [deg/s]" in (here / "chosen-motion.csv").read_text()


def test_only_the_listed_laws_are_free():
    (design,) = picker(motion={"free": ["right"]}, constraints={}).run(evaluations=300).designs
    assert {name.partition("[")[0] for name in design.variables} == {"motion.weights.right"}
    with pytest.raises(InputError, match=r"motion\.free: unknown driver 'rite'"):
        picker(motion={"free": ["rite"]})
    with pytest.raises(InputError, match=r"servos\.left_rod: unknown link or slide"):
        picker(servos={"left_rod": {}})


def test_cranks_repeat_their_laws_in_each_turn(here):
    drivers = [
        {"link": "c1", "speed": -3, "law": SPLINE},
        {"link": "c2", "speed": 2, "start": 30, "law": SPLINE},
    ]
    study = fault("two-drivers", driver=drivers, servos={"c2": {}})
    result = study.analyze()
    assert result.mechanism.driver.turns == 3
    knots = np.concatenate([np.array(SPLINE["knots"][:-1]) + n for n in range(-1, 6)])
    travel = BSpline(knots, np.roll(SPLINE["weights"] * 6, 2)[:-1], 4).antiderivative()
    study.save_motion("rows.csv", math.tau / len(result["driver"]))
    time, *columns = np.loadtxt("rows.csv", delimiter=",", skiprows=1)[:-1].T
    for name, start, turns, column in (("c1", 0, -3, columns[0]), ("c2", 30, 2, columns[3])):
        share = (travel(abs(turns) * time / math.tau) - travel(0)) / (travel(1) - travel(0))
        close(np.degrees(result[f"drivers.{name}.position"]), start + np.sign(turns) * 360 * share)
        close(column, start + np.sign(turns) * 360 * share)
    assert result["servos.c2.speed.mean"] == approx(2)


BOOM = {
    "gravity": [0, -9.81],
    "points": {"O": [0, 0], "P": [0.4, 0], "G": [0.3, -0.4]},
    "links": {
        "ground": {"points": ["O", "G"]},
        "boom": {"points": ["O", "P"], "mass": 20, "centre": [0.5, 0], "inertia": 2},
    },
    "cylinders": {"lift": {"between": ["G", "P"]}},
}
BEHIND = {"link": "boom", "end": 50, "effort_at": {"cylinder": "lift"}}
SCREW = {"ratio": 2, "lead": 0.01, "inertia": 2e-5}
GEARING = 2 * math.tau / 0.01


def cylinder_length(angle):
    return abs(0.4 * np.exp(1j * angle) - (0.3 - 0.4j))


@pytest.mark.parametrize("key", ["servo", "servos.lift"])
def test_a_servo_on_a_cylinder_behind_effort_at(key, here):
    def angle_at(time):
        return math.radians(50) * cycloid(time / 2)

    servo = {"servo": SCREW} if key == "servo" else {"servos": {"lift": SCREW}}
    study = studies.load(BOOM | servo | {"driver": BEHIND | {"law": "cycloidal", "duration": 2}})
    result = study.analyze()
    times = np.linspace(0, 2, len(result["driver"]))
    angle, _, alpha = derivatives(angle_at, times, 2e-5)
    length, speed, acceleration = derivatives(lambda t: cylinder_length(angle_at(t)), times, 2e-5)
    force = (7 * alpha + 98.1 * np.cos(angle)) / derivatives(cylinder_length, angle, 1e-5)[1]
    close(result[f"{key}.torque"], force / GEARING + 2e-5 * GEARING * acceleration, 1e-5)
    close(result[f"{key}.speed"], GEARING * speed, 1e-6)
    study.save_motion("rows.csv", times[1])
    rows = np.loadtxt("rows.csv", delimiter=",", skiprows=1)
    close(rows[:, 4:], np.column_stack([length, speed, acceleration]), 1e-4)


@pytest.mark.parametrize(
    "driver",
    [BEHIND, {"cylinder": "lift", "end": cylinder_length(math.radians(50))}],
    ids=["behind effort_at", "as the driver"],
)
def test_a_motor_on_a_screw(driver):
    def rates(_, state):
        angle, speed = state
        _, rate, bend = GEARING * np.array(derivatives(cylinder_length, angle, 1e-4))
        torque = (0.6 * (1 - rate * speed / 300) - 2e-5 * bend * speed**2) * rate
        return speed, (torque - 98.1 * math.cos(angle)) / (7 + 2e-5 * rate**2)

    def arrives(_, state):
        return state[0] - math.radians(50)

    arrives.terminal = True
    true = solve_ivp(rates, (0, 60), [0, 0], events=arrives, rtol=1e-9, atol=1e-12)
    motor = SCREW | {"speeds": [0, 300], "torques": [0.6, 0]}
    result = studies.load(BOOM | {"driver": driver | {"speed": 0.1}, "motor": motor}).analyze()
    rate = derivatives(cylinder_length, true.y[0, -1], 1e-4)[1] if "cylinder" in driver else 1
    assert result["motor.move_time"] == approx(true.t[-1], rel=1e-4)
    assert result["motor.end_speed"] == approx(true.y[1, -1] * rate, rel=1e-4)


def test_a_motor_behind_a_drag_link_runs_as_it_does_on_that_link():
    links = {
        "ground": {"points": {"O": [0, 0], "Q": [0.03, 0]}},
        "crank": {"points": {"O": [0, 0], "A": [0.1, 0]}, "inertia": 0.05},
        "rod": {"points": {"A": [0, 0], "B": [0.11, 0]}, "mass": 1, "centre": [0.05, 0]},
        "wheel": {"points": {"Q": [0, 0], "B": [0.1, 0]}},
    }
    given = {
        "links": links,
        "loads": [{"link": "crank", "resist": 4}],
        "motor": {"speeds": [0, 150], "torques": [3, 0], "ratio": 5, "inertia": 0.002},
    }
    behind = {"link": "crank", "speed": 20, "effort_at": {"link": "wheel"}}
    first = studies.load(given | {"driver": behind, "assembly": {"B": [0.02, -0.1]}}).analyze()
    hints = {point: first[f"points.{point}.position"][0].tolist() for point in "AB"}
    direct = {"link": "wheel", "speed": 20, "start": math.degrees(first["links.wheel.angle"][0])}
    second = studies.load(given | {"driver": direct, "assembly": hints}).analyze()
    for name in ("driver_speed", "rms_torque", "peak_torque", "mean_power", "rated_power"):
        assert first[f"motor.{name}"] == approx(second[f"motor.{name}"], rel=1e-4)

    # The rotor is inertia of the link that it works, also for a flywheel on the other.
    wheel = {"driver": behind, "assembly": hints, "flywheel": {"fluctuation": 0.01}}
    heavy = links | {"wheel": links["wheel"] | {"inertia": 0.002 * 5**2}}
    needed = [
        studies.load(each | wheel).evaluate({}, ["flywheel.needed_inertia"])
        for each in (given, {"links": heavy, "loads": given["loads"]})
    ]
    assert needed[0]["flywheel.needed_inertia"] == approx(needed[1]["flywheel.needed_inertia"])

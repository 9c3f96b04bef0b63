"""Loads on one stroke, gas struts and cylinders' rods, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar
from support import close

import studies
from analysis import InputError

PRESS = {
    "format": 1,
    "units": {"length": "mm"},
    "points": {"O": [0, 0], "A": [0, 50], "B": [160, 30]},
    "links": {
        "ground": {"points": ["O"]},
        "crank": {"points": ["O", "A"]},
        "rod": {"points": ["A", "B"]},
        "ram": {"points": ["B"]},
    },
    "sliders": {"way": {"guide": "ground", "block": "ram", "point": "B"}},
    "driver": {"link": "crank", "speed": 10},
}
ROD = np.hypot(160, 20)
OUTER, INNER = np.arcsin(30 / (ROD + 50)), np.pi + np.arcsin(30 / (ROD - 50))
"""The crank's angles at the dead centres. The ram goes forward from the inner to the outer."""
STRUT = {"name": "lift", "between": ["P", "Q"], "force": 250, "stroke": 200}
STRUT |= {"extended_length": 500, "progression": 1.35, "friction": 30, "count": 2}
LID = {
    "format": 1,
    "units": {"length": "mm"},
    "gravity": [0, -9.81],
    "points": {"H": [0, 0], "G": [800, 0], "Q": [400, 0], "P": [100, -110]},
    "links": {
        "ground": {"points": ["H", "P"]},
        "lid": {"points": ["H", "G", "Q"], "mass": 15, "centre": [400, 0]},
    },
    "driver": {"link": "lid", "speed": 0.1, "end": 70},
    "loads": [STRUT],
}


def test_a_force_on_one_stroke_does_the_work_of_its_path_between_the_dead_centres():
    load = {"link": "crank", "point": "A", "force": [0, -900], "stroke": "forward"}
    loads = [load | {"stroke_of": "way"}]
    study = studies.load(PRESS | {"loads": loads, "flywheel": {"inertia": 5}})
    result, work = study.analyze(), 900 * 0.05 * (np.sin(OUTER) - np.sin(INNER))
    assert result["input_torque.mean"] == approx(work / (2 * np.pi), rel=1e-7)
    assert result["efficiency"] == approx(1)
    angles = np.linspace(INNER, INNER + 2 * np.pi, 400_001)
    taken = 45 * (np.sin(np.minimum(angles, OUTER + 2 * np.pi)) - np.sin(INNER))
    swing = np.ptp(taken - work * (angles - INNER) / (2 * np.pi))
    assert result["flywheel.energy_swing"] == approx(swing, rel=1e-4)
    batch = study.evaluate({"loads[0].force[1]": [-900, 450]}, ["input_torque.mean"])
    assert batch["input_torque.mean"] == approx(np.array([1, -0.5]) * work / (2 * np.pi), rel=1e-7)
    assert not result.warnings


def test_a_torque_and_a_thrust_on_one_stroke():
    torque = {"link": "crank", "torque": -20, "stroke": "return", "stroke_of": "sliders.way"}
    thrust = {"slider": "way", "thrust": -300, "stroke": "forward"}
    result = studies.load(PRESS | {"loads": [torque, thrust]}).analyze()
    stroke = (np.sqrt((ROD + 50) ** 2 - 900) - np.sqrt((ROD - 50) ** 2 - 900)) / 1000
    work = 20 * (INNER - OUTER) + 300 * stroke
    assert result["input_torque.mean"] == approx(work / (2 * np.pi), rel=1e-7)


def test_a_force_against_its_points_motion_is_a_resistance_also_in_statics():
    force = {"link": "ram", "point": "B", "force": [-300, 0], "stroke": "against"}
    resist = {"slider": "way", "resist": 300, "stroke": "forward"}
    one, other = (studies.load(PRESS | {"loads": [x]}).analyze() for x in (force, resist))
    for name in ("input_torque", "holding_torque.upper", "holding_torque.lower"):
        close(one[name], other[name])
    at_rest = PRESS | {"loads": [force], "driver": {"link": "crank", "speed": 0}}
    assert "no stroke" in studies.load(at_rest).analyze().warnings[0]


def strut_on_lid(angle, force=250):
    """The strut's length, its arm about the hinge, and its gas's force."""
    end, foot = 0.4 * np.exp(1j * angle), 0.1 - 0.11j
    length = abs(end - foot)
    first, second = force + 15, 1.35 * force + 15
    volume = 0.2 * second / (second - first)  # as a length of rod
    return (
        length,
        (np.conj(end) * (end - foot)).imag / length,
        first * volume / (volume - 0.5 + length),
    )


def test_a_lid_on_two_gas_struts_needs_the_hand_that_boyles_law_gives():
    result = studies.load(LID | {"statics": {}}).analyze()
    angles = result["driver"]
    length, arm, gas = strut_on_lid(angles)
    weight = 15 * 9.81 * 0.4 * np.cos(angles)
    close(result["struts.lift.length"], length)
    close(result["struts.lift.force"], gas - 15)
    close(result["input_torque"], weight - 2 * (gas - 15) * arm)
    close(result["holding_torque.lower"], weight - 2 * (gas + 15) * arm)
    close(result["friction_power"], 2 * 15 * arm * 0.1)
    assert result["struts.lift.reserve.min"] == approx(min(0.5 - length.max(), length.min() - 0.3))
    assert not result.warnings


def test_a_strut_stops_the_motion_and_a_batch_keeps_within_it():
    stop = minimize_scalar(lambda x: abs(strut_on_lid(x)[0] - 0.5), bounds=(1, 2)).x
    with pytest.raises(InputError, match=r"struts\.lift: it is pulled beyond") as raised:
        studies.load(LID).with_values({"driver.end": 100}).analyze()
    assert raised.value.positions[0] == approx(stop, abs=1e-3)
    with pytest.raises(InputError, match="bottoms out"):
        studies.load(LID).with_values({"loads[0].stroke": 170}).analyze()
    values = {"loads[0].stroke": [200, 170, 200], "loads[0].progression": [1.35, 1.35, 0.3]}
    with pytest.warns(RuntimeWarning, match="2 of 3"):
        batch = studies.load(LID).evaluate(values, ["input_torque.peak"])
    assert batch.ok.tolist() == [True, False, False]


@pytest.mark.parametrize(("rod", "euler"), [(12, True), (40, False)])
def test_a_cylinders_rod_buckles_by_euler_or_johnson(rod, euler):
    boom = LID | {
        "cylinders": {"ram": {"between": ["P", "Q"], "bore": 63, "rod_diameter": rod}},
        "driver": LID["driver"] | {"effort_at": {"cylinder": "ram"}},
        "loads": [{"link": "lid", "point": "G", "force": [0, -2000]}],
    }
    boom["cylinders"]["ram"]["material"] = "42CrMo4"
    result = studies.load(boom).analyze()
    length, arm, _ = strut_on_lid(result["driver"])
    push = (15 * 9.81 * 0.4 + 2000 * 0.8) * np.cos(result["driver"]) / arm
    area, second_moment = np.pi * (rod / 2e3) ** 2, np.pi * (rod / 1e3) ** 4 / 64
    load = np.pi**2 * 210e9 * second_moment / length**2
    if not euler:
        load = area * 650e6 * (1 - 650e6 * area / (4 * load))
    assert result["cylinders.ram.safety_factor"] == approx((load / push).min())
    assert any("buckle" in text for text in result.warnings) == euler


@pytest.mark.parametrize(
    ("load", "cause"),
    [
        (STRUT | {"progression": 0.35}, "is F2 over F1"),
        (STRUT | {"stroke": 600}, "less than extended_length"),
        (STRUT | {"count": 1.5}, "whole number"),
        ({"between": ["P", "Q"], "force": 250, "stroke": 200}, "needs 'extended_length'"),
        ({"link": "lid", "point": "G", "force": [0, 5], "stroke": "return"}, "stroke_of"),
        ({"link": "lid", "torque": 5, "stroke": "against"}, "unknown stroke"),
        ({"link": "lid", "torque": 5, "stroke": "return", "stroke_of": "lad"}, "mean 'lid'"),
    ],
)
def test_bad_loads_are_refused_with_their_cause(load, cause):
    with pytest.raises(InputError, match=cause):
        studies.load(LID | {"loads": [load]})

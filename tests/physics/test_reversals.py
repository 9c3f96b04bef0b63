"""Slopes and limits where friction or a load jumps, and where a phase comes round."""

import numpy as np
import pytest
from scipy.optimize import minimize

import studies
from studies.api.study import model_of
from synth.true_cycle import jumping_metrics

IN_LINE = """
units = { length = "mm" }
parameters = { e = 0 }
assembly = { B = [230, 0] }
driver = { link = "crank", speed = "600 rpm" }
pins = { O = { radius = 15, friction = 0.1 }, A = { radius = 10, friction = 0.1 } }
loads = [{ slider = "way", resist = 2000, stroke = "forward" }]
events.top = { of = "sliders.way.position", extreme = "max" }
sliders.way = { guide = "ground", block = "ram", point = "B", through = [0, "e"], friction = 0.1 }
[links]
ground.points = { O = [0, 0] }
crank.points = { O = [0, 0], A = [50, 0] }
rod.points = { A = [0, 0], B = [180, 0] }
ram = { points = { B = [0, 0] }, mass = 2 }
"""
FOUR_BAR = """
units = { length = "mm" }
parameters = { y = 0 }
assembly = { B = [140, 88] }
driver = { link = "crank", speed = "300 rpm" }
pins = { A = { radius = 6, friction = 0.1 }, B = { radius = 6, friction = 0.1 } }
loads = [{ link = "rocker", resist = 3 }]
[links]
ground.points = { O = [0, 0], Q = [120, "y"] }
crank.points = { O = [0, 0], A = [40, 0] }
coupler = { points = { A = [0, 0], B = [130, 0] }, mass = 0.4, centre = [60, 10] }
rocker.points = { Q = [0, 0], B = [90, 0] }
"""
METRICS = ["friction_power.mean", "pins.A.force.rms"]


def by_hand(offset):
    """`METRICS` by Newton and Euler, with Gauss's rule between the places where a sign changes."""
    e, crank, rod, speed, share = offset / 1000, 0.05, 0.18, 20 * np.pi, np.sin(np.arctan(0.1))
    out, back = np.arcsin(e / (rod + crank)), np.pi + np.arcsin(e / (rod - crank))
    nodes, weights = np.polynomial.legendre.leggauss(400)
    strokes = [(out, back), (back, out + 2 * np.pi)]
    angle = np.concatenate([a + (b - a) * (nodes + 1) / 2 for a, b in strokes])
    weights = np.concatenate([weights * (b - a) / (4 * np.pi) for a, b in strokes])
    sine = (e - crank * np.sin(angle)) / rod
    cosine = np.sqrt(1 - sine**2)
    spin = -crank * speed * np.cos(angle) / (rod * cosine)
    rate = (crank * speed**2 * np.sin(angle) + rod * sine * spin**2) / (rod * cosine)
    velocity = -crank * speed * np.sin(angle) - rod * sine * spin
    acceleration = -crank * speed**2 * np.cos(angle) - rod * (cosine * spin**2 + sine * rate)
    across = 0 * angle
    for _ in range(60):
        along = 2 * acceleration + 2000 * (velocity > 0) + 0.1 * abs(across) * np.sign(velocity)
        force = np.hypot(along, across)
        across = (0.01 * share * force + rod * sine * along) / (rod * cosine)
    power = 0.1 * abs(across * velocity) + share * force * (0.01 * (speed - spin) + 0.015 * speed)
    return np.array([power @ weights, np.sqrt(force**2 @ weights)])


@pytest.mark.parametrize("offset", [0.0, 7.0, -20.32])
def test_values_and_slopes_are_those_of_the_true_cycle(offset):
    loaded, true = studies.loads(IN_LINE), by_hand(offset + 0.5) - by_hand(offset - 0.5)
    function = loaded.function(METRICS, ["e"])
    assert function([offset]) == pytest.approx(by_hand(offset), rel=1e-5)
    # Where the side force changes sign, its friction has a kink between two samples.
    assert function.gradient([offset]).ravel() == pytest.approx(true, abs=0.01)


def test_a_sensitivity_is_that_of_the_true_cycle():
    table = studies.loads(IN_LINE).sensitivity(["e"], METRICS).to_pandas()
    assert list(table["derivative"]) == pytest.approx(by_hand(0.5) - by_hand(-0.5), rel=3e-3)


def test_an_optimizer_leaves_a_start_whose_samples_lie_on_the_reversals():
    force = studies.loads(IN_LINE).function("pins.A.force.rms", ["e"])
    best = minimize(force, [0.0], jac=force.gradient, bounds=[(-60, 60)], method="SLSQP")
    assert best.fun == pytest.approx(min(by_hand(e)[1] for e in range(-30, -10)), rel=1e-5)


def test_turning_a_whole_four_bar_changes_no_loss():
    """Raising a pivot that is level with the other turns the frame, and at first does no more."""
    function = studies.loads(FOUR_BAR).function(METRICS, ["y", "driver.start"])
    slopes = function.gradient([0, 0]) / function([0, 0])[:, None]
    assert slopes == pytest.approx(0, abs=1e-5)


def test_metrics_of_the_motion_alone_keep_their_even_samples():
    model = model_of(studies.loads(IN_LINE))
    smooth = ["shaking_force.rms", "sliders.way.stroke", "links.rod.velocity.peak", "total_mass"]
    assert jumping_metrics(model.family(), model.mechanism, smooth + METRICS) == METRICS


def test_an_event_does_not_leap_by_a_turn():
    loaded = studies.loads(IN_LINE)
    function = loaded.function(["events.top", "sliders.way.position.where_max"], ["e"])
    assert function([-0.01]) == pytest.approx(-0.01 / 230, rel=1e-4)
    assert function.gradient([0.0]) == pytest.approx(1 / 230, rel=1e-4)


def test_a_search_warns_of_a_limit_that_only_its_samples_meet():
    def warnings(limit):
        rest = f"""
        [variables]
        e = [-40, 40]
        [constraints]
        "pins.A.force.rms" = {{ max = {limit} }}
        [search]
        minimize = ["input_torque.rms"]
        """
        return " ".join(studies.loads(IN_LINE + rest).run().warnings)

    assert "pins.A.force.rms is 1484.5 N but must be at most 1482 N" in warnings(1482)
    assert "between its samples" not in warnings(1600)

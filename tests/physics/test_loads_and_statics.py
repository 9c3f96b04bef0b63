import math

import numpy as np
import pytest
from pytest import approx
from support import as_complex, close, study

import studies
from analysis import InputError

BARE = {
    "ground": {"points": {"O": [0, 0], "G": [0.4, 0.1]}},
    "crank": {"points": {"O": [0, 0], "A": [0.05, 0]}},
    "rod": {"points": {"A": [0, 0], "B": [0.2, 0]}},
    "piston": {"points": {"B": [0, 0]}},
}
BORE = {"guide": "ground", "block": "piston", "point": "B"}


def crank(*loads, bore=None, **sections):
    """A massless slider-crank."""
    usual = {
        "links": BARE,
        "sliders": {"bore": BORE | (bore or {})},
        "driver": {"link": "crank", "speed": 10},
        "assembly": {"B": [0.25, 0]},
    }
    return studies.load(usual | {"loads": list(loads)} | sections)


def test_a_table_repeats_over_two_turns():
    at, values = [0, 90, 400, 600], [1, 5, -2, 0]
    result = crank(
        {"link": "crank", "torque": {"at": at, "values": values}},
        driver={"link": "crank", "speed": -3, "start": 37.5},
    ).analyze()
    assert len(result["driver"]) == 720
    close(result["input_torque"], -np.interp(np.degrees(result["driver"]), at, values, period=720))


def test_a_table_against_a_slider_and_a_force_with_a_direction():
    table = {"over": "bore", "at": [0.15, 0.2, 0.25], "values": [0, 100, 40]}
    result = crank({"link": "piston", "point": "B", "force": table, "angle": 180}).analyze()
    force = np.interp(result["sliders.bore.position"], table["at"], table["values"])
    close(result["input_power"], force * result["sliders.bore.velocity"])


def test_pressure_delivers_the_area_of_its_indicator_diagram(here):
    (here / "gas.csv").write_text(
        "Crank angle [deg];Pressure [bar]\n0;10\n179,99;10\n180;0\n359,99;0\n360;10\n"
    )
    result = crank({"slider": "bore", "pressure": {"file": "gas.csv"}, "bore": "80 mm"}).analyze()
    assert -2 * math.pi * result["input_torque.mean"] == approx(
        1e6 * math.pi * 0.04**2 * 0.1, rel=1e-4
    )


def test_a_harmonic_series_comes_back_as_its_orders():
    series = {"mean": 7, "harmonics": [{"order": 0.5, "sin": 3, "cos": 4}, {"order": 3, "cos": -2}]}
    loaded = crank({"link": "crank", "torque": series})
    result, names = loaded.analyze(), [f"input_torque.order_{order}" for order in ("0.5", "1", "3")]
    assert [result[name] for name in names] == approx([5, 0, 2], abs=1e-10)
    assert [values[0] for values in loaded.evaluate({}, names).values()] == approx(
        [5, 0, 2], abs=1e-10
    )
    with pytest.raises(InputError, match="whole number of waves"):
        loaded.evaluate({}, ["input_torque.order_0.3"])
    with pytest.raises(InputError, match="too few"):
        loaded.evaluate({}, ["input_torque.order_200"])


def test_the_orders_of_a_vector_match_a_fourier_transform():
    loaded = study("balance-four-bar")
    spectrum = abs(np.fft.fft(as_complex(loaded.analyze()["shaking_force"]))) / 360
    assert loaded.evaluate({}, ["shaking_force.order_2"])["shaking_force.order_2"][0] == approx(
        spectrum[2] + spectrum[-2]
    )


def test_springs_store_energy_and_dampers_take_it():
    linear = {"between": ["A", "G"], "stiffness": "2 N/mm", "free_length": 0.3, "damping": 30}
    torsion = {
        "link": "rod",
        "against": "piston",
        "stiffness": 40,
        "free_angle": 10,
        "damping": 0.2,
    }
    result = crank(linear, torsion).analyze()
    span = as_complex(result["points.A.position"]) - (0.4 + 0.1j)
    stretching = (span.conj() * as_complex(result["points.A.velocity"])).real / abs(span)
    twist, twisting = result["links.rod.angle"] - math.radians(10), result["links.rod.velocity"]
    close(
        result["input_power"],
        (2000 * (abs(span) - 0.3) + 30 * stretching) * stretching
        + (40 * twist + 0.2 * twisting) * twisting,
    )


def test_viscous_friction():
    result = crank(bore={"viscous": 12}, pins={"O": {"viscous": 0.3}}).analyze()
    close(result["friction_power"], 12 * result["sliders.bore.velocity"] ** 2 + 0.3 * 100)
    close(result["input_power"], result["friction_power"])


def test_the_band_of_rest_and_the_advantage():
    result = crank(
        {"slider": "bore", "thrust": -100}, bore={"friction": 0.1, "static_friction": 0.4}
    ).analyze()
    statics, slope, lean = (
        result.parts["statics"],
        result["sliders.bore.velocity"] / 10,
        np.abs(np.tan(result["links.rod.angle"])),
    )
    bounds = np.sort([100 * slope / (1 + way * 0.4 * lean) for way in (1, -1)], axis=0)
    close(statics["holding_torque"], 100 * slope)
    close([statics["holding_torque.lower"], statics["holding_torque.upper"]], bounds)
    assert statics["sliders.bore.advantage"][0] is None
    assert result["sliders.bore.advantage.min"] == approx(1 / np.abs(slope).max())


def test_the_worked_six_bar():
    result = studies.example("six-bar").analyze()
    statics, reference = result.parts["statics"], study("six-bar-slider-driven").analyze()
    assert statics["links.rocker.advantage"][0] / 0.0254 == approx(2.3675, abs=1e-4)
    lean = math.tan(result["links.rod.angle"][0])
    assert statics["holding_force.upper"][0] / statics["holding_force"][0] == approx(1 + 0.4 * lean)
    assert result["input_force"][[0, -1]] == approx(reference["input_force"][[0, -1]])
    front = studies.example("six-bar").run()
    assert (
        min(design.metrics["shaking_force.rms"] for design in front.designs)
        < 0.8 * result["shaking_force.rms"]
    )


def test_where_the_guide_acts_and_the_shortest_slider_that_does_not_tip():
    links = BARE | {"piston": {"points": {"B": [0, 0]}, "mass": 10, "centre": [0.03, 0]}}
    loaded = crank(
        links=links, gravity=[0, -9.81], driver={"link": "crank", "speed": 0}, statics={}
    )
    close(loaded.analyze()["sliders.bore.force_offset"], np.full(360, 0.03))
    assert loaded.analyze()["sliders.bore.shortest_length"] == approx(0.06)
    assert "sliders.bore.shortest_length" not in loaded.analyze({"driver.speed": 100}).metrics


def test_the_shaking_moment_about_another_point():
    usual, moved = (
        study("balance-four-bar", moment_about=point).analyze() for point in (None, "O4")
    )
    close(moved["shaking_moment"], usual["shaking_moment"] - 0.0762 * usual["shaking_force"][:, 1])


def test_a_table_that_the_motion_leaves_is_warned_of():
    loads = [{"slider": "ram", "thrust": {"at": [-0.09, -0.07], "values": [1, 2]}}]
    assert "beyond the table" in study("six-bar-slider-driven", loads=loads).analyze().warnings[0]

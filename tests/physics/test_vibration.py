"""Links, joints and shafts that give, against closed forms and against integration in time."""

import copy
import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from support import close, document, fault, study

import studies
from analysis import InputError, Status
from analysis.solving import link_modes
from analysis.solving.elastic_calls import ElasticBatch
from studies.api.study import model_of

STEEL, DENSITY = 210e9, 7850
pytestmark = pytest.mark.filterwarnings("ignore:.*designs are NaN")


def value(loaded, metric, **values):
    return float(loaded.evaluate(values, [metric])[metric][0])


def curves(loaded, *names):
    from analysis.solving.batch import run

    model = model_of(loaded)
    found = run(model.mechanism, model.own_branch, curves=names).curves
    return [found[name][0] for name in names]


def bar(width, thickness=0.01):
    return {"width": width, "thickness": thickness, "material": "steel"}


def arm(link, driver=None, **sections):
    links = {"ground": {"points": {"O": [0, 0]}}, "arm": link}
    driver = {"link": "arm"} | (driver or {"speed": 0, "steps": 1})
    given = {"links": links, "driver": driver, "elastic": {}} | sections
    return studies.load({key: each for key, each in given.items() if each is not None})


def at_200_rpm(with_counterweights):
    given = document("slender-four-bar")
    given["driver"]["speed"] = "200 rpm"
    for link in () if with_counterweights else ("crank", "rocker"):
        given["links"][link]["discs"].pop()
    return given


def test_slender_links():
    loaded = study("slender-four-bar")
    assert value(loaded, "elastic.frequency") == approx(81.19, rel=1e-3)
    assert value(loaded, "elastic.shaking_force.rms") == approx(0.790, rel=0.03)
    assert value(loaded, "shaking_force.rms") < 1e-4


def test_counterweights_make_the_slender_linkage_shake_more():
    assert value(studies.load(at_200_rpm(True)), "elastic.shaking_force.rms") == approx(17, rel=0.1)
    bare = studies.load(at_200_rpm(False))
    same = {"elastic.damping": 0.01 * value(bare, "elastic.frequency") / 81.19}
    assert value(bare, "elastic.shaking_force.rms", **same) == approx(6.68, rel=0.01)


def test_a_soft_shaft():
    loaded, bare = study("soft-shaft"), document("soft-shaft")
    assert value(loaded, "elastic.frequency") == approx(827.4, rel=1e-3)
    assert value(loaded, "elastic.input_torque.peak") == approx(1.024, rel=0.01)
    assert value(loaded, "input_torque.peak") == approx(0.565, rel=1e-3)
    for link in bare["links"].values():
        link.pop("discs", None)
    assert value(studies.load(bare), "elastic.input_torque.peak") == approx(0.73, rel=0.015)


def test_simeons_slider_crank(monkeypatch):
    """Its rod is a plain line that axial force does not stiffen. It starts at given speeds."""
    section = link_modes.beam_section
    plain = {"shearing": 1e30, "rotary": 0.0, "reach": 0.15, "stretching": 1e12}
    monkeypatch.setattr(link_modes, "beam_section", lambda *at: section(*at)._replace(**plain))
    monkeypatch.setattr(
        link_modes.LinkModes,
        "_stiffening",
        lambda *at, own=link_modes.LinkModes._stiffening: 0 * own(*at),
    )
    material = {"density": 7870, "modulus": 200e9, "yield_strength": 3e8, "tensile_strength": 4e8}
    model = model_of(
        studies.load(
            {
                "materials": {"own": material | {"fatigue_strength": 1e8}},
                "points": {
                    "O": [0, 0],
                    "A": [0.15, 0],
                    "B": [0.45, 0],
                    "M": [0.3, 0],
                    "Q": [0.225, 0],
                },
                "links": {
                    "ground": {"points": ["O"]},
                    "crank": {"points": ["O", "A"]},
                    "rod": {
                        "points": ["A", "B", "M", "Q"],
                        "bar": bar(0.008, 0.008) | {"material": "own"},
                    },
                    "block": {"points": ["B"]},
                },
                "sliders": {"way": {"guide": "ground", "block": "block", "point": "B"}},
                "driver": {"link": "crank", "speed": 150},
                "elastic": {},
            }
        )
    )
    batch, steps = ElasticBatch(model.mechanism, model.own_branch, 1), 20_000
    rod, step = batch.links["rod"], 0.1 / steps
    x = np.linspace(0, 0.3, 41)[None]
    shapes = rod.displacements(x + 0j, x + 0j)[0][0, :, 3:7].imag
    from_chord = shapes - x.T / 0.3 * shapes[-1]
    speeds = np.sin(np.pi * np.outer(x, [1, 2]) / 0.3) @ [0.444896, 0.00463434]
    before = -step * np.linalg.lstsq(from_chord, speeds)[0]
    angles = 150 * step * np.arange(steps + 1)[None, :, None] + [-150 * step, 0, 150 * step]
    samples = np.dstack([angles, np.tile([150.0, 0, 0], (1, steps + 1, 1))])
    names = [f"elastic.points.{point}.deflection" for point in "MQ"]
    first = np.array([[*before, *np.zeros(6)]])
    found = batch.marched(names, samples, np.array([[1 / step, 0.0]]), first).signals
    slope = -math.asin(0.5 * math.sin(15))
    middle, quarter = (found[name][0, -1] @ [-math.sin(slope), math.cos(slope)] for name in names)
    assert middle == approx(1.893192e-4, rel=0.02)
    assert quarter == approx(1.893192e-4 * 0.5**0.5 + 2.375752e-5, rel=0.02)


def test_a_cantilever_has_its_textbook_frequency_sag_and_stress():
    length, width = 0.8, 0.004
    loaded = arm({"points": {"O": [0, 0], "T": [length, 0]}, "bar": bar(width)}, gravity=[0, -9.81])
    stiffness, line = STEEL * 0.01 * width**3 / 12, DENSITY * 0.01 * width
    first = 1.875104**2 * math.sqrt(stiffness / line) / length**2
    assert value(loaded, "elastic.frequency") == approx(first, rel=1e-4)
    sag = line * 9.81 * length**4 / (8 * stiffness)
    assert value(loaded, "elastic.points.T.deflection.y.mean") == approx(-sag, rel=1e-3)
    stress = line * 9.81 * length**2 / 2 / (0.01 * width**2 / 6)
    assert value(loaded, "elastic.links.arm.stress.peak") == approx(stress, rel=1e-3)


def test_a_short_link_gives_in_shear_too():
    link = {"points": {"O": [0, 0], "T": [0.04, 0]}, "bar": bar(0.02)}
    loaded = arm(link, loads=[{"link": "arm", "point": "T", "force": [0, 100]}])
    bending, shear = 0.04**3 / (STEEL * 0.01 * 0.02**3 / 4), 0.04 / (5 / 6 * STEEL / 2.6 * 2e-4)
    assert value(loaded, "elastic.points.T.deflection.peak") == approx(100 * (bending + shear))


@pytest.mark.parametrize("share", [-0.8, -0.4, 0.5])
def test_axial_force_changes_a_columns_sway_and_then_buckles_it(share):
    stiffness, link = STEEL * 0.01 * 0.002**3 / 12, {"points": {"O": [0, 0], "T": [0.5, 0]}}
    pull = share * math.pi**2 * stiffness / (4 * 0.5**2)
    loads = [{"link": "arm", "point": "T", "force": [pull, 0.01]}]
    loaded, k = arm(link | {"bar": bar(0.002)}, loads=loads), np.emath.sqrt(-pull / stiffness)
    sway = (0.01 * (np.tan(k * 0.5) - k * 0.5) / (-pull * k)).real
    assert value(loaded, "elastic.points.T.deflection.y.mean") == approx(sway, rel=1e-3)


def test_a_buckled_link_gets_no_number():
    euler = math.pi**2 * STEEL * 0.01 * 0.002**3 / 12 / (4 * 0.5**2)
    loads = [{"link": "arm", "point": "T", "force": [-1.3 * euler, 0.001]}]
    loaded = arm({"points": {"O": [0, 0], "T": [0.5, 0]}, "bar": bar(0.002)}, loads=loads)
    assert math.isnan(value(loaded, "elastic.points.T.deflection.peak"))
    assert any("buckles under its load" in each for each in loaded.analyze().warnings)


def test_a_lever_that_is_held_in_its_middle_and_loaded_beside_its_axis():
    points = {"L": [-0.2, 0], "R": [0.3, 0], "O": [0, 0], "P": [0.18, 0.05]}
    loads = [{"link": "arm", "point": "P", "force": [0.4, 0]}]
    loaded = arm({"points": points, "bar": bar(0.004)}, loads=loads)
    turned = -0.4 * 0.05 * 0.18 / (STEEL * 0.01 * 0.004**3 / 12)
    tip, other = curves(loaded, *(f"elastic.points.{p}.deflection" for p in "RL"))
    assert tip[0, 1] == approx(turned * (0.09 + 0.12), rel=2e-3)
    assert abs(other).max() < 1e-6 * abs(tip).max()


def test_a_block_bends_its_lever_where_it_stands():
    given = {
        "points": {"O": [0, 0], "T": [0, 0.5], "C": [0, 0.3], "A": [0.1, 0.3]},
        "links": {
            "ground": {"points": ["O", "C"]},
            "crank": {"points": ["C", "A"]},
            "lever": {"points": {"O": [0, 0], "T": [0.5, 0]}, "bar": bar(0.01)},
        },
        "slots": {"slot": {"guide": "lever", "point": "A"}},
        "assembly": {"T": [0.16, 0.47]},
        "driver": {"link": "crank", "speed": 0, "steps": 12},
        "loads": [{"link": "lever", "point": "T", "force": [0, 1], "turns_with_link": True}],
        "elastic": {},
    }
    del given["points"]["T"]
    moved, reach = curves(studies.load(given), "elastic.points.T.deflection", "slots.slot.position")
    overhang = (0.5 - reach) ** 2 * 0.5 / (3 * STEEL * 0.01 * 0.01**3 / 12)
    assert np.hypot(*moved.T) == approx(overhang, rel=0.03)


def test_a_pin_a_belt_and_a_shaft_are_springs():
    wheel = {"points": {"O": [0, 0]}, "mass": 3, "inertia": 0.02}
    on_pin = arm(wheel, pins={"O": {"stiffness": "300 N/mm"}})
    assert value(on_pin, "elastic.frequency") == approx(math.sqrt(3e5 / 3))
    sides = [
        {"link": n, "point": p, "radius": r} for n, p, r in (("a", "O", 0.03), ("b", "P", 0.1))
    ]
    belted = {
        "points": {"O": [0, 0], "P": [0.4, 0]},
        "links": {
            "ground": {"points": ["O", "P"]},
            "a": {"points": ["O"]},
            "b": {"points": ["P"], "inertia": 0.05},
        },
        "contacts": {
            "belt": {"kind": "belt", "first": sides[0], "second": sides[1], "stiffness": 2e5}
        },
        "driver": {"link": "a", "speed": 40},
        "elastic": {"shaft": {"stiffness": 90}},
    }
    in_series = 1 / (1 / 2e5 + 0.03**2 / 90)
    assert value(studies.load(belted), "elastic.frequency") == approx(math.sqrt(in_series * 0.2))


def test_spare_joints_share_a_load_by_their_stiffness():
    """Three cranks carry a coupler through its flat positions. Only one of their pins is soft."""
    pivots = {"O": [0, 0], "P": [0.3, 0], "Q": [0.15, 0.2]}
    pins = {name + "1": [x, y + 0.05] for name, (x, y) in pivots.items()}
    links = {f"crank {name}": {"points": [name, name + "1"]} for name in pivots}
    given = {
        "points": pivots | pins,
        "links": {
            "ground": {"points": [*pivots]},
            **links,
            "table": {"points": [*pins], "mass": 2, "centre": [0.15, 0.1]},
        },
        "driver": {"link": "crank O", "speed": 20},
        "elastic": {"shaft": {"stiffness": 500}},
    }
    assert value(studies.load(given), "elastic.frequency") == approx(
        math.sqrt(500 / 2) / 0.05, rel=1e-3
    )
    assert value(studies.load(given), "elastic.shaking_force.rms") == approx(
        2 * 0.05 * 400, rel=1e-3
    )
    soft = studies.load(
        given
        | {
            "pins": {"Q1": {"stiffness": 1e3}},
            "driver": given["driver"] | {"start": 60, "end": 120},
        }
    )
    assert value(soft, "elastic.pins.Q1.force.peak") < 0.01 * value(soft, "pins.Q1.force.peak")


def rigid_drive(given, stiffness, damping):
    """The torque and the growth, by J·θ'' + J'·θ'²/2 + H = T made linear. J and H are rigid."""
    rigid = {key: each for key, each in given.items() if key != "elastic"}
    rigid["driver"] = given["driver"] | {"steps": 720}
    angle, inertia, holding = curves(
        studies.load(rigid), "driver", "equivalent_inertia", "holding_torque"
    )
    ends = np.append(angle, angle[0] + math.tau)
    inertia, holding = (
        CubicSpline(ends, np.append(x, x[0]), bc_type="periodic") for x in (inertia, holding)
    )
    speed = given["driver"]["speed"]

    def rates(time, flat):
        """For three states side by side, of which only the last feels the rigid motion's torque."""
        at, (twist, rate) = angle[0] + speed * time, flat.reshape(2, 3)
        torque = (holding(at) + 0.5 * inertia(at, 1) * speed**2) * np.array([0, 0, 1])
        torque += (stiffness + holding(at, 1) + 0.5 * inertia(at, 2) * speed**2) * twist
        torque += (damping + inertia(at, 1) * speed) * rate
        return np.append(rate, -torque / inertia(at))

    times = np.linspace(0, math.tau / speed, 361)
    found = solve_ivp(
        rates, times[[0, -1]], np.eye(2, 3).ravel(), t_eval=times, rtol=1e-7, atol=1e-10
    )
    states = found.y.reshape(2, 3, -1)
    cycle = states[:, :2, -1]
    first = np.linalg.solve(np.eye(2) - cycle, states[:, 2, -1])
    twist, rate = np.einsum("ijt,j->it", states, [*first, 1])[:, :-1]
    return -stiffness * twist - damping * rate, abs(np.linalg.eigvals(cycle)).max()


def frictionless(case):
    given = document(case)
    for section in ("pins", "sliders"):
        for joint in given.get(section, {}).values():
            joint.pop("friction", None)
    given["driver"] = {"link": given["driver"]["link"], "speed": 30.0}
    return given | {"loads": []}


def with_cam_and_spring():
    cam = {"kind": "cam", "first": {"link": "cam"}, "base_radius": 0.04}
    cam |= {"second": {"link": "lever", "point": "R", "radius": 0.01}}
    cam |= {"motion": [{"over": 180, "rise": rise, "law": "4-5-6-7"} for rise in (20, -20)]}
    return {
        "points": {"O": [0, 0], "P": [0.1, 0.05], "R": [0, 0.05], "S": [-0.1, -0.1]},
        "links": {
            "ground": {"points": ["O", "P", "S"]},
            "cam": {"points": ["O"], "inertia": 0.002},
            "lever": {"points": ["P", "R"], "mass": 1, "centre": "R"},
        },
        "contacts": {"cam": cam},
        "loads": [{"between": ["S", "R"], "stiffness": 3000, "free_length": 0.1}],
        "driver": {"link": "cam", "speed": 30.0},
    }


def in_a_curved_slot():
    return {
        "gravity": [0, -9.81],
        "points": {"O": [0, 0], "A": [0, 0.03], "B": [0.18, 0.03]},
        "links": {
            "ground": {"points": ["O"]},
            "crank": {"points": ["O", "A"], "inertia": 0.002},
            "rod": {"points": ["A", "B"], "mass": 1, "centre": [0.15, 0.03]},
        },
        "slots": {"track": {"guide": "ground", "point": "B", "centre": [0.18, -0.1]}},
        "loads": [{"link": "rod", "point": "B", "force": [-30, 20], "turns_with_link": True}],
        "driver": {"link": "crank", "speed": 30.0},
    }


LINKAGES = {
    "shaper": lambda: frictionless("shaper"),
    "slider-crank": lambda: frictionless("slider-crank"),
    "cam": with_cam_and_spring,
    "curved slot": in_a_curved_slot,
}


@pytest.mark.parametrize("name", LINKAGES)
def test_a_disturbance_on_a_soft_shaft_goes_as_lagranges_equation_has_it(name):
    """So soft a shaft that the linkage's own changing inertia and stiffness count beside it."""
    given = LINKAGES[name]()
    driven = given["links"][given["driver"]["link"]]
    driven["payloads"] = [{"at": next(iter(driven["points"])), "mass": 1, "inertia": 1.0}]
    swing = value(studies.load(given), "input_torque.fluctuation")
    driven["payloads"][0]["inertia"] = inertia = 15 * swing / 30**2
    stiffness = inertia * (0.6 * 30) ** 2
    loaded = studies.load(given | {"elastic": {"damping": 0.1, "shaft": {"stiffness": stiffness}}})
    damping = 0.2 * stiffness / value(loaded, "elastic.frequency")
    torque, growth = rigid_drive(given, stiffness, damping)
    close(curves(loaded, "elastic.input_torque")[0], torque, 0.003)
    assert value(loaded, "elastic.growth") == approx(growth, rel=0.003)


def moved_inertia(law, duration, **more):
    wheel = {"points": {"O": [0, 0], "T": [0.5, 0]}, "inertia": 0.3}
    driver = {"law": law, "start": 0, "end": 20, "duration": duration}
    return arm(wheel, driver, elastic={"damping": 0, "shaft": {"stiffness": 3000}}, **more)


@pytest.mark.parametrize("periods", [0.7, 1.5, 2.0, 2.4, 5.5])
def test_the_ringing_after_a_move_is_that_of_the_textbook(periods):
    duration, travel = periods * math.tau / 100, math.radians(20)
    expected = {
        "cycloidal": abs(math.sin(math.pi * periods) / (math.pi * periods * (1 - periods**2))),
        "harmonic": abs(math.cos(math.pi * periods) / (1 - 4 * periods**2)),
    }
    for law, share in expected.items():
        found = value(moved_inertia(law, duration), "elastic.ringing")
        assert found == approx(0.5 * travel * share, rel=0.01, abs=2e-5)


def test_a_move_starts_and_ends_in_equilibrium_with_its_weight():
    wheel = {"points": {"O": [0, 0], "T": [0.5, 0]}, "mass": 1, "centre": [0.5, 0]}
    driver = {"law": "4-5-6-7", "start": 0, "end": 60, "duration": 3}
    result = arm(
        wheel, driver, elastic={"shaft": {"stiffness": 3000}}, gravity=[0, -9.81]
    ).analyze()
    sag = result["elastic.links.arm.deflection"]
    assert sag[[0, -1]] == approx(-9.81 * 0.5 / 3000 * np.array([1, 0.5]), rel=3e-3)
    assert result["elastic.ringing"] < 1e-3 * result["elastic.points.T.deflection.peak"]


def test_friction_holds_a_slow_move_short_of_its_place_without_ringing():
    wheel = {"points": {"O": [0, 0], "T": [0.5, 0]}, "inertia": 0.3}
    driver = {"law": "cycloidal", "start": 0, "end": 20, "duration": 2}
    loads = [{"link": "arm", "resist": 20}]
    loaded = arm(wheel, driver, elastic={"shaft": {"stiffness": 3000}}, loads=loads)
    assert value(loaded, "elastic.ringing") < 1e-6
    assert value(loaded, "elastic.input_torque.peak") == approx(20.16, rel=1e-3)
    assert curves(loaded, "elastic.links.arm.deflection")[0][-1] == approx(-20 / 3000, rel=1e-3)


def test_a_ripple_near_resonance_is_judged_by_goodmans_line():
    link = {"points": {"O": [0, 0], "T": [0.3, 0]}, "bar": bar(0.025)}
    link["payloads"] = [{"at": "T", "mass": 2}]
    speed = value(arm(link), "elastic.frequency") / 8.3
    torque = {"mean": -60, "harmonics": [{"order": 8, "sin": 6}]}
    loads = [{"link": "arm", "point": "T", "torque": torque}]
    result = arm(link, {"speed": speed}, loads=loads).analyze()
    stress = result["elastic.input_torque"] / (0.01 * 0.025**2 / 6)
    pull = (2 * 0.3 + DENSITY * 2.5e-4 * 0.3**2 / 2) * speed**2 / 2.5e-4
    used = np.ptp(stress) / 2 / 108e6 + (stress.mean() + pull) / 360e6
    assert result["elastic.links.arm.safety_factor"] == approx(1 / used, rel=0.02)
    assert any("lowers the safety factor" in each for each in result.warnings)


def test_a_cam_that_vibration_lifts_off_is_warned_of():
    result = fault("cam-lift-off").analyze()
    assert result["contacts.c.normal_force.min"] > 0 > result["elastic.contacts.c.load.min"]
    assert any("loses contact" in each for each in result.warnings)


def test_a_payload_lowers_a_thin_arms_frequency_across_its_plane():
    link = {"points": {"O": [0, 0], "T": [0.5, 0]}, "bar": bar(0.04, 0.006)}
    link["payloads"] = [{"at": "T", "mass": 5}]
    loaded = arm(link, {"law": "cycloidal", "start": 0, "end": 90, "duration": 0.4}, elastic=None)
    (warning,) = [each for each in loaded.analyze().warnings if "across its plane" in each]
    cantilever = math.sqrt(STEEL * 0.04 * 0.006**3 / 4 / 0.5**3 / (5 + 0.24 * 0.942)) / math.tau
    assert float(re.search(r"about ([\d.]+) Hz", warning)[1]) == approx(cantilever, rel=0.05)


def test_a_load_that_jumps_rings_by_its_own_height():
    torque = {"at": [0, 90, 90, 270, 270, 360], "values": [0, 0, -10, -10, 0, 0]}
    wheel, elastic = {"points": {"O": [0, 0]}, "inertia": 0.01}, {"shaft": {"stiffness": 1e4}}
    loaded = arm(wheel, {"speed": 5}, elastic=elastic, loads=[{"link": "arm", "torque": torque}])
    overshoot = math.exp(-math.pi * 0.02)
    assert value(loaded, "elastic.input_torque.peak") == approx(10 * (1 + overshoot), rel=0.01)
    stiff = loaded.analyze({"elastic.shaft.stiffness": 1e12})
    assert stiff["elastic.input_torque.peak"] == approx(10, rel=1e-3)
    assert any("too fast to follow" in each for each in stiff.warnings)


def test_an_unstable_or_too_large_vibration_gets_a_reason_and_no_number():
    given = document("soft-shaft")
    given["links"]["crank"]["discs"] = []
    given["elastic"] = {"damping": 0.002, "shaft": {"stiffness": 200}}
    loaded, names = studies.load(given), ["elastic.growth", "elastic.input_torque.peak"]
    speeds = np.linspace(800, 2400, 17)
    found = loaded.evaluate({"driver.speed": speeds}, names)
    is_unstable = found["elastic.growth"] > 1.01
    assert is_unstable.any() and np.isnan(found[names[1]][is_unstable]).all()
    assert (found.status[is_unstable] == Status.UNDEFINED).all()
    result = loaded.analyze({"driver.speed": speeds[is_unstable][0]})
    assert any("unstable" in each for each in result.warnings)
    assert names[1] not in result.metrics
    with pytest.raises(InputError, match="unstable"):
        result["elastic.input_torque"]
    resonant = study("slender-four-bar").analyze({"driver.speed": "195 rpm"})
    assert any("too large for a linear model" in each for each in resonant.warnings)
    assert "elastic.shaking_force.rms" not in resonant.metrics


def test_the_critical_speeds_are_the_frequency_over_whole_orders():
    result = study("slender-four-bar").analyze()
    found = result.to_dict()["elastic"]
    mean = np.mean(found["frequencies"], axis=0)[0]
    assert mean / np.array(found["critical_speeds"]) == approx(np.arange(11, 3, -1), abs=0.05)
    assert next(iter(found["energy_shares"])) == "links.rocker"


def test_one_design_gets_the_same_numbers_however_it_is_asked():
    loaded, key = study("slender-four-bar"), "links.rocker.discs[1].mass"
    names = ["elastic.frequency", "elastic.shaking_moment.rms", "elastic.links.rocker.stress.peak"]
    batch = loaded.evaluate({key: [0.3, 0.01, -1, 0.2], "driver.speed": [11, 1, 5, 9]}, names)
    assert list(batch.status) == [Status.OK, Status.OK, Status.INVALID, Status.OK]
    alone = loaded.analyze({key: 0.3, "driver.speed": 11})
    assert [batch[name][0] for name in names] == approx([alone[name] for name in names], rel=1e-7)
    torque = alone["elastic.input_torque"]
    assert alone["elastic.input_torque.at_90"] == approx(torque[90])
    assert alone["elastic.input_torque.order_2"] == approx(abs(np.fft.rfft(torque)[2]) / 180)


def test_the_balanced_linkage_is_warned_of_without_elastic_and_the_bare_one_less():
    balanced = at_200_rpm(True)
    del balanced["elastic"]
    (warning,) = [x for x in studies.load(balanced).analyze().warnings if "may ring" in x]
    assert warning.startswith("links.rocker") and "12.9 Hz" in warning
    slow = copy.deepcopy(balanced)
    slow["driver"]["speed"] = "20 rpm"
    assert not [x for x in studies.load(slow).analyze().warnings if "may ring" in x]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"elastic": {"damping": 2}}, "write 0.02"),
        ({"elastic": {"shaft": {"stiffness": 0}}}, "greater than zero"),
        ({"elastic": {"shaft": {"stiffness": "200 N/mm"}}}, "elastic.shaft.stiffness"),
        ({"elastic": {"shafts": {"rocker": {"stiffness": 5}}}}, "rocker"),
        ({"elastic": {}}, "nothing gives"),
        ({"driver": {"link": "crank", "speed": 5, "acceleration": 2}}, "no time"),
        ({"signals": {"own": "elastic.input_torque"}}, "whole cycle"),
        (
            {"elastic": None, "search": {"minimize": ["elastic.frequency"]}},
            r"needs a.? \[elastic\]",
        ),
    ],
)
def test_what_is_wrong_is_named(sections, message):
    with pytest.raises(InputError, match=message):
        study("soft-shaft", **sections).analyze()

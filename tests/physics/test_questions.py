"""Own signals, events, and statistics of a moment, a part or a phase, against closed forms."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

import analysis
import studies
from analysis import InputError
from studies.api.study import model_of
from synth.balancing.convexity import why_not_convex

CRANK, ROD, OFFSET, MM, DEG = 50.0, 180.0, 20.0, 1e-3, math.pi / 180
CASES = Path(__file__).parents[1] / "cases"
X = "sliders.bore.position"
SLIDER_CRANK = """
format = 1
units = { length = "mm" }
parameters = { r = 50, lap = "170 mm" }
assembly = { B = [230, 20] }
driver = { link = "crank", speed = 10, steps = 12 }
sliders.bore = { guide = "ground", block = "piston", point = "B", through = [0, 20] }
[links]
ground.points = { O = [0, 0], P = [0, 100] }
crank.points = { O = [0, 0], A = ["r", 0] }
rod.points = { A = [0, 0], B = [180, 0] }
piston = { points = { B = [0, 0] }, mass = 1 }
"""
TOP = math.asin(OFFSET / (ROD + CRANK))
BOTTOM = math.pi + math.asin(OFFSET / (ROD - CRANK))
EVENTS = {
    "open": {"of": X, "rises": "lap"},
    "shut": {"of": X, "falls": "lap"},
    "top": {"of": X, "extreme": "max"},
}


def study(**sections):
    return studies.load(tomllib.loads(SLIDER_CRANK) | sections)


def piston(angle, crank=CRANK):
    return crank * np.cos(angle) + np.sqrt(ROD**2 - (crank * np.sin(angle) - OFFSET) ** 2)


def passes(level, low, high, crank=CRANK):
    return brentq(lambda angle: piston(angle, crank) - level, low, high, xtol=1e-14)


def answers(of, names):
    result = of.evaluate({}, list(names))
    return {name: float(result[name][0]) for name in names}


def check(of, expected, tolerance=1e-9):
    assert answers(of, expected) == pytest.approx(expected, rel=tolerance, abs=tolerance)


def mean(function, low, high):
    return quad(function, low, high, epsabs=1e-10)[0] / (high - low)


def phase(function, order):
    parts = (mean(lambda a, f=f: function(a) * f(order * a), 0, math.tau) for f in (np.sin, np.cos))
    return math.atan2(*parts)


@pytest.mark.parametrize(("start", "speed"), [(0, 10), (40, 10), (40, -10)])
def test_moments_parts_and_phases_are_exact_between_twelve_steps(start, speed):
    def reached(angle):
        way = math.copysign(1, speed)
        return start * DEG + way * ((angle - start * DEG) * way % math.tau)

    rising, falling = passes(170, BOTTOM, math.tau), passes(170, TOP, BOTTOM)
    part = (-60 * DEG, 100 * DEG) if speed > 0 else (100 * DEG, 300 * DEG)
    expected = {
        f"{X}.at_22.5": piston(22.5 * DEG) * MM,
        f"{X}.at_-30": piston(-30 * DEG) * MM,
        f"{X}.where_max": reached(TOP),
        f"{X}.where_min": reached(BOTTOM),
        f"{X}.when_min": (reached(BOTTOM) - start * DEG) / speed,
        f"{X}.min_1": piston(BOTTOM) * MM,
        f"{X}.phase_1": phase(piston, 1),
        f"{X}.phase_3": phase(piston, 3),
        f"{X}.from_300_to_100.mean": mean(piston, *part) * MM,
        f"{X}.from_300_to_100.rms": math.sqrt(mean(lambda a: piston(a) ** 2, *part)) * MM,
        f"{X}.from_300_to_100.max": piston(TOP if speed > 0 else 300 * DEG) * MM,
        f"{X}.from_open_to_shut.range": (piston(TOP) - 170) * MM,
        "events.open": reached(rising if speed > 0 else falling),
        "events.shut": reached(falling if speed > 0 else rising),
        "points.B.position.at_top": (ROD + CRANK) * MM,
    }
    driver = {"link": "crank", "speed": speed, "steps": 12, "start": start}
    check(study(driver=driver, events=EVENTS), expected)


def test_every_function_agrees_with_numpy():
    texts = {
        "exp(-x / 7) + log(x) + log10(x / 1e9)": lambda x: (
            np.exp(-x / 7) + np.log(x) + np.log10(x / 1e9)
        ),
        "x ** 1.3 + (-x) ** -3 + 2 ** (x / r) + (0 - x) ** (r / 10)": lambda x: (
            x**1.3 - x**-3 + 2 ** (x / 50) - x**5
        ),
        "sin(x) + cos(x) + tan(x / 9) + pi": lambda x: (
            np.sin(x * DEG) + np.cos(x * DEG) + np.tan(x / 9 * DEG) + np.pi
        ),
        "asin(x / 230) - acos(-x / 230) + atan(x) + atan2(-r, x)": lambda x: np.degrees(
            np.arcsin(x / 230) - np.arccos(-x / 230) + np.arctan(x) + np.arctan2(-50, x)
        ),
        "min(x, lap) * max(x, 200) + abs(lap - x) + hypot(x, r) + sqrt(x)": lambda x: (
            np.minimum(x, 170) * np.maximum(x, 200) + abs(170 - x) + np.hypot(x, 50) + x**0.5
        ),
        "distance(P, B) - points.B.position + points.B.position.y": lambda x: (
            np.hypot(x, 80) - np.hypot(x, 20) + 20
        ),
    }
    signals = {f"s{index}": text for index, text in enumerate(texts)}
    result = study(signals=signals | {"x": X}).analyze()
    for name, function in zip(signals, texts.values(), strict=True):
        expected = function(piston(result["driver"]))
        np.testing.assert_allclose(result.to_dict()["signals"][name], expected, rtol=1e-12)


def test_a_links_angle_keeps_its_turn_in_a_signal():
    of = study(signals={"bend": "links.rod.angle - links.crank.angle"}, angles={"rod": 360})
    rod = 360 + math.asin((OFFSET + CRANK) / ROD) / DEG
    check(of, {"signals.bend.at_270": rod - 270})


def test_turning_points_are_numbered_from_the_start_and_dwells_make_none():
    signals = {
        "wave": "cos(2 * driver) + 0.5 * cos(driver)",
        "clipped": "min(sin(driver), 0.5)",
        "kink": "abs(sin(driver - 12.3))",
        "still": "distance(A, B)",
        "jitter": "distance(A, B) - 180",
    }
    events = {
        "low": {"of": "wave", "extreme": "min", "nth": 2},
        "next": {"of": "wave", "extreme": "min", "after": "low"},
        "third": {"of": "wave", "rises": 0, "nth": 2, "after": "next"},
        "leaves": {"of": "clipped", "falls": 0.5},
    }
    of, trough = study(signals=signals, events=events), math.acos(-1 / 8)
    expected = {
        "signals.wave.where_max_1": 0.0,
        "signals.wave.max_2": 0.5,
        "signals.wave.where_min_1": trough,
        "events.low": math.tau - trough,
        "events.next": trough,
        "events.third": math.tau - math.acos((math.sqrt(33) - 1) / 8),
        "events.leaves": 150 * DEG,
        "signals.clipped.where_max": 30 * DEG,
        "signals.kink.where_min_2": 192.3 * DEG,
    }
    check(of, expected, 1e-8)
    none = ["wave.max_3", "clipped.max_2", "still.where_max", "jitter.min_1", "wave.phase_3"]
    with pytest.warns(RuntimeWarning):
        assert np.isnan(list(answers(of, [f"signals.{name}" for name in none]).values())).all()


def test_a_level_just_under_a_peak_is_found_between_nodes():
    level = float(piston(TOP)) - 1e-5
    of = study(events={"graze": {"of": X, "rises": level}})
    check(of, {"events.graze": passes(level, 0, TOP)}, 1e-6)


@pytest.mark.parametrize(
    "motion",
    [
        {"law": "cycloidal", "start": -20, "end": 150, "duration": 0.5},
        {"law": "4-5-6-7", "start": 150, "end": -20, "duration": 0.5},
        {"law": {"knots": [0, 0.3, 0.6, 1], "weights": [1, 3, 2]}, "start": -20, "end": 150}
        | {"duration": 0.5},
        {"table": {"at": [0, 1, 2, 3, 4], "values": [-20, 60, 150, 60, -20]}},
    ],
    ids=["cycloidal", "backwards", "spline", "table"],
)
def test_positions_are_the_drivers_under_any_law(motion):
    of = study(driver={"link": "crank", "steps": 12, **motion})
    expected = {f"{X}.at_{angle}": piston(angle * DEG) * MM for angle in (-20, 77, 150)}
    expected |= {f"{X}.where_max": TOP, f"{X}.where_min": 150 * DEG, f"{X}.where_max_1": TOP}
    check(of, expected, 1e-8)


def test_a_move_by_a_law_is_timed_and_its_ends_turn_only_if_level():
    move = {"link": "crank", "law": "cycloidal", "start": 0, "end": 150, "duration": 0.5}
    of = study(driver=move, signals={"c": "cos(driver)"})
    time = brentq(lambda t: t - math.sin(math.tau * t) / math.tau - 0.2, 0, 1)
    expected = {
        "motion.speed.at_30": 300 * DEG * (1 - math.cos(math.tau * time)),
        "driver.from_0_to_75.mean": 150 * DEG * (1 / 4 - 1 / math.pi**2),
        "motion.acceleration.when_max": 0.125,
        "signals.c.where_max_1": 0.0,
    }
    check(of, expected)
    with pytest.raises(InputError, match="to turn at a minimum"):
        of.analyze()["signals.c.min_1"]
    with pytest.raises(InputError, match="at 160°, but it moves only from 0° to 150°"):
        of.evaluate({}, [f"{X}.at_160"])


def test_a_punch_narrower_than_any_step_is_seen():
    rows = {"at": [0, 100.1, 100.2, 100.4, 360], "values": [0, 0, -90, 0, 0]}
    of = study(loads=[{"link": "crank", "torque": rows}])
    load = "input_torque.load"
    expected = {
        f"{load}.where_max": 100.2 * DEG,
        f"{load}.max_1": 90.0,
        f"{load}.from_90_to_120.mean": 90 * 0.15 / 30,
    }
    check(of, expected, 1e-6)


def test_through_change_points_and_in_si_without_a_study():
    parallelogram = analysis.four_bar(
        frame=0.2, crank=0.05, coupler=0.2, rocker=0.05, driver=analysis.Driver("crank", start=1.0)
    )
    names = [
        "points.B.position.x.where_min",
        "points.B.position.y.at_2",
        "links.rocker.velocity.at_0",
    ]
    found = analysis.evaluate(parallelogram, names)
    assert [found[name][0] for name in names] == pytest.approx([math.pi, 0.05 * math.sin(2), 1.0])


def test_a_scripts_own_law_is_followed():
    law = analysis.Law(
        lambda t: (np.sin(t) / np.sin(1), np.cos(t) / np.sin(1), -np.sin(t) / np.sin(1))
    )
    driver = analysis.Driver("crank", end=2.0, law=law)
    linkage = analysis.four_bar(frame=0.2, crank=0.05, coupler=0.2, rocker=0.15, driver=driver)
    expected = math.sqrt(1 - (math.sin(1) / 2) ** 2) / math.sin(1)
    assert analysis.analyze(linkage)["motion.speed.at_1"] == pytest.approx(expected, rel=1e-9)


def test_one_answer_by_value_case_batch_and_tolerance():
    cut_off = f"({X}.max_1 - signals.x.at_shut) / sliders.bore.stroke"
    sections = {
        "signals": {"x": f"{X} + 0 * r"},
        "events": EVENTS | {"shut": {"of": "x", "falls": "lap + r / 10"}},
    }

    def expected(crank):
        top, bottom = (math.sqrt((ROD + r) ** 2 - OFFSET**2) for r in (crank, -crank))
        return (top - 170 - crank / 10) / (top - bottom)

    of, cranks = study(**sections), np.linspace(30, 60, 11)
    batch = of.evaluate({"r": cranks}, [cut_off])[cut_off]
    np.testing.assert_allclose(batch, [expected(r) for r in cranks], rtol=1e-10)
    assert answers(of.with_values({"r": 45}), [cut_off])[cut_off] == pytest.approx(batch[5], 1e-12)
    assert of.evaluate({"events.shut.falls": [150]}, ["events.shut"])["events.shut"][0] == (
        pytest.approx(passes(150, TOP, BOTTOM))
    )
    varied = study(
        **sections, cases={"short": {"set": {"r": 45}}, "own": {}}, tolerances={"lap": 3}
    )
    found = answers(varied, ["events.shut@short", "signals.x.at_shut.p95@own"])
    assert found["events.shut@short"] == pytest.approx(passes(174.5, TOP, BOTTOM, 45))
    assert found["signals.x.at_shut.p95@own"] == pytest.approx(175 + 1.645, abs=0.1)


def test_a_search_finds_the_crank_that_times_an_event():
    of = study(
        events=EVENTS,
        variables={"r": [30, 60]},
        search={"minimize": ["abs(events.shut - 100)"], "evaluations": 1500},
    )
    best = minimize_scalar(lambda r: (piston(100 * DEG, r) - 170) ** 2, bounds=(30, 60)).x
    assert of.run(jobs=1).designs[0].variables["r"] == pytest.approx(best, abs=1e-2)


def test_an_output_with_four_dead_centres_has_them_listed():
    """A knee that goes through its straight position takes the ram down twice a turn."""
    links = {
        "ground": {"points": {"O": [0, 0], "Q": [170, 100]}},
        "crank": {"points": {"O": [0, 0], "A": [30, 0]}},
        "rod": {"points": {"A": [0, 0], "K": [180, 0]}},
        "upper": {"points": {"Q": [0, 0], "K": [100, 0]}},
        "lower": {"points": {"K": [0, 0], "B": [100, 0]}},
        "ram": {"points": {"B": [0, 0]}},
    }
    ram = {"guide": "ground", "block": "ram", "point": "B", "through": [170, 100], "angle": -90}
    of = study(links=links, sliders={"ram": ram}, assembly={"K": [210, 8], "B": [170, -80]})
    result = of.analyze()
    centres = result.parts["questions"]["dead_centres"]["sliders.ram.position"]

    def depth(reach):
        pivot = complex(170, 100)
        turn = math.acos((abs(pivot) ** 2 + reach**2 - 100**2) / (2 * abs(pivot) * reach))
        return 2 * (pivot - pivot / abs(pivot) * reach * np.exp(-1j * turn)).imag * MM

    values = [depth(210), 0.2, depth(150), 0.2]
    assert [each["value"] for each in centres] == pytest.approx(values, rel=1e-10)
    assert [each["stroke"] for each in centres] == pytest.approx(np.roll(values, -1) - values)
    assert [each["name"] for each in centres] == ["min_1", "max_1", "min_2", "max_2"]
    assert "Dead centres of sliders.ram.position" in result._repr_html_()
    assert "questions" not in study().analyze().parts


def test_what_has_no_value_says_why():
    of = study(events={"never": {"of": X, "rises": 900}}, signals={"root": f"sqrt({X} - lap)"})
    with pytest.raises(InputError, match=r"signals\.root: has no finite value .* at 120°"):
        of.analyze()
    with pytest.warns(RuntimeWarning):
        found = of.evaluate({"lap": [100, 170]}, ["signals.root.max"])
    assert found.status.tolist() == [analysis.Status.OK, analysis.Status.UNDEFINED]
    warnings = of.with_values({"lap": 100}).analyze().warnings
    assert any("to rise through events.never.rises" in text for text in warnings)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"signals": {"a": "b + 1", "b": "signals.a"}}, "depend on each other"),
        ({"signals": {"a": "sliders.bore.positon"}}, f"signals.a: .*Did you mean '{X}'"),
        ({"signals": {"a": f"{X} - {X}.min"}}, "one number for the whole cycle"),
        ({"signals": {"a": "distance(A, Z)"}}, "unknown point 'Z'"),
        ({"signals": {"a b": "1"}}, "must be a word"),
        ({"events": {"e": {"of": X}}}, "exactly one of"),
        ({"events": {"e": {"at": 3, "nth": 2}}}, "takes no 'nth'"),
        ({"events": {"e": {"of": X, "rises": 1, "after": "e"}}}, "depends on itself"),
        ({"events": {"e": {"of": X, "rises": "3 kg"}}}, r"events\.e\.rises"),
        ({"constraints": {f"{X}.at_tdc": {"max": 1}}}, "unknown event 'tdc'"),
        ({"constraints": {"shaking_force.phase_1": {"max": 1}}}, "a phase for each axis"),
        ({"constraints": {f"{X}.phase_1.5": {"max": 1}}}, "whole number of waves"),
    ],
)
def test_bad_questions_are_refused(sections, message):
    with pytest.raises(InputError, match=message):
        study(**sections)


def test_the_frames_vibration_answers_from_its_curve():
    document = tomllib.loads((CASES / "mounted-four-bar.toml").read_text(encoding="utf-8"))
    of, signal = studies.load(document), "mounts.force.y"
    result = of.analyze()
    curve, driver = result[signal], result["driver"]
    orders = np.arange(1, 60)
    waves = 2 * (curve * np.exp(1j * np.outer(orders, driver))).mean(axis=1)

    def series(angle):
        return curve.mean() + (waves * np.exp(-1j * orders * angle)).real.sum()

    near = driver[curve.argmax()]
    top = minimize_scalar(lambda a: -series(a), bracket=(near - 0.02, near, near + 0.02)).x
    expected = {
        f"{signal}.at_22.55": series(22.55 * DEG),
        f"{signal}.where_max": top,
        f"{signal}.phase_2": np.angle(waves[1]),
    }
    check(of, expected, 1e-5)
    with pytest.raises(InputError, match="from the whole cycle at once"):
        of.evaluate({}, [f"{signal}.max_2"])
    with pytest.raises(InputError, match=r"signals.a: .* from the whole cycle at once"):
        studies.load(document | {"signals": {"a": signal}})


def test_a_built_stack_refuses_only_its_own_results():
    document = tomllib.loads((CASES / "build-four-bar.toml").read_text(encoding="utf-8"))
    of = studies.load(document | {"signals": {"twice": "2 * input_torque"}})
    result = of.analyze()
    assert result["signals.twice.at_90"] == pytest.approx(2 * result["input_torque"][90])
    with pytest.raises(InputError, match="comes from the stack"):
        result["pins.A.bending.where_max"]


def test_the_cone_program_takes_no_question_for_convex():
    document = tomllib.loads((CASES / "balance-four-bar.toml").read_text(encoding="utf-8"))
    document["signals"] = {"linear": "2 * shaking_moment + 1", "square": "shaking_moment ** 2"}

    def why_not(metric):
        of = studies.load(document | {"search": {"minimize": [metric]}})
        return why_not_convex(model_of(of).problem())

    assert why_not("signals.linear.rms") is None
    assert why_not("signals.linear.peak") is None
    for metric in ("signals.square.mean", "shaking_moment.where_max", "shaking_moment.max_1"):
        assert "not convex" in why_not(metric)

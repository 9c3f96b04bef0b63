"""Classic machines from their study files alone, against their loop equations.

The references take only the drawn points from a file, as x + iy in mm. They find the rest
themselves, and change a dimension in their own equations.
"""

import tomllib
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, fsolve, minimize, minimize_scalar
from support import document, document_of, linkwright, study

import studies
from studies.files.bundled import example_text

MM = 1e-3
TURN = np.linspace(0, 2 * np.pi, 720, endpoint=False)


def points_of(file):
    return {name: complex(*place) for name, place in file["points"].items()}


def example_points(name):
    return points_of(tomllib.loads(example_text(name)))


def unit(z):
    return z / abs(z)


def knee(first, to_first, second, to_second, side):
    """Where two circles meet: to the left of the line between their centres if `side` is 1."""
    apart = abs(second - first)
    angle = np.arccos((to_first**2 + apart**2 - to_second**2) / (2 * to_first * apart))
    return first + to_first * unit(second - first) * np.exp(1j * side * angle)


def carried(drawn, point, names, first, second):
    """A further point of the link whose first two points, `names`, are now at these places."""
    start, end = (drawn[name] for name in names)
    return first + (drawn[point] - start) * unit(second - first) / unit(end - start)


def turning_points(curve, sign):
    """The angles and values of a periodic curve's maxima, or with `sign` -1 of its minima."""
    values, step = sign * curve(TURN), TURN[1]
    near = TURN[(values > np.roll(values, 1)) & (values >= np.roll(values, -1))]
    found = [
        minimize_scalar(lambda x: -sign * curve(x), bracket=(at - step, at, at + step), tol=1e-12).x
        for at in near
    ]
    return sorted((at % (2 * np.pi), curve(at)) for at in found)


def extreme(curve, sign):
    return max(turning_points(curve, sign), key=lambda each: sign * each[1])


def span(curve):
    return extreme(curve, 1)[1] - extreme(curve, -1)[1]


@pytest.mark.parametrize("name", ["walschaerts", "lid"])
def test_the_examples_meet_their_limits_without_warnings(name, tmp_path):
    assert not studies.example(name).analyze().warnings
    (path := tmp_path / "study.toml").write_text(example_text(name), encoding="utf-8")
    shown = linkwright("analyze", path).output
    assert " met" in shown
    assert "broken" not in shown


# Walschaerts' valve gear

LAP = 34
LEADS = ["signals.front_port.at_front_centre", "signals.back_port.at_back_centre"]
CUT_OFFS = [
    f"sliders.piston.position.from_{end}_centre_to_{end}_cut_off.range / sliders.piston.stroke"
    for end in ("front", "back")
]
GEAR = example_points("walschaerts")


def valve_gear(angle, notch, radius_rod=1400, eccentric_rod=None, lap_arm=78):
    """The crosshead's x and the valve's place from mid travel."""
    p, wheel = GEAR, np.exp(1j * angle)
    crosshead = 330 * wheel.real + np.sqrt(3000**2 - (330 * wheel.imag) ** 2)
    rod = eccentric_rod or abs(p["F"] - p["E"])
    foot = knee(p["E"] * wheel, rod, p["T"], abs(p["F"] - p["T"]), -1)
    centre = carried(p, "R", "TF", p["T"], foot)
    lifter = p["W"] - 450 * np.exp(1j * np.radians(notch))

    def loops(unknowns):
        valve, (lever, along) = unknowns[0], np.exp(1j * unknowns[1:])
        top = complex(valve, p["V"].imag) + 1j * lap_arm * lever
        return [
            abs(top - 650j * lever - complex(crosshead, -160)) - 350,
            abs(top - radius_rod * along - centre) - 1400,
            abs(top - 1100 * along - lifter) - 450,
        ]

    guess = [3350.0, np.arcsin((crosshead - 3000) / 650), np.radians(notch) / 2.5]
    found, *_ = fsolve(loops, guess, xtol=1e-13, full_output=True)
    assert np.abs(loops(found)).max() < 1e-8
    return crosshead, found[0] - 3350


def leads_and_cut_offs(notch, **dimensions):
    """In forward gear the wheel turns clockwise. The dead centres are at 0 and half a turn."""
    way, leads, cut_offs = -np.copysign(1, notch), [], []
    for centre, side in ((0, 1), (np.pi, -1)):

        def port(travel, centre=centre, side=side):
            return side * valve_gear(centre + way * travel, notch, **dimensions)[1] - LAP

        closes = brentq(port, 0.2, np.pi, xtol=1e-12)
        start, end = (valve_gear(centre + way * x, notch, **dimensions)[0] for x in (0, closes))
        leads.append(port(0))
        cut_offs.append(abs(end - start) / 660)
    return [*leads, *cut_offs]


def test_a_walschaerts_gears_lead_is_the_same_in_every_notch():
    notches = np.array([-20, -12, -5, 0, 5, 12, 20.0])
    values = {"notch": notches, "driver[0].speed": np.where(notches < 0, 20, -20)}
    found = studies.example("walschaerts").evaluate(values, LEADS + CUT_OFFS)
    table = np.column_stack([found[name] for name in LEADS + CUT_OFFS])
    assert table == approx(np.array([leads_and_cut_offs(x) for x in notches]), abs=1e-6)
    assert table[:, :2] == approx(330 * 78 / 650 - LAP, abs=1e-6)  # the combination lever's ratio
    assert (np.diff(table[3:, 2]) > 0.05).all()


@pytest.mark.parametrize(
    ("key", "dimension", "value"),
    [
        ("links.combination_lever.places.V.x", "lap_arm", 82),
        ("links.radius_rod.length", "radius_rod", 1402),
        ("links.eccentric_rod.length", "eccentric_rod", 1909),
    ],
)
def test_a_walschaerts_gear_with_another_dimension(key, dimension, value):
    gear, notches = studies.example("walschaerts"), [4, 18]
    expected = np.array([leads_and_cut_offs(notch, **{dimension: value}) for notch in notches])
    found = gear.evaluate({"notch": notches, key: [value] * 2}, LEADS + CUT_OFFS)
    assert np.column_stack([found[name] for name in LEADS + CUT_OFFS]) == approx(expected, abs=1e-6)
    redrawn = studies.loads(gear.with_values({key: value}).to_toml()).analyze({"notch": 18})
    assert [redrawn[name] for name in LEADS + CUT_OFFS] == approx(expected[1], abs=1e-6)
    assert abs(expected[0, 0] - expected[1, 0]) > 1e-3  # the lead is no longer constant


# The Ross yoke


@pytest.mark.parametrize(
    ("values", "crank", "arm", "bore_at"),
    [
        ({}, 10, 35, 34),
        (
            {"links.crank.length": 12, "links.yoke.places.R.y": -30, "sliders.cold.offset": -29},
            12,
            30,
            29,
        ),
    ],
)
def test_a_ross_yokes_phase_and_swept_volume(values, crank, arm, bore_at):
    def heights(angle):
        pin = crank * np.exp(1j * angle)
        middle = knee(pin, 35, -70 + 35j, np.hypot(70, 10), -1)
        ends = middle + 35j * unit(middle - pin), middle - 1j * arm * unit(middle - pin)
        return [
            end.imag + np.sqrt(90**2 + 1 - (x - end.real) ** 2)
            for end, x in zip(ends, (-34, bore_at), strict=True)
        ]

    hot, cold = (np.angle(height @ np.exp(1j * TURN)) for height in heights(TURN))
    swept = np.pi / 4 * 5**2 * span(lambda angle: sum(heights(angle))) / 10
    result = study("ross-yoke").analyze(values)
    assert not result.warnings
    assert result["sliders.hot.position.phase_1"] == approx(hot, abs=1e-8)
    phase = result["sliders.hot.position.phase_1 - sliders.cold.position.phase_1"]
    assert phase == approx(np.degrees(hot - cold), abs=1e-6)
    assert result["signals.volume.max_1"] - result["signals.volume.min_1"] == approx(swept)
    assert result["signals.volume.range"] == approx(swept, rel=1e-4)  # over the samples


# Atkinson's engine


@pytest.mark.parametrize("lever", [None, 235])
def test_an_atkinson_engines_four_strokes(lever):
    p = points_of(document("atkinson-engine"))

    def piston(angle):
        pin = p["O"] + 160 * np.exp(1j * angle)
        joint = knee(pin, abs(p["B"] - p["A"]), p["G"], lever or abs(p["B"]), -1)
        head = carried(p, "C", "AB", pin, joint)
        return np.sqrt(440**2 - head.imag**2) - head.real - 700

    engine, values = (
        study("atkinson-engine"),
        {"links.vibrating_link.length": lever} if lever else {},
    )
    result = engine.analyze(values)
    assert not result.warnings
    centres = {
        f"{name}_{number}": each
        for name, sign in (("max", 1), ("min", -1))
        for number, each in enumerate(turning_points(piston, sign), 1)
    }
    assert len(centres) == 4
    for name, (angle, place) in centres.items():
        assert result[f"sliders.bore.position.{name}"] == approx(place * MM, abs=1e-9)
        assert result[f"sliders.bore.position.where_{name}"] == approx(angle, abs=1e-6)
    strokes = [f"sliders.bore.position.max_1 - sliders.bore.position.min_{n}" for n in (1, 2)]
    found = engine.evaluate(values, strokes)
    compression, expansion = (found[name][0] for name in strokes)
    assert compression == approx(centres["max_1"][1] - centres["min_1"][1])
    assert expansion == approx(centres["max_1"][1] - centres["min_2"][1])
    assert expansion > 1.5 * compression


# The twin wiper


def from_blade(point, heel, tip):
    share = np.clip(((point - heel) / (tip - heel)).real, 0, 1)
    return abs(heel + share * (tip - heel) - point)


@pytest.mark.parametrize(
    ("values", "crank", "tie"),
    [({}, 45, None), ({"links.crank.length": 48, "links.tie_rod.length": 530}, 48, 530)],
)
def test_a_twin_wipers_sweeps_gap_and_parking(values, crank, tie):
    p = points_of(document("twin-wiper"))

    def levers(angle):
        pin = p["M"] + crank * np.exp(1j * angle)
        left = knee(pin, abs(p["B"] - p["A"]), p["P"], abs(p["B"]), 1)
        return left, knee(left, tie or abs(p["C"] - p["B"]), p["Q"], abs(p["C"] - p["Q"]), -1)

    def blades(angle):
        left, right = levers(angle)
        return (
            [carried(p, end, "PB", p["P"], left) for end in ("H1", "T1")],
            [carried(p, end, "QC", p["Q"], right) for end in ("H2", "T2")],
        )

    def gap(angle):
        left, right = blades(angle)
        ends = [from_blade(end, *right) for end in left] + [from_blade(end, *left) for end in right]
        return np.min(ends, axis=0)

    result = study("twin-wiper").analyze(values)
    assert not result.warnings
    assert result["links.left.swing"] == approx(span(lambda x: np.angle(levers(x)[0])))
    assert result["links.right.swing"] == approx(span(lambda x: np.angle(levers(x)[1] - p["Q"])))
    where, least = extreme(gap, -1)
    assert result["signals.gap.min"] == approx(least, rel=1e-4)  # over the samples
    assert np.exp(1j * result["signals.gap.where_min"]) == approx(np.exp(1j * where), abs=1e-5)
    # The wipers park where the crank and its rod lie in line.
    folded = knee(p["M"], abs(p["B"] - p["A"]) + crank, p["P"], abs(p["B"]), 1)
    park = np.angle(folded - p["M"])
    assert np.exp(1j * result["events.park"]) == approx(np.exp(1j * park), abs=1e-7)
    for name, (_, tip) in zip(("T1", "T2"), blades(park), strict=True):
        assert result[f"points.{name}.position.y.at_park"] == approx(tip.imag * MM, abs=1e-9)


# A lid on gas struts

OPENED = np.radians([0, 15, 30, 45, 60, 70])
WANTED = np.array([30, 18, 7, -3, -11, -18])


def lid(angle, bracket, foot, force, handle=800):
    """By moments about the hinge: the hand's force to open and to close, and the struts' length."""
    eye, centre = bracket * np.exp(1j * angle), (400 + 10j) * np.exp(1j * angle)
    length = abs(eye - foot)
    arm = (np.conj(eye) * unit(eye - foot)).imag
    # The seal takes 10 N each way, so the gas gives that much more than F1 and F2.
    gas = 1 / np.interp(length, [300, 500], [1 / (1.35 * force + 10), 1 / (force + 10)])
    hands = [(15 * 9.81 * centre.real - 2 * push * arm) / handle for push in (gas - 10, gas + 10)]
    return *hands, length


@pytest.mark.parametrize(
    ("values", "bracket", "foot", "handle"),
    [
        ({}, 400 - 30j, 90 - 100j, 800),
        (
            {"links.lid.length": 900, "links.lid.places.Q.x": 410, "links.ground.places.P.y": -110},
            410 - 30j,
            90 - 110j,
            900,
        ),
    ],
)
def test_a_lids_force_at_the_handle(values, bracket, foot, handle):
    result = studies.example("lid").analyze(values)
    opening, closing, length = lid(result["driver"], bracket, foot, 150, handle)
    assert result["signals.opening"] == approx(opening, abs=1e-8)
    assert result["signals.closing"] == approx(closing, abs=1e-8)
    assert result["struts.lift.length"] == approx(length * MM)
    misses = lid(OPENED, bracket, foot, 150, handle)[0] - WANTED
    assert result["targets.hand.rms"] == approx(np.sqrt(np.mean(misses**2)))
    assert result["targets.hand.largest"] == approx(abs(misses).max())


def miss_and_margins(bracket, foot, force):
    _, closing, length = lid(np.radians(np.linspace(0, 70, 71)), bracket, foot, force)
    misses = lid(OPENED, bracket, foot, force)[0] - WANTED
    margins = [length.min() - 305, 495 - length.max(), closing[0] - 10, closing.min() + 40]
    return np.sqrt(np.mean(misses**2)), np.array(margins)


def least_miss(force):
    @cache
    def judged(along, x, y):
        return miss_and_margins(along - 30j, complex(x, y), force)

    runs = [
        minimize(
            lambda x: judged(*x)[0] ** 2,
            start,
            method="SLSQP",
            bounds=[(150, 500), (20, 500), (-350, -50)],
            constraints={"type": "ineq", "fun": lambda x: judged(*x)[1]},
        )
        for start in ([400, 90, -100], [350, 50, -70], [200, 100, -330], [160, 450, -150])
    ]
    return min((run.fun**0.5 for run in runs if judged(*run.x)[1].min() > -1e-6), default=np.inf)


@pytest.mark.slow
def test_a_search_places_a_lids_struts():
    chosen = studies.example("lid").run().pick(1)
    file = document_of(chosen)
    assert "places" not in file["links"]["lid"] | file["links"]["ground"]  # they are drawn again
    p = points_of(file)
    miss, margins = miss_and_margins(p["Q"], p["P"], file["loads"][0]["force"])
    assert margins.min() > -1e-6
    assert studies.load(file).analyze()["targets.hand.rms"] == approx(miss)
    assert miss == approx(min(map(least_miss, (100, 150, 200, 250, 300, 400))), rel=1e-3)


def test_a_struts_anchor_is_among_the_dimensions():
    slopes = studies.example("lid").sensitivity(metrics=["signals.opening.at_0"]).to_pandas()
    assert "links.ground.places.P.y" in slopes.to_string()

"""Lost motion, knocks and wear, against hand formulas, shifted mechanisms and time integration."""

import cmath
import dataclasses
import json
import math

import numpy as np
import pytest
from random_linkages import random_linkage
from scipy.integrate import solve_ivp
from support import CASES, as_complex, close, document, document_of, linkwright, study

import studies
from analysis import InputError, analyze
from analysis.model.elasticity import Play
from analysis.results.cycle import branch_of
from analysis.solving.batch import run
from analysis.solving.knocks import in_bore
from studies.api.study import model_of
from studies.editing.deleting import delete
from studies.files.toml_edits import Draft

SHAPER, RAM = "shaper-with-play", "sliders.ram.play.max"
HOUR, C = 3600.0, 2e-5


def slider_crank(ram=None, **sections):
    """A crank of 0.05 m and a rod of 0.2 m, with play in every pin."""
    return studies.load(
        {
            "format": 1,
            "links": {
                "ground": {"points": {"O": [0, 0]}},
                "crank": {"points": {"O": [0, 0], "A": [0.05, 0]}},
                "rod": {"points": {"A": [0, 0], "B": [0.2, 0]}, "mass": 0.5, "centre": [0.1, 0]},
                "ram": {"points": {"B": [0, 0]}, "mass": 2},
            },
            "sliders": {"ram": {"guide": "ground", "block": "ram", "point": "B"} | (ram or {})},
            "pins": {name: {"play": C} for name in "OAB"},
            "driver": {"link": "crank", "speed": 50},
            "assembly": {"B": [0.25, 0]},
        }
        | sections
    )


def rotor(pin=None, **sections):
    """A mass of 2 kg at 0.1 m, at 10 rad/s: its pin bears 20 N."""
    crank = {"points": {"O": [0, 0], "A": [0.1, 0]}, "mass": 2, "centre": [0.1, 0]}
    return studies.load(
        {
            "format": 1,
            "links": {"ground": {"points": {"O": [0, 0]}}, "crank": crank},
            "pins": {"O": pin or {"play": C}},
            "driver": {"link": "crank", "speed": 10},
        }
        | sections
    )


def measured(loaded, metric, **values):
    return loaded.evaluate(values, [metric])[metric]


def test_the_worked_row_in_the_terminal_the_json_and_a_batch():
    found = json.loads(linkwright("analyze", CASES / f"{SHAPER}.toml", "--json").stdout)
    assert found["metrics"][RAM] == pytest.approx(0.23072e-3, rel=1e-4)
    assert max(found["play"]["lost_motion"]["sliders.ram"]["curve"]) == found["metrics"][RAM]
    assert "0.23072 mm" in linkwright("analyze", CASES / f"{SHAPER}.toml").output
    names = [RAM, "pins.B.contact_margin", "play.contact_margin"]
    with pytest.warns(RuntimeWarning, match="1 of 3"):
        batch = study(SHAPER).evaluate({"crank": [0.1, 0.12, 0.4]}, names)
    for name in names:
        assert batch[name][0] == pytest.approx(found["metrics"][name], rel=1e-9)


def test_a_slider_crank_by_hand():
    """A unit force on the ram puts 1 / cos φ in every pin, and tan φ on the guide."""
    ram, shaft = {"play": 3e-5, "length": 0.08}, {"shaft": {"backlash": "0.002 rad"}}
    result = analyze(model_of(slider_crank(ram, elastic=shaft)).mechanism)
    rod, rate = result["links.rod.angle"], result["sliders.ram.velocity"] / 50
    along = 3 * C / np.cos(rod) + 3e-5 * abs(np.tan(rod)) + 0.001 * abs(rate)
    close(result["sliders.ram.play"], along)
    close(result["links.ram.play"], 2 * 3e-5 / 0.08)
    close(result["links.crank.play"], 0.001)
    close(result["points.A.play"], 2 * C + 0.001 * 0.05)
    close(result["points.A.play.x"], 2 * C + 0.001 * 0.05 * abs(np.sin(result["driver"])))
    close(result["points.O.play"], C)


def test_the_actuator_is_what_is_held():
    driver = {"link": "crank", "speed": 1, "start": 40, "end": 120, "effort_at": {"slider": "ram"}}
    result = slider_crank(driver=driver).analyze()
    rate = result["sliders.ram.velocity"]
    close(result["sliders.ram.play"], 0, floor=1e-3)
    close(result["links.crank.play"], 3 * C / np.cos(result["links.rod.angle"]) / abs(rate))


def gear_pair(**sections):
    links = {
        "ground": {"points": {"O": [0, 0], "P": [0.1, 0]}},
        "pinion": {"points": {"O": [0, 0]}},
        "wheel": {"points": {"P": [0, 0]}, "inertia": 0.01},
    }
    first = {"link": "pinion", "point": "O", "teeth": 20}
    second = {"link": "wheel", "point": "P", "teeth": 20}
    mesh = {"kind": "gears", "first": first, "second": second, "backlash": 1e-4}
    parts = {"links": links, "contacts": {"mesh": mesh}, "pins": {"P": {"play": C}}}
    return studies.load({"format": 1, "driver": {"link": "pinion", "speed": 10}} | parts | sections)


def test_a_bearings_play_adds_to_the_backlash_along_the_line_of_action():
    expected = (1e-4 / 2 + C / math.cos(math.radians(20))) / 0.05
    assert measured(gear_pair(), "links.wheel.play.max") == pytest.approx(expected)


def shifted(mechanism, point, link, by):
    """The same mechanism with one bore out of place, in its link's frame."""
    points = dict(mechanism.links[link].points)
    points[point] = (points[point][0] + by.real, points[point][1] + by.imag)
    links = {**mechanism.links, link: dataclasses.replace(mechanism.links[link], points=points)}
    return dataclasses.replace(mechanism, links=links)


@pytest.mark.parametrize(
    "seed", [0, 6, *(pytest.param(n, marks=pytest.mark.slow) for n in range(7, 24))]
)
def test_random_linkages_against_bores_that_are_shifted(seed):
    result, random = random_linkage(seed), np.random.default_rng(seed)
    mechanism, branch, link = result.mechanism, branch_of(result), result.mechanism.moving[-1]
    held = {slider.point for slider in mechanism.sliders.values()}
    play = {p: random.uniform(1e-5, 5e-5) for p in mechanism.pinned() if p not in held}
    links = dict(mechanism.links)
    links[link] = dataclasses.replace(links[link], points={**links[link].points, "T": (0.1, 0.07)})
    mechanism = dataclasses.replace(mechanism, links=links)
    step, ways = 1e-6, np.exp(1j * np.linspace(0, math.pi, 4001))[:, None]
    turn, reach = 0.0, 0.0
    for point, size in play.items():
        for bored in mechanism.pinned()[point][1:]:
            moved = shifted(mechanism, point, bored, step * np.array([1, -1, 1j, -1j]))
            curves = run(moved, branch, curves=["points.T.position", f"links.{link}.angle"]).curves
            place, angle = as_complex(curves["points.T.position"]), curves[f"links.{link}.angle"]
            turn += size * np.hypot(*(angle[::2] - angle[1::2])) / (2 * step)
            slopes = (place[::2] - place[1::2]) / (2 * step)
            reach += size * np.hypot(*((x * ways.conj()).real for x in slopes))
    loose = dataclasses.replace(mechanism, play={f"pins.{p}": Play(x) for p, x in play.items()})
    names = [f"links.{link}.play", "points.T.play", "points.T.play.x"]
    found = run(loose, branch, curves=names).curves
    close(found[names[0]][0], turn, 1e-5, floor=1e-5)
    close(found[names[1]][0], reach.max(axis=0), 1e-3)
    close(found[names[2]][0], reach[0], 1e-5, floor=1e-5)


@pytest.mark.slow
def test_a_turned_mirrored_and_reordered_copy_has_the_same_play():
    given, turn = document(SHAPER), cmath.rect(1, 0.7)

    def moved(x, y):
        return [(z := complex(x, -y) * turn).real, z.imag]

    links = dict(reversed(given["links"].items()))
    links["ground"] = {"points": {"O4": [0, 0], "O2": moved(0, 0.3)}}
    links["ram"]["points"]["tool"] = [0.25, 0.06]
    given["sliders"]["ram"] |= {"through": moved(0, 0.53), "angle": "0.7 rad"}
    driver = {"link": "crank", "speed": "90 rpm", "start": "0.7 rad"}
    hints = {name: moved(*place) for name, place in given["assembly"].items()}
    parts = {"links": links, "driver": driver, "assembly": hints, "gravity": moved(0, -9.81)}
    ours, theirs = study(SHAPER).analyze().metrics, studies.load(given | parts).analyze().metrics
    for name in (n for n in ours if n.endswith((".play.max", ".play.rms", ".contact_margin"))):
        assert theirs[name] == pytest.approx(
            ours[name], rel=1e-5, abs=1e-12 + 1e-3 * ("margin" in name)
        )


def test_a_change_point_leaves_no_bound_and_a_near_miss_is_warned_of():
    def four_bar(coupler):
        links = {
            "ground": {"points": {"O": [0, 0], "P": [0.2, 0]}},
            "crank": {"points": {"O": [0, 0], "A": [0.05, 0]}},
            "coupler": {"points": {"A": [0, 0], "B": [coupler, 0]}},
            "rocker": {"points": {"P": [0, 0], "B": [0.1, 0]}},
        }
        driver = {"link": "crank", "speed": 1, "start": 40.5}
        return slider_crank(links=links, sliders={}, driver=driver, assembly={"B": [0.18, 0.1]})

    flat = four_bar(0.15).analyze()
    assert flat["points.A.play.max"] == pytest.approx(2 * C)
    assert "links.rocker.play.max" not in flat.metrics
    assert any("has no bound" in text for text in flat.warnings)
    with pytest.warns(RuntimeWarning, match="no value"):
        assert np.isnan(measured(four_bar(0.15), "links.rocker.play.max"))
    assert any("first order" in text for text in four_bar(0.15005).analyze().warnings)
    assert not any("first order" in text for text in four_bar(0.2).analyze().warnings)


@pytest.mark.slow
def test_spare_joints_give_an_upper_bound_and_refuse_offsets():
    """A second guide beside the first."""
    guide = {"guide": "ground", "block": "ram", "point": "B"}
    sliders = {"ram": guide, "other": guide}
    result = slider_crank(sliders=sliders).analyze()
    close(result["sliders.ram.play"], 3 * C / np.cos(result["links.rod.angle"]))
    assert "upper bounds" in result._repr_html_()
    with pytest.raises(InputError, match="spare joints"):
        slider_crank(sliders=sliders, tolerances={"joints": "play"})


def loses_contact(least, masses):
    """Integrates a mass in a bore of unit play, under a load (t, least) that passes by zero."""

    def turning_and_pressing(time, state):
        cosine, sine = math.cos(state[0]), math.sin(state[0])
        out, along = np.array([cosine, sine]), np.array([-sine, cosine])
        load, inertia = np.array([time, least]), along @ masses @ along
        damping = 0.1 * math.sqrt(math.hypot(time, least) / inertia) * state[1]
        rate = (along @ load + state[1] ** 2 * (along @ masses @ out)) / inertia - damping
        return rate, out @ (load - masses @ (rate * along - state[1] ** 2 * out))

    def pressing(time, state):
        return turning_and_pressing(time, state)[1]

    pressing.terminal = True
    start = [math.atan2(least, -12), -least / (144 + least**2)]
    slopes = lambda time, state: [state[1], turning_and_pressing(time, state)[0]]  # noqa: E731
    return solve_ivp(slopes, (-12, 12), start, events=pressing, rtol=1e-5).status == 1


def our_edge(light):
    """The least load of that pass at which our margin is 1."""
    least, times = np.geomspace(0.1, 5, 400)[:, None], np.linspace(-12, 12, 2401)
    steps = np.full((1, len(times)), 0.01)
    margins = in_bore(times + 1j * least, 1.0, light, 1.0, steps, False)[0]
    return float(least[np.argmax(margins >= 1), 0])


def test_a_point_mass_in_a_bore_keeps_contact_at_our_edge_and_loses_it_at_half_the_load():
    edge = our_edge(1.0)
    assert not loses_contact(edge, np.eye(2))
    assert loses_contact(edge / 2, np.eye(2))


@pytest.mark.slow
@pytest.mark.parametrize("light", [0.3, 0.1, 0.03, 0.01, 0.002])
def test_a_mass_that_is_light_one_way_keeps_contact_at_our_edge(light):
    edge, lost = our_edge(light), []
    for angle in np.radians(np.arange(0, 180, 30)):
        heavy = np.array([math.cos(angle), math.sin(angle)])
        masses = light * np.eye(2) + (1 - light) * np.outer(heavy, heavy)
        assert not loses_contact(edge, masses)
        lost.append(loses_contact(edge / 2, masses))
    assert any(lost)


def test_a_rotor_knocks_where_its_weight_just_cancels_its_unbalance():
    """Near the top, the load passes zero at the distance m·|g - r·ω²| and at the rate m·r·ω³."""
    edge = our_edge(1.0) * (2 * C * (2 * 0.1 * 10**3) ** 2) ** (1 / 3) / 2
    weights = -10 - edge * np.array([0.9, 1.1, -0.9, -1.1])
    margins = measured(rotor(gravity=[0, -10]), "pins.O.contact_margin", **{"gravity[1]": weights})
    assert list(margins < 1) == [True, False, True, False]
    (place,) = rotor(gravity=[0, -10]).analyze().to_dict()["play"]["knocks"]["pins.O"]["driver"]
    assert place == pytest.approx(math.pi / 2, abs=1e-4)


@pytest.mark.parametrize("steps", [12, pytest.param(3600, marks=pytest.mark.slow)])
def test_a_short_jump_is_seen_whatever_the_steps(steps):
    """For a tenth of a degree, a load turns the pin's force from straight up by some angle."""
    links = {"ground": {"points": {"O": [0, 0]}}, "crank": {"points": {"O": [0, 0]}, "mass": 2}}
    force = {"at": [0, 100.2, 100.2, 100.3, 100.3, 360], "values": [0, 0, 20, 20, 0, 0]}
    loads = [{"link": "crank", "point": "O", "force": force, "angle": 0}]
    driver = {"link": "crank", "speed": 10, "steps": steps}
    loaded = rotor(links=links, loads=loads, gravity=[0, -10], driver=driver)
    lifts = {"loads[0].angle": [-30, 0, 30]}
    margins = measured(loaded, "play.contact_margin", **lifts)
    assert margins == pytest.approx([2 - 1 / 3, 2 - 1 / 2, 2 - 2 / 3], abs=1e-3)


def test_teeth_knock_where_their_load_reverses():
    def loaded(mean):
        harmonics = {"mean": mean, "harmonics": [{"order": 1, "sin": 2}]}
        return gear_pair(loads=[{"link": "wheel", "torque": harmonics}]).analyze()

    assert loaded(3)["contacts.mesh.contact_margin"] == pytest.approx(1 + 1 / 5)
    assert not loaded(3).warnings
    result = loaded(1)
    assert result["contacts.mesh.contact_margin"] == pytest.approx(1 - 1 / 3)
    assert "contacts.mesh at 210°, 330°" in " ".join(result.warnings)


def test_a_bought_bearings_knocks_are_listed_without_a_warning():
    result = rotor({"part": "6001"}, gravity=[0, -10]).analyze()
    assert result["points.A.play.max"] == pytest.approx(9e-6)
    assert result["pins.O.contact_margin"] < 1
    assert not [text for text in result.warnings if text.startswith("play")]


def test_a_followers_play_is_across_its_slot():
    links = document_of(slider_crank())["links"]
    del links["ram"]
    slots = {"way": {"guide": "ground", "point": "B", "part": "KR16"}}
    result = slider_crank(links=links, sliders={}, slots=slots, pins={}).analyze()
    close(result["points.B.play.y"], 10e-6 + 6e-3 / 2000)
    with pytest.raises(InputError, match="give the slot's play"):
        slider_crank(links=links, sliders={}, slots=slots)


def test_wear_by_hand():
    """20 N on 10 × 20 mm at 0.05 m/s is a pv of 5 kPa·m/s: 1/200 of the limit, so 200,000 h."""
    pin, duty = {"radius": 0.005, "width": 0.02, "play": C}, {"life": "20000 h"}
    result = rotor(pin, duty=duty).analyze()
    assert result["pins.O.wear"] == pytest.approx((20e-6 + 0.01 / 1000) / 10)
    assert result["points.A.worn_play"] == pytest.approx(C + 3e-6)
    own = rotor(pin | {"wear_factor": "1e-6 mm³/(N·m)"}, duty=duty)
    depth = 1e-15 * 5e3 * 20000 * HOUR
    faster = {"driver.speed": [10, 20]}
    assert measured(own, "pins.O.wear", **faster) == pytest.approx([depth, 8 * depth])
    assert measured(own, "points.A.worn_play.x") == pytest.approx(C + depth)
    assert any("counts as worn" in text for text in own.analyze().warnings)
    idle = rotor(pin | {"wear_factor": 1e-15}).analyze()
    assert any("wear_factor: it does nothing" in text for text in idle.warnings)


@pytest.mark.slow
def test_a_built_joint_is_worn_at_the_end_of_its_life():
    given = document_of(studies.example("size-four-bar")) | {"build": {}, "duty": {"life": "50 h"}}
    given["driver"]["speed"], given["loads"] = "60 rpm", []
    built = studies.load(given)
    result = built.analyze()
    for point, pin in result.mechanism.pins.items():
        share = 50 * HOUR / result[f"pins.{point}.life"]
        assert result[f"pins.{point}.wear"] == pytest.approx((20e-6 + pin.radius / 500) * share)
    with pytest.warns(RuntimeWarning):
        batch = measured(built, "pins.A.wear", crank=[500, given["parameters"]["crank"]])
    assert np.isnan(batch[0])
    assert batch[1] == pytest.approx(result["pins.A.wear"])


def test_made_copies_stand_anywhere_in_their_play():
    """Even over a circle, an offset has the deviation c / 2; between two pads, c / √6."""
    driver = {"link": "crank", "speed": 1, "start": 90, "steps": 1}
    loose = slider_crank(
        {"play": 1e-4, "length": 0.08}, driver=driver, tolerances={"joints": "play"}
    )
    names = ["sliders.ram.position.mean", "links.ram.angle.mean"]
    along, tilt = loose.tolerances(metrics=names, samples=8000).spreads
    rod = math.asin(0.25)
    of_pin, of_guide = (C / 2 / math.cos(rod)) ** 2, (1e-4 * math.tan(rod)) ** 2 / 6
    assert along.deviation == pytest.approx(math.sqrt(3 * of_pin + of_guide), rel=0.03)
    assert along.contributors["pins.B"] == pytest.approx(of_pin / (3 * of_pin + of_guide), rel=0.1)
    assert tilt.deviation == pytest.approx(1e-4 * math.sqrt(2 / 3) / 0.08, rel=0.03)
    (alone,) = loose.tolerances({"pins.B": "play"}, names[:1], samples=4000).spreads
    assert alone.deviation == pytest.approx(math.sqrt(of_pin), rel=0.03)


def test_play_is_a_key_like_any_other():
    peak = 1 / math.cos(math.asin(0.25))
    swept = measured(slider_crank(), RAM, **{"pins.A.play": [0, 1e-4]})
    assert swept == pytest.approx(peak * (2 * C + np.array([0, 1e-4])))
    (spread,) = slider_crank().tolerances({"pins.A.play": "30 %"}, [RAM], samples=3000).spreads
    assert spread.deviation == pytest.approx(peak * C / 10, rel=0.05)


@pytest.mark.slow
def test_play_in_cases_signals_questions_and_a_search():
    peak = 1 / math.cos(math.asin(0.25))
    cases = {"new": {}, "old": {"set": {"pins.A.play": 1e-4}}}
    loose = slider_crank(cases=cases, signals={"lost": "2 * sliders.ram.play"})
    assert measured(loose, "signals.lost.max") == pytest.approx(2 * peak * (2 * C + 1e-4))
    assert measured(loose, "sliders.ram.play.at_90@new") == pytest.approx(3 * C * peak)
    sought = rotor(
        gravity=[0, -10],
        variables={"driver.speed": [5, 10]},
        constraints={"play.contact_margin": {"min": 1}},
        search={"maximize": ["shaking_force.peak"], "evaluations": 600},
    )
    edge = our_edge(1.0) * (2 * C * (2 * 0.1 * 10**3) ** 2) ** (1 / 3)
    (best,) = sought.run().designs
    assert 20 - best.metrics["shaking_force.peak"] == pytest.approx(edge, rel=0.1)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"pins": {}, "search": {"minimize": [RAM]}}, "needs a joint with play"),
        ({"pins": {}, "search": {"maximize": ["play.contact_margin"]}}, "needs a joint with play"),
        ({"search": {"maximize": ["sliders.ram.contact_margin"]}}, "needs play at 'sliders.ram'"),
        ({"search": {"minimize": ["pins.A.wear"]}}, r"needs a \[duty\]"),
        ({"pins": {}, "signals": {"lost": "2 * sliders.ram.play"}}, "needs a joint with play"),
        ({"pins": {"Z": {"play": C}}}, "pins.Z"),
        ({"pins": {"A": {"play": -C}}}, "cannot be negative"),
        ({"pins": {"A": {"play": 0.02, "radius": 0.006}}}, "Check its unit"),
        ({"pins": {"A": {"wear_factor": "1 mm"}}}, "wear factor is needed"),
        ({"pins": {}, "tolerances": {"joints": "play"}}, "no joint has play"),
        ({"tolerances": {"sliders.ram": "play"}}, "joint with play"),
        ({"elastic": {"shaft": {"backlash": 1}}, "tolerances": {"joints": "play"}}, "one by one"),
    ],
)
def test_bad_input_is_refused_with_its_cause(sections, words):
    with pytest.raises(InputError, match=words):
        slider_crank(**sections)


def test_deleting_a_pin_takes_its_play_along():
    limits = {"pins.C.contact_margin": {"min": 1}, "pins.A.contact_margin": {"min": 1}}
    given = document(SHAPER) | {"tolerances": {"pins.C": "play", "pins.A": "play"}}
    draft = Draft(given | {"constraints": limits})
    delete(draft, "points", "C")
    assert draft.document["tolerances"] == {"pins.A": "play"}
    assert list(draft.document["constraints"]) == ["pins.A.contact_margin"]
    assert draft.document["pins"]["A"]["play"] == C


@pytest.mark.slow
def test_sizing_keeps_the_keys_and_copies_of_a_build_stand_in_their_play():
    given = document_of(studies.example("crank-shaper")) | {"tolerances": {"joints": "play"}}
    given["pins"]["A"] |= {"play": "0.03 mm"}
    given["sliders"]["slot"] |= {"play": "0.04 mm", "wear_factor": "1e-8 mm³/(N·m)"}
    sized = studies.load(given).size()
    kept = document_of(sized)
    assert kept["pins"]["A"]["play"] == "0.03 mm"
    assert kept["tolerances"] == {"joints": "play"}
    assert kept["sliders"]["slot"]["wear_factor"] == "1e-8 mm³/(N·m)"
    result = sized.analyze()
    assert result["sliders.ram.worn_play"] > result[RAM]
    scatter = sized.tolerances(metrics=["sliders.ram.position.max"], samples=200)
    assert scatter.running == 1
    assert 0 < scatter.spreads[0].deviation < result[RAM] / 2

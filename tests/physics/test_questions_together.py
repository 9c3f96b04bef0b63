"""Dimensions, questions and dead starts, where they meet tolerances, searches and each other."""

import math
import pickle

import pytest

import studies
from analysis import InputError

PUMP = {
    "units": {"length": "mm"},
    "points": {"O": [0, 0], "A": [50, 0], "B": [200, 0], "S": [300, 0]},
    "links": {
        "ground": {"points": ["O", "S"]},
        "crank": {"points": ["O", "A"]},
        "rod": {"points": ["A", "B"]},
        "ram": {"points": ["B"], "mass": 3},
    },
    "sliders": {"w": {"guide": "ground", "block": "ram", "point": "B"}},
    "driver": {"link": "crank", "speed": "60 rpm"},
}


def stroke(offset):
    return (math.sqrt(200**2 - offset**2) - math.sqrt(100**2 - offset**2)) / 1000


def test_a_pivot_that_is_moved_leaves_the_guide():
    result = studies.load(PUMP).analyze({"links.ground.places.O.y": -30})
    assert result["sliders.w.stroke"] == pytest.approx(stroke(30))


def test_a_slide_follows_the_point_that_it_runs_toward_but_not_a_length():
    study = studies.load(PUMP | {"sliders": {"w": PUMP["sliders"]["w"] | {"toward": "S"}}})
    turned = study.analyze({"links.ground.places.S.y": 20})
    assert turned["sliders.w.stroke"] == pytest.approx(stroke(200 * math.sin(math.atan(0.2))))
    assert study.analyze({"links.ground.length": 150})["sliders.w.stroke"] == pytest.approx(0.1)


def test_an_analysis_takes_arithmetic_that_the_file_does_not_name():
    result = studies.load(PUMP).analyze()
    assert result[
        "max(1, sliders.w.position.max_1 - sliders.w.position.min_1, 2)"
    ] == pytest.approx(100)


def test_a_place_and_a_distance_for_one_point_are_refused():
    with pytest.raises(InputError, match="not both"):
        studies.load(PUMP).with_values({"links.ground.places.S.y": 9, "links.ground.length": 99})


def test_an_event_at_the_start_does_not_leap_by_a_turn():
    asked = {
        "events": {"top": {"of": "sliders.w.position", "extreme": "max"}},
        "tolerances": {"sliders.w.offset": 0.6},
    }
    study = studies.load(PUMP | asked)
    (slope,) = study.sensitivity(["sliders.w.offset"], ["events.top"])
    assert slope.derivative == pytest.approx(1 / 200, rel=1e-3)
    (spread,) = study.tolerances(None, ["events.top"], samples=1000).spreads
    assert spread[3] == pytest.approx(0.2 / 200, rel=0.1)
    limited = studies.load(PUMP | asked | {"constraints": {"events.top": {"min": -1, "max": 1}}})
    values = {"sliders.w.offset": -2}
    assert limited.analyze(values)["events.top"] == pytest.approx(math.asin(-0.01))
    assert limited.evaluate(values)["events.top"][0] == pytest.approx(math.asin(-0.01))


@pytest.mark.parametrize("statistic", ["range", "fluctuation"])
def test_a_part_across_the_start_goes_on_counting_an_angle(statistic):
    drag_link = {
        "points": {"O": [0, 0], "A": [0.06, 0], "B": [0.02, 0.07], "Q": [0.02, 0]},
        "links": {n: {"points": list(n)} for n in ("OA", "AB", "QB")},
    }
    drag_link["links"]["ground"] = {"points": ["O", "Q"]}
    found = [
        studies.load(drag_link | {"driver": {"link": "OA", "speed": 1, "start": start}}).analyze()[
            f"links.QB.angle.from_330_to_30.{statistic}"
        ]
        for start in (0, 180)
    ]
    assert found[0] == pytest.approx(found[1])


SHELF = {
    "units": {"length": "mm"},
    "gravity": [0, -9.81],
    "points": {"H": [0, 0], "T": [400, 0], "W": [0, -300], "K": [200, -150]},
    "links": {
        "ground": {"points": ["H", "W"]},
        "shelf": {"points": ["H", "T"], "mass": 10, "centre": [300, 0]},
        "upper": {"points": ["T", "K"], "mass": 0.3, "centre": [300, -75]},
        "lower": {"points": ["W", "K"], "mass": 0.3, "centre": [100, -225]},
    },
    "driver": {"link": "shelf", "speed": 0.2, "end": -60},
}


def test_a_brace_with_mass_folds_with_a_sound_mean_and_answers_for_its_drawn_position():
    target = {"link": "shelf", "at": [0, 30, 60], "values": [0, -30, -60], "relative": False}
    told = SHELF | {"assembly": {"K": [150, -100]}, "targets": {"turn": target}}
    result = studies.load(told).analyze()
    shelf_alone = 10 * 9.81 * 0.3 * math.sin(math.pi / 3) / (math.pi / 3)
    assert result["input_torque.mean"] == pytest.approx(shelf_alone, rel=0.04)
    assert result["targets.turn.largest"] == pytest.approx(math.radians(0.06))
    assert result["links.shelf.angle.at_0"] == pytest.approx(math.radians(-0.06))
    with pytest.raises(InputError, match="fold either way"):
        studies.load(SHELF | {"driver": SHELF["driver"] | {"start": -10}}).analyze()


BOOM = {
    "units": {"length": "mm"},
    "gravity": [0, -9.81],
    "points": {"H": [0, 0], "G": [2000, 0], "Q": [800, 0], "P": [100, -500]},
    "links": {
        "ground": {"points": ["H", "P"]},
        "boom": {"points": ["H", "G", "Q"], "mass": 400, "centre": [1500, 0]},
    },
    "cylinders": {"lift": {"between": ["P", "Q"], "rod_diameter": 24}},
    "driver": {"link": "boom", "speed": 0.1, "end": 65, "effort_at": {"cylinder": "lift"}},
}


def test_a_search_warns_of_a_rod_that_buckles():
    asked = {
        "variables": {"links.boom.places.Q.x": [600, 1500]},
        "search": {"minimize": ["cylinders.lift.force.peak"], "evaluations": 500},
    }
    assert any("rod buckles" in text for text in studies.load(BOOM | asked).run().warnings)


def test_gears_lose_nothing_at_rest():
    driver = {"link": "boom", "law": "cycloidal", "end": -20, "duration": 4}
    arm = {key: x for key, x in BOOM.items() if key != "cylinders"} | {"driver": driver}
    torque = studies.load(arm | {"servo": {"efficiency": 0.8}}).analyze()["servo.torque"]
    assert torque[:2] == pytest.approx([5886, 0.8 * 5886], rel=1e-3)


def test_an_engines_efficiency_counts_what_its_shaft_gives():
    engine = {"cylinders": 1, "strokes": 2, "speed": 100, "crank": 0.04, "rod": {"length": 0.14}}
    engine["piston_mass"] = 0.4
    engine |= {"bore": 0.08, "pressure": {"at": [0, 90, 180, 360], "values": [0, 2e6, 0, 0]}}
    given = {"pins": {"mains": {"radius": 0.025, "friction": 0.05}}}
    given["loads"] = [{"link": "crank", "resist": 5}]
    result = studies.load({"engine": engine} | given).analyze()
    useful = 5 * 100 - result["input_power.mean"]
    assert result["efficiency"] == pytest.approx(useful / (useful + result["friction_power.mean"]))


@pytest.mark.parametrize("name", ["size-four-bar", "engine", "stamper"])
def test_a_study_and_its_analysis_can_be_pickled(name):
    result = studies.example(name).analyze()
    sent = pickle.loads(pickle.dumps(result))
    assert sent.study.analyze().metrics == result.metrics

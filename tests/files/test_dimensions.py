"""Dimensions: a changed drawing is the same machine as one written in its own frames."""

import cmath
import copy
import math
import tomllib

import numpy as np
import pytest

import studies
from analysis import InputError, Status
from studies.editing.adding import Spot
from studies.editing.applying import Edit, applied, text_of
from tests.support import FAULTS, close, linkwright

UNITS = {"units": {"length": "mm"}, "gravity": [0, -9.81]}
METRICS = ["input_torque.rms", "shaking_force.rms", "shaking_moment.peak", "pins.A.force.peak"]


def xy(place):
    return [place.real, place.imag]


def local(points, first, second, place):
    """A global place in the frame of a link's first two points."""
    origin, end = complex(*points[first]), complex(*points[second])
    return xy((complex(*place) - origin) / cmath.rect(1, cmath.phase(end - origin)))


def apart(points, first, second):
    return math.dist(points[first], points[second])


def written(study):
    return tomllib.loads(study.to_toml())


def same_results(first, second, metrics=METRICS):
    one, other = first.analyze(), second.analyze()
    for metric in metrics:
        assert one[metric] == pytest.approx(other[metric], rel=1e-8), metric


def as_in_a_batch(study, values, metrics=METRICS):
    batch, alone = study.evaluate(values, metrics), study.with_values(values).analyze()
    for metric in metrics:
        assert batch[metric][0] == pytest.approx(alone[metric], rel=1e-8), metric


SLIDER = UNITS | {
    "points": {"O": [0, 0], "A": [30, 40], "B": [190, 20], "P": [90, 90]},
    "links": {
        "ground": {"points": ["O"]},
        "crank": {"points": ["O", "A"], "mass": 1, "centre": [5, 20], "inertia": 1e-3},
        "rod": {
            "points": ["A", "B", "P"],
            "mass": 0.7,
            "center": [80, 50],
            "inertia": 3e-3,
            "discs": [{"centre": [10, 45], "radius": 15, "mass": 0.3}],
        },
        "piston": {"points": ["B"], "mass": 0.9},
    },
    "sliders": {"bore": {"guide": "ground", "block": "piston", "point": "B", "friction": 0.1}},
    "driver": {"link": "crank", "speed": "600 rpm"},
    "loads": [
        {"link": "rod", "point": "P", "force": [30, -80], "turns_with_link": True},
        {"slider": "bore", "resist": {"over": "bore", "at": [-80, 60], "values": [0, 900]}},
    ],
}


def slider_in_frames(crank=50, rod=None, offset=20, tracer=None):
    points = SLIDER["points"]
    of_rod = lambda place: local(points, "A", "B", place)  # noqa: E731
    document = copy.deepcopy(SLIDER)
    del document["points"]
    links = document["links"]
    links["ground"]["points"] = {"O": [0, 0]}
    links["crank"] |= {"points": {"O": [0, 0], "A": [crank, 0]}}
    links["crank"]["centre"] = local(points, "O", "A", [5, 20])
    ends = {"A": [0, 0], "B": [rod or apart(points, "A", "B"), 0]}
    links["rod"]["points"] = ends | {"P": tracer or of_rod(points["P"])}
    links["rod"]["center"] = of_rod([80, 50])
    links["rod"]["discs"][0]["centre"] = of_rod([10, 45])
    links["piston"]["points"] = {"B": [0, 0]}
    document["sliders"]["bore"]["through"] = [190, offset]
    document["loads"][0]["force"] = of_rod([30 + 30, 40 - 80])
    document["driver"]["start"] = math.degrees(math.atan2(40, 30))
    return studies.load(document | {"assembly": {"B": [500, 0]}})


@pytest.mark.parametrize(
    ("values", "framed"),
    [
        ({"links.rod.length": 230}, {"rod": 230}),
        ({"links.crank.length": 35}, {"crank": 35}),
        ({"sliders.bore.offset": -25}, {"offset": -25}),
        ({"links.rod.places.P.x": 20, "links.rod.points.P[1]": -40}, {"tracer": [20, -40]}),
        (
            {"links.rod.length": 135, "links.crank.length": 20, "sliders.bore.offset": 0},
            {"rod": 135, "crank": 20, "offset": 0},
        ),
    ],
)
def test_a_changed_slider_crank_is_the_one_in_its_own_frames(values, framed):
    study = studies.load(SLIDER)
    changed = study.with_values(values)
    metrics = [*METRICS, "sliders.bore.position.max", "points.P.position.y.min"]
    same_results(changed, slider_in_frames(**framed), metrics)
    as_in_a_batch(study, values, metrics)
    document = written(changed)
    assert "length" not in document["links"]["rod"]
    assert apart(document["points"], "A", "B") == pytest.approx(
        framed.get("rod", math.hypot(160, 20))
    )
    assert document["points"]["B"][1] == pytest.approx(framed.get("offset", 20))
    same_results(studies.loads(changed.to_toml()), changed, metrics)


SHAPER = UNITS | {
    "points": {"Q": [0, 0], "O": [0, 300], "A": [100, 300], "C": [200, 600], "D": [20, 640]},
    "links": {
        "ground": {"points": ["Q", "O"]},
        "crank": {"points": ["O", "A"]},
        "lever": {"points": ["Q", "C"], "mass": 8, "centre": [100, 300], "inertia": 0.3},
        "link": {"points": ["C", "D"]},
        "ram": {"points": ["D"], "mass": 20},
    },
    "slots": {"slot": {"guide": "lever", "point": "A", "toward": "C"}},
    "sliders": {"way": {"guide": "ground", "block": "ram", "point": "D"}},
    "driver": {"link": "crank", "speed": "60 rpm"},
}


@pytest.mark.parametrize(("crank", "centres"), [(140, 300), (60, 300), (100, 210)])
def test_a_shapers_slot_stays_on_its_lever(crank, centres):
    values = {"links.crank.length": crank, "links.ground.length": centres}
    changed = studies.load(SHAPER).with_values(values)
    half = math.asin(crank / centres)
    result = changed.analyze()
    assert result["links.lever.swing"] == pytest.approx(2 * half)
    assert result["sliders.way.stroke"] == pytest.approx(2 * math.hypot(0.2, 0.6) * math.sin(half))
    points = written(changed)["points"]
    assert local(points, "Q", "C", points["A"])[1] == pytest.approx(0, abs=1e-8)
    assert points["D"][1] == 640
    as_in_a_batch(studies.load(SHAPER), values, METRICS[:2])


FOUR_BAR = UNITS | {
    "points": {"O": [0, 0], "A": [0, 30], "B": [95, 45], "Q": [100, 0], "P": [40, 70]},
    "links": {
        "ground": {"points": ["O", "Q"]},
        "crank": {"points": ["O", "A"]},
        "rod": {"points": ["A", "B", "P"], "mass": 1, "centre": "P"},
        "rocker": {"points": ["Q", "B"], "mass": 1, "centre": [97, 20]},
    },
    "driver": {"link": "crank", "speed": 10},
}


def with_keys(document, **links):
    document = copy.deepcopy(document)
    for name, keys in links.items():
        document["links"][name] |= keys
    return document


def test_stated_dimensions_keep_the_drawn_assembly_though_the_other_lies_nearer():
    values = {"links.rod.length": 260, "links.rocker.length": 200, "links.ground.length": 150}
    lengths = {key.split(".")[1]: {"length": value} for key, value in values.items()}
    stated = studies.load(with_keys(FOUR_BAR, **lengths))
    assert stated.analyze()["points.B.position"][0, 1] > 0.1
    same_results(stated, studies.load(FOUR_BAR).with_values(values))
    as_in_a_batch(studies.load(FOUR_BAR), values)
    as_in_a_batch(stated, {"links.crank.length": 25})


def test_a_triangle_is_given_by_its_sides_and_a_pivot_moves_without_stretching_its_link():
    values = {"links.rod.distances.A.P": 80, "links.rod.distances.B.P": 50}
    values |= {"links.rod.length": 100, "links.ground.places.Q.y": -12}
    points = written(studies.load(FOUR_BAR).with_values(values))["points"]
    sides = [apart(points, *pair) for pair in ("AB", "AP", "BP", "QB")]
    close(sides, [100, 80, 50, math.hypot(5, 45)])
    assert local(points, "A", "B", points["P"])[1] > 0
    assert points["Q"] == [100, -12]
    as_in_a_batch(studies.load(FOUR_BAR), values)


def test_sensitivities_are_to_the_dimensions_in_which_a_point_is_stated():
    study = studies.load(with_keys(FOUR_BAR, rod={"distances": {"A": {"P": 60}}}))
    names = {each.parameter for each in study.sensitivity(None, ["input_torque.rms"])}
    assert {name for name in names if ".P" in name} == {"links.rod.distances.A.P"}


def triad():
    points = {"O": [0, 0], "A": [8, 12], "B": [90, 60], "C": [150, 90], "D": [140, 20]}
    points |= {"E": [230, 140], "F": [170, -70]}
    links = {"ground": "OEF", "crank": "OA", "rod": "AB", "plate": "BCD", "up": "EC", "down": "FD"}
    links = {name: {"points": list(each)} for name, each in links.items()}
    links["plate"] |= {"mass": 2, "centre": [120, 55], "inertia": 0.002}
    return UNITS | {"points": points, "links": links, "driver": {"link": "crank", "speed": 20}}


@pytest.mark.parametrize("start", [{"travel": -30}, {"start": 40, "end": 15}])
def test_a_group_that_is_no_dyad_keeps_its_assembly(start):
    document = triad()
    document["driver"] |= start
    values = {"links.rod.length": 105, "links.down.length": 85, "links.crank.length": 8}
    points = written(studies.load(document).with_values(values))["points"]
    before = document["points"]
    close([apart(points, *pair) for pair in ("AB", "FD", "OA")], list(values.values()))
    for pair in ("BC", "CD", "BD", "EC"):
        assert apart(points, *pair) == pytest.approx(apart(before, *pair))
    assert max(math.dist(points[name], before[name]) for name in points) < 40
    as_in_a_batch(studies.load(document), values)


def test_a_slider_that_drives_stays_where_it_is_drawn():
    document = SLIDER | {"driver": {"slider": "bore", "speed": 10, "travel": -20}}
    points = written(studies.load(document).with_values({"links.rod.length": 180}))["points"]
    assert points["B"] == [190, 20]
    close([apart(points, "A", "B"), apart(points, "O", "A")], [180, 50])


def test_a_curved_slot_and_its_zero_stay_on_their_link():
    slot = {"guide": "lever", "point": "A", "centre": [1500, -200]}
    study, values = studies.load(SHAPER | {"slots": {"slot": slot}}), {"links.crank.length": 120}
    assert written(study.with_values(values))["points"]["A"] == [120, 300]
    as_in_a_batch(study, values, ["slots.slot.position.max", "input_torque.rms"])


def test_springs_and_cad_masses_go_with_their_links():
    document = copy.deepcopy(FOUR_BAR)
    del document["links"]["rocker"]["mass"], document["links"]["rocker"]["centre"]
    document["links"]["rocker"]["mass_properties"] = tomllib.loads(
        (FAULTS / "mass-ounce.toml").read_text(encoding="utf-8")
    )["links"]["crank"]["mass_properties"]
    anchor = {"link": "rocker", "x": 110, "y": 30}
    document["springs"] = {"s": {"first": anchor, "second": "O", "stiffness": 1, "free_length": 20}}
    document["springs"]["s"]["max_stretch"] = 500
    study, values = studies.load(document), {"links.rod.length": 110}
    assert "length" not in written(study.with_values(values))["links"]["rod"]
    as_in_a_batch(study, values)


@pytest.mark.parametrize(
    "more",
    [
        {"parameters": {"high": 45}, "points": FOUR_BAR["points"] | {"B": [95, "high"]}},
        {"cases": {"usual": {}, "short": {"set": {"points.A[1]": 20}}}},
    ],
)
def test_a_dimension_stays_stated_where_a_new_drawing_would_lose_something(more):
    study, values = studies.load(FOUR_BAR | more), {"links.rod.length": 110}
    document = written(study.with_values(values))
    assert document["links"]["rod"]["length"] == 110
    assert document["points"] == (FOUR_BAR | more)["points"]
    after = study.with_values(values).evaluate({}, METRICS)
    close([after[m][0] for m in METRICS], [study.evaluate(values, METRICS)[m][0] for m in METRICS])


def test_tolerances_and_sensitivities_are_those_of_the_lengths():
    document = SLIDER | {"tolerances": {"links.crank.length": 0.3, "links.rod.length": 0.3}}
    study = studies.load(document).with_values({"sliders.bore.offset": 0})
    slopes = {
        each.parameter: each.derivative for each in study.sensitivity(None, ["sliders.bore.stroke"])
    }
    assert slopes["links.crank.length"] == pytest.approx(0.002)
    assert slopes["links.rod.length"] == pytest.approx(0, abs=1e-9)
    assert {"sliders.bore.offset", "links.rod.places.P.x"} < slopes.keys()
    (spread,) = study.tolerances(None, ["sliders.bore.stroke"], samples=4000).spreads
    assert spread[3] == pytest.approx(2 * 0.0001, rel=0.05)


def test_a_search_sizes_links_and_pick_draws_them(tmp_path):
    document = SLIDER | {
        "variables": {"links.rod.length": [120, 250], "links.crank.length": [20, 70]},
        "search": {"minimize": ["sliders.bore.normal_force.peak"], "evaluations": 1500},
        "constraints": {"sliders.bore.stroke": {"min": 80}, "links.rod.length": {"max": 240}},
    }
    front = studies.load(document).run(tmp_path / "run")
    design = front.designs[0]
    printed = linkwright("pick", tmp_path / "run", "--out", tmp_path / "chosen.toml").output
    assert "Link rod: length" in printed
    points = tomllib.loads((tmp_path / "chosen.toml").read_text())["points"]
    assert apart(points, "A", "B") == pytest.approx(design.variables["links.rod.length"])
    result = studies.load(tmp_path / "chosen.toml").analyze()
    for name, value in design.metrics.items():
        assert result[name] == pytest.approx(value, rel=1e-7)


def test_a_search_over_places_gives_the_lengths_too():
    asked = {"minimize": ["links.rocker.swing"], "evaluations": 600}
    front = studies.load(FOUR_BAR | {"variables": {"points.B[1]": [40, 70]}, "search": asked}).run()
    row = front.to_pandas().iloc[0]
    assert row["links.rocker.length"] == pytest.approx(math.hypot(5, row["points.B[1]"]) / 1000)
    assert "links.crank.length" not in row


def typed(document, *edits):
    text = "# mine\n" + studies.load(document).to_toml()
    changed = text_of(text, applied(text, edits).draft)
    assert changed.startswith("# mine")
    return tomllib.loads(changed)


def length(first, second, value):
    return Edit("length", [Spot(first), Spot(second)], value=value)


def test_the_page_holds_the_other_dimensions():
    offset = Edit("set", key=["sliders", "bore", "offset"], value=-10)
    points = typed(SLIDER, length("A", "B", 200), offset, length("A", "P", 100))["points"]
    before = SLIDER["points"]
    held = math.dist([200, 0], local(before, "A", "B", before["P"]))
    close([apart(points, *pair) for pair in ("AB", "OA", "AP", "BP")], [200, 50, 100, held], 1e-6)
    assert points["B"][1] == -10
    with pytest.raises(InputError, match="cannot be joined"):
        typed(SLIDER, length("A", "B", 10))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"length": 0}, "links.rod.length: must be greater than zero"),
        ({"places": {"B": {"x": 1}}}, "first two points"),
        ({"places": {"Z": {"x": 1}}}, "point of link 'rod'"),
        ({"distances": {"A": {"P": 10}, "B": {"P": 10}}}, "no place for 'P'"),
    ],
)
def test_impossible_dimensions_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        studies.load(with_keys(FOUR_BAR, rod=keys))


def test_impossible_designs_of_a_batch_have_a_status():
    with pytest.warns(RuntimeWarning):
        found = studies.load(FOUR_BAR).evaluate({"links.rod.length": [-5, 20, 100]}, METRICS)
    assert list(found.status) == [Status.INVALID, Status.UNASSEMBLED, Status.OK]


@pytest.mark.parametrize(("hint", "side"), [([420, -510], -1), ([220, -390], 1)])
def test_a_brace_folds_the_way_that_it_is_told(hint, side):
    document = tomllib.loads((FAULTS / "locked-brace.toml").read_text())
    with pytest.raises(InputError, match=r"fold either way.*K = \[424"):
        studies.load(document).analyze()
    study = studies.load(document | {"assembly": {"K": hint}})
    result = study.analyze()
    foot, half = cmath.rect(0.9, math.radians(-30)), math.hypot(0.3, 0.45)
    span = foot - 0.6
    knee = 0.6 + span / 2 - side * 1j * span / abs(span) * math.sqrt(half**2 - abs(span) ** 2 / 4)
    close(result["points.K.position"][-1], xy(knee))
    assert result["input_torque.peak"] == pytest.approx(981 * math.cos(math.radians(30)))
    assert any("dead position" in warning for warning in result.warnings)
    as_in_a_batch(study, {"links.leg.mass": 50}, ["points.K.position.x.max", "input_torque.rms"])
    assert np.isfinite(result["points.K.velocity"]).all()


def test_a_drawing_that_shows_neither_assembly_keeps_the_files():
    study = studies.load(with_keys(SHAPER, lever={"length": 650}))
    as_in_a_batch(study, {"points.D[0]": 200}, ["sliders.way.position.mean"])


def test_a_link_that_is_drawn_without_length_is_invalid_in_a_batch():
    with pytest.warns(RuntimeWarning):
        found = studies.load(FOUR_BAR).evaluate({"points.A[1]": [0, 30]}, METRICS)
    assert list(found.status) == [Status.INVALID, Status.OK]
    with pytest.raises(InputError, match="one number"):
        studies.load(FOUR_BAR).analyze({"points.A[1]": None})

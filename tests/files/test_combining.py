"""Each pair in docs/combining.md is refused, with its reason."""

import dataclasses
import re
import tomllib
from pathlib import Path

import pytest
from support import document, document_of, fault

import studies
from analysis import LinkwrightError
from studies.api.study import model_of
from studies.files.bundled import example_text
from studies.work.front import Design
from studies.work.rounding import rounded

PAGE = (Path(__file__).parents[2] / "docs" / "combining.md").read_text(encoding="utf-8")
SEVERAL = "Several drivers that move"
TIMED = "A first driver with a law, and others that move"
MOTOR = {"speeds": [0, 100], "torques": [50, 0], "inertia": 0.1}
MOUNTS = {"mass": 9, "centre": [0, 0], "inertia": 1, "feet": [{"at": [0, 0], "stiffness": 1e4}]}
PLATE = {"width": 0.02, "thickness": 0.005, "material": "steel"}
DISC = {"centre": [-0.02, 0], "radius": 0.01, "mass": 0.01}
BODY = {"about": "O", "envelope": 0.1, "thickness": 0.01, "density": 7850, "mass": [0.1, 1]}
WEIGHT = {"about": "O", "reach": 0.05, "thickness": 0.01, "density": 7850}
FREE = {"free": True}
TURNING, MOVING = {"link": "crank", "speed": 5}, {"link": "crank", "speed": 5, "end": 60}


def example(name, **sections):
    return studies.load(tomllib.loads(example_text(name)) | sections)


def two_cranks(first=None, **sections):
    drivers = [{"link": "c1", "speed": 2} | (first or {}), {"link": "c2", "speed": 1}]
    return fault("two-drivers", driver=drivers, **sections)


def pump(crank=None, **sections):
    """A slider-crank that can be built. `crank` adds keys to that link."""
    links = {
        "ground": {"points": {"O": [0, 0]}},
        "crank": {"points": {"O": [0, 0], "A": [0.04, 0]}, "plate": PLATE} | (crank or {}),
        "rod": {"points": {"A": [0, 0], "B": [0.15, 0]}, "plate": PLATE},
        "ram": {"points": {"B": [0, 0]}, "plate": PLATE},
    }
    given = {
        "sliders": {"way": {"guide": "ground", "block": "ram", "point": "B"}},
        "pins": {point: {"radius": 0.003} for point in "OAB"},
        "assembly": {"B": [0.19, 0]},
        "driver": TURNING,
    }
    return studies.load(given | sections | {"links": links | sections.get("links", {})})


def built(links, driver="crank", **sections):
    """A drawn linkage of plates with [build]. Each link is given as the letters of its points."""
    places = {"O": 0j, "A": 0.04j, "B": 0.1 + 0.1j, "C": 0.2 + 0.1j, "Q": 0.12, "R": -0.1j}
    plates = {name: {"points": list(points), "plate": PLATE} for name, points in links.items()}
    used = "".join(links.values())
    slotted = [slot["point"] for slot in sections.get("slots", {}).values()]
    given = {
        "points": {name: [z.real, z.imag] for name, z in places.items() if name in used},
        "links": plates | {"ground": {"points": list(links["ground"])}},
        "pins": {p: {"radius": 0.003} for p in places if used.count(p) > 1 or p in slotted},
        "driver": [{"link": name, "speed": 1} for name in driver.split()],
    }
    return studies.load(given | {"build": {}} | sections)


def slot(guide, point, angle=0):
    return {"guide": guide, "point": point, "angle": angle}


def with_a_body_on_a_grid():
    empty = dict.fromkeys(field.name for field in dataclasses.fields(Design))
    rounded(model_of(pump()), Design(**empty | {"bodies": {"crank": BODY}}), 0.001)


def a_simulated_parallelogram():
    points = {"O": [0, 0], "Q": [0.2, 0], "A": [0, 0.05], "B": [0.2, 0.05]}
    links = {"crank": "OA", "rod": "AB", "follower": "QB"}
    links = {name: {"points": list(ends), "plate": PLATE} for name, ends in links.items()}
    links["ground"] = {"points": ["O", "Q"]}
    studies.load({"points": points, "links": links, "driver": TURNING, "elastic": {}}).simulate()


def a_simulated_loose_geneva():
    geneva = document_of(studies.example("geneva"))
    geneva["contacts"]["index"]["backlash"] = "0.2 mm"
    studies.load(geneva).simulate()


def with_a_heavy_cylinder():
    part = {"mass": 2, "centre": 100}
    fault("transmission", cylinders={"lift": {"between": ["G", "P"], "barrel": part}}).balance()


def with_a_rope_in_frames():
    rope = {
        "first": {"link": "crank", "point": "O", "radius": 0.01},
        "kind": "rope",
        "clockwise": True,
    }
    pump(contacts={"rope": rope | {"second": {"link": "ram", "point": "B"}}})


CRANK_AND_ROD = {"ground": "O", "crank": "OA", "rod": "AB"}
ARC = {"guide": "ground", "point": "B", "centre": [0.1, -0.5]}
STRUT = {"between": ["O", "B"], "force": 9, "stroke": 0.15, "extended_length": 0.22}
STRUT |= {"progression": 1.3, "count": 2}
SLIDING = {"slider": "way", "speed": 1, "start": 0.12, "end": 0.18}
PARAMETER = {"parameters": {"a": 1}, "variables": {"a": [1, 2]}}
AIM = {"minimize": ["shaking_force.rms"]}
REFUSALS = {
    ("`[flywheel]`", SEVERAL): [("would not follow", lambda: two_cranks(flywheel={}))],
    ("`[motor]`", SEVERAL): [("would not follow", lambda: two_cranks(motor=MOTOR))],
    ("`[servo]`", SEVERAL): [("servos.c1.*servos.c2", lambda: two_cranks(servo={}))],
    ("`effort_at`", SEVERAL): [("would share", lambda: two_cranks({"effort_at": {"link": "l1"}}))],
    ("`acceleration`", SEVERAL): [("keep time", lambda: two_cranks({"acceleration": 1}))],
    ("A time ratio", f"{SEVERAL}, a cam, a Geneva drive, or a law over whole turns"): [
        ("moves alone", lambda: two_cranks().analyze()["links.l1.time_ratio"])
    ],
    ("`[inspect]`", TIMED): [("where the other", lambda: example("picker", inspect={}).analyze())],
    ("A target with `at`", TIMED): [
        (
            "several drivers",
            lambda: example(
                "picker", targets={"function": {"link": "right", "at": [0, 9], "values": [0, 9]}}
            ),
        )
    ],
    (
        "`mounts.external_drive`",
        f"{SEVERAL}, or an effort that is not at a driver's shaft on the frame",
    ): [
        ("one shaft", lambda: two_cranks(mounts=MOUNTS | {"external_drive": True})),
        ("one shaft", lambda: fault("transmission", mounts=MOUNTS | {"external_drive": True})),
    ],
    ("`[mounts]`", "`steps = 1`"): [
        ("needs a cycle", lambda: pump(mounts=MOUNTS, driver=TURNING | {"steps": 1}))
    ],
    ("`[elastic]`", "`steps = 1` at a speed"): [
        ("needs a cycle", lambda: pump(elastic={}, driver=TURNING | {"steps": 1}))
    ],
    ("`[elastic]`", "`acceleration`"): [
        ("no time", lambda: pump(elastic={}, driver=TURNING | {"acceleration": 1}))
    ],
    ("`simulate`", "A driver with `speed = 0` or an `acceleration`"): [
        ("motion in time", lambda: pump(driver=TURNING | {"speed": 0}).simulate()),
        ("Leave it out", lambda: pump(driver=TURNING | {"acceleration": 1}).simulate()),
    ],
    ("`simulate` with `[elastic]`", "A flat position where nothing holds the linkage"): [
        ("flat position", a_simulated_parallelogram)
    ],
    ("`simulate`", "A Geneva drive's `backlash`"): [
        ("led into its slot", a_simulated_loose_geneva)
    ],
    ("`[flywheel]`", "A driver with an end"): [
        ("cycle that repeats", lambda: pump(flywheel={}, driver=MOVING))
    ],
    ("An order, such as `order_2`", "A driver with an end"): [
        ("whole turns", lambda: pump(driver=MOVING, search={"minimize": ["shaking_force.order_2"]}))
    ],
    ("A load with `harmonics`", "A driver that slides"): [
        (
            "driver that turns",
            lambda: pump(driver=SLIDING, loads=[{"link": "crank", "torque": {"harmonics": []}}]),
        )
    ],
    ("A free law", "A driver's `table` or `acceleration`"): [
        ("takes its place", lambda: pump(motion=FREE, driver=TURNING | {"acceleration": 1}))
    ],
    ("A free law", "`speed = 0`"): [
        ("needs a duration", lambda: pump(motion=FREE, driver=TURNING | {"speed": 0}))
    ],
    ("A free law", "`[motor]`"): [("runs free", lambda: pump(motion=FREE, motor=MOTOR))],
    ("`[motor]`", "An `effort_at` that stops or turns back"): [
        (
            "runs one way",
            lambda: pump(
                driver=MOVING | {"start": -50, "effort_at": {"slider": "way"}},
                motor=MOTOR | {"lead": 0.01},
            ).analyze(),
        )
    ],
    ("`[engine]`", "`[servo]`, `[servos]` or `[motion]`"): [
        ("steady speed", lambda name=name: example("engine", **{name: {}}))
        for name in ("servo", "servos", "motion")
    ],
    ("`[engine]`", "`[build]`, `[duty]`, `[bodies]`, holes, `build` or `size`"): [
        ("no shapes", refused)
        for refused in (
            lambda: example("engine", build={}),
            lambda: example("engine", duty={}),
            lambda: example("engine", bodies={"crank": BODY}),
            lambda: example("engine", counterweights={"crank": WEIGHT | {"action": "remove"}}),
            lambda: example("engine").build("parts"),
            lambda: example("engine").size(),
        )
    ],
    ("`[engine]`", "`[springs]`, or a load that is not on a shaft"): [
        ("no points", lambda: example("engine", springs={})),
        ("through a shaft", lambda: example("engine", loads=[{"slider": "bore1", "thrust": 5}])),
    ],
    ("`[rotor]`, `[field]` or `[train]`", "A linkage or an engine"): [
        ("would not feel it", lambda name=name: pump(**{name: {}}))
        for name in ("rotor", "field", "train")
    ],
    ("`[rotor]`, `[field]`, `[train]` or a lone flywheel", "A search or a sweep"): [
        ("only be analyzed", lambda: example("rotor", search=AIM)),
        ("only be analyzed", lambda: example("flywheel").sweep({"flywheel.speed": [1, 2]})),
    ],
    ("A rope", "Links in their own frames"): [("length that is drawn", with_a_rope_in_frames)],
    ("A pin's `friction`", "A slot that alone holds that pin"): [
        (
            "rubs only in its slot",
            lambda: built(
                {"ground": "OR", "crank": "OA", "lever": "RB"},
                slots={"way": slot("lever", "A", 90)},
                pins={"A": {"radius": 0.003, "friction": 0.1}},
            ),
        )
    ],
    ("`[build]` or `size`", "Gears, cams and other contacts"): [
        ("contacts cannot be built", lambda: example("cam", build={})),
        ("contacts cannot be built", lambda: example("cam").size()),
    ],
    ("`[build]`", "`[bodies]`"): [("no outline", lambda: pump(build={}, bodies={"crank": BODY}))],
    ("`[build]`", "Holes as counterweights"): [
        ("weaken a link", lambda: pump({"discs": [DISC | {"remove": True}]}, build={}))
    ],
    ("`[build]`", "Two counterweights on one link"): [
        ("one arm", lambda: pump({"discs": [DISC, DISC]}, build={}))
    ],
    ("`[build]`", "Two slots in one moving link"): [
        (
            "one slot at most",
            lambda: built(
                {"ground": "ORQ", "crank": "OA", "lever": "RB", "arm": "QC"},
                slots={"one": slot("lever", "A", 90), "two": slot("lever", "C")},
            ),
        )
    ],
    ("`[build]`", "One pin in two slots"): [
        (
            "in one slot at most",
            lambda: built(
                {"ground": "ORQ", "crank": "OA", "lever": "RB", "arm": "QC"},
                slots={"one": slot("lever", "A", 90), "two": slot("arm", "A", 160)},
            ),
        )
    ],
    ("`[build]`", "A slider whose block is the ground"): [
        (
            "ground its guide",
            lambda: pump(
                build={}, sliders={"way": {"guide": "ram", "block": "ground", "point": "O"}}
            ),
        )
    ],
    ("`[build]`", "A link that only slots and cylinders hold"): [
        (
            "keep it in its plane",
            lambda: built(
                {"ground": "OQ", "crank": "OA", "bar": "BC"},
                slots={"one": slot("ground", "B"), "two": slot("ground", "C", 90)},
                cylinders={"ram": {"between": ["Q", "B"]}},
                driver="crank bar",
                pins={point: {"radius": 0.003} for point in "OQBC"},
            ),
        )
    ],
    ("`[build]`", "Two drives on one axis"): [
        ("one axis", lambda: built({"ground": "O", "crank": "OA", "arm": "OB"}, "crank arm"))
    ],
    ("`[build]` or `size`", "A curved slot"): [
        ("only straight", lambda: built(CRANK_AND_ROD, slots={"s": ARC}))
    ],
    ("`[build]`", "A gas strut with a `count` above 1"): [
        ("room for one strut", lambda: pump(build={}, loads=[STRUT]))
    ],
    ("A driver or `effort_at`", "A curved slot"): [
        (
            "along a curved slot",
            lambda: studies.load(
                {
                    "points": {"O": [0, 0], "A": [0, 0.04], "B": [0.1, 0.1]},
                    "links": {name: {"points": list(x)} for name, x in CRANK_AND_ROD.items()},
                    "slots": {"s": ARC},
                    "driver": {"slot": "s", "speed": 1, "end": 0.01},
                }
            ),
        )
    ],
    ("`[signals]`", "A metric"): [("metric", lambda: pump(signals={"a": "input_torque.rms"}))],
    (
        "`[signals]`, `[events]`, a target, or a part of the cycle",
        "The signals of the mounts or of `[elastic]`",
    ): [
        ("whole cycle", lambda: pump(mounts=MOUNTS, signals={"a": "mounts.angle"})),
        (
            "whole cycle",
            lambda: pump(
                mounts=MOUNTS, targets={"a": {"signal": "mounts.angle", "at": [0], "values": [0]}}
            ),
        ),
    ],
    (
        "`[signals]`, `[events]`, or a value at one position",
        "A built stack's stresses and pressures",
    ): [("only some of the samples", lambda: pump(build={}, signals={"a": "pins.A.bending"}))],
    ("A dimension, such as `length`", "A link in its own frame"): [
        ("its points give its dimensions", lambda: pump({"length": 1}))
    ],
    ("`forked`", "A slot or a slider on that link"): [
        (
            "pins alone",
            lambda: pump(
                build={}, links={"ram": {"points": {"B": [0, 0]}, "plate": PLATE, "forked": True}}
            ),
        )
    ],
    ("`forked`", "`second_plate`"): [
        ("two plates", lambda: pump({"forked": True, "second_plate": ["A"]}, build={}))
    ],
    ("`size`", "A case that sets a section or a part's numbers"): [
        (
            "which sizing chooses",
            lambda: pump(cases={"thick": {"set": {"links.rod.plate.thickness": 0.01}}}).size(),
        )
    ],
    ("`balance`", "`[build]`"): [("arms and bolts", lambda: pump(build={}).balance())],
    ("`balance`", "A mass that reaches the ground only through sliders"): [
        ("passes through a slider", lambda: studies.load(document("scotch-yoke")).balance())
    ],
    ("`balance`", "A cylinder that would need a counterweight"): [
        ("cylinder cannot carry", with_a_heavy_cylinder)
    ],
    ("`pick --grid`", "`[bodies]`"): [("no dimensions", with_a_body_on_a_grid)],
    ("A variable", "A case that sets it"): [
        ("one value in all cases", lambda: pump(**PARAMETER, cases={"one": {"set": {"a": 2}}}))
    ],
    ("A variable", "The rows of a table"): [
        (
            "same for all designs",
            lambda: pump(
                **PARAMETER, loads=[{"link": "crank", "torque": {"at": [0, 9], "values": [0, "a"]}}]
            ),
        )
    ],
    ("A variable", "The bound of a limit"): [
        ("limit cannot use", lambda: pump(**PARAMETER, constraints={"total_mass": {"max": "a"}}))
    ],
    ('`method = "cone"`', "Anything but counterweights that may change"): [
        (
            "cone program cannot",
            lambda: pump(variables={"driver.speed": [1, 2]}, search=AIM | {"method": "cone"}).run(),
        )
    ],
}


def test_the_table_has_these_rows():
    rows = re.findall(r"^\| (.+?) \| (.+?) \| .+ \|$", PAGE, re.M)[1:]
    assert rows == list(REFUSALS)


@pytest.mark.parametrize("pair", REFUSALS, ids=" with ".join)
def test_each_pair_is_refused_with_its_reason(pair, here):
    for reason, attempt in REFUSALS[pair]:
        with pytest.raises(LinkwrightError, match=reason):
            attempt()

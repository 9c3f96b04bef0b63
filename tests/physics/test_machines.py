"""Rotors, engines and gear trains."""

import cmath
import math

import numpy as np
import pytest
from pytest import approx
from support import as_complex, close, document_of

import studies
from analysis import InputError
from analysis.machines.engines import Rod

LBF = 4.4482216152605


def part(name, **section):
    return studies.load({"units": {"length": "mm"}, name: section}).analyze().parts[name]


def masses(*rows):
    return [dict(zip(("mass", "radius", "angle", "at"), row, strict=False)) for row in rows]


def weights(found):
    return [
        (weight["mass"], math.degrees(weight["angle"]))
        for plane in found["corrections"]
        for weight in plane
    ]


ONE_PLANE = masses((12, 40, 0), (10, 50, 60), (18, 60, 130), (15, 30, 270))
TWO_PLANES = masses((200, 80, 0, 0), (300, 70, 45, 300), (400, 60, 115, 400), (200, 80, 235, 700))


def test_one_plane_by_adding_or_removing():
    assert weights(part("rotor", masses=ONE_PLANE, planes=[{"radius": 100}]))[0] == approx(
        (8.111, 267.47), abs=5e-3
    )
    assert weights(part("rotor", masses=ONE_PLANE, planes=[{"radius": 100, "remove": True}]))[
        0
    ] == approx((-8.111, 87.47), abs=5e-3)


def test_two_planes():
    found = part(
        "rotor", masses=TWO_PLANES, planes=[{"at": 100, "radius": 100}, {"at": 500, "radius": 100}]
    )
    np.testing.assert_allclose(weights(found), [(352.97, 213.37), (184.06, 347.20)], atol=6e-3)
    assert (found["before"]["kind"], found["after"]["kind"]) == ("dynamic", "balanced")


def test_holes_and_limits():
    wanted = cmath.rect(8.1113, math.radians(267.47))
    split = weights(part("rotor", masses=ONE_PLANE, planes=[{"radius": 100, "holes": 6}]))
    assert [angle for _, angle in split] == approx([240, 300])
    assert sum(cmath.rect(mass, math.radians(angle)) for mass, angle in split) == approx(
        wanted, abs=2e-3
    )
    spread = part("rotor", masses=ONE_PLANE, planes=[{"radius": 100, "holes": 12, "max_mass": 3}])
    assert max(weights(spread))[0] <= 3
    assert math.hypot(*spread["after"]["resultant"]) < 1e-4
    ((mass, angle),) = weights(
        part("rotor", masses=ONE_PLANE, planes=[{"radius": 100, "between": [300, 200]}])
    )
    assert (mass, angle) == approx((8.1113 * math.cos(math.radians(32.53)), 300), abs=5e-3)


@pytest.mark.parametrize(
    ("centre", "products", "kind"),
    [
        ([0, 0, 50], [0, 0], "balanced"),
        ([1, 2, 50], [0, 0], "static"),
        ([0, 0, 50], [0.01, 0], "couple"),
        ([1, 2, 50], [0.01, 0.02], "quasi-static"),
        ([1, 2, 50], [0.01, 0], "dynamic"),
    ],
)
def test_the_kind_of_unbalance(centre, products, kind):
    assert (
        part("rotor", body={"mass": 10, "centre": centre, "products": products})["before"]["kind"]
        == kind
    )


def test_bearing_forces_of_a_body_are_those_of_its_masses():
    given = {"speed": 100, "bearings": [0, 400]}
    two = part("rotor", masses=masses((2, 50, 0, 100), (2, 50, 180, 300)), **given)
    body = part("rotor", body={"mass": 4, "centre": [0, 0, 200], "products": [-0.02, 0]}, **given)
    for found in (two, body):
        np.testing.assert_allclose(
            found["before"]["bearing_forces"], [[500, 0], [-500, 0]], atol=1e-9
        )


@pytest.mark.parametrize(("offset", "within"), [(0.0200, True), (0.0201, False)])
def test_the_balance_grade(offset, within):
    found = part(
        "rotor",
        body={"mass": 100, "centre": [offset, 0, 200]},
        speed="3000 rpm",
        grade=6.3,
        bearings=[0, 400],
    )
    assert found["permissible"] * 1e6 == approx(2005, abs=0.5)
    assert found["before"]["within_grade"] is within


@pytest.mark.parametrize("way", [1, -1])
def test_field_balancing_finds_a_hidden_unbalance(way):
    random = np.random.default_rng(3)
    influence, hidden = random.normal(size=(4, 2, 2)) @ [1, 1j], np.array([3 - 1j, -2 + 2j])

    def readings(*added):
        return [
            [abs(z), way * math.degrees(cmath.phase(z))]
            for z in (influence @ (hidden + added)).tolist()
        ]

    trials = [
        {"plane": "a", "mass": 2, "angle": 90, "readings": readings(2j, 0), "kept": True},
        {"plane": "b", "mass": 1, "readings": readings(2j, 1)},
    ]
    found = part(
        "field", readings=readings(0, 0), trials=trials, phase="same" if way > 0 else "opposite"
    )
    assert [cmath.rect(w["mass"], w["angle"]) for w in found["corrections"].values()] == approx(
        list(-hidden)
    )


EPICYCLIC = [
    {"gears": ["sun", "planet"], "teeth": [20, 30], "carrier": "arm"},
    {"gears": ["planet", "ring"], "teeth": [30, 80], "carrier": "arm", "internal": True},
]
TRIANGLE = [{"gears": pair, "teeth": [20, 20]} for pair in (["a", "b"], ["b", "c"], ["c", "a"])]
ENGINE = {"speed": 300, "crank": 40, "rod": {"length": 150}, "piston_mass": 0.5, "spacing": 90}


@pytest.mark.parametrize(
    ("name", "section", "message"),
    [
        (
            "rotor",
            {"masses": TWO_PLANES, "planes": [{"at": 100, "radius": 100}] * 2},
            "correction planes coincide",
        ),
        (
            "field",
            {"readings": [[5, 30]], "trials": [{"plane": "a", "mass": 1, "readings": [[5, 30]]}]},
            "changed nothing",
        ),
        (
            "field",
            {
                "readings": [[5, 0], [2, 0]],
                "trials": [{"plane": p, "mass": 1, "readings": [[6, 0], [3, 0]]} for p in "ab"],
            },
            "same effect",
        ),
        ("train", {"meshes": TRIANGLE, "speeds": {"a": 1}}, "locked"),
        ("train", {"meshes": EPICYCLIC, "speeds": {"sun": 1, "ring": 0, "arm": 0}}, "locked"),
        ("train", {"meshes": EPICYCLIC, "speeds": {"sun": 1}}, "under-determined.*Give 1 more"),
        (
            "engine",
            ENGINE | {"cylinders": 4, "throws": [0, 180, 180, 0], "firing_order": "1-2-3-4"},
            "throws cannot give this order.*can give 1-[23]-4-[23]",
        ),
    ],
)
def test_what_cannot_work_is_named(name, section, message):
    with pytest.raises(InputError, match=message):
        part(name, **section)


def test_trains():
    assert studies.example("gear-train").analyze().parts["train"]["speeds"][
        "arm"
    ] * 30 / math.pi == approx(-74.17, abs=5e-3)
    found = part("train", meshes=EPICYCLIC, speeds={"sun": 50, "ring": 0}, torques={"arm": -100})
    assert (found["speeds"]["arm"], found["torques"]["sun"], found["torques"]["ring"]) == approx(
        (10, 20, 80)
    )
    compound = [
        {"gears": ["in", "lay"], "teeth": [20, 60]},
        {"gears": ["lay", "out"], "teeth": [15, 60]},
    ]
    found = part("train", meshes=compound, speeds={"in": 120}, torques={"in": 5}, output="out")
    assert (found["speeds"]["out"], found["torques"]["out"], found["torques"]["ground"]) == approx(
        (10, -60, 55)
    )


def engine(**changes):
    return studies.load({"units": {"length": "mm"}, "engine": ENGINE | changes})


def orders(**changes):
    found = engine(**changes).analyze().parts["engine"]["orders"]
    return {
        name: np.array([values["1"], values["2"]]) / (0.5 * 0.04 * 300**2)
        for name, values in found.items()
    }


def test_flat_plane_four():
    four, one = orders(cylinders=4, throws=[0, 180, 180, 0]), orders(cylinders=1)
    assert [*four["force_exact"], *four["couple_exact"]] == approx(
        [0, 4 * one["force_exact"][1], 0, 0], abs=1e-12
    )
    assert one["force_series"] == approx([1, 40 / 150])


@pytest.mark.parametrize("timing", [{"throws": [0, 120, 240, 240, 120, 0]}, {}])
def test_in_line_six(timing):
    result = engine(cylinders=6, firing_order="1-5-3-6-2-4", **timing).analyze()
    assert np.degrees(result.parts["engine"]["firing_angles"]) == approx(
        [0, 480, 240, 600, 120, 360]
    )
    assert (
        max(
            result[f"{name}.order_{n}"]
            for name in ("shaking_force", "shaking_couple")
            for n in (1, 2)
        )
        < 1e-9
    )


def test_three_cylinder_radial():
    result = engine(
        layout="radial",
        cylinders=3,
        speed="1500 rpm",
        crank="2.5 in",
        rod={"length": "9 in"},
        piston_mass="4 lb",
    ).analyze()
    found = result.parts["engine"]["orders"]
    # The listed 266.07 lbf weighs the pistons with g = 32.2 ft/s²; the standard g is 32.174.
    assert found["force_series"]["2"] / LBF * (9.80665 / 0.3048) / 32.2 == approx(266.07, abs=0.01)
    assert found["force_exact"]["2"] / found["force_series"]["2"] == approx(1.02, abs=0.002)
    with_and_against = abs(np.fft.fft(as_complex(result["shaking_force"])))[[2, -2]]
    assert with_and_against.min() < 1e-12 * with_and_against.max()


@pytest.mark.parametrize(
    ("layout", "force", "couple"),
    [
        (
            {"cylinders": 3, "throws": [0, 120, 240]},
            [0, 0],
            [math.sqrt(3) * 0.09, math.sqrt(3) * 0.09 * 4 / 15],
        ),
        (
            {"layout": "v", "cylinders": 2, "bank_angle": 90, "balance_factor": 0.5},
            [0, math.sqrt(2) * 4 / 15],
            [0, 0],
        ),
        (
            {"layout": "v", "cylinders": 8, "bank_angle": 90, "throws": [0, 90, 270, 180]},
            [0, 0],
            [math.sqrt(10) * 0.09, 0],
        ),
        ({"layout": "flat", "cylinders": 2, "throws": [0, 180]}, [0, 0], [0.09, 0.09 * 4 / 15]),
        ({"layout": "w", "cylinders": 3, "bank_angle": 60}, [1.5, 1.5 * 4 / 15], [0, 0]),
        ({"layout": "x", "cylinders": 4, "bank_angle": 90}, [2, 0], [0, 0]),
        ({"layout": "opposed", "cylinders": 1, "strokes": 2}, [0, 0], [0, 0]),
        (
            {
                "cylinders": 1,
                "balance_factor": 0.5,
                "shafts": [
                    {"order": -1, "unbalance": 10},
                    *({"order": n, "unbalance": 2 / 3} for n in (2, -2)),
                ],
            },
            [0, 0],
            [0, 0],
        ),
    ],
)
def test_the_textbook_balance_of_each_layout(layout, force, couple):
    found = orders(**layout)
    assert [*found["force_series"], *found["couple_series"]] == approx([*force, *couple], abs=1e-9)
    assert [*found["force_exact"], *found["couple_exact"]] == approx(
        [*force, *couple], rel=0.02, abs=0.006
    )


def test_link_rods_hinged_at_the_big_end_are_plain_rods():
    plain, hinged = (
        engine(layout="radial", cylinders=5, **more).analyze()
        for more in ({}, {"link_rod": {"length": 150, "knuckle": 0}})
    )
    close(hinged["shaking_force"], plain["shaking_force"])
    strokes = [studies.example("radial").analyze()[f"sliders.bore{n}.stroke"] for n in (1, 2, 5)]
    assert strokes[0] == approx(0.12)
    assert strokes[1] == approx(strokes[2]) != approx(0.12)


def test_the_two_mass_rod():
    assert (
        Rod(0.2, 1, 0.05, 0.0075).inertia_error,
        Rod(0.2, 1, 0.05, 0.0075).centre_of_percussion,
    ) == approx((0, 0))
    real, lumped = (
        engine(cylinders=1, rod={"length": 150, "mass": 0.6, "centre": 40} | more).analyze()
        for more in ({"inertia": 0.002}, {})
    )
    error = real.parts["engine"]["rod"]["inertia_error"]
    close(
        real["shaking_moment"] - lumped["shaking_moment"], error * real["links.rod1.acceleration"]
    )
    close(real["shaking_force"], lumped["shaking_force"])


def test_gas_torque_follows_the_firing_and_feeds_the_flywheel():
    gas = {
        "bore": 80,
        "pressure": {"at": [0, 30, 180, 720], "values": [2e6, 4e6, 0, 0]},
        "piston_mass": 0,
    }
    one = engine(cylinders=1, **gas).analyze()["input_torque"]
    three = studies.load(
        document_of(engine(cylinders=3, firing_order="1-3-2", **gas))
        | {"flywheel": {"fluctuation": 0.01}}
    ).analyze()
    total = one + np.roll(one, 240) + np.roll(one, 480)
    close(three["input_torque"], total)
    assert three["flywheel.energy_swing"] == approx(
        np.ptp(np.cumsum(total - total.mean())) * math.radians(1), rel=1e-3
    )


def test_a_search_finds_the_firing_order_with_the_least_couple():
    document = document_of(engine(cylinders=5, firing_orders="any"))
    front = studies.load(document | {"search": {"minimize": ["shaking_couple.order_1"]}}).run()
    picked = front.pick().analyze()
    assert picked.parts["engine"]["firing_order"] in ([1, 2, 4, 5, 3], [1, 3, 5, 4, 2])
    assert picked["shaking_couple.order_1"] == approx(0.449 * 0.5 * 0.04 * 300**2 * 0.09, rel=1e-3)


def test_a_search_finds_the_throw_angle_and_the_balance_factor():
    document = document_of(engine(cylinders=2, throws=[0, 30], balance_factor=0.1))
    variables = {"engine.throws[1]": [0, 300], "engine.balance_factor": [0, 1]}
    front = studies.load(
        document
        | {
            "variables": variables,
            "search": {
                "minimize": ["shaking_force.order_1", "shaking_couple.order_1"],
                "designs": 12,
            },
        }
    ).run()
    assert list(front.designs[0].variables.values()) == approx([180, 0.5], abs=1e-3)

"""Gears, rolling, cams and the Geneva drive."""

import copy
import dataclasses
import math

import numpy as np
import pytest
from pytest import approx
from support import as_complex, close, document_of

import studies
from analysis import (
    Cam,
    Circle,
    Driver,
    Edge,
    Gears,
    InputError,
    Instant,
    Link,
    Mechanism,
    Pin,
    Resist,
    ResistTurning,
    Rolling,
    Segment,
    Slider,
    Torque,
    Touching,
    analyze,
    four_bar,
    slider_crank,
)


def body(**points):
    return Link(points, 0.7, (0.01, 0.004), 0.002)


def five_bar():
    links = {
        "ground": Link({"O": (0, 0), "G": (0.12, 0)}),
        "crank": body(O=(0, 0), A=(0.03, 0)),
        "gear": body(G=(0, 0), C=(0.025, 0)),
        "left": body(A=(0, 0), B=(0.15, 0)),
        "right": body(C=(0, 0), B=(0.14, 0)),
    }
    mesh = Gears(Circle("crank", "O", 20), Circle("gear", "G", 40), phase=1.0)
    return Mechanism(
        links,
        Driver("crank", speed=9, turns=2, steps=720),
        contacts={"c": mesh},
        assembly={"B": (0.06, 0.14)},
        loads=[ResistTurning("right", 3.0)],
    )


def rack(side=1):
    links = {"ground": Link({"O": (0, 0)}), "pinion": body(O=(0, 0)), "rack": body(R=(0, 0))}
    slider = Slider("ground", "rack", "R", (0, -side * 0.05), friction=0.1, length=0.3)
    mesh = Gears(Circle("pinion", "O", 1), Edge("rack", (0, side * 0.02)))
    return Mechanism(
        links,
        Driver("pinion", speed=5, end=2.0, steps=721),
        {"way": slider},
        contacts={"c": mesh},
        loads=[Resist("way", 100.0)],
    )


def wheel_on(track):
    """A wheel on a line or a circle of the ground, pushed by a crank and rod."""
    links = {
        "ground": Link({"O": (0, 0), "T": (0.2, -0.3)}),
        "crank": body(O=(0, 0), A=(0.04, 0)),
        "rod": body(A=(0, 0), W=(0.2, 0)),
        "wheel": body(W=(0, 0)),
    }
    contact = Rolling(Circle("wheel", "W", 0.05), track)
    return Mechanism(
        links,
        Driver("crank", speed=6, steps=720),
        contacts={"c": contact},
        assembly={"W": (0.24, 0)},
        gravity=(0, -9.81),
    )


def cam(swinging, flat, clockwise=False, way=1):
    follower = (
        Edge("follower", (0.0, 0.0), (math.pi if way > 0 else 0) if swinging else way * math.pi / 2)
        if flat
        else Circle("follower", "R", 0.01)
    )
    rise = way * (0.25 if swinging else 0.015)
    motion = [
        Segment(2.2, rise, "cycloidal"),
        Segment(0.8),
        Segment(2.4, -rise, "4-5-6-7"),
        Segment(math.tau - 5.4),
    ]
    links = {
        "ground": Link({"O": (0, 0), "Q": (-0.1, 0.03)}),
        "cam": body(O=(0, 0)),
        "follower": body(Q=(0, 0), R=(0.1, 0)) if swinging else body(R=(0, 0)),
    }
    sliders = (
        {}
        if swinging
        else {"way": Slider("ground", "follower", "R", (0.006, 0.0), 1.3, friction=0.05)}
    )
    driver = Driver("cam", speed=-20 if clockwise else 20, steps=720)
    return Mechanism(
        links, driver, sliders, contacts={"c": Cam("cam", follower, 0.045, motion, clockwise)}
    )


CAMS = [
    (swinging, flat, clockwise, way)
    for swinging in (0, 1)
    for flat in (0, 1)
    for clockwise, way in ((False, 1), (True, -1))
]
MECHANISMS = {
    "five-bar": five_bar,
    "rack": rack,
    "rack above": lambda: rack(-1),
    "wheel on a line": lambda: wheel_on(Edge("ground", (0, -0.05))),
    "wheel on a circle": lambda: wheel_on(Circle("ground", "T", 0.25)),
    "wheel in a circle": lambda: wheel_on(Circle("ground", "T", 0.35, internal=True)),
    "planet": lambda: studies.example("straight-line").mechanism,
    "geneva": lambda: studies.example("geneva").mechanism,
    **{f"cam {kind}": (lambda kind=kind: cam(*kind)) for kind in CAMS[::2]},
}


@pytest.mark.parametrize("name", MECHANISMS)
def test_motion_and_power_are_consistent_for_every_contact(name):
    mechanism = MECHANISMS[name]()
    driver = dataclasses.replace(mechanism.driver, start=mechanism.driver.start + 0.001)
    mechanism = dataclasses.replace(
        mechanism, driver=driver, pins={point: Pin(0.008, 0.1) for point in mechanism.pinned()}
    )
    result, before, after = (
        analyze(
            dataclasses.replace(
                mechanism,
                driver=dataclasses.replace(
                    driver, start=driver.start + shift, end=driver.end and driver.end + shift
                ),
            )
        )
        for shift in (0, -1e-5, 1e-5)
    )

    def rate(curve):
        return (curve(after) - curve(before)) / 2e-5 * driver.speed

    def energy(of):
        total = 0
        for link, part in ((link, mechanism.links[link]) for link in mechanism.moving):
            point, anchor = next(iter(part.points.items()))
            spin, arm = (
                of[f"links.{link}.velocity"],
                (complex(*part.centre) - complex(*anchor)) * np.exp(1j * of[f"links.{link}.angle"]),
            )
            total += (
                0.5
                * part.mass
                * abs(as_complex(of[f"points.{point}.velocity"]) + 1j * spin * arm) ** 2
                + 0.5 * part.inertia * spin**2
            )
            total -= (
                part.mass
                * mechanism.gravity[1]
                * (as_complex(of[f"points.{point}.position"]) + arm).imag
            )
        return total

    for link in mechanism.moving:
        close(
            rate(lambda of, link=link: of[f"links.{link}.angle"]),
            result[f"links.{link}.velocity"],
            1e-6,
            1,
        )
        close(
            rate(lambda of, link=link: of[f"links.{link}.velocity"]),
            result[f"links.{link}.acceleration"],
            1e-6,
            1,
        )
    delivered = result["input_torque.load"] * driver.speed
    close(result["input_power"], rate(energy) + delivered + result["friction_power"], 1e-6)


def test_gears_keep_their_ratio_and_phase():
    result = analyze(five_bar())
    close(result["links.gear.angle"], 1 - result["driver"] / 2)
    close(result["contacts.c.position"], np.tile([0.04, 0], (720, 1)))


@pytest.mark.parametrize("side", [1, -1])
def test_tooth_forces_of_a_rack_with_friction(side):
    mechanism = rack(side)
    result = analyze(
        dataclasses.replace(
            mechanism,
            links=mechanism.links | {"rack": Link({"R": (0, 0)})},
            sliders={"way": dataclasses.replace(mechanism.sliders["way"], length=None)},
        )
    )
    driving = 100 / (1 - 0.1 * math.tan(math.radians(20)))
    close(result["sliders.way.position"], side * 0.03 * result["driver"])
    close(
        result["contacts.c.force"],
        np.tile([side * driving, -side * driving * math.tan(math.radians(20))], (721, 1)),
    )


def test_the_hypocycloid_is_straight():
    result = studies.example("straight-line").analyze()
    close(as_complex(result["points.P.position"]), 0.06 * np.cos(result["driver"]))


@pytest.mark.parametrize(("radius", "internal"), [(0.25, False), (0.35, True)])
def test_the_contact_points_of_rolling_circles_part_as_the_formula_says(radius, internal):
    now = Instant(analyze(wheel_on(Circle("ground", "T", radius, internal))), 1.0)
    velocity, acceleration = now.motion("wheel", now.values["contacts.c.position"])
    assert velocity == approx(0, abs=1e-12)
    assert abs(acceleration) == approx(
        now.turning("wheel")[0] ** 2 * radius * 0.05 / (radius + (-0.05 if internal else 0.05))
    )


def test_a_geared_balancer_cancels_the_primary_force_to_rounding():
    document = copy.deepcopy(document_of(studies.example("geared-balancer")))
    sliding, turning = 0.5 + 0.4 * 45 / 150, 0.4 * 105 / 150
    for link, mass in (("crank", turning + sliding / 2), ("balancer", sliding / 2)):
        document["links"][link]["discs"] = [{"mass": mass, "centre": [-40, 0], "radius": 20}]
    assert (
        studies.load(document).analyze()["shaking_force.order_1"]
        < 1e-12 * sliding * 0.04 * (100 * math.pi) ** 2
    )
    front = studies.example("geared-balancer").run()
    assert front.proved
    assert (
        front.designs[0].metrics["shaking_force.order_1"]
        < 1e-5 * front.baseline["shaking_force.order_1"]
    )


def test_a_geared_inertia_cancels_the_shaking_moment():
    links = {
        "ground": Link({"O": (0, 0), "G": (0.1, 0)}),
        "shaft": Link({"O": (0, 0)}, inertia=0.6),
        "counter": Link({"G": (0, 0)}, inertia=0.2),
    }
    mesh = Gears(Circle("shaft", "O", 60), Circle("counter", "G", 20))
    result = analyze(Mechanism(links, Driver("shaft", acceleration=50), contacts={"c": mesh}))
    assert (result["shaking_moment.peak"], result["input_torque.mean"]) == approx(
        (0, 50 * (0.6 + 0.2 * 9)), abs=1e-10
    )


@pytest.mark.parametrize("swinging", [False, True])
def test_an_eccentric_cam_matches_its_equivalent_linkage(swinging):
    if swinging:
        linkage, follower, output = (
            four_bar(0.015, 0.06, 0.09, 0.1, speed=8, loads=[Torque("rocker", 2.0)]),
            "rocker",
            "links.rocker.acceleration",
        )
    else:
        linkage, follower, output = (
            slider_crank(0.015, 0.06, 0.01, speed=8, piston_mass=2),
            "piston",
            "sliders.bore.acceleration",
        )
    links = {name: link for name, link in linkage.links.items() if name not in ("coupler", "rod")}
    touching = Touching(Circle("crank", "A", 0.045), Circle(follower, "B", 0.015))
    result, equivalent = (
        analyze(dataclasses.replace(linkage, links=links, contacts={"c": touching})),
        analyze(linkage),
    )
    close(result[output], equivalent[output])
    close(result["input_torque"], equivalent["input_torque"])
    close(result["contacts.c.force"], equivalent[f"pins.B.{follower}"])
    close(
        result["contacts.c.pressure_angle"],
        math.pi / 2 - equivalent["pins.B.transmission_angle"],
        1e-7,
    )
    close(result["contacts.c.radius_of_curvature"], np.full(360, 0.045))


def test_an_eccentric_cam_moves_a_flat_follower_harmonically():
    linkage = slider_crank(0.015, 0.06)
    links = {name: link for name, link in linkage.links.items() if name != "rod"}
    touching = Touching(Circle("crank", "A", 0.045), Edge("piston", angle=math.pi / 2))
    result = analyze(dataclasses.replace(linkage, links=links, contacts={"c": touching}))
    close(result["sliders.bore.position"], 0.045 + 0.015 * np.cos(result["driver"]))


@pytest.mark.slow
@pytest.mark.parametrize("kind", CAMS, ids=str)
def test_a_cam_made_from_a_law_is_the_envelope_of_its_follower(kind):
    swinging, flat, _, way = kind
    result = analyze(cam(*kind))
    output = result["links.follower.angle" if swinging else "sliders.way.position"]
    share = np.arange(200) * math.tau / 720 / 2.2
    close(
        (output - output[0])[:200],
        way * (0.25 if swinging else 0.015) * (share - np.sin(math.tau * share) / math.tau),
    )
    back = np.exp(-1j * result["links.cam.angle"])
    profile, normal = (
        as_complex(result[f"contacts.c.{name}"]) * back for name in ("position", "normal")
    )
    assert (abs(profile[0]), abs(profile).min()) == approx((0.045, 0.045))
    if flat:
        assert (((profile[None] - profile[:, None]) / normal[:, None]).real).max() < 1e-12
    else:
        centres = as_complex(result["points.R.position"]) * back
        assert abs(profile[None] - centres[:, None]).min() == approx(0.01, abs=1e-12)
    first, second, third = (np.roll(profile, shift)[5:240] for shift in (1, 0, -1))
    bend = (
        2
        * abs(((second - first).conjugate() * (third - second)).imag)
        / abs((second - first) * (third - second) * (third - first))
    )
    close(1 / abs(result["contacts.c.radius_of_curvature"][5:240]), bend, 2e-3)


def test_lift_off_and_undercut_are_found():
    lobe = studies.example("cam")
    assert not lobe.analyze().warnings
    assert any(
        "lifts off" in warning for warning in lobe.analyze({"driver.speed": "2500 rpm"}).warnings
    )
    sharp = lobe.analyze(
        {
            "base": 2,
            "contacts.lobe.second.radius": 25,
            "contacts.lobe.motion[0].over": 50,
            "contacts.lobe.motion[1].over": 130,
            "sliders.guide.friction": 0,
        }
    )
    assert sharp.parts["contact_summary"]["lobe"]["undercut"]
    with pytest.raises(InputError, match="add up to one turn"):
        lobe.analyze({"contacts.lobe.motion[0].over": 100})


def test_the_geneva_drive_indexes_and_dwells():
    result, ratio = studies.example("geneva").analyze(), math.sin(math.pi / 5)
    angle = (result["driver"] + math.pi) % math.tau - math.pi
    expected = (
        -ratio
        * (np.cos(angle) - ratio)
        / (1 + ratio**2 - 2 * ratio * np.cos(angle))
        * (abs(angle) < math.radians(54))
    )
    close(result["links.table.velocity"], math.tau * expected)
    assert result["links.table.swing"] == approx(math.tau / 5)


def test_gears_need_a_link_that_holds_them_in_mesh():
    mechanism = five_bar()
    with pytest.raises(InputError, match="nothing holds the gears"):
        analyze(
            dataclasses.replace(
                mechanism, contacts={"c": Gears(Circle("crank", "A", 20), Circle("gear", "C", 40))}
            )
        )


def test_each_design_has_the_undercut_of_its_own_roller():
    """On the base circle, the margin is the cam's share of the radius to the roller's centre."""
    cam, rollers = studies.example("cam"), np.array([5.0, 10.0, 20.0])
    key, signal = "contacts.lobe.second.radius", "contacts.lobe.undercut_margin"
    each = [cam.analyze({key: radius})[signal] for radius in rollers]
    assert [margin[0] for margin in each] == approx(40 / (40 + rollers))
    together = cam.evaluate({key: rollers}, [f"{signal}.min"])[f"{signal}.min"]
    assert together == approx([margin.min() for margin in each])

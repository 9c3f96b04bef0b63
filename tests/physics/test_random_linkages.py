"""Laws that every mechanism obeys, checked here in NumPy and not by the kernel's own formulas."""

import dataclasses

import numpy as np
import pytest
from random_linkages import random_linkage
from support import as_complex, close

from analysis import Force, Resist, Torque, analyze

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=range(23))
def result(request):
    return random_linkage(request.param)


def cross(a, b):
    return (np.conj(a) * b).imag


def turning(result, link):
    if link == "ground":
        return np.zeros((3, len(result["driver"])))
    return [result[f"links.{link}.{name}"] for name in ("angle", "velocity", "acceleration")]


def moving(result, link, local):
    """Position, velocity and acceleration of any place on a link."""
    angle, spin, rate = turning(result, link)
    name, anchor = next(iter(result.mechanism.links[link].points.items()), (None, (0, 0)))
    arm = (complex(*local) - complex(*anchor)) * np.exp(1j * angle)
    own = [
        as_complex(result[f"points.{name}.{part}"]) if name else 0
        for part in ("position", "velocity", "acceleration")
    ]
    return own[0] + arm, own[1] + 1j * spin * arm, own[2] + (1j * rate - spin**2) * arm


def sense(speed):
    return np.sign(speed) * (np.abs(speed) > 1e-7)


def test_loops_close_on_the_hinted_assembly(result):
    mechanism = result.mechanism
    for name, link in mechanism.links.items():
        for point, local in link.points.items():
            close(moving(result, name, local)[0], as_complex(result[f"points.{point}.position"]))
            close(result[f"points.{point}.position"][0], mechanism.assembly[point])
    for name, slider in mechanism.sliders.items():
        along = np.exp(1j * (turning(result, slider.guide)[0] + slider.angle))
        close(np.exp(1j * turning(result, slider.block)[0]), along)
        on_line = (
            moving(result, slider.guide, slider.through)[0]
            + along * result[f"sliders.{name}.position"]
        )
        close(on_line, as_complex(result[f"points.{slider.point}.position"]))


def test_derivatives_match_finite_differences(result):
    driver = result.mechanism.driver
    step = 1e-4 * abs(driver.end - driver.start)
    before, after = (
        analyze(
            dataclasses.replace(
                result.mechanism,
                driver=dataclasses.replace(
                    driver, start=driver.start + shift, end=driver.end + shift
                ),
            )
        )
        for shift in (-step, step)
    )
    for name in (name for name in result.signals if name.endswith(".velocity")):
        stem = name.removesuffix("velocity")
        place = stem + ("angle" if stem.startswith("links") else "position")
        close(
            (after[place] - before[place]) / (2 * step) * driver.speed,
            result[name],
            1e-5,
            floor=0.01,
        )
        rate = (after[name] - before[name]) / (2 * step) * driver.speed + result[
            name
        ] * driver.acceleration / driver.speed
        close(rate, result[stem + "acceleration"], 1e-5, floor=0.1)


def applied_wrenches(result):
    """Every force and couple on the links but inertia, as (link, force, place, couple, cause)."""
    mechanism, driver = result.mechanism, result.mechanism.driver
    for name, link in mechanism.links.items():
        yield (
            name,
            link.mass * complex(*mechanism.gravity),
            moving(result, name, link.centre)[0],
            0,
            "load",
        )
    for point, (carrier, *others) in mechanism.pinned().items():
        place, pin = as_complex(result[f"points.{point}.position"]), mechanism.pins[point]
        for link in (carrier, *others):
            yield link, as_complex(result[f"pins.{point}.{link}"]), place, 0, "joint"
        for link in others:
            size = (
                pin.radius
                * np.sin(np.arctan(pin.friction))
                * np.abs(as_complex(result[f"pins.{point}.{link}"]))
            )
            torque = -size * sense(turning(result, link)[1] - turning(result, carrier)[1])
            yield from ((link, 0, 0, torque, "friction"), (carrier, 0, 0, -torque, "friction"))
    for name, slider in mechanism.sliders.items():
        place, along = (
            as_complex(result[f"points.{slider.point}.position"]),
            np.exp(1j * turning(result, slider.block)[0]),
        )
        normal, couple, way = (
            result[f"sliders.{name}.normal_force"],
            result[f"sliders.{name}.couple"],
            sense(result[f"sliders.{name}.velocity"]),
        )
        pressing = np.maximum(np.abs(normal), 2 * np.abs(couple) / (slider.length or np.inf))
        resisting = sum(
            load.resist
            for load in mechanism.loads
            if isinstance(load, Resist) and load.slider == name
        )
        parts = [
            (1j * normal, couple, "joint"),
            (-way * slider.friction * pressing, 0, "friction"),
            (-way * resisting, 0, "load"),
        ]
        parts += [(result["input_force"], 0, "drive")] if driver.slider == name else []
        for force, torque, cause in parts:
            yield from (
                (slider.block, force * along, place, torque, cause),
                (slider.guide, -force * along, place, -torque, cause),
            )
    for load in mechanism.loads:
        if isinstance(load, Force):
            yield (
                load.link,
                complex(*load.force),
                as_complex(result[f"points.{load.point}.position"]),
                0,
                "load",
            )
        elif isinstance(load, Torque):
            yield load.link, 0, 0, load.torque, "load"
    if driver.link:
        yield from (
            (driver.link, 0, 0, result["input_torque"], "drive"),
            (driver.against, 0, 0, -result["input_torque"], "drive"),
        )


def test_every_link_obeys_newton_and_euler(result):
    wrenches, shaking, moment = list(applied_wrenches(result)), 0, 0
    scale = max(np.abs(force).max() for _, force, *_ in wrenches)
    for name in result.mechanism.moving:
        link = result.mechanism.links[name]
        centre, _, acceleration = moving(result, name, link.centre)
        mine = [wrench[1:4] for wrench in wrenches if wrench[0] == name]
        close(sum(force for force, _, _ in mine), link.mass * acceleration, 1e-8, scale)
        spin_up = link.inertia * turning(result, name)[2]
        close(
            sum(cross(place - centre, force) + couple for force, place, couple in mine),
            spin_up,
            1e-8,
            scale,
        )
        shaking, moment = (
            shaking - link.mass * acceleration,
            moment - cross(centre, link.mass * acceleration) - spin_up,
        )
    close(as_complex(result["shaking_force"]), shaking)
    close(result["shaking_moment"], moment)


def test_power_balances_with_friction(result):
    power, gain = dict.fromkeys(("load", "joint", "friction", "drive"), 0), 0
    for link, force, place, couple, cause in applied_wrenches(result):
        origin, velocity, _ = moving(result, link, (0, 0))
        power[cause] += (np.conj(force) * velocity).real + (
            cross(place - origin, force) + couple
        ) * turning(result, link)[1]
    for name, link in result.mechanism.links.items():
        (_, velocity, acceleration), (_, spin, rate) = (
            moving(result, name, link.centre),
            turning(result, name),
        )
        gain += link.mass * (np.conj(velocity) * acceleration).real + link.inertia * spin * rate
    close(result["input_power"], gain - power["load"] + result["friction_power"], 1e-8)
    close(result["friction_power"], -power["friction"], 1e-8)
    assert result["friction_power"].min() > 0
    effort = result.mechanism.driver.effort
    close(
        sum(result[f"{effort}.{part}"] for part in ("load", "weight", "inertia", "friction")),
        result[effort],
        1e-8,
    )


def transformed(mechanism, turn, mirror):
    """Mirrored in the x axis if asked, and then turned about the origin."""
    flip, replace = -1 if mirror else 1, dataclasses.replace

    def move(point, link="ground"):
        z = complex(point[0], flip * point[1]) * np.exp(1j * turn * (link == "ground"))
        return float(z.real), float(z.imag)

    driver = mechanism.driver
    if driver.link:
        lead = turn * (driver.against == "ground")
        driver = replace(
            driver,
            speed=flip * driver.speed,
            acceleration=flip * driver.acceleration,
            start=flip * driver.start + lead,
            end=flip * driver.end + lead,
        )
    force, torque, *others = mechanism.loads
    return replace(
        mechanism,
        links={
            n: replace(
                k, points={p: move(z, n) for p, z in k.points.items()}, centre=move(k.centre, n)
            )
            for n, k in mechanism.links.items()
        },
        sliders={
            n: replace(
                s,
                through=move(s.through, s.guide),
                angle=flip * s.angle + turn * (s.guide == "ground"),
            )
            for n, s in mechanism.sliders.items()
        },
        driver=driver,
        loads=[
            replace(force, force=move(force.force)),
            replace(torque, torque=flip * torque.torque),
            *others,
        ],
        gravity=move(mechanism.gravity),
        assembly={point: move(place) for point, place in mechanism.assembly.items()},
    )


@pytest.mark.parametrize("mirror", [False, True])
def test_turning_or_mirroring_changes_nothing(result, mirror):
    other = analyze(transformed(result.mechanism, 2.1, mirror))
    for name in ("input_power", "friction_power"):
        close(other[name], result[name], 1e-8)
    close(other["shaking_moment"], result["shaking_moment"] * (-1 if mirror else 1), 1e-8)
    for name in (
        "shaking_force",
        *(f"pins.{point}.{links[0]}" for point, links in result.mechanism.pinned().items()),
    ):
        before = as_complex(result[name])
        close(as_complex(other[name]), (before.conj() if mirror else before) * np.exp(2.1j), 1e-8)


def test_the_order_of_links_changes_nothing(result):
    # The first link at a shared pin carries it, so friction there does depend on the order.
    pins = {
        point: pin
        for point, pin in result.mechanism.pins.items()
        if len(result.mechanism.pinned()[point]) == 2
    }
    mechanism = dataclasses.replace(result.mechanism, pins=pins)
    first, second = (
        analyze(mechanism),
        analyze(dataclasses.replace(mechanism, links=dict(reversed(mechanism.links.items())))),
    )
    for name, curve in first.signals.items():
        if not name.endswith((".force", "transmission_angle")):
            close(second[name], curve, 1e-8, floor=1e-3)

"""Builds the mechanism that a study file describes."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from analysis.contacts import Cam, Circle, Contact, Edge, Gears, Geneva, Rolling, Segment, Touching
from analysis.errors import InputError, unknown
from analysis.fields import Point
from analysis.laws import Law
from analysis.loads import profiles_of, turns_of
from analysis.model import GROUND, Bar, Disc, Driver, Link, Mechanism, Pin, Slider
from analysis.time_tables import motion_through
from studies.format.loads import load_of
from studies.format.numbers import Reader, at_key
from studies.format.schema import LinkageSpec
from studies.format.schema.contacts import ContactSpec, ShapeSpec
from studies.format.schema.mechanism import (
    DiscSpec,
    DriverSpec,
    LinkSpec,
    SliderSpec,
    TimeTableSpec,
)


def linkage(spec: LinkageSpec, read: Reader) -> Mechanism:
    links = {name: _link(f"links.{name}", link, read) for name, link in spec.links.items()}
    loads = [load_of(f"loads[{i}]", load, spec, read) for i, load in enumerate(spec.loads)]
    driver = _driver(spec.driver, read, turns_of(profiles_of(loads)))
    rubbing = {"friction": "ratio", "static_friction": "ratio"}
    return Mechanism(
        links=links,
        driver=driver,
        sliders={
            name: _slider(f"sliders.{name}", slider, read) for name, slider in spec.sliders.items()
        },
        pins={
            name: Pin(
                **read.fields(
                    f"pins.{name}", pin, radius="length", viscous="torsion_damping", **rubbing
                )
            )
            for name, pin in spec.pins.items()
        },
        loads=loads,
        contacts={
            n: _contact(f"contacts.{n}", c, read, driver, spec) for n, c in spec.contacts.items()
        },
        gravity=read.pair("gravity", spec.gravity, "gravity"),
        moment_about=_moment_point(spec.moment_about, links, read),
        assembly={
            name: read.pair(f"assembly.{name}", hint) for name, hint in spec.assembly.items()
        },
    )


def _link(key: str, spec: LinkSpec, read: Reader) -> Link:
    points = {name: read.pair(f"{key}.points.{name}", point) for name, point in spec.points.items()}
    discs = [_disc(f"{key}.discs[{index}]", disc, read) for index, disc in enumerate(spec.discs)]
    if spec.bar is not None:
        bar = Bar(
            **read.fields(
                f"{key}.bar", spec.bar, width="length", thickness="length", density="density"
            )
        )
        return Link(points, bar=bar, discs=discs, **read.fields(key, spec, plane="length"))
    return Link(
        points,
        discs=discs,
        **read.fields(key, spec, mass="mass", centre="length", inertia="inertia", plane="length"),
    )


def _disc(key: str, spec: DiscSpec, read: Reader) -> Disc:
    sizes = read.fields(
        key,
        spec,
        centre="length",
        radius="length",
        mass="mass",
        thickness="length",
        density="density",
    )
    for name in ("mass", "thickness", "density"):
        if name in sizes and np.ndim(sizes[name]) == 0 and sizes[name] < 0:
            raise InputError("cannot be negative. For a hole, set remove = true.", f"{key}.{name}")
    disc = Disc(**sizes) if spec.mass is not None else Disc.cut(**sizes)
    mass = np.where(disc.mass < 0, np.nan, disc.mass) if np.ndim(disc.mass) else disc.mass
    return Disc(-mass if spec.remove else mass, disc.centre, disc.radius)


def _slider(key: str, spec: SliderSpec, read: Reader) -> Slider:
    numbers = read.fields(
        key,
        spec,
        through="length",
        angle="angle",
        friction="ratio",
        static_friction="ratio",
        length="length",
        viscous="damping",
    )
    return Slider(spec.guide, spec.block, spec.point, **numbers)


def _driver(spec: DriverSpec, read: Reader, turns: int) -> Driver:
    """`turns` is how many it takes for the loads to repeat."""
    place, rate = ("angle", "angular_") if spec.slider is None else ("length", "")
    if spec.table is not None:
        numbers = read.numbers.once("driver.table", partial(_time_table, spec.table, read, place))
    elif spec.law is not None:
        numbers = read.fields("driver", spec, start=place, end=place, duration="time")
        if np.any((duration := numbers.pop("duration")) <= 0):
            raise InputError("must be greater than zero.", "driver.duration")
        with at_key("driver.law"):
            numbers |= {
                "law": Law.named(spec.law),
                "speed": (numbers["end"] - numbers["start"]) / duration,
            }
    else:
        numbers = read.fields(
            "driver",
            spec,
            speed=f"{rate}velocity",
            acceleration=f"{rate}acceleration",
            start=place,
            end=place,
        )
    if "end" in numbers:
        numbers, turns = _from_start_to_end(numbers), 1
    elif spec.given("turns") and spec.turns % turns:
        raise InputError(f"the loads repeat only every {turns} turns.", "driver.turns")
    turns = max(spec.turns, turns) if spec.turns > 0 else spec.turns
    steps = spec.steps if spec.given("steps") else spec.steps * max(turns, 1)
    return Driver(spec.link, spec.slider, steps=steps, against=spec.against, turns=turns, **numbers)


def _from_start_to_end(numbers: dict[str, Any]) -> dict[str, Any]:
    """A speed without a sign only says how fast, where start and end say which way."""
    speed = numbers["speed"]
    turned = (speed > 0) & (numbers["end"] < numbers["start"])
    return numbers | {"speed": speed * (1 - 2 * turned)} if np.any(turned) else numbers


def _time_table(table: TimeTableSpec, read: Reader, kind: str) -> dict[str, Any]:
    times = read.numbers.column("driver.table.at", table.at, "time")
    with at_key("driver.table"):
        values = read.numbers.column("driver.table.values", table.values, kind)
        law, start, end, noise = motion_through(times, values)
    if noise:
        read.numbers.doubts["driver.table"] = (
            f"its positions scatter by about {read.numbers.units.show(noise, kind, 2)}, which "
            "would swamp the accelerations, so the table is smoothed to within that."
        )
    return {"law": law, "start": start, "end": end, "speed": (end - start) / (times[-1] - times[0])}


def _shape(key: str, spec: ShapeSpec, read: Reader) -> Circle | Edge:
    if spec.point is None:
        return Edge(spec.link, **read.fields(key, spec, through="length", angle="angle"))
    (size,) = read.fields(key, spec, radius="length", teeth="ratio").values() or (1.0,)
    return Circle(spec.link, spec.point, size, spec.internal)


def _contact(
    key: str, spec: ContactSpec, read: Reader, driver: Driver, file: LinkageSpec
) -> Contact:
    if spec.kind == "geneva":
        return Geneva(spec.first.link, spec.second.link, spec.slots)
    second = _shape(f"{key}.second", spec.second, read)
    if spec.motion is not None:
        lift = (
            "length" if any(s.block == spec.second.link for s in file.sliders.values()) else "angle"
        )
        motion = [
            Segment(
                law=part.law, **read.fields(f"{key}.motion[{index}]", part, over="angle", rise=lift)
            )
            for index, part in enumerate(spec.motion)
        ]
        backwards = driver.link == spec.first.link and read.numbers.own.get("driver.speed", 0) < 0
        base = read.fields(key, spec, base_radius="length")
        return Cam(
            spec.first.link,
            second,
            motion=motion,
            clockwise=backwards if spec.clockwise is None else spec.clockwise,
            **base,
        )
    first = _shape(f"{key}.first", spec.first, read)
    assert isinstance(first, Circle)
    if spec.kind == "gears":
        return Gears(first, second, **read.fields(key, spec, pressure_angle="angle", phase="angle"))
    return (
        Rolling(first, second, **read.fields(key, spec, phase="angle"))
        if spec.kind == "rolling"
        else Touching(first, second)
    )


def _moment_point(given: Any, links: dict[str, Link], read: Reader) -> Point:
    if isinstance(given, str):
        fixed = links[GROUND].points if GROUND in links else {}
        if given not in fixed:
            raise unknown("point of the ground:", given, fixed, "moment_about")
        return fixed[given]
    if not isinstance(given, list | tuple) or [
        type(part) in (int, float, str) for part in given
    ] != [True, True]:
        raise InputError("give a point of the ground by name, or [x, y].", "moment_about")
    return read.pair("moment_about", given)

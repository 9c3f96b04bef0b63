"""Builds the mechanism that a study file describes."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from analysis.checks import check_names, check_numbers
from analysis.contacts import Cam, Circle, Contact, Edge, Gears, Geneva, Rolling, Segment, Touching
from analysis.errors import InputError, unknown
from analysis.fields import Point
from analysis.laws import Law
from analysis.loads import profiles_of, turns_of
from analysis.model import GROUND, Bar, Disc, Driver, Link, Mechanism, Pin, Plate, Slider
from analysis.plates import cut, faults
from analysis.time_tables import motion_through
from studies.format.build import built
from studies.format.loads import load_of
from studies.format.materials import material_of, own_material
from studies.format.numbers import Reader, at_key, require
from studies.format.schema import LinkageSpec
from studies.format.schema.contacts import ContactSpec, ShapeSpec
from studies.format.schema.mechanism import (
    DiscSpec,
    DriverSpec,
    LinkSpec,
    PinSpec,
    SliderSpec,
    TimeTableSpec,
)
from synth.parts.recipe import bores_of


def linkage(spec: LinkageSpec, read: Reader) -> Mechanism:
    links = {name: _link(f"links.{name}", link, spec, read) for name, link in spec.links.items()}
    loads = [load_of(f"loads[{i}]", load, spec, read) for i, load in enumerate(spec.loads)]
    driver = _driver(spec.driver, read, turns_of(profiles_of(loads)))
    for name in spec.materials:
        own_material(name, spec, read)  # one that no link uses is checked too
    mechanism = Mechanism(
        links=links,
        driver=driver,
        sliders={
            name: _slider(f"sliders.{name}", slider, read) for name, slider in spec.sliders.items()
        },
        pins={name: _pin(f"pins.{name}", pin, read) for name, pin in spec.pins.items()},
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
    if spec.build is not None:
        read.numbers.once("build", partial(_check_first, mechanism))
        mechanism = built(mechanism, spec, read)
    return _with_plates_cut(mechanism)


def _with_plates_cut(mechanism: Mechanism) -> Mechanism:
    plated = [name for name in mechanism.moving if mechanism.links[name].plate is not None]
    if not plated:
        return mechanism
    links = dict(mechanism.links)
    for name in plated:
        key, bores = f"links.{name}.plate", bores_of(mechanism, name)
        if not links[name].points:
            raise InputError("a plate needs a point to lie round.", key)
        for fault, is_faulty in faults(links[name], bores):
            if np.ndim(is_faulty) == 0 and is_faulty:
                raise InputError(f"{fault}. Give it more room, or a smaller pin.", key)
        links[name] = cut(links[name], bores)
    return dataclasses.replace(mechanism, links=links)


def _pin(key: str, spec: PinSpec, read: Reader) -> Pin:
    lengths = dict.fromkeys(("radius", "width", "overhang"), "length")
    rubbing = {"friction": "ratio", "static_friction": "ratio", "viscous": "torsion_damping"}
    numbers = read.fields(key, spec, rating="force", **lengths, **rubbing)
    return Pin(**numbers, roller=spec.bearing == "roller")


def _link(key: str, spec: LinkSpec, file: LinkageSpec, read: Reader) -> Link:
    points = {name: read.pair(f"{key}.points.{name}", point) for name, point in spec.points.items()}
    discs = [_disc(f"{key}.discs[{index}]", disc, read) for index, disc in enumerate(spec.discs)]
    for shape, kind in (("bar", Bar), ("plate", Plate)):
        if (given := getattr(spec, shape)) is not None:
            sizes = read.fields(f"{key}.{shape}", given, width="length", thickness="length")
            material = material_of(f"{key}.{shape}", given, file, read)._asdict()
            section: dict[str, Any] = {
                shape: kind(**require(f"{key}.{shape}", sizes, "width thickness"), **material)
            }
            return Link(points, discs=discs, **section, **read.fields(key, spec, plane="length"))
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
    by_mass = spec.mass is not None
    disc = Disc(sizes["mass"], sizes["centre"], sizes["radius"]) if by_mass else Disc.cut(**sizes)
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


def _check_first(mechanism: Mechanism) -> bool:
    """Pieces are laid out only on names and numbers that make sense."""
    check_names(mechanism)
    check_numbers(mechanism)
    return True

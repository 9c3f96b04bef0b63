"""Builds the mechanism that a study file describes."""

from __future__ import annotations

from typing import Any

import numpy as np

from analysis.errors import InputError, unknown
from analysis.fields import Point
from analysis.loads import Force, Load, Resist, Torque
from analysis.model import GROUND, Bar, Disc, Driver, Link, Mechanism, Pin, Slider
from studies.reading.numbers import Reader
from studies.schema import LinkageSpec
from studies.schema.mechanism import DiscSpec, DriverSpec, LinkSpec, LoadSpec, SliderSpec


def linkage(spec: LinkageSpec, read: Reader) -> Mechanism:
    links = {name: _link(f"links.{name}", link, read) for name, link in spec.links.items()}
    rubbing = {"friction": "ratio", "static_friction": "ratio"}
    return Mechanism(
        links=links,
        driver=_driver(spec.driver, read),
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
        loads=[_load(f"loads[{index}]", load, read) for index, load in enumerate(spec.loads)],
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
        return Link(points, bar=bar, discs=discs)
    return Link(
        points,
        discs=discs,
        **read.fields(key, spec, mass="mass", centre="length", inertia="inertia"),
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


def _driver(spec: DriverSpec, read: Reader) -> Driver:
    place, rate = ("angle", "angular_") if spec.slider is None else ("length", "")
    numbers = read.fields(
        "driver",
        spec,
        speed=f"{rate}velocity",
        acceleration=f"{rate}acceleration",
        start=place,
        end=place,
    )
    return Driver(
        spec.link, spec.slider, steps=spec.steps, against=spec.against, turns=spec.turns, **numbers
    )


def _load(key: str, spec: LoadSpec, read: Reader) -> Load:
    numbers = read.fields(key, spec, force="force", torque="torque", resist="force")
    if spec.force is not None:
        return Force(str(spec.link), str(spec.point), **numbers)
    if spec.torque is not None:
        return Torque(str(spec.link), **numbers)
    return Resist(str(spec.slider), stroke=spec.stroke, **numbers)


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

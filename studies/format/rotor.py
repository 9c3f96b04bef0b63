"""Reads a rigid rotor."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from analysis.machines.rotors import Unbalance
from studies.format.numbers import Reader, require
from studies.format.schema.rotor import PlaneSpec, RotorSpec
from synth.balancing.rotors import Plane


class RotorMass(NamedTuple):
    mass: float
    z: float
    unbalance: Unbalance


@dataclass(frozen=True)
class Rotor:
    masses: list[RotorMass]
    planes: list[Plane]
    mass: float
    centre: float
    bearings: tuple[float, ...]
    speed: float | None
    grade: float | None


def rotor_of(spec: RotorSpec, read: Reader) -> Rotor:
    masses = [*_point_masses(spec, read), *_body(spec, read)]
    kinds = {"speed": "angular_velocity", "mass": "mass", "centre": "length", "bearings": "length"}
    given = require("rotor", read.fields("rotor", spec, **kinds), "speed mass")
    own_mass = sum(each.mass for each in masses)
    own_centre = sum(each.mass * each.z for each in masses) / own_mass
    return Rotor(
        masses,
        [_plane(f"rotor.planes[{i}]", plane, read) for i, plane in enumerate(spec.planes)],
        given.get("mass", own_mass),
        given.get("centre", own_centre),
        given.get("bearings", ()),
        given.get("speed"),
        spec.grade,
    )


def _point_masses(spec: RotorSpec, read: Reader) -> Iterator[RotorMass]:
    for index, point in enumerate(spec.masses):
        key = f"rotor.masses[{index}]"
        sizes = read.fields(key, point, mass="mass", radius="length", angle="angle", at="length")
        mass, radius, angle, z = require(key, sizes, "mass").values()
        yield RotorMass(mass, z, Unbalance.at(cmath.rect(mass * radius, angle), z))


def _body(spec: RotorSpec, read: Reader) -> Iterator[RotorMass]:
    if spec.body is not None:
        sizes = read.fields("rotor.body", spec.body, mass="mass", products="inertia")
        mass, products = require("rotor.body", sizes, "mass").values()
        x, y, z = read.numbers.column("rotor.body.centre", spec.body.centre, "length")
        yield RotorMass(mass, z, Unbalance.of_body(mass, (x, y, z), products))


def _plane(key: str, spec: PlaneSpec, read: Reader) -> Plane:
    sizes = require(
        key,
        read.fields(key, spec, at="length", radius="length", between="angle", max_mass="mass"),
        "radius max_mass",
    )
    if "between" in sizes:
        low, high = sizes["between"]
        sizes["between"] = (low, low + ((high - low) % math.tau or math.tau * (high != low)))
    return Plane(
        sizes.pop("at"),
        remove=spec.remove,
        holes=read.numbers.column(f"{key}.holes", spec.holes, "angle"),
        **sizes,
    )

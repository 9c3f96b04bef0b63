"""Reads [mounts]."""

from __future__ import annotations

from typing import Any

from analysis.errors import InputError, unknown
from analysis.fields import Point
from analysis.model import GROUND, Mechanism
from analysis.mounts import Foot, Mounts
from studies.format.numbers import Reader
from studies.format.schema.mounts import MountsSpec


def mounts_of(spec: MountsSpec, mechanism: Mechanism, read: Reader) -> Mounts:
    if mechanism.driver.steps == 1:
        raise InputError("the frame's vibration needs a cycle, not one position.", "mounts")
    points = mechanism.links[GROUND].points if GROUND in mechanism.links else {}

    def place(key: str, raw: Any) -> Point:
        if isinstance(raw, str) and raw not in points:
            raise unknown("point of the ground:", raw, points, key)
        return points[raw] if isinstance(raw, str) else read.pair(key, raw)

    feet = []
    for index, foot in enumerate(spec.feet):
        key = f"mounts.feet[{index}]"
        rates = read.fields(key, foot, stiffness="stiffness", damping="damping")
        both = {name: x if isinstance(x, tuple) else (x, x) for name, x in rates.items()}
        feet.append(Foot(place(f"{key}.at", foot.at), **both))
    sizes = read.fields("mounts", spec, mass="mass", inertia="inertia")
    return Mounts(sizes["mass"], place("mounts.centre", spec.centre), sizes["inertia"], feet)

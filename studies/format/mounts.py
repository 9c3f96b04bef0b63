"""Reads [mounts]."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from analysis.model.drives import DrivenJoint, moves_alone
from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import GROUND, Built, Mechanism, mass_moments
from analysis.model.mounts import Foot, Mounts
from analysis.model.numbers import Number, Point
from studies.files.quantities import split_quantity
from studies.files.toml import Document
from studies.files.units import Units
from studies.format.numbers import Numbers, Reader
from studies.format.schema import EngineFileSpec, SearchableSpec

_SENSES = {"same": 1.0, "opposite": -1.0, "across": 0.0}
_LINK_KEYS = ("links.", "points.", "pins.", "cylinders.", "materials.", "engine.")


def mounts_of(file: SearchableSpec, mechanism: Mechanism, read: Reader) -> Mounts:
    spec, is_engine = file.mounts, isinstance(file, EngineFileSpec)
    assert spec is not None
    is_external = is_engine if spec.external_drive is None else spec.external_drive
    turns_on_frame = mechanism.actuators[0] == DrivenJoint(mechanism.driver.link)
    if is_external and not (turns_on_frame and moves_alone(mechanism.drives)):
        raise InputError(
            "is for the torque of one shaft, so it needs a driver that moves alone, turns on the "
            "frame and applies its own effort.",
            "mounts.external_drive",
        )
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
    return Mounts(
        sizes["mass"],
        place("mounts.centre", spec.centre),
        sizes["inertia"],
        feet,
        external_drive=is_external,
        rotor_sense=_SENSES[spec.rotor],
    )


def with_included_links(mechanism: Mechanism, own: Mechanism, numbers: Numbers) -> Mechanism:
    """Tell a design's mounts that their stated mass includes the links of the file's `own` design.

    If the file works that mass out from the links' parameters, it includes this design's links.
    """
    assert mechanism.mounts is not None
    of_links = numbers.parameters_in(key for key in numbers.kinds if key.startswith(_LINK_KEYS))
    counted = mechanism if numbers.parameters_in(["mounts.mass"]) & of_links else own
    if isinstance(counted, Built) and counted is mechanism:
        counted = own  # a design's pieces are not made yet
    moments = {name: mass_moments(counted.links[name]) for name in counted.moving}
    includes = {name: (each.mass, each.first, each.inertia) for name, each in moments.items()}
    mounts = dataclasses.replace(mechanism.mounts, includes=includes)
    return dataclasses.replace(mechanism, mounts=mounts)


def restated_mounts(given: Document, stated: Mounts, carried: Mounts, units: Units) -> Document:
    """The section [mounts] with the figures of `carried`. A formula keeps its parameters."""

    def changed(raw: Any, old: Number, new: Number, kind: str) -> Any:
        old, new = (float(np.ravel(x)[0]) / units.sizes[kind] for x in (old, new))
        if abs(new - old) <= 1e-12 * abs(old):
            return raw
        is_formula = isinstance(raw, str) and split_quantity(raw) is None
        return f"({raw}) + {new - old!r}" if is_formula else new

    key = "center" if "center" in given else "centre"
    centre = given[key]
    if isinstance(centre, str):
        centre = [float(x) / units.sizes["length"] for x in stated.centre]
    return given | {
        "mass": changed(given["mass"], stated.mass, carried.mass, "mass"),
        key: [
            changed(*axis, "length")
            for axis in zip(centre, stated.centre, carried.centre, strict=True)
        ],
        "inertia": changed(given["inertia"], stated.inertia, carried.inertia, "inertia"),
    }

"""Reads [elastic], and the stiffness of each joint."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from functools import partial

import numpy as np

from analysis.lanes.value import is_zero
from analysis.model.drives import DrivenJoint
from analysis.model.elasticity import Elasticity, JointSpring
from analysis.model.errors import InputError, unknown
from analysis.model.joint_springs import cantilever_compliance
from analysis.model.materials import strength_of
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Number
from analysis.solving.elastic_calls import layout_of
from studies.format.catalogue import bearings_of
from studies.format.drawing import plain
from studies.format.faults import refuse
from studies.format.numbers import Reader, require
from studies.format.schema import LinkageSpec, SearchableSpec
from studies.format.schema.elastic import ShaftSpec
from synth.catalogue.parts import usual_stiffness


def elasticity_of(file: SearchableSpec, mechanism: Mechanism, read: Reader) -> Elasticity:
    assert file.elastic is not None
    sizes = read.fields("elastic", file.elastic, damping="ratio")
    damping = require("elastic", sizes, not_negative="damping")["damping"]
    refuse(damping >= 1, "is a share of critical damping. For 2 %, write 0.02.", "elastic.damping")
    if not is_zero(mechanism.driver.acceleration):
        raise InputError(
            "holds at every sample, so the motion has no time in which [elastic] could follow the "
            "vibration. Give the driver a law and a duration.",
            "driver.acceleration",
        )
    if mechanism.driver.steps == 1 and np.ndim(speed := mechanism.driver.speed) == 0 and speed:
        raise InputError(
            "vibration needs a cycle, not one position. For the deflection at rest, set speed = 0.",
            "driver.steps",
        )
    return dataclasses.replace(assumed_elasticity(file, mechanism, read), damping=damping)


def has_elastic_results(_file: SearchableSpec, mechanism: Mechanism) -> bool:
    """The section may be there for a shaft's backlash alone."""
    has_backlash = any(key.startswith("drivers.") for key in mechanism.play)
    return bool(mechanism.elastic and (layout_of(mechanism).size or not has_backlash))


def assumed_elasticity(file: SearchableSpec, mechanism: Mechanism, read: Reader) -> Elasticity:
    """All that the file says of what gives, with or without [elastic]."""
    joints = dict(_of_pins_and_parts(file, mechanism, read))
    for key, stiffness in _stiffnesses(file, mechanism, read):
        joints[key] = JointSpring(stiffness, is_whole=key.startswith("pins."))
    links = file.links if isinstance(file, LinkageSpec) and file.build else {}
    return Elasticity(
        joints=joints,
        hubs=read.numbers.once("hubs", partial(hubs_of, file, mechanism)),
        forked=tuple(name for name, link in links.items() if link.forked),
    )


def _of_pins_and_parts(
    file: SearchableSpec, mechanism: Mechanism, read: Reader
) -> Iterator[tuple[str, JointSpring]]:
    """A bought bearing gives, and so does a steel pin over its stated overhang."""
    if not isinstance(file, LinkageSpec):
        return
    parts = read.numbers.once("bearings", partial(bearings_of, file))
    for point, pin in mechanism.pins.items():
        compliances = [1 / usual_stiffness(parts[point])] if point in parts else []
        if pin.overhang is not None and file.build is None:
            modulus = strength_of("steel").modulus
            compliances.append(cantilever_compliance(pin.overhang, pin.radius, modulus))
        if compliances:
            yield f"pins.{point}", JointSpring(plain(1 / sum(compliances)))


def shafts_of(
    file: SearchableSpec, mechanism: Mechanism
) -> Iterator[tuple[str, DrivenJoint, ShaftSpec]]:
    """Each shaft that the file describes, with its key and the joint that it works."""
    if file.elastic is None:
        return
    seats = {seat.name: seat for seat in mechanism.actuators}
    if file.elastic.shaft is not None:
        yield "elastic.shaft", mechanism.actuators[0], file.elastic.shaft
    for name, shaft in file.elastic.shafts.items():
        key = f"elastic.shafts.{name}"
        if name not in seats:
            raise unknown("link or slide at which an effort acts:", name, seats, key)
        if file.elastic.shaft is not None and seats[name] == mechanism.actuators[0]:
            raise InputError("elastic.shaft describes this one too. Give one of the two.", key)
        yield key, seats[name], shaft


def _stiffnesses(
    file: SearchableSpec, mechanism: Mechanism, read: Reader
) -> Iterator[tuple[str, Number]]:
    def stated(key: str, spec: object, kind: str = "stiffness") -> list[Number]:
        return list(require(key, read.fields(key, spec, stiffness=kind), "stiffness").values())

    for key, seat, shaft in shafts_of(file, mechanism):
        kind = "stiffness" if seat.slider else "torsion_stiffness"
        yield from ((f"drivers.{seat.name}", each) for each in stated(key, shaft, kind))
    if isinstance(file, LinkageSpec):
        for section in ("pins", "sliders", "slots", "contacts"):
            for name, spec in getattr(file, section).items():
                key = f"{section}.{name}"
                yield from ((key, each) for each in stated(key, spec))


def hubs_of(file: SearchableSpec, mechanism: Mechanism) -> dict[str, tuple[str | None, ...]]:
    """Where each link's discs are fixed. That of a search comes last, and a hole has no hub."""
    hubs: dict[str, tuple[str | None, ...]] = {}
    for name, link in file.links.items() if isinstance(file, LinkageSpec) else ():
        points = mechanism.links[name].points
        for index, disc in enumerate(link.discs):
            if file.elastic and disc.about is not None and disc.about not in points:
                key = f"links.{name}.discs[{index}].about"
                raise unknown(f"point of '{name}':", disc.about, points, key)
        own = [None if x.remove or x.about not in points else x.about for x in link.discs]
        if (sought := file.counterweights.get(name)) and sought.action == "add":
            own.append(sought.about)
        if any(own):
            hubs[name] = tuple(own)
    return hubs

"""Reads the play of each joint and the backlash of gears and shafts, and names their metrics."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from analysis.kernel.gaps import gaps_of
from analysis.kernel.topology import topology_of
from analysis.model.elasticity import Play
from analysis.model.errors import InputError, listed, unknown
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Number
from analysis.model.play import BuiltPlay
from studies.format.catalogue import bearings_of
from studies.format.elastic import shafts_of
from studies.format.numbers import Numbers, Reader, require
from studies.format.schema import LinkageSpec, SearchableSpec
from studies.format.wear import given_factors, plain_joints, wear_duty
from synth.family import Measure, Tolerance
from synth.joint_offsets import obstacle, offset_names
from synth.parts.build_rules import ToBeBuilt
from synth.play_measures import ContactMargin, WearDepth, WornPlay

_LOST_MOTION = re.compile(r"((?:sliders|slots|cylinders|links|points)\..+)\.play(\.[xy])?")
_MOST_PLAY = 0.2
"""Of a pin's radius. More is a slip of units."""


def play_of(file: SearchableSpec, mechanism: Mechanism, read: Reader) -> dict[str, Play]:
    found = {key: Play(reach) for key, reach in _reaches(file, mechanism, read)}
    if found and isinstance(mechanism, ToBeBuilt):
        for point, carrier in mechanism.rules.carriers.items():
            if (key := f"pins.{point}") in found and len(mechanism.owners()[point]) > 2:
                found[key] = BuiltPlay(found[key].reach, carrier)
    return found


def _reaches(
    file: SearchableSpec, mechanism: Mechanism, read: Reader
) -> Iterator[tuple[str, Number]]:
    def stated(key: str, spec: object, name: str, kind: str = "length") -> list[Number]:
        sizes = read.fields(key, spec, **{name: kind})
        return list(require(key, sizes, not_negative=name).values())

    for key, seat, shaft in shafts_of(file, mechanism):
        backlash = stated(key, shaft, "backlash", "length" if seat.slider else "angle")
        yield from ((f"drivers.{seat.name}", each / 2) for each in backlash)
    if not isinstance(file, LinkageSpec):
        return
    for key, reach in play_of_parts(file, read.numbers).items():
        yield key, read.unless_set(f"{key}.play", reach, "length")
    for section in ("pins", "sliders", "slots"):
        for name, spec in getattr(file, section).items():
            key = f"{section}.{name}"
            for reach in stated(key, spec, "play") if spec.play is not None else ():
                if section == "pins":
                    _check_beside_radius(key, reach, mechanism.pins[name].radius)
                yield key, reach
    for name, contact in file.contacts.items():
        key = f"contacts.{name}"
        yield from ((key, each / 2) for each in stated(key, contact, "backlash"))


def _check_beside_radius(key: str, reach: Number, radius: Number) -> None:
    if np.ndim(reach) == np.ndim(radius) == 0 and 0 < _MOST_PLAY * radius < reach:
        raise InputError("is far too large beside the pin's radius. Check its unit.", f"{key}.play")


def play_of_parts(file: SearchableSpec, numbers: Numbers) -> dict[str, float]:
    """The play of the joints that take it from a bought part. A follower's is across its slot."""
    if not isinstance(file, LinkageSpec):
        return {}
    parts = numbers.once("bearings", partial(bearings_of, file))
    joints = [(f"pins.{point}", point, pin) for point, pin in file.pins.items() if pin.part]
    found = {key: parts[point].play for key, point, pin in joints if pin.play is None}
    followed = {name: slot for name, slot in file.slots.items() if slot.part and slot.play is None}
    return found | {f"slots.{name}": parts[slot.point].play for name, slot in followed.items()}


def may_have_play(file: SearchableSpec) -> bool:
    """Whether the file has any key from which play or wear could follow."""
    if not isinstance(file, LinkageSpec):
        return file.elastic is not None
    joints = [*file.pins.values(), *file.sliders.values(), *file.slots.values()]
    return bool(
        file.duty
        or file.elastic
        or any(joint.given("play", "part", "wear_factor") for joint in joints)
        or any(contact.backlash is not None for contact in file.contacts.values())
    )


def has_play(file: SearchableSpec, mechanism: Mechanism) -> bool:
    return bool(mechanism.play or given_factors(file) or plain_joints(file, mechanism))


def play_measures(
    file: SearchableSpec, mechanism: Mechanism, numbers: Numbers
) -> dict[str, Measure]:
    joints = tuple(mechanism.play)
    found: dict[str, Measure] = {f"{key}.contact_margin": ContactMargin((key,)) for key in joints}
    if joints:
        found["play.contact_margin"] = ContactMargin(joints)
    if (duty := wear_duty(file, mechanism, numbers)) is None:
        return found
    found |= {f"{key}.wear": WearDepth(key, duty) for key in duty.factors}
    for name, signal in topology_of(mechanism).signals.items() if joints else ():
        if match := _LOST_MOTION.fullmatch(name):
            found[f"{match[1]}.worn_play{match[2] or ''}"] = WornPlay(name, signal.kind, duty)
    return found


def what_play_needs(metric: str, mechanism: Mechanism) -> str | None:
    """What the file must give before a metric of play or wear exists."""
    joint, _, last = metric.rpartition(".")
    words = metric.split(".")
    if not mechanism.play and {"play", "worn_play", "contact_margin"} & {*words[2:], last}:
        return "a joint with play: give a pin, slider or slot its play or its part, or a backlash"
    if joint not in mechanism.play and last == "contact_margin":
        return f"play at '{joint}'; only {listed(mechanism.play)} have some"
    if last == "wear" or "worn_play" in words[2:]:
        return (
            "a [duty] for the life, and a plain joint whose pressure is known: a bush, a pin with "
            "its radius and its width or a link's thickness, or with [build] a slide"
        )
    return None


def check_has_play(name: str, mechanism: Mechanism) -> None:
    """Refuse a result that is unknown only for lack of play."""
    if not mechanism.play and "play" in name and (need := what_play_needs(name, mechanism)):
        raise InputError(f"'{name}' needs {need}.")


def is_offset(label: str, width: object, numbers: Numbers) -> bool:
    """Whether an entry of [tolerances] is such as joints = "play" or "pins.A" = "play"."""
    sections = ("pins.", "sliders.", "slots.", "contacts.", "drivers.")
    names_joint = label == "joints" or label.startswith(sections)
    return width == "play" and names_joint and label not in numbers.kinds


def offset_tolerances(label: str, mechanism: Mechanism) -> dict[str, Tolerance]:
    """The errors that put a copy anywhere in the play of this joint, or of all."""
    key, found = f"tolerances.{label}", dict[str, Tolerance]()
    if not mechanism.play:
        raise InputError("no joint has play. Give a pin, slider or slot its play or its part.", key)
    if label not in ("joints", *mechanism.play):
        raise unknown("joint with play:", label, mechanism.play, key)
    for gap in (gap for gap in gaps_of(mechanism) if label in ("joints", gap.key)):
        if reason := obstacle(mechanism, gap):
            raise InputError(
                f"a copy cannot be put in the play of {gap.key}, since {reason}. Name the other "
                'joints one by one, as in "pins.A" = "play". The lost motion, such as '
                "links.NAME.play.max, counts them all.",
                key,
            )
        found |= dict.fromkeys(offset_names(gap), Tolerance(1.0, uniform=True, part_of=gap.key))
    return found

"""Reads [servo] and [servos]."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from analysis.model.drives import DrivenJoint, Servo
from analysis.model.errors import InputError, listed, unknown
from analysis.model.loads import Table
from analysis.model.mechanism import Mechanism
from studies.format.faults import refuse
from studies.format.motion import is_held
from studies.format.motor import check_lead
from studies.format.numbers import Numbers, Reader, require
from studies.format.schema import LinkageSpec
from studies.format.schema.servo import ServoSpec
from synth.problem import Limit

_THREE_PHASES = 1.5
"""The copper loss is that of three windings, each with half the terminals' resistance."""


def _seats(file: LinkageSpec) -> list[DrivenJoint]:
    """Where each driver's effort acts."""
    given = [each.effort_at or each for each in file.drivers.values()]
    return [DrivenJoint(each.link, each.slide, each.against) for each in given]


def servo_of(spec: ServoSpec, file: LinkageSpec, read: Reader) -> Servo:
    """The section [servo], which is that of the one driver that moves."""
    seats = _seats(file)
    if not all(is_held(key, each, read.numbers) for key, each in list(file.drivers.items())[1:]):
        names = listed(f"servos.{seat.name}" for seat in seats)
        raise InputError(f"several drivers move, so name the driver of each: {names}.", "servo")
    if seats[0].name in file.servos:
        raise InputError(f"[servos.{seats[0].name}] is this driver's servo too. Keep one.", "servo")
    return _servo("servo", spec, seats[0], read)


def with_named_servos(fields: dict[str, Any], file: LinkageSpec, read: Reader) -> dict[str, Any]:
    """The mechanism's fields `driver` and `drives`, each with its servo from [servos]."""
    if not file.servos:
        return fields
    seats = _seats(file)
    names = [seat.name for seat in seats]
    for name in (name for name in file.servos if name not in names):
        raise unknown("link or slide at which a drive acts:", name, names, f"servos.{name}")
    first, *others = (
        _servo(f"servos.{name}", file.servos[name], seat, read) if name in file.servos else None
        for name, seat in zip(names, seats, strict=True)
    )
    fields = fields | {"driver": dataclasses.replace(fields["driver"], servo=first)}
    if others:
        pairs = zip(fields["drives"], [None, *others], strict=True)
        fields["drives"] = [dataclasses.replace(drive, servo=servo) for drive, servo in pairs]
    return fields


def _servo(key: str, spec: ServoSpec, seat: DrivenJoint, read: Reader) -> Servo:
    check_lead(key, seat, spec.lead is not None)
    plain = dict.fromkeys(("ratio", "efficiency", "torque_constant", "resistance"), "ratio")
    sizes = read.fields(key, spec, inertia="inertia", lead="length", **plain)
    require(key, sizes, "ratio lead efficiency torque_constant", "resistance inertia")
    is_gain = sizes.get("efficiency", 1) > 1
    refuse(is_gain, 'cannot be above 1. For per cent, write "90 %".', f"{key}.efficiency")
    copper = sizes.get("resistance", 0.0) / sizes.get("torque_constant", 1.0) ** 2
    return Servo(
        sizes["ratio"] * math.tau / sizes.get("lead", math.tau),
        sizes["inertia"],
        sizes.get("efficiency"),
        copper * (_THREE_PHASES if spec.phases == 3 else 1.0),
        read.numbers.once(key, partial(_peak_torque_curve, key, spec, read.numbers)),
    )


def _peak_torque_curve(key: str, spec: ServoSpec, numbers: Numbers) -> Table | None:
    speeds = numbers.column(f"{key}.speeds", spec.speeds, "angular_velocity")
    torques = numbers.column(f"{key}.torques", spec.torques, "torque")
    if not speeds and not torques:
        return None
    is_whole = len(speeds) == len(torques) > 1 and min(*speeds, *torques) >= 0 < max(torques)
    if not is_whole or (np.diff(speeds) <= 0).any():
        raise InputError(
            "give two or more rising speeds and the most torque at each, none negative.", key
        )
    return Table(speeds, torques)


def servo_limits(file: LinkageSpec, _mechanism: Mechanism, numbers: Numbers) -> Iterator[Limit]:
    assert file.servo is not None
    return _limits("servo", file.servo, numbers)


def named_servo_limits(file: LinkageSpec, _: Mechanism, numbers: Numbers) -> Iterator[Limit]:
    for name, spec in file.servos.items():
        yield from _limits(f"servos.{name}", spec, numbers)


def _limits(key: str, spec: ServoSpec, numbers: Numbers) -> Iterator[Limit]:
    if spec.speeds:
        yield Limit(f"{key}.utilization.peak", 1.0, is_upper=True)
    if spec.rated_torque is not None:
        rated = numbers.si(f"{key}.rated_torque", spec.rated_torque, "torque")
        require(key, {"rated_torque": rated}, "rated_torque")
        yield Limit(f"{key}.torque.rms", rated, is_upper=True)

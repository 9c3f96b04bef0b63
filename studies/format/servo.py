"""Reads [servo]."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from analysis.model.drives import Servo
from analysis.model.errors import InputError
from analysis.model.loads import Table
from analysis.model.mechanism import Mechanism
from studies.format.numbers import Numbers, Reader, require
from studies.format.schema import LinkageSpec
from studies.format.schema.servo import ServoSpec
from synth.problem import Limit

_THREE_PHASES = 1.5
"""The copper loss is that of three windings, each with half the terminals' resistance."""


def servo_of(spec: ServoSpec, file: LinkageSpec, read: Reader) -> Servo:
    driver = file.first_driver
    if len(file.drivers) > 1 or driver.effort_at is not None:
        raise InputError("needs a driver that is alone, and that applies its own effort.", "servo")
    if bool(driver.slide) != (spec.lead is not None):
        raise InputError("a driver that slides needs it, and no other takes it.", "servo.lead")
    plain = dict.fromkeys(("ratio", "efficiency", "torque_constant", "resistance"), "ratio")
    sizes = read.fields("servo", spec, inertia="inertia", lead="length", **plain)
    require("servo", sizes, "ratio lead efficiency torque_constant", "resistance")
    if np.ndim(efficiency := sizes.get("efficiency", 1)) == 0 and efficiency > 1:
        raise InputError('cannot be above 1. For per cent, write "90 %".', "servo.efficiency")
    copper = sizes.get("resistance", 0.0) / sizes.get("torque_constant", 1.0) ** 2
    return Servo(
        sizes["ratio"] * math.tau / sizes.get("lead", math.tau),
        sizes["inertia"],
        sizes.get("efficiency"),
        copper * (_THREE_PHASES if spec.phases == 3 else 1.0),
        read.numbers.once("servo", lambda: _peak_torque_curve(spec, read.numbers)),
    )


def _peak_torque_curve(spec: ServoSpec, numbers: Numbers) -> Table | None:
    speeds = numbers.column("servo.speeds", spec.speeds, "angular_velocity")
    torques = numbers.column("servo.torques", spec.torques, "torque")
    if not speeds and not torques:
        return None
    is_whole = len(speeds) == len(torques) > 1 and min(*speeds, *torques) >= 0 < max(torques)
    if not is_whole or (np.diff(speeds) <= 0).any():
        raise InputError(
            "give two or more rising speeds and the most torque at each, none negative.", "servo"
        )
    return Table(speeds, torques)


def servo_limits(file: LinkageSpec, _mechanism: Mechanism, numbers: Numbers) -> Iterator[Limit]:
    assert file.servo is not None
    if file.servo.speeds:
        yield Limit("servo.utilization.peak", 1.0, is_upper=True)
    if file.servo.rated_torque is not None:
        rated = numbers.si("servo.rated_torque", file.servo.rated_torque, "torque")
        require("servo", {"rated_torque": rated}, "rated_torque")
        yield Limit("servo.torque.rms", rated, is_upper=True)

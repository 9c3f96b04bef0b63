"""A study's motor: its curve and its metrics."""

from __future__ import annotations

from functools import partial

import numpy as np

from analysis.machines.drive_metrics import MOTOR, MOVE, MotorMetric
from analysis.model.drives import Motor
from analysis.model.errors import InputError
from analysis.model.mechanism import Mechanism
from studies.format.numbers import Numbers, Reader
from studies.format.schema import SearchableSpec
from studies.format.schema.motor import MotorSpec
from synth.family import Measure


def check_lone_driver(mechanism: Mechanism, section: str) -> None:
    if mechanism.drives:
        raise InputError(
            "needs a driver that is alone, since the others would not follow it.", section
        )


def motor_of(file: SearchableSpec, _mechanism: Mechanism, read: Reader) -> Motor:
    spec = file.motor
    assert spec is not None
    curve = read.numbers.once("motor", partial(_motor_curve, spec, read))
    return Motor(*curve, **read.fields("motor", spec, ratio="ratio", inertia="inertia"))


def motor_measures(_file: SearchableSpec, mechanism: Mechanism, _: Numbers) -> dict[str, Measure]:
    check_lone_driver(mechanism, "motor")
    if not (driver := mechanism.driver).turning:
        raise InputError("needs a driver that turns.", "motor")
    return {f"motor.{name}": MotorMetric(name) for name in (MOTOR if driver.end is None else MOVE)}


def _motor_curve(spec: MotorSpec, read: Reader) -> tuple[tuple[float, ...], tuple[float, ...]]:
    speeds = read.numbers.column("motor.speeds", spec.speeds, "angular_velocity")
    torques = read.numbers.column("motor.torques", spec.torques, "torque")
    if (
        len(speeds) < 2
        or len(speeds) != len(torques)
        or speeds[0] < 0
        or (np.diff(speeds) <= 0).any()
    ):
        raise InputError(
            "give two or more rising speeds, none negative, and a torque for each.", "motor"
        )
    if torques[-1] >= torques[-2]:
        raise InputError(
            "the torque must fall toward the last speed, or no speed is steady. Add the no-load "
            "speed.",
            "motor.torques",
        )
    return speeds, torques

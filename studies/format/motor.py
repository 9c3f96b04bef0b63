"""A study's motor: its curve and its metrics."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from analysis.machines.drive_metrics import MOTOR, MOVE, MotorMetric
from analysis.machines.motors import check_moves_alone
from analysis.model.drives import DrivenJoint, Motor
from analysis.model.errors import InputError
from analysis.model.mechanism import Mechanism
from studies.format.numbers import Numbers, Reader, require
from studies.format.schema import SearchableSpec
from studies.format.schema.motor import MotorSpec
from synth.family import Measure


def motor_of(file: SearchableSpec, mechanism: Mechanism, read: Reader) -> Motor:
    spec = file.motor
    assert spec is not None
    curve = read.numbers.once("motor", partial(_motor_curve, spec, read))
    sizes = read.fields("motor", spec, ratio="ratio", inertia="inertia", lead="length")
    has_screw, actuator = "lead" in sizes, mechanism.actuator
    # Without a screw it cannot work an actuator that slides, so it turns the driver.
    works_actuator = actuator is not None and (has_screw or actuator.slider is None)
    seat = actuator if actuator and works_actuator else mechanism.driver.seat
    check_lead("motor", seat, has_screw)
    if has_screw:
        sizes["ratio"] = sizes["ratio"] * math.tau / require("motor", sizes, "lead").pop("lead")
    return Motor(*curve, **sizes, works_actuator=works_actuator)


def check_lead(key: str, seat: DrivenJoint, is_given: bool) -> None:
    if seat.slider is not None and not is_given:
        raise InputError(f"'{seat.name}' slides, so give its screw's lead.", f"{key}.lead")
    if seat.slider is None and is_given:
        raise InputError(f"is for a screw, but '{seat.name}' turns.", f"{key}.lead")


def motor_measures(_file: SearchableSpec, mechanism: Mechanism, _: Numbers) -> dict[str, Measure]:
    check_moves_alone(mechanism, "motor")
    driver = mechanism.driver
    names = MOTOR if driver.end is None else MOVE
    return {f"motor.{name}": MotorMetric(name, not driver.turning) for name in names}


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

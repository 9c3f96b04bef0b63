"""A study's flywheel and motor: their numbers and their metrics."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.machines.drive_metrics import FLYWHEEL, MOTOR, FlywheelMetric, MotorMetric
from analysis.model import Mechanism, Motor
from studies.reading.numbers import Numbers, Reader, require
from studies.schema import SearchableSpec
from studies.schema.machines import FlywheelSpec, MotorSpec
from synth.family import Measure


def drive_measures(
    spec: SearchableSpec, numbers: Numbers, mechanism: Mechanism
) -> dict[str, Measure]:
    found: dict[str, Measure] = {}
    for section in spec.given("flywheel", "motor"):
        if mechanism.driver.end is not None:
            raise InputError(
                "needs a driver that makes whole turns. Leave the driver's end out.", section
            )
    if spec.flywheel is not None:
        wheel_stock(spec.flywheel, numbers)
        allowed = allowed_fluctuation(spec.flywheel, numbers)
        found |= {
            f"flywheel.{n}": FlywheelMetric(n, allowed)
            for n in FLYWHEEL
            if allowed or n != "needed_inertia"
        }
    if spec.motor is not None:
        found |= {f"motor.{name}": MotorMetric(name) for name in MOTOR}
    return found


def allowed_fluctuation(spec: FlywheelSpec, numbers: Numbers) -> float | None:
    allowed = (
        None
        if spec.fluctuation is None
        else numbers.constant("flywheel.fluctuation", spec.fluctuation, "ratio")
    )
    if allowed is not None and not 0 < allowed < 1:
        raise InputError(
            'is the range of speed over its mean, between 0 and 1, such as 0.02 or "2 %".',
            "flywheel.fluctuation",
        )
    return allowed


def wheel_stock(spec: FlywheelSpec, numbers: Numbers) -> dict[str, float]:
    kinds = {"density": "density", "diameter": "length", "thickness": "length"}
    stock = {
        n: numbers.constant(f"flywheel.{n}", raw, kind)
        for n, kind in kinds.items()
        if (raw := getattr(spec, n)) is not None
    }
    return require("flywheel", stock, " ".join(kinds))


def with_drive(mechanism: Mechanism, spec: SearchableSpec, read: Reader) -> Mechanism:
    """The mechanism with the file's flywheel and motor."""
    changes: dict[str, Any] = {}
    if spec.flywheel is not None:
        changes["flywheel"] = read("flywheel.inertia", spec.flywheel.inertia, "inertia")
    if spec.motor is not None:
        curve = read.numbers.once("motor", partial(_motor_curve, spec.motor, read))
        changes["motor"] = Motor(
            *curve, **read.fields("motor", spec.motor, ratio="ratio", inertia="inertia")
        )
    return dataclasses.replace(mechanism, **changes) if changes else mechanism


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

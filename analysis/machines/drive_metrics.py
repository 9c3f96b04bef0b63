"""The metrics of a flywheel and of a motor, for a batch of designs."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from analysis.machines.flywheels import EnergyCycle
from analysis.machines.motors import (
    Shaft,
    TrueMotion,
    actuator_rates,
    check_moves_alone,
    time_to_speed,
)
from analysis.model.branch import Branch
from analysis.model.errors import InputError
from analysis.model.mechanism import Mechanism, with_driver
from analysis.model.numbers import Array, Number, as_column
from analysis.solving.batch import run, run_on_nodes
from analysis.solving.breakpoints import tables_of
from analysis.solving.quadrature import smooth_steps
from analysis.structure.validation import MAX_STEPS

FLYWHEEL = {
    "energy_swing": "energy",
    "inertia": "inertia",
    "fluctuation": "ratio",
    "lead": "angle",
    "lag": "angle",
    "needed_inertia": "inertia",
}
MOTOR = {
    "driver_speed": "angular_velocity",
    "fluctuation": "ratio",
    "rms_torque": "torque",
    "peak_torque": "torque",
    "mean_power": "power",
    "rated_power": "power",
    "peak_power": "power",
    "start_time": "time",
}

MOVE = {
    "move_time": "time",
    "end_speed": "angular_velocity",
    "rms_torque": "torque",
    "peak_torque": "torque",
    "peak_power": "power",
}
"""The metrics that take the place of `MOTOR` for a driver that has an end."""

_last = threading.local()


def energy_cycle(mechanism: Mechanism, branch: Branch) -> tuple[EnergyCycle, Array]:
    """The torque that the mechanism gives its shaft, and the mean inertia beside the flywheel."""
    driver, motor = mechanism.driver, mechanism.motor
    check_moves_alone(mechanism, "flywheel")
    if driver.end is not None or np.any(driver.speed == 0):
        raise InputError(
            "a flywheel needs a driver that makes whole turns at some speed.", "flywheel"
        )
    steady = with_driver(mechanism, acceleration=0.0, law=None)
    rates = actuator_rates(mechanism)
    asked = ["equivalent_inertia.mean", *(f"{x}.rms" for x in rates)], ["input_torque", *rates]
    steps, nodes = max(smooth_steps(mechanism), 0 if driver.resolve else driver.steps), None
    if tables_of(mechanism):
        batch, nodes = run_on_nodes(steady, branch, min(2 * steps, MAX_STEPS // 3), *asked)
    else:
        batch = run(with_driver(steady, steps=steps, resolve=False), branch, *asked)
    torque = -as_column(np.sign(driver.speed)) * batch.curves["input_torque"]
    rotor = motor.inertia * motor.ratio**2 if motor else 0.0
    if rates:  # behind an actuator, the rotor speeds up and slows down under a steady driver
        speed, acceleration = (batch.curves[name] for name in rates)
        torque = torque - as_column(rotor / abs(driver.speed)) * speed * acceleration
        rotor = rotor * (batch.metrics[f"{rates[0]}.rms"] / driver.speed) ** 2
    cycle = EnergyCycle(torque, driver.speed, driver.turns, nodes)
    return cycle, batch.metrics["equivalent_inertia.mean"] + rotor


def flywheel_metrics(
    cycle: EnergyCycle, own: Number, flywheel: Number, allowed: float | None
) -> dict[str, Number]:
    with np.errstate(all="ignore"):
        total = np.asarray(own + flywheel, float)
        lead, lag = cycle.lead_and_lag(total)
        needed = np.nan if allowed is None else np.maximum(cycle.inertia(allowed) - own, 0)
        values = cycle.energy_swing, flywheel + 0 * total, cycle.fluctuation(total)
        return dict(zip(FLYWHEEL, (*values, lead, lag, needed), strict=True))


def motor_metrics(steady: TrueMotion) -> dict[str, Array]:
    """The motor's metrics over a cycle.

    `rated_power` is the RMS torque times the mean speed: the least rating that will not overheat.
    """
    torque, speed = steady.motor_torque, steady.speed
    mean, rms = steady.mean(speed), np.sqrt(steady.mean(torque**2))
    power = torque * steady.motor_speed
    return {
        "driver_speed": mean,
        "fluctuation": steady.range_of(speed) / mean,
        "rms_torque": rms,
        "peak_torque": abs(torque).max(axis=1),
        "mean_power": steady.mean(power),
        "rated_power": rms * steady.mean(steady.motor_speed),
        "peak_power": abs(power).max(axis=1),
    }


def move_metrics(move: TrueMotion) -> dict[str, Array]:
    """The metrics of a move from rest, at full voltage all the way and without braking."""
    shared = motor_metrics(move)
    own = {"move_time": move.time[:, -1], "end_speed": move.speed[:, -1]}
    return {name: (shared | own)[name] for name in MOVE}


@dataclass(frozen=True)
class FlywheelMetric:
    name: str
    allowed: float | None
    sampled: ClassVar[bool] = True

    @property
    def kind(self) -> str:
        return FLYWHEEL[self.name]

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        if self.name == "inertia":
            return np.asarray(mechanism.flywheel, float)
        cycle, own = energy_cycle(mechanism, branch)
        return flywheel_metrics(cycle, own, mechanism.flywheel, self.allowed)[self.name]


@dataclass(frozen=True)
class MotorMetric:
    name: str
    slides: bool = False
    sampled: ClassVar[bool] = True
    cost: ClassVar[int] = 60
    """The cost in runs of the kernel: each Newton step takes several, on twice the samples."""

    @property
    def kind(self) -> str:
        is_linear = self.slides and self.name == "end_speed"
        return "velocity" if is_linear else (MOTOR | MOVE)[self.name]

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        # A batch's metrics are asked for one after another, and all need the same steady cycle.
        if getattr(_last, "mechanism", None) is not mechanism:
            shaft = Shaft(mechanism, branch)
            motion = shaft.steady() if mechanism.driver.end is None else shaft.move()
            _last.solved, _last.mechanism = (shaft, motion), mechanism
        shaft, steady = _last.solved
        if mechanism.driver.end is not None:
            return move_metrics(steady)[self.name]
        if self.name == "start_time":
            return time_to_speed(shaft.start_up(steady), steady)
        return motor_metrics(steady)[self.name]

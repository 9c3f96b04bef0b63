"""The true motion under the motor."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from analysis.machines.drive_metrics import motor_metrics, move_metrics
from analysis.machines.motors import MAX_CYCLES, Shaft, TrueMotion, time_to_speed
from analysis.model.drives import Driver
from analysis.model.errors import InputError
from analysis.model.mechanism import Mechanism
from analysis.model.motor_seats import motor_seat
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis, branch_of
from studies.files.units import Units, in_rpm
from studies.format.model import Model
from studies.work.topics.topic import Topic

_KEPT_SAMPLES = 4000
_SPEED_DIFFERS = 0.1


def motor(result: Analysis, model: Model) -> Topic:
    mechanism = result.mechanism
    shaft = Shaft(mechanism, branch_of(result))
    if shaft.reverses.any():
        raise InputError(
            f"it runs one way, but '{motor_seat(mechanism).name}' would have to stop or turn back "
            "in this motion. Shorten the driver's travel, or give a [servo].",
            "motor",
        )
    if np.isnan(shaft.inertia).any():
        raise InputError(
            "at some position nothing has inertia, so the speed is not determined. Give the "
            "motor its inertia.",
            "motor.inertia",
        )
    if mechanism.driver.end is not None:
        return _move(shaft.move(), mechanism, model.units)
    steady = shaft.steady()
    start = shaft.start_up(steady)
    metrics = motor_metrics(steady)
    metrics["start_time"] = time_to_speed(start, steady)
    values = {name: float(value[0]) for name, value in metrics.items() if np.isfinite(value[0])}
    stall = _stall_position(start, mechanism.driver)
    every = 1 + int(np.isfinite(start.speed[0]).sum()) // _KEPT_SAMPLES
    curves = {
        "steady": _samples(steady, mechanism.driver, 1),
        "start_up": _samples(start, mechanism.driver, every),
    }
    return Topic(
        data={**values, "stall": stall, **curves},
        metrics={f"motor.{name}": value for name, value in values.items()},
        warnings=list(_warnings(values, stall, mechanism.driver, model.units)),
    )


def _move(move: TrueMotion, mechanism: Mechanism, units: Units) -> Topic:
    metrics = move_metrics(move)
    values = {name: float(value[0]) for name, value in metrics.items() if np.isfinite(value[0])}
    stall = _stall_position(move, mechanism.driver)
    return Topic(
        data={**values, "stall": stall, "move": _samples(move, mechanism.driver, 1)},
        metrics={f"motor.{name}": value for name, value in values.items()},
        warnings=[] if stall is None else [_stall_warning(stall, mechanism.driver, units)],
    )


def _direction(driver: Driver) -> float:
    return math.copysign(1, driver.speed if driver.end is None else driver.end - driver.start)


def _stall_warning(stall: float, driver: Driver, units: Units) -> str:
    place = f"with the driver at {units.show(stall, 'angle' if driver.turning else 'length', 4)}"
    return (
        f"motor: it stalls {'at the start' if stall == driver.start else place} when started from "
        "rest. Use a stronger motor or a higher ratio, or start unloaded."
    )


def _stall_position(start: TrueMotion, driver: Driver) -> float | None:
    """The driver's position where it stops after a start from rest."""
    running = np.isfinite(start.speed[0])
    if running.all():
        return None
    travel = float(start.travel[0, max(int(np.argmin(running)) - 1, 0)])
    return driver.start + _direction(driver) * travel


def _samples(motion: TrueMotion, driver: Driver, every: int) -> dict[str, Array]:
    direction = _direction(driver)
    curves = {
        "time": motion.time[0],
        "driver": driver.start + direction * motion.travel[0],
        "speed": direction * motion.speed[0],
        "acceleration": direction * motion.acceleration[0],
        "motor_torque": motion.motor_torque[0],
        "motor_speed": motion.motor_speed[0],
    }
    is_new = np.diff(motion.travel[0], prepend=-1.0) > 0
    kept = np.flatnonzero(np.isfinite(motion.speed[0]) & is_new)[::every]
    return {name: curve[kept] for name, curve in curves.items()}


def _warnings(
    values: dict[str, float], stall: float | None, driver: Driver, units: Units
) -> Iterator[str]:
    if stall is not None:
        yield _stall_warning(stall, driver, units)
    if "driver_speed" not in values:
        yield "motor: there is no steady cycle: it cannot keep the mechanism turning."
    elif stall is None and "start_time" not in values:
        yield f"motor: from rest it is not up to speed after {MAX_CYCLES} cycles."
    elif abs(values["driver_speed"] / abs(driver.speed or math.inf) - 1) > _SPEED_DIFFERS:
        yield (
            f"motor: it turns the driver at {in_rpm(values['driver_speed'])}, but the forces "
            f"above are for driver.speed, {in_rpm(abs(driver.speed))}."
        )

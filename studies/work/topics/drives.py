"""Several drivers, an actuator, cylinders and leverage: their curves, and what spoils them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from analysis.model.drives import HELD, STEADY
from analysis.model.mechanism import Cylinder, driver_travel, with_driver
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import run
from analysis.solving.curve_statistics import statistics
from studies.format.model import Model
from studies.work.topics.topic import Topic

_AT_THE_END = 1e-6


def drives(result: Analysis, model: Model) -> Topic:
    names = [f"leverage.{name}" for name in result.mechanism.leverages]
    curves = result.curves(names) if names else {}
    metrics = {
        f"{name}.{statistic}": value
        for name, curve in curves.items()
        if np.isfinite(curve).all()
        for statistic, value in statistics(curve, None).items()
    }
    warnings = [
        *_timing_warnings(result),
        *_cylinder_warnings(result),
        *_actuator_warnings(result, model),
    ]
    return Topic(data=curves, metrics=metrics, warnings=warnings)


def _timing_warnings(result: Analysis) -> Iterator[str]:
    mechanism = result.mechanism
    first, sweep = mechanism.driver.start, driver_travel(mechanism)
    for index, drive in enumerate(mechanism.drives):
        if drive.shape in (None, STEADY, HELD) or getattr(drive.shape, "repeats", False):
            continue
        ends = (drive.begins + drive.lasts - first) / sweep
        if ends > 1 + _AT_THE_END:
            yield f"driver[{index}]: the cycle is over before this driver reaches its end."
        elif ends < 1 - _AT_THE_END and drive.shape == "uniform":
            yield (
                f"driver[{index}]: it stops dead at its end, {ends:.0%} of the way through the "
                "cycle. That blow is in none of the forces; a law would avoid it."
            )


def _cylinder_warnings(result: Analysis) -> Iterator[str]:
    for name, cylinder in result.mechanism.sliders.items():
        if isinstance(cylinder, Cylinder) and cylinder.bore and not cylinder.rod_diameter:
            force = result[f"cylinders.{name}.force"]
            if force.min() < -1e-6 * abs(force).max():
                yield (
                    f"cylinders.{name}: it pulls, and without its rod_diameter the pressure for "
                    "that comes out too low, or the pull of a given pressure too high."
                )


def _actuator_warnings(result: Analysis, model: Model) -> Iterator[str]:
    if (seat := result.mechanism.actuator) is None:
        return
    name = f"drivers.{seat.name}.velocity"
    at_unit_speed = with_driver(result.mechanism, speed=1.0, law=None)
    batch = run(at_unit_speed, branch_of(result), curves=[name, "driver"])
    rates, positions = (curve[0] for curve in batch.curves.values())
    if len(dead := np.flatnonzero(rates[:-1] * rates[1:] <= 0)):
        yield (
            f"driver.effort_at: '{seat.name}' stands still with the driver near "
            f"{model.units.show(positions[dead[0]], model.driver_kind, 4)}, so no effort there "
            "can make this motion. Its peaks, and the joints', mean nothing."
        )

"""The flywheel that a shaft's torque asks for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.cycle import Analysis, branch_of
from analysis.fields import Array
from analysis.loads import Series, Table
from analysis.machines.drive_metrics import energy_cycle, flywheel_metrics
from analysis.machines.flywheels import EnergyCycle, wheel
from studies.format.flywheel import LoneFlywheel, WheelWanted, wheel_wanted
from studies.format.model import Model
from studies.work.topics.topic import Topic

_LONE_STEPS = 3600


@dataclass(frozen=True, kw_only=True)
class FlywheelTopic(Topic):
    cycle: EnergyCycle
    other_inertia: float
    allowed: float | None


def flywheel(result: Analysis, model: Model) -> FlywheelTopic:
    assert model.spec.flywheel is not None
    cycles, own = energy_cycle(result.mechanism, branch_of(result))
    cycle = EnergyCycle(cycles.torque[0], cycles.speed, cycles.turns)
    wanted = wheel_wanted(model.spec.flywheel, model.numbers)
    return _sized(cycle, float(own[0]), result.mechanism.flywheel, wanted)


def lone_flywheel(given: LoneFlywheel) -> FlywheelTopic:
    angles = np.linspace(0, math.tau * given.turns, _LONE_STEPS * given.turns, endpoint=False)
    cycle = EnergyCycle(_sampled(given.torque, angles), given.speed, given.turns)
    return _sized(cycle, 0.0, given.inertia, given.wanted)


def _sampled(profile: Table | Series, angles: Array) -> Array:
    if isinstance(profile, Series):
        waves = (a * np.sin(n * angles) + b * np.cos(n * angles) for n, a, b in profile.terms)
        return profile.mean + sum(waves, 0 * angles)
    period = profile.period or math.tau
    # Between the samples, so that a step in the table counts half to each side.
    within = profile.at[0] + (angles + angles[1] / 2 - profile.at[0]) % period
    return np.interp(
        within, [*profile.at, profile.at[0] + period], [*profile.values, profile.values[0]]
    )


def _sized(cycle: EnergyCycle, own: float, inertia: float, wanted: WheelWanted) -> FlywheelTopic:
    metrics = flywheel_metrics(cycle, own, inertia, wanted.fluctuation)
    found = {name: float(value) for name, value in metrics.items() if np.isfinite(value)}
    data: dict[str, Any] = {"power": float(cycle.power), **found}
    warnings = []
    needed, has_a_size = found.get("needed_inertia", inertia), len(wanted.stock) > 1
    if needed and has_a_size:
        if sizes := _wheel(needed, wanted.stock, cycle.speed):
            data["wheel"] = sizes
        else:
            warnings.append(
                "flywheel: even a solid disc of this diameter and thickness has too little inertia."
            )
    return FlywheelTopic(
        data=data,
        metrics={f"flywheel.{name}": value for name, value in found.items()},
        warnings=warnings,
        cycle=cycle,
        other_inertia=own,
        allowed=wanted.fluctuation,
    )


def _wheel(inertia: float, stock: dict[str, float], speed: float) -> dict[str, float] | None:
    sizes = wheel(inertia, stock["density"], stock.get("diameter"), stock.get("thickness"))
    if sizes is None:
        return None
    rim_speed = abs(speed) * sizes["diameter"] / 2
    return sizes | {"rim_speed": rim_speed, "hoop_stress": stock["density"] * rim_speed**2}

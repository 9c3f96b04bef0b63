"""The flywheel that a shaft's torque asks for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.machines.drive_metrics import energy_cycle, flywheel_metrics
from analysis.machines.flywheels import EnergyCycle, size_flywheel
from analysis.model.branch import Branch
from analysis.model.drives import Driver
from analysis.model.loads import Series, Torque, value_at
from analysis.model.mechanism import Mechanism
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.breakpoints import breakpoints
from analysis.solving.quadrature import simpson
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
    cycles, other_inertia = energy_cycle(result.mechanism, branch_of(result))
    wanted = wheel_wanted(model.spec.flywheel, model.numbers)
    return _sized(cycles.of_design(0), float(other_inertia[0]), result.mechanism.flywheel, wanted)


def lone_flywheel(given: LoneFlywheel) -> FlywheelTopic:
    return _sized(_lone_cycle(given), 0.0, given.inertia, given.wanted)


def _lone_cycle(given: LoneFlywheel) -> EnergyCycle:
    profile, span, steps = given.torque, math.tau * given.turns, _LONE_STEPS * given.turns
    if isinstance(profile, Series):
        angles = np.linspace(0, span, steps, endpoint=False)
        harmonics = (a * np.sin(n * angles) + b * np.cos(n * angles) for n, a, b in profile.terms)
        return EnergyCycle(profile.mean + sum(harmonics, 0 * angles), given.speed, given.turns)
    shaft = Mechanism({}, Driver(turns=given.turns), loads=[Torque("", 1.0, profile)])
    nodes = simpson(breakpoints(shaft, Branch(())), steps // 2)
    torque = value_at(profile, span * nodes.shares)
    return EnergyCycle(torque, given.speed, given.turns, nodes).of_design(0)


def _sized(
    cycle: EnergyCycle, other_inertia: float, inertia: float, wanted: WheelWanted
) -> FlywheelTopic:
    metrics = flywheel_metrics(cycle, other_inertia, inertia, wanted.fluctuation)
    values = {name: float(value) for name, value in metrics.items() if np.isfinite(value)}
    data: dict[str, Any] = {"power": float(cycle.power), **values}
    warnings = []
    needed, has_a_size = values.get("needed_inertia", inertia), len(wanted.stock) > 1
    if needed and has_a_size:
        if sizes := _wheel(needed, wanted.stock, cycle.speed):
            data["wheel"] = sizes
        else:
            warnings.append(
                "flywheel: even a solid disc of this diameter and thickness has too little inertia."
            )
    return FlywheelTopic(
        data=data,
        metrics={f"flywheel.{name}": value for name, value in values.items()},
        warnings=warnings,
        cycle=cycle,
        other_inertia=other_inertia,
        allowed=wanted.fluctuation,
    )


def _wheel(inertia: float, given: dict[str, float], speed: float) -> dict[str, float] | None:
    sizes = size_flywheel(inertia, given["density"], given.get("diameter"), given.get("thickness"))
    if sizes is None:
        return None
    rim_speed = abs(speed) * sizes["diameter"] / 2
    return sizes | {"rim_speed": rim_speed, "hoop_stress": given["density"] * rim_speed**2}

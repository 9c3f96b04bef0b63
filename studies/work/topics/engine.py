"""An engine's balance order by order, its firing, and its connecting rod."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.machines.engines import Engine, Rod
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import run
from analysis.solving.curve_statistics import amplitude
from studies.format.engine import engine_of
from studies.format.model import Model
from studies.format.numbers import Reader
from studies.format.schema import EngineFileSpec
from studies.work.topics.topic import Topic

ORDERS = (1, 2, 4, 6)
_SHORT = 0.02
"""A load may take this share more than the engine gives, without a warning."""


@dataclass(frozen=True, kw_only=True)
class EngineTopic(Topic):
    intervals: Array
    one_piston: float
    """One piston's inertia force, the scale against which an order is judged to be zero."""


def engine(result: Analysis, model: Model) -> EngineTopic:
    assert isinstance(model.spec, EngineFileSpec)
    machine = engine_of(model.spec.engine, Reader(model.numbers, {}))
    fires = np.array([cylinder.fires for cylinder in machine.cylinders])
    order = np.argsort(fires.round(9), kind="stable")
    cycle = math.pi * model.spec.engine.strokes
    data: dict[str, Any] = {
        "orders": _orders(result, machine),
        "firing_order": order + 1,
        "firing_angles": fires,
        "throws": np.array([cylinder.lag for cylinder in machine.cylinders]),
        "rod": _two_masses(machine.rod) if machine.rod.mass else {},
    }
    warnings = []
    if model.spec.loads or model.spec.pins:
        data["power"] = power = _powers(result, len(model.spec.loads))
        is_short = power["load"] > (1 + _SHORT) * max(power["shaft"], 0.0)
        if is_short and power["gas"] > 0 and model.spec.motor is None:
            load, given = (model.units.show(power[x], "power", 4) for x in ("load", "shaft"))
            warnings.append(
                f"loads: they take {load}, but the engine gives only {given}, so it could not keep "
                "this speed. The results are those with the rest supplied at the crank."
            )
    return EngineTopic(
        data=data,
        warnings=warnings,
        intervals=np.diff(fires[order], append=fires[order[0]] + cycle),
        one_piston=(machine.piston_mass + machine.rod.mass) * machine.crank * machine.speed**2,
    )


def _powers(result: Analysis, loads: int) -> dict[str, float]:
    """The mean power of the gas, of friction, at the shaft, and of the first so many loads."""
    mechanism, metric = result.mechanism, "input_torque.load.mean"
    unloaded = dataclasses.replace(mechanism, loads=mechanism.loads[loads:])
    of_gas = float(run(unloaded, branch_of(result), [metric]).metrics[metric][0])
    gas, friction = -of_gas * mechanism.driver.speed, result["friction_power.mean"]
    load = (result[metric] - of_gas) * mechanism.driver.speed if loads else 0.0
    return {"gas": gas, "friction": friction, "shaft": gas - friction, "load": load}


def _orders(result: Analysis, machine: Engine) -> dict[str, dict[str, float]]:
    force, couple = machine.textbook(result["driver"])
    curves = {
        "force_exact": result["shaking_force"],
        "force_series": force,
        "couple_exact": result["shaking_couple"],
        "couple_series": couple,
    }
    turns = result.mechanism.driver.turns
    return {
        name: {str(order): amplitude(curve, order, turns) for order in ORDERS}
        for name, curve in curves.items()
    }


def _two_masses(rod: Rod) -> dict[str, float]:
    return {
        "big_end_mass": rod.big_end_mass,
        "small_end_mass": rod.small_end_mass,
        "centre_of_percussion": round(rod.centre_of_percussion, 12),
        "inertia_error": round(rod.inertia_error, 15),
    }

"""An engine's firing, balance and rod in tables."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from studies.files.text import figure
from studies.files.units import Units
from studies.format.model import Model
from studies.views.tables import Sheet, facts
from studies.work.topics.engine import ORDERS, EngineTopic

_ROCKING = ("rod", "piston")
_ROD = {
    "big_end_mass": ("Mass at the big end", "mass"),
    "small_end_mass": ("Mass at the small end", "mass"),
    "centre_of_percussion": ("Centre of percussion, from the big end", "length"),
    "inertia_error": ("Inertia that two masses add", "inertia"),
}

_POWERS = {
    "gas": "Given by the gas",
    "friction": "Lost to friction",
    "shaft": "Left at the shaft",
    "load": "Taken by the loads",
}


def sheets(model: Model, topic: EngineTopic, cycle: Analysis) -> list[Sheet]:
    data, columns = topic.data, order_columns(model.units, topic)
    timing = [
        ("Firing order", "-".join(map(str, data["firing_order"])), ""),
        ("Intervals", _degrees(topic.intervals), ""),
        ("Each cylinder's throw trails by", _degrees(data["throws"], 360), ""),
    ]
    orders: list[Any] = [
        [str(n), *map(figure, row)] for n, *row in zip(ORDERS, *columns.values(), strict=True)
    ]
    note = (
        "Largest values of each order. The series has two-mass rods and each order's leading "
        "term; couples are about the middle."
    )
    if any(link.discs for name, link in cycle.mechanism.links.items() if name.startswith(_ROCKING)):
        note += " It leaves out the discs on rods and pistons."
    powers = [(_POWERS[name], x or None, "power") for name, x in data.get("power", {}).items()]
    rod = [(label, data["rod"].get(name), kind) for name, (label, kind) in _ROD.items()]
    return [
        facts("Engine", model.units, timing),
        facts("Mean power", model.units, powers),
        Sheet("Free forces and couples", ["Order", *columns], orders, note),
        facts("The rod as two masses", model.units, rod),
    ]


def order_columns(units: Units, topic: EngineTopic) -> dict[str, list[float]]:
    columns = {}
    for name, amplitudes in topic.data["orders"].items():
        kind = "force" if name.startswith("force") else "torque"
        heading = units.heading(name.replace("_", ", ").capitalize(), kind)
        columns[heading] = [
            x / units.sizes[kind] * (x > 1e-11 * topic.one_piston) for x in amplitudes.values()
        ]
    return columns


def _degrees(angles: Array, wrap: float = math.inf) -> str:
    return ", ".join(f"{angle % wrap:.4g}°" for angle in np.degrees(angles).round(6) + 0.0)

"""An engine's balance order by order, its firing, and its connecting rod."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from analysis.cycle import Analysis
from analysis.samples import amplitude
from studies.output.tables import Sheet, figure
from studies.parts.part import Part, drawn, facts
from studies.reading.engines import engine_of
from studies.reading.model import Model
from studies.reading.numbers import Reader
from studies.schema import EngineFileSpec

_ORDERS = (1, 2, 4, 6)


def engine(result: Analysis, model: Model) -> Part:
    assert isinstance(model.spec, EngineFileSpec)
    made, units, driver = (
        engine_of(model.spec.engine, Reader(model.numbers, {})),
        model.units,
        result.mechanism.driver,
    )
    exact = (result["shaking_force"], result["shaking_couple"])
    one_piston = (made.piston_mass + made.rod.mass) * made.crank * made.speed**2
    orders: dict[str, Any] = {}
    columns: dict[str, list[float]] = {}
    for (name, kind), *curves in zip(
        (("force", "force"), ("couple", "torque")),
        exact,
        made.textbook(result["driver"]),
        strict=True,
    ):
        for source, curve in zip(("exact", "series"), curves, strict=True):
            values = [amplitude(curve, order, driver.turns) for order in _ORDERS]
            orders[f"{name}_{source}"] = dict(zip(map(str, _ORDERS), values, strict=True))
            columns[units.heading(f"{name.capitalize()}, {source}", kind)] = [
                x / units.sizes[kind] * (x > 1e-11 * one_piston) for x in values
            ]
    note = (
        "Largest values of each order. The series has two-mass rods and each order's leading "
        "term; couples are about the middle."
    )
    balance = Sheet(
        "Free forces and couples",
        ["Order", *columns],
        [[str(n), *map(figure, row)] for n, *row in zip(_ORDERS, *columns.values(), strict=True)],
        note,
    )
    fires = np.array([cylinder.fires for cylinder in made.cylinders])
    order = np.argsort(fires.round(9), kind="stable")
    intervals = np.diff(fires[order], append=fires[order[0]] + math.pi * model.spec.engine.strokes)
    throws = np.array([cylinder.lag for cylinder in made.cylinders])

    def degrees(angles: Any, wrap: float = math.inf) -> str:
        return ", ".join(f"{angle % wrap:.4g}°" for angle in np.degrees(angles).round(6) + 0.0)

    timing = [
        ("Firing order", "-".join(map(str, order + 1)), ""),
        ("Intervals", degrees(intervals), ""),
        ("Each cylinder's throw trails by", degrees(throws, 360), ""),
    ]
    rod, rod_rows = made.rod, {}
    if rod.mass:
        rod_rows = {
            "big_end_mass": ("Mass at the big end", rod.big_end_mass, "mass"),
            "small_end_mass": ("Mass at the small end", rod.small_end_mass, "mass"),
            "centre_of_percussion": (
                "Centre of percussion, from the big end",
                round(rod.centre_of_percussion, 12),
                "length",
            ),
            "inertia_error": (
                "Inertia that two masses add",
                round(rod.inertia_error, 15),
                "inertia",
            ),
        }
    data = {
        "orders": orders,
        "firing_order": order + 1,
        "firing_angles": fires,
        "throws": throws,
        "rod": {name: row[1] for name, row in rod_rows.items()},
    }
    sheets = [
        facts("Engine", units, timing),
        balance,
        facts("The rod as two masses", units, list(rod_rows.values())),
    ]
    return Part(data, sheets, {"engine": drawn("machines", "engine", _ORDERS, columns, throws)})

"""The harmonic orders of the shaking and of the input torque."""

from __future__ import annotations

from typing import Any

from analysis.cycle import Analysis
from analysis.errors import InputError
from analysis.samples import amplitude
from studies.output import cycles
from studies.output.tables import Sheet, figure
from studies.parts.part import Part, drawn
from studies.reading.model import Model

_USUAL = (1, 2, 3, 4, 6)


def orders_of(result: Analysis, model: Model) -> list[float]:
    driver, asked = result.mechanism.driver, model.spec.harmonics.orders
    resolved = driver.steps / driver.turns / 2
    for order in asked or ():
        model.kind(f"shaking_force.order_{order:g}", "harmonics.orders")
        if order >= resolved:
            raise InputError(
                f"the driver's steps are too few to resolve order {order:g}.", "harmonics.orders"
            )
    usual = sorted([*_USUAL, *([0.5, 1.5, 2.5] if driver.turns % 2 == 0 else [])])
    return asked or [order for order in usual if order < resolved]


def harmonics(result: Analysis, model: Model) -> Part:
    orders, turns = orders_of(result, model), result.mechanism.driver.turns
    names = [
        name
        for name in ("shaking_force", "shaking_moment", "shaking_couple", "input_torque")
        if name in result.signals
    ]
    data: dict[str, Any] = {
        name: {f"{order:g}": amplitude(result[name], order, turns) for order in orders}
        for name in names
    }
    noise = cycles.noise(result)
    shown = {
        model.units.heading(name, model.kind(f"{name}.rms")): [
            x / model.size(f"{name}.rms") * (x > noise) for x in data[name].values()
        ]
        for name in names
    }
    rows: list[Any] = [
        [title, *map(figure, values)] for title, values in shown.items() if any(values)
    ]
    metrics = {
        f"{name}.order_{order}": value for name in names for order, value in data[name].items()
    }
    sheet = Sheet(
        "Amplitude of each harmonic order", ["", *(f"{order:g}" for order in orders)], rows
    )
    return Part(
        data,
        [sheet],
        {"harmonics": drawn("machines", "harmonics", orders, shown)} if rows else {},
        metrics,
    )

"""Builds the engine that a study file describes."""

from __future__ import annotations

import itertools
import math
from functools import partial
from typing import Any

import numpy as np

from analysis.machines.engines import (
    BalanceShaft,
    Cylinder,
    Engine,
    Rod,
    evenest_order,
    firing_angles,
)
from analysis.model.errors import InputError
from analysis.model.loads import Table
from analysis.model.mechanism import Disc
from analysis.model.numbers import Array, Number
from studies.format.faults import refuse
from studies.format.loads import piston_area, profile_of
from studies.format.numbers import Reader, require
from studies.format.schema.engine import EngineSpec, RodSpec, as_order
from synth.design_space import Choices

FIRING_CHOICE = "engine.firing_choice"
_MOST_PERMUTED = 8


def _orders(spec: EngineSpec) -> list[list[int]]:
    count, key = spec.cylinders, "engine.firing_order" + "s" * (spec.firing_orders is not None)
    if spec.firing_orders == "any":
        if count > _MOST_PERMUTED:
            raise InputError(
                f"list the orders to try for more than {_MOST_PERMUTED} cylinders.", key
            )
        return [[1, *rest] for rest in itertools.permutations(range(2, count + 1))]
    orders: list[Any]
    if spec.firing_orders is None:
        orders = [] if spec.firing_order is None else [spec.firing_order]
    else:
        orders = (
            [as_order(order) for order in spec.firing_orders]
            if isinstance(spec.firing_orders, list) and spec.firing_orders
            else [None]
        )
    for order in orders:
        if (
            not isinstance(order, list)
            or any(type(n) is not int for n in order)
            or sorted(order) != list(range(1, count + 1))
        ):
            raise InputError(
                f'an order names each cylinder from 1 to {count} once, as in "1-3-4-2".', key
            )
    return orders


def firing_variable(spec: EngineSpec) -> dict[str, Choices]:
    if spec.firing_orders is None:
        return {}
    labels = tuple("-".join(map(str, order)) for order in _orders(spec))
    return {
        FIRING_CHOICE: Choices(tuple(map(float, range(1, len(labels) + 1))), labels, is_size=False)
    }


def _banks(spec: EngineSpec, read: Reader) -> tuple[list[Number], int]:
    """Each cylinder's angle from upright, and how many stand at one throw."""
    angle = 0.0 if spec.bank_angle is None else read("engine.bank_angle", spec.bank_angle, "angle")
    per_row = max(spec.cylinders // spec.rows, 1)
    banks = {
        "v": [-angle / 2, angle / 2],
        "w": [-angle, 0.0, angle],
        "x": [-angle / 2, angle / 2, math.pi - angle / 2, math.pi + angle / 2],
        "flat": [-math.pi / 2, math.pi / 2],
        "radial": [
            math.tau * (i + row / spec.rows) / per_row
            for row in range(spec.rows)
            for i in range(per_row)
        ],
    }.get(spec.layout, [0.0])
    if spec.cylinders % len(banks):
        multiple = spec.rows if spec.layout == "radial" else len(banks)
        raise InputError(f"this layout needs a multiple of {multiple}.", "engine.cylinders")
    per_throw = {"flat": 1, "radial": per_row}.get(spec.layout, len(banks))
    return banks * (spec.cylinders // len(banks)), per_throw


def throw_count(spec: EngineSpec, read: Reader) -> int:
    return spec.cylinders // _banks(spec, read)[1]


def _matrix(numbers: list[Number]) -> Array:
    return np.atleast_2d(np.stack(np.broadcast_arrays(*numbers), axis=-1))


def _timing(spec: EngineSpec, read: Reader, banks: Array, per_throw: int) -> tuple[Array, Array]:
    """Each cylinder's lag and firing angle, shaped (designs, cylinders)."""
    cycle, count = math.pi * spec.strokes, spec.cylinders
    orders = read.numbers.once("engine.orders", partial(_orders, spec))
    order = None
    if orders:
        choice = read(FIRING_CHOICE, 1.0, "ratio") if spec.firing_orders is not None else 1
        order = read.numbers.once("engine.order_table", lambda: np.array(orders) - 1)[
            np.clip(np.atleast_1d(choice).astype(int), 1, len(orders)) - 1
        ]
    if spec.throws is not None or count == per_throw:
        throws = [
            read(f"engine.throws[{i}]", raw, "angle") for i, raw in enumerate(spec.throws or [0.0])
        ]
        if len(throws) not in (count, count // per_throw):
            raise InputError(
                f"give an angle for each of the {count // per_throw} throws, or for each cylinder.",
                "engine.throws",
            )
        lags = _matrix(throws).repeat(count // len(throws), axis=1)
        lags = lags - lags[:, :1]
    elif order is None:
        raise InputError(
            "give throws, or a firing_order from which evenly firing throws follow.", "engine"
        )
    else:
        places = np.argsort(order, axis=1)
        lags = ((places - places[:, :1]) * cycle / count - (banks - banks[:, :1])) % math.tau
        _note_split_pins(spec, lags, per_throw, read)
    if spec.link_rod is not None:
        lags = _on_master_pins(spec, lags, per_throw)
    tdc_angles = lags + banks - banks[:, :1]
    if order is None:
        evenest = partial(evenest_order, tdc_angles[0], cycle)
        order = read.numbers.once("engine.evenest", evenest)[None]
    tdc_angles, order = np.broadcast_arrays(tdc_angles, order)
    first = np.argmax(order == 0, axis=1)[:, None]
    from_first = np.take_along_axis(order, (np.arange(count) + first) % count, axis=1)
    fires = firing_angles(tdc_angles, from_first, cycle)
    if not read.values and np.isnan(fires).any():
        if spec.firing_orders is not None or not orders:
            return lags, firing_angles(tdc_angles, evenest_order(tdc_angles[0], cycle)[None], cycle)
        raise InputError(
            "these throws cannot give this order: the cylinders reach top dead centre at "
            f"{', '.join(f'{x:.4g}°' for x in np.degrees(tdc_angles[0]).round(6) % 360)}, "
            f"so it would take more than {math.degrees(cycle):.0f}°. They can give "
            f"{'-'.join(map(str, evenest_order(tdc_angles[0], cycle) + 1))}.",
            "engine.firing_order",
        )
    return lags, fires


def _on_master_pins(spec: EngineSpec, lags: Array, per_throw: int) -> Array:
    """Give each link rod the lag of its master rod, since it has no crank pin of its own."""
    masters = lags[:, ::per_throw].repeat(per_throw, axis=1)
    if spec.throws is not None and (abs(np.sin((lags - masters) / 2)) > 1e-9).any():
        raise InputError(
            "a link rod is hinged on its master rod, so it has no crank pin of its own. Give "
            f"one angle for each of the {spec.cylinders // per_throw} throws.",
            "engine.throws",
        )
    return masters


def _note_split_pins(spec: EngineSpec, lags: Array, per_throw: int, read: Reader) -> None:
    split = abs(np.angle(np.exp(1j * (lags[0] - lags[0, ::per_throw].repeat(per_throw))))).max()
    if split > 1e-6 and not read.values and spec.link_rod is None:
        read.numbers.doubts["engine.firing_order"] = (
            "to fire evenly in this order, rods at one throw need separate crank pins, up to "
            f"{math.degrees(split):.4g}° apart, and that is what is computed. If they share a pin, "
            "give throws, or check the numbering: cylinders count along the shaft, and at each "
            "throw counter-clockwise."
        )


def _rod(key: str, spec: RodSpec, read: Reader) -> Rod:
    sizes = _sizes(
        key, spec, read, length="length", mass="mass", centre="length", inertia="inertia"
    )
    if "centre" not in sizes:
        cause = "give the distance of the rod's centre of mass from its big end."
        refuse(sizes["mass"] != 0, cause, f"{key}.centre")
    centre = sizes.setdefault("centre", 0.0)
    cause = "the length must be above zero, with the centre between the two ends."
    refuse(centre >= sizes["length"], cause, key)
    return Rod(**({"inertia": sizes["mass"] * centre * (sizes["length"] - centre)} | sizes))


def _sizes(key: str, spec: Any, read: Reader, **kinds: str) -> dict[str, Any]:
    return require(key, read.fields(key, spec, **kinds), "crank length", " ".join(kinds))


def _discs(spec: EngineSpec, read: Reader) -> dict[str, list[Disc]]:
    found: dict[str, list[Disc]] = {}
    for index, given in enumerate(spec.discs):
        key = f"engine.discs[{index}]"
        kinds = {"radius": "length", "mass": "mass", "thickness": "length", "density": "density"}
        sizes = _sizes(key, given, read, **kinds)
        place = read.fields(key, given, centre="length", plane="length")
        mass = sizes["mass"] if "mass" in sizes else Disc.cut(centre=place["centre"], **sizes).mass
        mass = np.where(mass < 0, np.nan, mass) if np.ndim(mass) else mass
        found.setdefault(given.link, []).append(Disc(mass, radius=sizes["radius"], **place))
    return found


def engine_of(spec: EngineSpec, read: Reader) -> Engine:
    sizes = _sizes(
        "engine",
        spec,
        read,
        crank="length",
        piston_mass="mass",
        throw_mass="mass",
        balance_factor="ratio",
        friction="ratio",
        speed="angular_velocity",
        spacing="length",
    )
    banks, per_throw = _banks(spec, read)
    throws = spec.cylinders // per_throw
    if throws > 1 and "spacing" not in sizes:
        raise InputError("give the distance between throws along the shaft.", "engine.spacing")
    spacing = sizes.pop("spacing", 0.0)
    lags, fires = (
        [c if len(c) > 1 else float(c[0]) for c in part.T]
        for part in _timing(spec, read, _matrix(banks), per_throw)
    )
    # An order that cannot fire has NaN for its angles, which makes the design invalid.
    sizes["speed"] = sizes["speed"] + 0 * fires[0]
    cylinders = [
        Cylinder(
            banks[i],
            lags[i],
            (i // per_throw - (throws - 1) / 2) * spacing,
            fires[i],
            i - i % per_throw if spec.link_rod and i % per_throw else None,
        )
        for i in range(spec.cylinders)
    ]
    shafts = []
    for index, shaft in enumerate(spec.shafts):
        key = f"engine.shafts[{index}]"
        beside = {"at": ((-1) ** index * 3 * sizes["crank"], -(index // 2) * 1.5 * sizes["crank"])}
        given = read.fields(
            key, shaft, unbalance="unbalance", phase="angle", at="length", plane="length"
        )
        shafts.append(BalanceShaft(shaft.order, **(beside | given)))
    if spec.link_rod is not None:
        sizes["link_rod"] = _rod("engine.link_rod", spec.link_rod, read)
        sizes |= _sizes("engine.link_rod", spec.link_rod, read, knuckle="length")
    if spec.layout == "opposed":
        sizes["opposed_lead"] = read("engine.lead", spec.lead, "angle")
    if spec.pressure is not None:
        table = profile_of("engine.pressure", spec.pressure, read, "pressure")
        assert isinstance(table, Table)
        if table.period is None or not math.isclose(table.period, math.pi * spec.strokes):
            raise InputError(
                f"a {spec.strokes}-stroke cycle's table must cover {180 * spec.strokes}°.",
                "engine.pressure",
            )
        sizes |= {"pressure": table, "piston_area": piston_area("engine.bore", spec.bore, read)}
    rod = _rod("engine.rod", spec.rod, read)
    return Engine(cylinders, rod=rod, shafts=shafts, discs=_discs(spec, read), **sizes)

"""Refuses a mechanism whose names or numbers make no sense, naming the part at fault."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.model.contacts import Circle
from analysis.model.drives import DrivenJoint
from analysis.model.errors import InputError, unknown
from analysis.model.loads import (
    Force,
    Load,
    OneStroke,
    Resist,
    ResistTurning,
    Series,
    Spring,
    Strut,
    Table,
    Thrust,
    Torque,
    TorsionSpring,
)
from analysis.model.mechanism import GROUND, Mechanism, curved_slots
from analysis.model.numbers import numbers_with_limits
from analysis.model.play import carrier_and_bores
from analysis.structure.contact_supports import check_fit, check_supports

MAX_LINKS = 100
MAX_POINTS = 500
MAX_LOADS = 100
MAX_TURNS = 24
MAX_STEPS = 100_000
RESERVED = ("force", "transmission_angle", "friction_power")
"""The names of a pin's signals, which a link's name would clash with."""
_STROKES = ("forward", "return", "both")


def check_numbers(mechanism: Mechanism) -> None:
    """Check the plain numbers. Arrays are checked design by design and give a status instead."""
    for key, number, limit in numbers_with_limits(mechanism):
        if type(number) is not float and np.ndim(number):
            continue
        if not math.isfinite(number):
            raise InputError(f"is {number}; give a finite number.", key)
        if limit == "positive" and number <= 0:
            raise InputError("must be greater than zero; give a positive value.", key)
        if limit and number < 0:
            raise InputError("cannot be negative; give zero or a positive value.", key)
    for name, contact in mechanism.contacts.items():
        check_fit(mechanism, contact, f"contacts.{name}")
    driver = mechanism.driver
    if driver.law is not None and driver.end is None and not driver.law.repeats:
        raise InputError("a motion law runs from start to end; give end.", "driver.end")
    if driver.steps > 1 and driver.end is not None and np.all(driver.end == driver.start):
        raise InputError("equals start. For one position, set steps = 1.", "driver.end")


def check_steps(steps: int) -> None:
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"must be from 1 to the limit of {MAX_STEPS:,}.", "driver.steps")


def check_names(mechanism: Mechanism) -> None:
    _check_links(mechanism)
    for name, slider in mechanism.sliders.items():
        key = mechanism.key_of(name)
        _need("link", slider.guide, mechanism.links, f"{key}.guide")
        _need_point(mechanism, slider.block, slider.point, f"{key}.block", f"{key}.point")
        if slider.guide == slider.block:
            raise InputError("guide and block must be different links.", key)
    for name in mechanism.pins:
        _need("pin (a point that links share)", name, mechanism.pinned(), f"pins.{name}")
    _check_driver(mechanism)
    for name, contact in mechanism.contacts.items():
        key = f"contacts.{name}"
        for link in contact.links:
            _need("link", link, mechanism.links, key)
        for shape in vars(contact).values():
            if isinstance(shape, Circle):
                _need_point(mechanism, shape.link, shape.point, key, key)
        check_supports(mechanism, contact, key)
    for index, load in enumerate(mechanism.loads):
        _check_load(mechanism, load, f"loads[{index}]")
    if mechanism.play:
        _check_play(mechanism)


def _check_play(mechanism: Mechanism) -> None:
    pins = {f"pins.{point}": bores for point, (_, bores) in carrier_and_bores(mechanism).items()}
    joints = [*pins, *map(mechanism.key_of, mechanism.sliders)]
    joints += [f"contacts.{name}" for name in mechanism.contacts]
    joints += [f"drivers.{seat.name}" for seat in mechanism.actuators]
    for key in mechanism.play:
        _need("joint", key, dict.fromkeys(joints), f"{key}.play")
        if pins.get(key) == []:
            raise InputError(
                "this pin bears only on its slot; give the slot's play.", f"{key}.play"
            )


def _need(what: str, name: str, known: Mapping[str, Any], key: str) -> None:
    if name not in known:
        raise unknown(what, name, known, key)


def _need_point(mechanism: Mechanism, link: str, point: str, link_key: str, key: str) -> None:
    _need("link", link, mechanism.links, link_key)
    _need(f"point of link '{link}':", point, mechanism.links[link].points, key)


def _check_links(mechanism: Mechanism) -> None:
    if GROUND not in mechanism.links:
        raise InputError("there is no frame. Add a link named 'ground'.", "links")
    for key, count, limit in (
        ("links", len(mechanism.links), MAX_LINKS),
        ("points", len(mechanism.owners()), MAX_POINTS),
        ("loads", len(mechanism.loads), MAX_LOADS),
    ):
        if count > limit:
            raise InputError(f"{count} {key} are more than the limit of {limit}.")
    for name, link in mechanism.links.items():
        if name in RESERVED:
            raise InputError("this is the name of a pin's signal; rename it.", f"links.{name}")
        if link.bar is not None and len(link.points) < 2:
            raise InputError("a bar needs two points to lie between.", f"links.{name}.bar")


def _check_seat(mechanism: Mechanism, seat: DrivenJoint, key: str) -> None:
    if seat.slider is not None:
        _need("slider", seat.slider, mechanism.sliders, f"{key}.slider")
        if seat.slider in curved_slots(mechanism):
            raise InputError(
                "no actuator pushes along a curved slot. Drive the link that carries its pin.", key
            )
        return
    _need("link", seat.name, mechanism.links, f"{key}.link")
    _need("link", seat.against, mechanism.links, f"{key}.against")
    if seat.link == seat.against:
        raise InputError(f"'{seat.link}' cannot turn against itself.", f"{key}.link")


def _check_driver(mechanism: Mechanism) -> None:
    driver = mechanism.driver
    if (driver.link is None) == (driver.slider is None):
        raise InputError("give either link or slider.", "driver")
    _check_seat(mechanism, driver.seat, "driver")
    if driver.slider is not None and driver.end is None:
        raise InputError("a slider cannot make a full turn; give start and end.", "driver.end")
    names = [seat.name for seat in mechanism.seats]
    for index, seat in enumerate(mechanism.seats[1:], start=1):
        _check_seat(mechanism, seat, f"driver[{index}]")
        if seat.name in names[:index]:
            raise InputError(f"'{seat.name}' is driven twice.", f"driver[{index}]")
    if mechanism.actuator is not None:
        _check_seat(mechanism, mechanism.actuator, "driver.effort_at")
    if not 1 <= driver.turns <= MAX_TURNS:
        raise InputError(
            f"must be from 1 to {MAX_TURNS}, also as the loads need it.", "driver.turns"
        )


def _check_load(mechanism: Mechanism, load: Load, key: str) -> None:
    if isinstance(load, Resist | Thrust):
        _need("slider", load.slider, mechanism.sliders, f"{key}.slider")
    elif isinstance(load, Force | Torque | ResistTurning) and load.point is not None:
        _need_point(mechanism, load.link, load.point, f"{key}.link", f"{key}.point")
    elif isinstance(load, Spring | Strut):
        for link, point in (load.first, load.second):
            _need_point(mechanism, link, point, f"{key}.between", f"{key}.between")
    else:
        _need("link", load.link, mechanism.links, f"{key}.link")
    if isinstance(load, TorsionSpring):
        _need("link", load.against, mechanism.links, f"{key}.against")
    if isinstance(load, Resist | ResistTurning) and load.stroke not in _STROKES:
        raise unknown("stroke", load.stroke, _STROKES, f"{key}.stroke")
    if isinstance(load, OneStroke) and load.only_on and load.only_on.of:
        moving = [f"links.{name}" for name in mechanism.moving]
        moving += [f"sliders.{name}" for name in mechanism.sliders]
        _need("moving link or slider", load.only_on.of, dict.fromkeys(moving), f"{key}.stroke_of")
    scale = getattr(load, "scale", None)
    if isinstance(scale, Series) and not mechanism.driver.turning:
        raise InputError("a harmonic series needs a driver that turns.", key)
    if isinstance(scale, Table):
        if isinstance(scale.over, str):
            _need("slider", scale.over, mechanism.sliders, key)
        check_rows(scale, key)


def check_rows(table: Table, key: str) -> None:
    if len(table.at) < 2 or len(table.at) != len(table.values):
        raise InputError("a table needs two or more rows, each a position and a value.", key)
    if not np.isfinite([table.at, table.values]).all():
        raise InputError("a table must hold finite numbers.", key)
    if (np.diff(table.at) < 0).any() or table.at[0] == table.at[-1]:
        raise InputError("the table's positions must rise from row to row.", key)
    if table.period is not None and table.at[-1] - table.at[0] > table.period * (1 + 1e-9):
        raise InputError("the table is longer than its period.", key)

"""A rotor's unbalance and its correction, in tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from studies.files.units import Units
from studies.format.source import Source
from studies.views.tables import Sheet
from studies.work.topics.rotor import RotorTopic

_VERDICTS = {True: "met", False: "not met", None: "needs the bearings"}


def sheets(model: Source, topic: RotorTopic, _cycle: None) -> list[Sheet]:
    units = model.units
    rows: list[Any] = [
        *_unbalance(units, topic),
        *_bearing_forces(units, topic),
        *_grade(units, topic),
    ]
    weights: list[Any] = [
        _weight(units, weight) for plane in topic.data["corrections"] for weight in plane
    ]
    return [
        Sheet("Unbalance", ["", *map(str.capitalize, topic.states)], rows),
        Sheet("Corrections", ["Plane", "Mass", "Radius", "Angle"], weights),
    ]


def _unbalance(units: Units, topic: RotorTopic) -> Iterator[list[str]]:
    states = [topic.data[name] for name in topic.states]
    yield ["Kind", *(state["kind"] for state in states)]
    yield ["Resultant", *(units.polar(s["resultant"], "unbalance", topic.nil) for s in states)]
    nil = topic.nil * units.sizes["length"]
    yield [
        "Moment about the centre",
        *(units.polar(s["moment"], "unbalance_moment", nil) for s in states),
    ]


def _bearing_forces(units: Units, topic: RotorTopic) -> Iterator[list[str]]:
    speed = topic.rotor.speed or 0.0
    for index, z in enumerate(topic.rotor.bearings if speed else ()):
        forces = [topic.data[name]["bearing_forces"][index] for name in topic.states]
        label = f"Force on the bearing at {units.show(z, 'length')}"
        yield [label, *(units.polar(force, "force", topic.nil * speed**2) for force in forces)]


def _grade(units: Units, topic: RotorTopic) -> Iterator[list[str]]:
    if topic.judgement is None:
        return
    places, limits = topic.judgement
    for index, (z, limit) in enumerate(zip(places, limits, strict=True)):
        shares = [state.in_planes(places)[index] for state in topic.states.values()]
        label = f"At {units.show(z, 'length')}, of {units.show(limit, 'unbalance')} permitted"
        yield [label, *(units.polar(share, "unbalance", topic.nil) for share in shares)]
    permitted = units.show(topic.data["permissible"], "unbalance")
    verdicts = (_VERDICTS[topic.data[name]["within_grade"]] for name in topic.states)
    yield [f"Grade G {topic.rotor.grade:g}: {permitted} in all", *verdicts]


def _weight(units: Units, weight: dict[str, float]) -> list[str]:
    return [
        units.show(weight["at"], "length"),
        f"{'remove' if weight['mass'] < 0 else 'add'} {units.show(abs(weight['mass']), 'mass')}",
        units.show(weight["radius"], "length"),
        units.show(weight["angle"], "angle"),
    ]

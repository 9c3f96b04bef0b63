"""Where each joint's force and each load enters a link."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from analysis.kernel.contacts import contact_point
from analysis.kernel.forces import Forces
from analysis.kernel.placement import Placement
from analysis.kernel.plane import NOTHING, Action, Screw, Vec
from analysis.kernel.poses import Poses
from analysis.kernel.wrenches import AppliedLoad
from analysis.model.contacts import Circle, Edge
from analysis.model.loads import (
    Force,
    Load,
    Resist,
    ResistTurning,
    Spring,
    Strut,
    Thrust,
    Torque,
    gas_struts,
)
from analysis.model.mechanism import GROUND, Mechanism, torque_entries

StationKey = tuple[str, str]
"""A place on a link: ("point", name), or the "slider" or "contact" that moves along it."""


class Entry(NamedTuple):
    source: str
    """What acts: "pin", "slider NAME", "contact", "drive", "spring" or "load"."""
    station: StationKey
    place: Vec
    """The station's place in the link's frame."""
    wrench: Screw
    """In global axes, about the link's anchor."""


class LinkLoads:
    """All that acts on one link at one position, but its own weight and inertia."""

    def __init__(self, placed: Placement, forces: Forces, name: str) -> None:
        self._placed, self._forces, self._name = placed, forces, name
        self._mechanism = placed.design.mechanism

    def __iter__(self) -> Iterator[Entry]:
        for source, station, applied in (*self._of_joints(), *self._of_loads()):
            wrench = NOTHING.plus(applied.action[self._name], applied.strength)
            yield Entry(source, station, place_of(self._placed, self._name, station), wrench)

    def _of_joints(self) -> Iterator[tuple[str, StationKey, AppliedLoad]]:
        forces = self._forces
        acting: list[tuple[str, str, AppliedLoad]] = [
            (joint.kind, joint.name, each) for joint, each in forces.of_joints()
        ]
        acting += [(*source_of(label), each) for label, each in [*forces.friction, *forces.teeth]]
        for kind, name, applied in acting:
            if self._name in applied.action:
                station = station_of(self._mechanism, self._name, kind, name, applied.action)
                yield f"slider {name}" if kind == "slider" else kind, station, applied

    def _of_loads(self) -> Iterator[tuple[str, StationKey, AppliedLoad]]:
        for load, applied in zip(self._mechanism.loads, self._forces.loads, strict=True):
            if self._name in applied.action:
                station = station_of_load(self._mechanism, self._name, load, applied.action)
                yield "spring" if isinstance(load, Spring | Strut) else "load", station, applied


def source_of(label: str) -> tuple[str, str]:
    """The kind and the name of what a site of friction belongs to."""
    section, _, name = label.partition(".")
    return {"pins": "pin", "sliders": "slider", "struts": "spring"}.get(section, "contact"), name


def station_of(mechanism: Mechanism, link: str, kind: str, name: str, action: Action) -> StationKey:
    """Where a joint, a drive or a gas strut acts on one of its links."""
    if kind == "pin":
        return "point", name
    if kind == "spring":
        return station_of_load(mechanism, link, gas_struts(mechanism.loads)[name], action)
    if kind == "contact":
        return _of_contact(mechanism, link, name)
    return _of_slider(mechanism, link, name) if name else _of_torque(mechanism, link, action)


def station_of_load(mechanism: Mechanism, link: str, load: Load, action: Action) -> StationKey:
    if isinstance(load, Force | Torque | ResistTurning) and load.point is not None:
        return "point", load.point
    if isinstance(load, Spring | Strut):
        return "point", dict((load.first, load.second))[link]
    if isinstance(load, Thrust | Resist):
        return _of_slider(mechanism, link, load.slider)
    return _of_torque(mechanism, link, action)


def _of_torque(mechanism: Mechanism, link: str, action: Action) -> StationKey:
    """The station of a torque that acts between this link and another, or the ground."""
    against = next((other for other in action if other != link), GROUND)
    return "point", torque_entries(mechanism, link, against)[0]


def _of_slider(mechanism: Mechanism, link: str, name: str) -> StationKey:
    slider = mechanism.sliders[name]
    return ("point", slider.point) if slider.block == link else ("slider", name)


def _of_contact(mechanism: Mechanism, link: str, name: str) -> StationKey:
    """A gear, pulley, drum or cam is fixed to the link at its centre. An edge has none."""
    for shape in vars(mechanism.contacts[name]).values():
        if isinstance(shape, Circle | Edge) and shape.link == link:
            return ("point", shape.point) if isinstance(shape, Circle) else ("contact", name)
    return "point", torque_entries(mechanism, link)[0]


def moving_stations(mechanism: Mechanism, link: str) -> list[StationKey]:
    slides = [("slider", name) for name, each in mechanism.sliders.items() if each.guide == link]
    touching = [name for name, each in mechanism.contacts.items() if link in each.links]
    contacts = [_of_contact(mechanism, link, name) for name in touching]
    return [*slides, *(station for station in contacts if station[0] != "point")]


def place_of(placed: Poses, link: str, station: StationKey) -> Vec:
    """A station's place in its link's frame."""
    kind, name = station
    if kind == "point":
        return placed.design.point(link, name)
    if kind == "contact":
        return placed.poses[link].inverse.at(contact_point(placed, name).point)
    slider = placed.design.mechanism.sliders[name]
    return placed.poses[link].inverse.at(placed.point(slider.block, slider.point))

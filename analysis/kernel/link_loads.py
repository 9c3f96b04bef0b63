"""Where each joint's force and each load enters a link."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from analysis.kernel.contacts import contact_point
from analysis.kernel.forces import Forces
from analysis.kernel.placement import Placement
from analysis.kernel.plane import NOTHING, Screw, Vec
from analysis.kernel.wrenches import AppliedLoad
from analysis.model.contacts import Circle, Edge
from analysis.model.loads import (
    Force,
    Resist,
    ResistTurning,
    Spring,
    Strut,
    Thrust,
    Torque,
    gas_struts,
)
from analysis.model.mechanism import GROUND, torque_entries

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
            yield Entry(source, station, self._place(station), wrench)

    def _of_joints(self) -> Iterator[tuple[str, StationKey, AppliedLoad]]:
        acting: list[tuple[str, str, AppliedLoad]] = [
            (joint.kind, joint.name, each) for joint, each in self._forces.of_joints()
        ]
        for label, applied in [*self._forces.friction, *self._forces.teeth]:
            section, _, name = label.partition(".")
            kind = {"pins": "pin", "sliders": "slider", "struts": "spring"}.get(section, "contact")
            acting.append((kind, name, applied))
        for kind, name, applied in acting:
            if self._name not in applied.action:
                continue
            if kind == "pin":
                yield kind, ("point", name), applied
            elif kind == "spring":
                strut = gas_struts(self._mechanism.loads)[name]
                yield kind, ("point", dict((strut.first, strut.second))[self._name]), applied
            elif kind == "contact":
                yield kind, self._of_contact(name), applied
            elif kind == "slider":
                yield f"slider {name}", self._of_slider(name), applied
            else:
                yield kind, self._of_slider(name) if name else self._of_torque(applied), applied

    def _of_loads(self) -> Iterator[tuple[str, StationKey, AppliedLoad]]:
        for load, applied in zip(self._mechanism.loads, self._forces.loads, strict=True):
            if self._name not in applied.action:
                continue
            if isinstance(load, Force | Torque | ResistTurning) and load.point is not None:
                yield "load", ("point", load.point), applied
            elif isinstance(load, Spring | Strut):
                yield "spring", ("point", dict((load.first, load.second))[self._name]), applied
            elif isinstance(load, Thrust | Resist):
                yield "load", self._of_slider(load.slider), applied
            else:
                yield "load", self._of_torque(applied), applied

    def _of_torque(self, applied: AppliedLoad) -> StationKey:
        """The station of a torque that acts between this link and another, or the ground."""
        against = next((link for link in applied.action if link != self._name), GROUND)
        return "point", torque_entries(self._mechanism, self._name, against)[0]

    def _of_slider(self, name: str) -> StationKey:
        slider = self._mechanism.sliders[name]
        return ("point", slider.point) if slider.block == self._name else ("slider", name)

    def _of_contact(self, name: str) -> StationKey:
        """A gear, pulley, drum or cam is fixed to the link at its centre. An edge has none."""
        for shape in vars(self._mechanism.contacts[name]).values():
            if isinstance(shape, Circle | Edge) and shape.link == self._name:
                return ("point", shape.point) if isinstance(shape, Circle) else ("contact", name)
        return "point", torque_entries(self._mechanism, self._name)[0]

    def _place(self, station: StationKey) -> Vec:
        (kind, name), placed = station, self._placed
        if kind == "point":
            return placed.design.point(self._name, name)
        if kind == "contact":
            return placed.poses[self._name].inverse.at(contact_point(placed, name).point)
        slider = self._mechanism.sliders[name]
        return placed.poses[self._name].inverse.at(placed.point(slider.block, slider.point))

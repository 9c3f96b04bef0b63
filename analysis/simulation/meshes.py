"""Gears, belts, cams and the other contacts.

Each acts along its line of action in the rigid motion. Its gap is how far the two links have left
their rigid places along that line, which for wheels on fixed centres is exact at any twist.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from analysis.kernel.plane import ZERO
from analysis.model.contacts import Belt, Circle, Edge, Gears, Geneva, Rolling
from analysis.model.errors import InputError
from analysis.model.numbers import Array
from analysis.simulation.bodies import Site
from analysis.simulation.connectors import Action, Connector, Frame, Machine, Wrench
from analysis.simulation.schedule import Inputs, Timed, TimedVector
from analysis.simulation.symbols import magnitude

type Pull = tuple[Array, Array]
"""A force on the second link, and a global place on its line. Both are complex."""


class LineOfAction(NamedTuple):
    """A force on the second link, and its moments about both links' sites."""

    force: TimedVector
    moments: tuple[Timed, Timed]


def mesh(machine: Machine, name: str) -> Connector:
    key, contact = f"contacts.{name}", machine.mechanism.contacts[name]
    motion, schedule = machine.motion, machine.schedule
    sites = [_site(machine, name, link) for link in contact.links]
    places = [motion.carried(site.link, site.place) for site in sites]
    rigid = [
        (schedule.vector(*place[:2]), schedule.path(*motion.angle(site.link)[:2]))
        for site, place in zip(sites, places, strict=True)
    ]

    def line_of(pulls: Sequence[Pull]) -> LineOfAction:
        first, second = (
            schedule.level(sum(np.imag(np.conj(at - place.value) * force) for force, at in pulls))
            for place in places
        )
        return LineOfAction(
            schedule.vector(np.sum([force for force, _ in pulls], axis=0)), (first, second)
        )

    holding, parting, share, preload = _pulls(machine, name, [place.value for place in places])
    lines = [line_of(pulls) for pulls in holding]
    beside = [line_of(parting)] if parting else []
    bearing = machine.bearing(key, machine.thinnest(*contact.links))
    if isinstance(contact, Geneva) and bearing.reach:
        raise InputError(
            "cannot be simulated, since the blows depend on how the pin is led into its slot, "
            "which is not modelled. Leave it out.",
            f"{key}.backlash",
        )
    if not isinstance(contact, Gears | Belt):
        machine.note(key, "It acts along its normal in the rigid cycle, and never lifts off.")

    def gap(line: LineOfAction, frames: Sequence[Frame], inputs: Inputs) -> tuple[Any, Any]:
        force, gaps, rates = line.force.value(inputs), [], []
        for frame, (place, angle), timed in zip(frames, rigid, line.moments, strict=True):
            moment, turned = timed.value(inputs), frame.angle - angle.value(inputs)
            gaps.append(force.dot(frame.at - place.value(inputs)) + moment * turned)
            spin = frame.spin - angle.rate(inputs)
            rates.append(force.dot(frame.velocity - place.rate(inputs)) + moment * spin)
        return gaps[0] - gaps[1], rates[0] - rates[1]

    def law(frames: Sequence[Frame], inputs: Inputs) -> Action:
        borne = [bearing.resistance(*gap(line, frames, inputs)) for line in lines]
        sizes = [size for size, _ in borne]
        sizes += [preload + share * magnitude(sizes[0]) for _ in beside]
        acting = list(zip([*lines, *beside], sizes, strict=True))
        force = sum((line.force.value(inputs) * size for line, size in acting), ZERO)
        first, second = (
            sum(line.moments[side].value(inputs) * size for line, size in acting) for side in (0, 1)
        )
        wrenches = [Wrench(frames[0].at, -force, -first), Wrench(frames[1].at, force, second)]
        return Action(wrenches, {f"{key}.force": force, f"{key}.load": sizes[0]}, borne[0][1])

    return Connector(key, sites, law)


def _site(machine: Machine, name: str, link: str) -> Site:
    """A wheel is fixed to its link at its centre. An edge is loaded where it is touched."""
    for shape in vars(machine.mechanism.contacts[name]).values():
        if isinstance(shape, Circle) and shape.link == link:
            return machine.bodies.point(link, shape.point)
        if isinstance(shape, Edge) and shape.link == link:
            at = machine.motion[f"contacts.{name}.position"] @ [1, 1j]
            return machine.bodies.under(link, at, np.gradient(at, machine.motion.times))
    return machine.bodies.shaft(link)


def _pulls(
    machine: Machine, name: str, centres: Sequence[Array]
) -> tuple[list[list[Pull]], list[Pull], float, float]:
    """The unit forces that hold a contact, and one that parts its wheels or tightens its belt.

    The size of that is a share of the first force's, and a preload.
    """
    contact = machine.mechanism.contacts[name]
    if isinstance(contact, Belt):
        between, radius = centres[1] - centres[0], contact.first.radius
        other = -contact.second.radius if contact.crossed else contact.second.radius
        opening = np.arccos((radius - other) / abs(between))
        left, right = (between / abs(between) * np.exp(1j * way * opening) for way in (1, -1))
        spans = [
            (1j * left, centres[0] + radius * left),
            (-1j * right, centres[0] + radius * right),
        ]
        turning = [(way * pull, at) for way, (pull, at) in zip((-0.5, 0.5), spans, strict=True)]
        return [turning], spans, 0.5, float(contact.tension)
    at, normal = (machine.motion[f"contacts.{name}.{x}"] @ [1, 1j] for x in ("position", "normal"))
    if isinstance(contact, Gears):
        return [[(1j * normal, at)]], [(normal, at)], math.tan(contact.pressure_angle), 0.0
    ways = (1, 1j) if isinstance(contact, Rolling) else (1,)
    return [[(way * normal, at)] for way in ways], [], 0.0, 0.0

"""Pins: rigid, springs or with play, and their friction."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.model.main_bearings import MainBearings
from analysis.model.mechanism import Pin
from analysis.simulation.connectors import Action, Connector, Frame, Machine, between
from analysis.simulation.schedule import Inputs
from analysis.simulation.symbols import root


def pins(machine: Machine) -> Iterator[Connector]:
    for point, (carrier, *others) in machine.mechanism.pinned().items():
        yield from (_pin(machine, point, carrier, link) for link in others)


def _pin(machine: Machine, point: str, carrier: str, link: str) -> Connector:
    key, pin = f"pins.{point}", machine.mechanism.pins.get(point, Pin())
    width = pin.width or machine.thinnest(*machine.mechanism.pinned()[point])
    bearing, spins = machine.bearing(key, width), machine.motion.angle_between(link, carrier).rate
    sense, drag = machine.sense(spins), None
    if isinstance(pin, MainBearings):
        power = machine.motion[f"{key}.friction_power"]
        drag = machine.schedule.level(np.divide(power, spins, out=0 * spins, where=spins != 0))
        machine.note(key, "The main bearings' friction is that of the rigid cycle.")
    if drag is not None or link in machine.mechanism.riders:
        pin = Pin()
    radius, viscous = float(pin.radius), float(pin.viscous)
    friction = float(pin.friction) if radius else 0.0

    def law(frames: Sequence[Frame], inputs: Inputs) -> Action:
        bore, journal = frames
        gap, velocity = journal.at - bore.at, journal.velocity - bore.velocity
        spin, flanks = journal.spin - bore.spin, []
        couple = -viscous * spin if drag is None else -drag.value(inputs)
        if bearing.reach:
            distance = root(gap.squared)
            normal = gap / distance
            flanks = [bearing.flank(distance, normal.dot(velocity))]
            force = -normal * flanks[0].force
            if friction:
                slip = spin + normal.cross(velocity) / radius
                rubbing = flanks[0].force * friction * sense(slip)
                force, couple = force - normal.left * rubbing, couple - radius * rubbing
        else:
            force = -bearing.spring(gap, velocity)
            if friction:
                circle = radius * friction / math.hypot(1, friction)
                couple = couple - circle * root(force.squared) * sense(spin)
        return Action(between(bore.at, journal.at, force, couple), {}, flanks)

    return Connector(key, [machine.bodies.point(each, point) for each in (carrier, link)], law)

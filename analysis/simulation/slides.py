"""Sliders, slots and cylinders, on guides that may move and bend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from analysis.kernel.plane import Vec
from analysis.model.mechanism import CurvedSlot, Slot
from analysis.model.outlines import as_place
from analysis.simulation.connectors import Action, Connector, Frame, Machine, Wrench, between
from analysis.simulation.schedule import Inputs
from analysis.simulation.symbols import magnitude, turn_by, vector


class OnLine(NamedTuple):
    """Where a block is on its guide's line, and how fast it moves along and across that."""

    at: Vec
    direction: Vec
    position: Any
    speed: Any
    offset: Any
    drift: Any

    def pushed(self, along: Any, across: Any = 0.0, couple: Any = 0.0) -> list[Wrench]:
        return between(self.at, self.at, Vec(along, across).turned(self.direction), couple)


class Slide:
    def __init__(self, machine: Machine, name: str) -> None:
        motion, schedule = machine.motion, machine.schedule
        self._machine, self._slider = machine, (slider := machine.mechanism.sliders[name])
        self.key, self.rigid = machine.mechanism.key_of(name), motion.slide(name)
        path = motion.point(slider.point)[:2]
        block = machine.bodies.point(slider.block, slider.point)
        self.sites = [machine.bodies.under(slider.guide, *path), block]
        self.sense = machine.sense(self.rigid.rate, motion.size)
        self._turned = float(motion.angle_between(slider.block, slider.guide).value[0])
        if isinstance(slider, CurvedSlot):
            parameter = motion.angle_between(slider.block, slider.guide).value + slider.drawn_angle
            parameter -= math.tau * round((parameter[0] - slider.curve.span / 2) / math.tau)
            trace = slider.curve.at(parameter)
            self._place = schedule.vector(*motion.seen_from(slider.guide, *path))
            self._heading = schedule.level(np.unwrap(np.angle(trace.rate)))
            self._curvature = schedule.level(trace.curvature)
            self._position = schedule.path(*self.rigid[:2])

    def on_line(self, frames: Sequence[Frame], inputs: Inputs) -> OnLine:
        (guide, block), slider = frames, self._slider
        local = (block.at - guide.at).turned_back(turn_by(guide.angle))
        if isinstance(slider, CurvedSlot):  # on the circle that fits it at the pin's rigid place
            heading, curvature = self._heading.value(inputs), self._curvature.value(inputs)
            apart = (local - self._place.value(inputs)).turned_back(turn_by(heading))
            position, heading = (
                self._position.value(inputs) + apart.x,
                heading + curvature * apart.x,
            )
            offset = apart.y - 0.5 * curvature * apart.x * apart.x
        else:
            heading = float(slider.angle)
            apart = (local - vector(as_place(slider.through))).turned_back(turn_by(heading))
            position, offset = apart.x, apart.y
        direction = turn_by(guide.angle + heading)
        velocity = (block.velocity - guide.velocity_at(block.at)).turned_back(direction)
        return OnLine(block.at, direction, position, velocity.x, offset, velocity.y)

    def joint(self) -> Connector:
        """On two pads a block tilts as far as they let it. Otherwise it stays parallel."""
        machine, slider = self._machine, self._slider
        bearing = machine.bearing(self.key, machine.thinnest(slider.guide, slider.block))
        parallel, half = machine.rigid(machine.motion.size), float(slider.length or 0.0) / 2
        tilts = bool(half) and bearing != machine.rigid() and not isinstance(slider, Slot)
        pad = bearing._replace(stiffness=bearing.stiffness / 2)
        friction, viscous = float(slider.friction), float(slider.viscous)

        def law(frames: Sequence[Frame], inputs: Inputs) -> Action:
            (guide, block), line = frames, self.on_line(frames, inputs)
            tilt, spin = block.angle - guide.angle - self._turned, block.spin - guide.spin
            if tilts:
                (ahead, first), (behind, second) = (
                    pad.resistance(line.offset + arm * tilt, line.drift + arm * spin)
                    for arm in (half, -half)
                )
                normal, couple, flanks = -ahead - behind, half * (behind - ahead), first + second
            else:
                against, flanks = bearing.resistance(line.offset, line.drift)
                normal = -against
                couple = 0.0 if isinstance(slider, CurvedSlot) else -parallel.spring(tilt, spin)
            pressure = magnitude(normal)
            if half:
                pressure = 0.5 * sum(magnitude(normal + couple / arm) for arm in (half, -half))
            along = -friction * pressure * self.sense(line.speed) - viscous * line.speed
            signals = {f"{self.key}.normal_force": normal, f"{self.key}.position": line.position}
            return Action(line.pushed(along, normal, couple), signals, flanks)

        return Connector(self.key, self.sites, law)

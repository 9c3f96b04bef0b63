"""The poses of the links that have been placed, and the geometry that follows from them."""

from __future__ import annotations

import math
from collections.abc import Mapping

from analysis.kernel.design import Design
from analysis.kernel.drive_positions import drive_positions_at
from analysis.kernel.plane import AT_REST, NOTHING, Action, Line, Vec, force_at
from analysis.kernel.slot_curves import length_to, trace_at
from analysis.lanes.value import Real, nearest
from analysis.model.mechanism import GROUND, CurvedSlot

Memory = Mapping[tuple[str, str], Real]
"""What a placement needs from a nearby one: guesses for general groups, and whole turns."""


class Poses:
    """The links' poses, from which joints take their geometry. `Placement` fills them in."""

    def __init__(self, design: Design, position: Real, near: Memory, turn: Vec | None) -> None:
        self.design = design
        self.position = position
        self.inputs = drive_positions_at(design, position, turn)
        self.input = next(iter(self.inputs.values())).position
        """Where the first drive is. That is `position`, unless the mechanism is time-driven."""
        self.poses = {GROUND: AT_REST}
        self.angles: dict[str, Real] = {GROUND: 0.0}
        self.memory = dict(near)

    def arm(self, link: str, point: str) -> Vec:
        return self.poses[link].arm(self.design.point(link, point))

    def point(self, link: str, point: str) -> Vec:
        return self.poses[link].at(self.design.point(link, point))

    def slide(self, name: str, link: str) -> Line:
        """A slider's line on one of its links. A curved slot's is its tangent at the pin."""
        slot = self.design.mechanism.sliders[name]
        if not isinstance(slot, CurvedSlot):
            return self.poses[link].line(self.design.slide(name, link))
        place, rate, _ = trace_at(slot.curve, self.slot_parameter(slot))
        line = self.poses[slot.guide].line(Line(place, rate.unit))
        return line if link == slot.guide else line._replace(point=self.point(link, slot.point))

    def slot_parameter(self, slot: CurvedSlot) -> Real:
        """Where the pin is on the slot's curve. Round a closed one, the laps are counted."""
        turned = self.angles[slot.block] - self.angles[slot.guide] + slot.drawn_angle
        near = self.memory[slot.block, "laps"] if slot.curve.is_closed else 0.5 * slot.curve.span
        return turned + 2 * math.pi * nearest((near - turned) / (2 * math.pi))

    def slider_position(self, name: str) -> Real:
        slider = self.design.mechanism.sliders[name]
        if isinstance(slider, CurvedSlot):
            return length_to(slider.curve, self.slot_parameter(slider)) - slider.length_to_zero
        line = self.slide(name, slider.guide)
        return line.direction.dot(self.point(slider.block, slider.point) - line.point)

    def apart(self, first: tuple[str, str], second: tuple[str, str]) -> tuple[Real, Action]:
        """The distance of two points, each as (link, point), and a unit force that parts them."""
        span = self.point(*second) - self.point(*first)
        action = {first[0]: force_at(-span.unit, self.arm(*first))}
        own = force_at(span.unit, self.arm(*second))
        return span.length, action | {second[0]: action.get(second[0], NOTHING).plus(own)}

    def angle_between(self, link: str, against: str) -> Real:
        """A link's angle from another. Across a driven joint it is the drive's, whole turns too."""
        for seat in self.design.mechanism.seats:
            if seat.slider is None and {seat.name, seat.against} == {link, against}:
                return self.inputs[seat.name].position * (1.0 if seat.name == link else -1.0)
        return self.angles[link] - self.angles[against] - self.design.whole_turns[link, against]

    def coordinate(self, over: str | tuple[str, str] | None) -> Real:
        """What a table is read against: the first drive, a slider, or two points' distance."""
        if isinstance(over, tuple):
            return self.apart(*((self.design.owner(point), point) for point in over))[0]
        return self.input if over is None else self.slider_position(over)

    def between(self, first: str, second: str, force: Vec, at: Vec) -> Action:
        """A force on `second` at the global point `at`, and its reaction on `first`."""
        return {
            first: force_at(-force, at - self.poses[first].origin),
            second: force_at(force, at - self.poses[second].origin),
        }

    def on_block(self, name: str, force: Vec) -> Action:
        slider = self.design.mechanism.sliders[name]
        point = self.point(slider.block, slider.point)
        return self.between(slider.guide, slider.block, force, point)

    def along_slide(self, name: str) -> Action:
        guide = self.design.mechanism.sliders[name].guide
        return self.on_block(name, self.slide(name, guide).direction)

    def unwrapped(self, key: tuple[str, str], direction: Vec) -> Real:
        """The direction's angle, within half a turn of the one that is remembered."""
        angle = direction.angle
        return angle + 2 * math.pi * nearest((self.memory[key] - angle) / (2 * math.pi))

"""The poses of the links that have been placed, and the geometry that follows from them."""

from __future__ import annotations

import math
from collections.abc import Mapping

from analysis.kernel.design import Design
from analysis.kernel.plane import AT_REST, Action, Line, Vec, force_at, turn_by
from analysis.lanes.value import Real, nearest
from analysis.model import GROUND

Memory = Mapping[tuple[str, str], Real]
"""What a placement needs from a nearby one: guesses for general groups, and whole turns."""


class Layout:
    """All that a joint needs to know. `Placement` fills it in, group by group."""

    def __init__(self, design: Design, position: Real, near: Memory, turn: Vec | None) -> None:
        self.design = design
        self.position = position
        self.turn = turn or turn_by(position)
        self.poses = {GROUND: AT_REST}
        self.angles: dict[str, Real] = {GROUND: 0.0}
        self.memory = dict(near)

    def arm(self, link: str, point: str) -> Vec:
        return self.poses[link].arm(self.design.point(link, point))

    def point(self, link: str, point: str) -> Vec:
        return self.poses[link].at(self.design.point(link, point))

    def slide(self, name: str, link: str) -> Line:
        return self.poses[link].line(self.design.slide(name, link))

    def slider_position(self, name: str) -> Real:
        slider = self.design.mechanism.sliders[name]
        line = self.slide(name, slider.guide)
        return line.direction.dot(self.point(slider.block, slider.point) - line.point)

    def between(self, first: str, second: str, force: Vec, at: Vec) -> Action:
        """A force on `second` at the global point `at`, and its reaction on `first`."""
        return {
            first: force_at(-force, at - self.poses[first].origin),
            second: force_at(force, at - self.poses[second].origin),
        }

    def on_block(self, name: str, force: Vec) -> Action:
        slider = self.design.mechanism.sliders[name]
        return self.between(
            slider.guide, slider.block, force, self.point(slider.block, slider.point)
        )

    def along_slide(self, name: str) -> Action:
        return self.on_block(
            name, self.slide(name, self.design.mechanism.sliders[name].guide).direction
        )

    def unwrapped(self, key: tuple[str, str], direction: Vec) -> Real:
        """The direction's angle, within half a turn of the one that is remembered."""
        angle = direction.angle
        return angle + 2 * math.pi * nearest((self.memory[key] - angle) / (2 * math.pi))

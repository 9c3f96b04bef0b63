"""What joints, drives and loads have in common: a force law between the frames of some sites."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from analysis.kernel.plane import ZERO, Vec
from analysis.model.mechanism import GROUND
from analysis.model.numbers import Array
from analysis.model.outlines import as_place
from analysis.simulation.bodies import Bodies, Site
from analysis.simulation.rigid_motion import RigidMotion
from analysis.simulation.schedule import Inputs, Schedule, Timed
from analysis.simulation.symbols import larger, saturated, turn_by, vector

RESTITUTION = 0.8
STEEL_ON_STEEL = 5e10
"""The stiffness of a contact along a line, in N/m for each metre of its width."""
USUAL_WIDTH = 0.01
RIGID = 1e-9
"""A rigid joint gives by this share of the mechanism's size under the greatest load."""
_UNDER_IMPACT = 100 * STEEL_ON_STEEL * USUAL_WIDTH
"""However light the loads, rigid joints must not cushion an impact at another joint."""
_SLIP = 0.002
"""Friction builds up over this share of a joint's greatest speed."""


class Frame(NamedTuple):
    at: Vec
    angle: Any
    velocity: Vec
    spin: Any

    def velocity_at(self, place: Vec) -> Vec:
        return self.velocity + (place - self.at).left * self.spin


class Wrench(NamedTuple):
    """A force through the global place `at`, and a couple."""

    at: Vec
    force: Vec = ZERO
    couple: Any = 0.0


class Flank(NamedTuple):
    """One place where a joint with play bears. It is free while the overlap is negative."""

    overlap: Any
    rate: Any
    force: Any


class Action(NamedTuple):
    wrenches: Sequence[Wrench]
    """One for each site."""
    signals: Mapping[str, Any] = {}
    flanks: Sequence[Flank] = ()


class Connector(NamedTuple):
    key: str
    sites: Sequence[Site]
    law: Callable[[Sequence[Frame], Inputs], Action]


def between(first: Vec, second: Vec, force: Vec, couple: Any = 0.0) -> list[Wrench]:
    """A force and a couple on the second site, and their reaction on the first."""
    return [Wrench(first, -force, -couple), Wrench(second, force, couple)]


class Bearing(NamedTuple):
    """A spring and a damper, with a dead band of `reach` to either side."""

    stiffness: float
    lag: float
    """The damping over the stiffness, in seconds."""
    reach: float = 0.0
    loss: float = 1.0
    """With play, the damper gives at most this share of the spring's force, and so never pulls."""

    def spring[T: Any](self, gap: T, rate: T) -> T:
        return (gap + rate * self.lag) * self.stiffness

    def flank(self, gap: Any, rate: Any) -> Flank:
        pressed = larger(gap - self.reach, 0.0)
        damped = pressed + saturated(rate * self.lag, pressed * self.loss)
        return Flank(gap - self.reach, rate, damped * self.stiffness)

    def resistance(self, gap: Any, rate: Any) -> tuple[Any, list[Flank]]:
        """The force against a gap along one line."""
        if not self.reach:
            return self.spring(gap, rate), []
        ahead, behind = self.flank(gap, rate), self.flank(-gap, -rate)
        return ahead.force - behind.force, [ahead, behind]


@dataclass
class Machine:
    """One design as it is simulated."""

    motion: RigidMotion
    lag: float
    """The damping over the stiffness of all that [elastic] describes, in seconds."""
    connectors: list[Connector] = field(default_factory=list)
    bearings: dict[str, Bearing] = field(default_factory=dict)
    """Those of the joints with play, by their keys."""
    notes: dict[str, list[str]] = field(default_factory=dict)
    """Each simplification that was made, with the keys that it concerns."""
    gearing: Timed | None = None
    """With `effort_at`, the actuator's speed over the driver's."""

    def __post_init__(self) -> None:
        self.mechanism = self.motion.mechanism
        self.schedule = Schedule(self.motion)
        self.bodies = Bodies(self.motion, self.schedule)

    def note(self, key: str, sentence: str) -> None:
        self.notes.setdefault(sentence, []).append(key)

    @cached_property
    def misfit(self) -> float:
        """How far spare joints are from fitting, since their dimensions are rounded."""
        motion, links = self.motion, self.mechanism.links
        gaps = [
            motion.carried(link, as_place(links[link].points[point])).value
            - motion.point(point).value
            for point, owners in self.mechanism.pinned().items()
            for link in owners
        ]
        for slider in (s for s in self.mechanism.sliders.values() if not hasattr(s, "curve")):
            place = motion.seen_from(slider.guide, *motion.point(slider.point)[:2])[0]
            gaps.append(np.imag((place - as_place(slider.through)) * np.exp(-1j * slider.angle)))
        return float(max((np.median(abs(gap)) for gap in gaps), default=0.0))

    @cached_property
    def give(self) -> float:
        """How far a rigid joint gives under the greatest load. A misfit must not jam it."""
        return max(RIGID * self.motion.size, 300 * self.misfit)

    def rigid(self, arm: float = 1.0) -> Bearing:
        """A rigid joint; with an `arm`, one that takes a couple as two forces so far apart."""
        stiffness = self.motion.force / self.give
        if self.mechanism.play and self.give == RIGID * self.motion.size:
            stiffness = max(stiffness, _UNDER_IMPACT)
        return Bearing(stiffness * arm**2, math.sqrt(self.motion.mass / stiffness))

    @property
    def resolution(self) -> float:
        """The force to which equilibrium is found. It is above a rigid joint's rounding."""
        return max(3e-6 * self.motion.force, 3e-15 * self.motion.size * self.rigid().stiffness)

    def bearing(self, key: str, width: float | None = None, arm: float = 1.0) -> Bearing:
        """How the joint with this key gives."""
        elastic, play = self.mechanism.elastic, self.mechanism.play.get(key)
        spring = elastic.joints.get(key) if elastic else None
        reach = float(play.reach) if play else 0.0
        if spring is not None:
            assert elastic is not None
            # An impact is far quicker than the lowest mode, whose lag would make it a dashpot.
            own_time = arm * math.sqrt(self.motion.mass / float(spring.stiffness))
            lag = min(self.lag, 2 * float(elastic.damping) * own_time) if reach else self.lag
            found = Bearing(float(spring.stiffness), lag, reach)
        elif reach:
            # Pressing with 1 + loss and returning with 1 - loss of the force gives the restitution,
            # if the lag is longer than any impact.
            stiffness = STEEL_ON_STEEL * float(width or USUAL_WIDTH)
            loss = (1 - RESTITUTION**2) / (1 + RESTITUTION**2)
            lag = 5 * math.sqrt(self.motion.mass / stiffness)
            found = Bearing(stiffness * arm**2, lag, reach, loss)
        else:
            return self.rigid(arm)
        if reach:
            self.bearings[key] = found
        return found

    def sense(self, speeds: Array, arm: float = 1.0) -> Callable[[Any], Any]:
        """The smoothed sign of a speed, whose rigid values are `speeds`."""
        slip = _SLIP * max(float(abs(speeds).max()), 0.01 * self.motion.pace * arm)
        return lambda speed: saturated(speed / slip, 1.0)

    def frame(self, site: Site, nodes: Mapping[int, Frame], inputs: Inputs) -> Frame:
        if site.node is None:
            return Frame(vector(site.place), 0.0, ZERO, 0.0)
        node, of_node = self.bodies.nodes[site.node], nodes[site.node]
        turn, local, velocity = turn_by(of_node.angle), vector(site.place - node.place), ZERO
        if node.travel is not None:
            direction = vector(self.bodies.axes[site.link].direction)
            local -= direction * node.travel.value(inputs)
            velocity = -direction.turned(turn) * node.travel.rate(inputs)
        at = of_node.at + local.turned(turn)
        return Frame(at, of_node.angle, of_node.velocity_at(at) + velocity, of_node.spin)

    def thinnest(self, *links: str) -> float | None:
        sections = [self.mechanism.links[link].section for link in links if link != GROUND]
        return min((float(each.thickness) for each in sections if each), default=None)

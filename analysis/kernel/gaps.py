"""The gaps that play leaves in the joints, the load across each, and the mass that it moves."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from analysis.kernel.friction import Reactions, pin_force
from analysis.kernel.motion import power
from analysis.kernel.placement import Placement
from analysis.kernel.plane import NOTHING, ZERO, Screw, Vec, choose
from analysis.kernel.state import Signal, State
from analysis.lanes.value import Real, sqrt
from analysis.model.mechanism import GROUND, Mechanism
from analysis.model.play import carrier_and_bores
from analysis.structure.joint_graph import Joint, drive_joint

_UNLOADED = 1e-9
"""A load below this share of the mechanism's forces is only rounding, and has no direction."""


class Gap(NamedTuple):
    """One place where a joint's play can be crossed: a bore, a pad, or a pair of flanks."""

    key: str
    """That of the joint, as in `Mechanism.play`."""
    joint: Joint
    """For a pin, its second link is the one that has the bore."""
    pad: int = 0
    """Of a slider's two pads, 1 for the one ahead and -1 for the one behind."""

    @property
    def is_round(self) -> bool:
        return self.joint.kind == "pin"

    @property
    def signal(self) -> str:
        side = self.joint.second if self.is_round else ("flanks", "ahead", "behind")[self.pad]
        return f"gaps.{self.key}.{side}"

    def load(self, mechanism: Mechanism, reactions: Reactions) -> Vec:
        """The load across it. One that can act only along a line is given as x."""
        if self.is_round:
            return pin_force(reactions, self.joint.name, self.joint.second)
        if not self.pad:
            return Vec(reactions[self.joint][0], 0.0)
        normal, couple = reactions[self.joint]
        return Vec(
            0.5 * normal + self.pad * couple / mechanism.sliders[self.joint.name].length, 0.0
        )


def gaps_of(mechanism: Mechanism) -> list[Gap]:
    possible = _possible_gaps(mechanism) if mechanism.play else ()
    return [gap for gap in possible if gap.key in mechanism.play]


def _possible_gaps(mechanism: Mechanism) -> Iterator[Gap]:
    for point, (carrier, bores) in carrier_and_bores(mechanism).items():
        for link in bores:
            yield Gap(f"pins.{point}", Joint("pin", point, carrier, link))
    for name, slider in mechanism.sliders.items():
        for pad in (0,) if slider.length is None else (1, -1):
            joint = Joint("slider", name, slider.guide, slider.block)
            yield Gap(mechanism.key_of(name), joint, pad)
    for name, contact in mechanism.contacts.items():
        yield Gap(f"contacts.{name}", Joint("contact", name, *contact.links, contact.equations))
    for seat in mechanism.actuators:
        yield Gap(f"drivers.{seat.name}", drive_joint(mechanism, seat))


def signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    """What `solving.knocks` asks of the kernel."""
    for gap in gaps_of(mechanism):
        load = Signal("force", partial(_load, gap), is_vector=True, on_demand=True)
        yield f"{gap.signal}.load", load
        if gap.is_round:
            masses = Signal("mass", partial(_apparent_masses, gap), is_vector=True, on_demand=True)
            yield f"{gap.signal}.masses", masses


def _load(gap: Gap, state: State) -> Vec:
    """A shaft's torque counts as a force at the mechanism's size."""
    design, placed, forces = state.design, state.placed, state.forces
    load = gap.load(design.mechanism, forces.reactions)
    if gap.joint.kind == "drive" and not gap.joint.name:
        load = load / design.size
    scale = sum(
        abs(applied.strength) / arm
        for (_, applied), arm in zip(forces.of_joints(), _arms(placed), strict=True)
    )
    # A balanced rotor has no reactions at all, but its rounding goes with its energy.
    twists = state.motion.twists
    scale = scale + _mass_product(placed, twists, twists) / design.size
    return choose(load.length <= _UNLOADED * scale, ZERO, load)


def _arms(placed: Placement) -> list[Real]:
    groups = range(len(placed.design.force_plan))
    return [arm for index in groups for arm in placed.force_system(index).arms]


def _apparent_masses(gap: Gap, state: State) -> Vec:
    """The most and the least mass that a bore moves, over the ways that it can shift on its pin."""
    placed = state.placed
    x, y = (_opened(placed, gap, way) for way in (Vec(1.0, 0.0), Vec(0.0, 1.0)))
    xx, xy, yy = (_mass_product(placed, *pair) for pair in ((x, x), (x, y), (y, y)))
    mean, spread = 0.5 * (xx + yy), sqrt(0.25 * (xx - yy) ** 2 + xy * xy)
    return Vec(mean + spread, mean - spread)


def _opened(placed: Placement, gap: Gap, way: Vec) -> dict[str, Screw]:
    """The links' twists as a bore shifts on its pin, with the drives and all other joints held."""
    twists, bored = {GROUND: NOTHING}, gap.joint.second
    for index, group in enumerate(placed.design.force_plan):
        rates: list[Real] = []
        for joint in group.joints:
            is_at_pin = joint.kind == "pin" and joint.name == gap.joint.name
            side = float(joint.second == bored) - float(joint.first == bored)
            rates += [side * way.x, side * way.y] if is_at_pin else [0.0] * joint.equations
        system = placed.force_system(index)
        each = zip(rates, system.constraints, strict=True)
        twists |= system.twists([rate - power(c.action, twists) for rate, c in each])
    return twists


def _mass_product(placed: Placement, first: dict[str, Screw], second: dict[str, Screw]) -> Real:
    """uᵀ·M·v for two sets of twists. Of one set with itself, it is twice the kinetic energy."""
    design = placed.design
    total: Real = 0.0
    for link in design.mechanism.moving:
        pose, u, v = placed.poses[link], first[link], second[link]
        moments = design.moments(link, pose.anchor)
        static = Vec(*moments.first).turned(pose.turn)
        total = total + moments.mass * u.linear.dot(v.linear) + moments.inertia * u.about * v.about
        total = total + static.cross(v.linear * u.about + u.linear * v.about)
    return total

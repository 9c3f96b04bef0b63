"""The transmission angle at a pin: the acute angle between the two links that it joins.

A link's direction is the line to its other joint. Where that is a slider it is the slider's normal,
which is the line to the pivot at infinity.
"""

from __future__ import annotations

from analysis.joints import Joint
from analysis.kernel.placement import Placement
from analysis.kernel.plane import Vec
from analysis.lanes.value import Real
from analysis.model import GROUND
from analysis.plan import Plan

Arms = tuple[tuple[str, Joint], ...]
"""For each side of the pin, the other joint and the link on which it lies."""


def transmission_arms(plan: Plan, point: str) -> Arms | None:
    def is_here(joint: Joint) -> bool:
        return joint.kind == "pin" and joint.name == point

    for group in plan:
        if group.chain and is_here(group.chain[1]):
            ends = zip(group.bodies, group.chain[::2], strict=True)
            return tuple(
                (next(link for link in end.links if link in body), end) for body, end in ends
            )
    joints = [joint for group in plan for joint in group.joints if joint.kind in ("pin", "slider")]
    pin = next(filter(is_here, joints))
    arms = []
    for link in pin.links:
        others = [joint for joint in joints if link in joint.links and not is_here(joint)]
        if link == GROUND or not others:
            return None
        arms.append((link, min(others, key=lambda joint: joint.kind != "pin")))
    return tuple(arms)


def transmission_sine(placed: Placement, point: str, arms: Arms) -> Real:
    design = placed.design

    def direction(link: str, joint: Joint) -> Vec:
        if joint.kind == "slider":
            return placed.slide(joint.name, link).direction.left
        if link in design.owners[point]:
            local = design.point(link, joint.name) - design.point(link, point)
            return local.unit.turned(placed.poses[link].turn)
        return (placed.point(link, joint.name) - placed.point(design.owner(point), point)).unit

    first, second = (direction(*arm) for arm in arms)
    return abs(first.cross(second))

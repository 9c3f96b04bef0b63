"""The forces in a chain's joints under a unit load at its output.

By virtual work, each is also how far the output moves when that joint is off by a unit. The
formulas take recorded values, with the topology as data, or the plain arrays of one chain.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from analysis.kernel.plane import NOTHING, Screw, Vec, choose, force_at
from analysis.lanes.maths import TINY
from analysis.lanes.value import Mask, Real, select
from synth.invention.chains import TRACER


class Joints(NamedTuple):
    """A chain's topology, and the direction of each dyad's slide."""

    hosts: Sequence[tuple[Real, Real]]
    slides: Sequence[Mask]
    carrier: Real
    ways: Sequence[Vec]


def unit_loads(output: str, places: Sequence[Vec], joints: Joints) -> list[Screw]:
    """A wrench about the origin for each component of the output."""
    if output == "path":
        return [force_at(axis, places[TRACER]) for axis in (Vec(1.0, 0.0), Vec(0.0, 1.0))]
    return [Screw(0.0, 0.0, 1.0) if output == "angle" else force_at(joints.ways[-1], places[-2])]


def joint_forces(load: Screw, places: Sequence[Vec], joints: Joints) -> list[Vec]:
    """At the crank's pivot and each dyad's three points. A slide's last is its normal force."""
    wrenches = [NOTHING] * (2 + 2 * len(joints.hosts))

    def pass_on(wrench: Screw, link: Real, candidates: range) -> None:
        for number in candidates:
            is_it = abs(link - float(number)) < 0.5
            wrenches[number] = wrenches[number].plus(
                Screw(*(select(is_it, x, 0.0) for x in wrench))
            )

    pass_on(load, joints.carrier, range(len(wrenches) - 2, len(wrenches)))
    forces: list[Vec] = []
    for dyad in reversed(range(len(joints.hosts))):
        a, joint, b = places[2 + 3 * dyad : 5 + 3 * dyad]
        first, second = wrenches[2 + 2 * dyad : 4 + 2 * dyad]
        slides, way = joints.slides[dyad], joints.ways[dyad]
        # Each link's moment about its outer pin is nil; for a block, its force along the slide is.
        u, v = joint - a, choose(slides, way.left, joint - b)
        about_a = first.about - a.cross(first.linear)
        about_b = select(slides, -way.dot(second.linear), second.about - b.cross(second.linear))
        inner = (v * about_a + u * about_b) * (-1.0 / (u.cross(v) + TINY))
        at_a, at_b = first.linear + inner, second.linear - inner
        for force, place, host in zip((at_a, at_b), (a, b), joints.hosts[dyad], strict=True):
            pass_on(force_at(force, place), host, range(1, 2 + 2 * dyad))
        forces[:0] = [at_a, inner, at_b]
    return [wrenches[1].linear, *forces]

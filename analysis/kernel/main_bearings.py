"""The loads on a crankshaft's main bearings, and their friction."""

from __future__ import annotations

from collections.abc import Iterator

from analysis.kernel.friction import Reactions, pin_force
from analysis.kernel.motion import Motion
from analysis.kernel.plane import ZERO, Vec
from analysis.kernel.wrenches import body_wrench
from analysis.lanes.value import Real, clamp, maximum, minimum, sqrt
from analysis.model.main_bearings import MainBearings
from analysis.model.mechanism import GROUND, MassMoments


def total_load(mains: MainBearings, motion: Motion, reactions: Reactions) -> Real:
    """The sum of the sizes of the bearings' loads. `reactions` must hold those of the rods."""
    loads = [ZERO] * mains.count
    for plane, force in _shaft_loads(mains.link, motion, reactions):
        shares = _shares(plane / mains.spacing + (mains.count - 1) / 2, mains.count)
        loads = [load + force * share for load, share in zip(loads, shares, strict=True)]
    return sum((sqrt(load.squared) for load in loads), 0.0)


def _shaft_loads(name: str, motion: Motion, reactions: Reactions) -> Iterator[tuple[Real, Vec]]:
    """The plane and the force of each rod, and of each mass that turns with the shaft."""
    design = motion.placed.design
    links, anchor = design.mechanism.links, design.anchor(name)
    for point in links[name].points:
        for rod in (link for link in design.owners[point] if link not in (name, GROUND)):
            yield links[rod].plane, -pin_force(reactions, point, rod)
    for part in (*links[name].discs, *links[name].lumps):
        first = (Vec(*part.centre) - anchor) * part.mass
        moments = MassMoments(part.mass, (first.x, first.y), 0.0)
        yield part.plane, body_wrench(motion, name, moments).linear


def _shares(place: Real, count: int) -> list[Real]:
    """The lever rule: the two nearest bearings carry a load, also one beyond the last.

    `place` counts spacings from the first bearing.
    """
    within = clamp(place, 0.0, count - 1.0)
    shares = [maximum(1.0 - abs(within - float(index)), 0.0) for index in range(count)]
    for index, beyond in ((0, minimum(place - within, 0.0)), (-2, maximum(place - within, 0.0))):
        shares[index], shares[index + 1] = shares[index] - beyond, shares[index + 1] + beyond
    return shares

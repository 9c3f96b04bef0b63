"""Decides in which turn an angle is counted, which matters to springs, ends and load tables."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from analysis.model.loads import TorsionSpring
from analysis.model.mechanism import GROUND, Mechanism
from analysis.model.numbers import Array, Number

Pair = tuple[str, str]
"""A link, and the one from which its angle is measured."""
ABOUT_ZERO = 1e-11
"""Angles counted near this lie in (-180°, 180°]. A plain zero would need a kernel of its own."""


def counted_near(angle: Number, near: Number = ABOUT_ZERO) -> Number:
    """The same direction, within half a turn of `near`."""
    turns = (angle - near) / math.tau
    is_plain = type(turns) is float and math.isfinite(turns)
    return angle - math.tau * (round(turns) if is_plain else np.round(turns))


def past_half_a_turn(angle: float, stated: float) -> float:
    """Choose between two readings of an angle, such as -160° and 200°, by a stated angle.

    `angle` is within ±180°. The other reading is taken only for a link that points to the left, and
    only within a quarter turn of `stated`.
    """
    other = angle - math.copysign(math.tau, angle)
    return other if abs(angle) > math.pi / 2 > abs(stated - other) else angle


def counted_pairs(mechanism: Mechanism) -> list[Pair]:
    """The pairs of links with a torsion spring and no driver, whose turns must be counted."""
    driven = [{seat.link, seat.against} for seat in mechanism.seats]
    return [pair for pair in sprung_pairs(mechanism) if set(pair) not in driven]


def sprung_pairs(mechanism: Mechanism) -> dict[Pair, Number]:
    """The pairs of links that a torsion spring joins, each with the spring's free angle."""
    springs = [load for load in mechanism.loads if isinstance(load, TorsionSpring)]
    return {(each.link, each.against): each.free_angle for each in springs}


def angle_of(pair: Pair, poses: Mapping[str, Array]) -> Array:
    link, against = (0.0 if name == GROUND else poses[name][2] for name in pair)
    return np.atleast_1d(link - against)


def start_angles(mechanism: Mechanism, poses: Mapping[str, Array]) -> dict[Pair, float]:
    """One design's angles in these poses: each link's, and that across each torsion spring."""
    sprung, angles = {pair: sprung_pairs(mechanism)[pair] for pair in counted_pairs(mechanism)}, {}
    for pair in [*((link, GROUND) for link in mechanism.moving), *sprung]:
        own, other = (0.0 if name == GROUND else float(poses[name][2][0]) for name in pair)
        angle = counted_near(own - other) if math.isfinite(own - other) else 0.0
        drawn = mechanism.links[pair[0]].drawn_angle if pair[1] == GROUND else 0.0
        if pair in mechanism.angles:
            angle = counted_near(angle, mechanism.angles[pair])
        elif abs(drawn) > math.pi and pair in sprung:
            angle = counted_near(angle, drawn)
        elif pair in sprung:
            angle = past_half_a_turn(angle, sprung[pair])
        angles[pair] = float(angle)
    return angles


def branch_angles(mechanism: Mechanism, angles: Mapping[Pair, float]) -> dict[Pair, float]:
    """One design's angles as `Branch.angles`, near which other designs count theirs.

    An angle that is far from ±180°, and that nothing else follows, stays within ±180°.
    """
    followed = {*mechanism.angles, *sprung_pairs(mechanism)}
    return {
        pair: angle + ABOUT_ZERO if pair in followed or abs(angle) > math.pi / 2 else ABOUT_ZERO
        for pair, angle in angles.items()
        if pair not in _prescribed(mechanism)
    }


def _prescribed(mechanism: Mechanism) -> set[Pair]:
    """The driven links whose angle is their driver's position, whole turns and all."""
    starts = {mechanism.driver.seat: mechanism.driver.start}
    starts |= {drive.seat: drive.start for drive in mechanism.drives if drive.shape is not None}
    return {
        pair
        for seat, start in starts.items()
        if seat.link and (pair := (seat.link, GROUND))[1] == seat.against
        if pair in sprung_pairs(mechanism) or mechanism.angles.get(pair) == start
    }

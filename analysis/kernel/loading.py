"""The wrenches of inertia, weight and loads."""

from __future__ import annotations

import math
from typing import NamedTuple

from analysis.kernel.design import Design
from analysis.kernel.motion import Motion
from analysis.kernel.placement import Placement
from analysis.kernel.plane import NOTHING, Action, Screw, Vec, couple_between, force_at
from analysis.lanes.maths import TINY, cos_sin
from analysis.lanes.value import Real, clamp, floor, select, sign
from analysis.loads import (
    Amount,
    Force,
    Load,
    Resist,
    ResistTurning,
    Series,
    Spring,
    Table,
    Thrust,
    Torque,
    closed_rows,
)
from analysis.model import MassMoments

_AT_REST = 1e-9


class Push(NamedTuple):
    """An action of some strength."""

    action: Action
    strength: Real = 1.0


def add(total: Action, action: Action, strength: Real = 1.0) -> None:
    for link, wrench in action.items():
        total[link] = total.get(link, NOTHING).plus(wrench, strength)


def sense(motion: Motion, relative_speed: Real, sliding: bool) -> Real:
    """The sign of a relative speed: zero at a dead centre, whatever rounding has left there."""
    design = motion.placed.design
    usual = abs(motion.speed) / design.travel_unit * (design.size if sliding else 1.0)
    return sign(relative_speed, usual * _AT_REST)


def _moments(placed: Placement, link: str, by_plane: bool = False) -> tuple[Real, Vec, Real]:
    pose = placed.poses[link]
    moments = placed.design.moments(link, pose.anchor, by_plane)
    return moments.mass, Vec(*moments.first).turned(pose.turn), moments.inertia


def inertia(motion: Motion, link: str, by_plane: bool = False) -> Screw:
    return _inertia(motion, link, *_moments(motion.placed, link, by_plane))


def _inertia(motion: Motion, link: str, mass: Real, first: Vec, second: Real) -> Screw:
    """-(m·a + α×S - ω²·S) and -(J·α + S×a), with a, S and J at the link's anchor."""
    spin, rate = motion.twists[link].about, motion.twist_rates[link]
    force = first * (spin * spin) - rate.linear * mass - first.left * rate.about
    return Screw(force.x, force.y, -(second * rate.about + first.cross(rate.linear)))


def kinetic_energy(motion: Motion, link: str) -> Real:
    mass, first, second = _moments(motion.placed, link)
    velocity, spin = motion.twists[link].linear, motion.twists[link].about
    return 0.5 * (mass * velocity.squared + second * spin * spin) + spin * first.cross(velocity)


def weight(placed: Placement, link: str) -> Screw:
    return _weight(placed, *_moments(placed, link)[:2])


def _weight(placed: Placement, mass: Real, first: Vec) -> Screw:
    gravity = Vec(*placed.design.mechanism.gravity)
    return Screw(gravity.x * mass, gravity.y * mass, first.cross(gravity))


def body_wrench(motion: Motion, link: str, part: MassMoments) -> Screw:
    """The inertia and the weight of a part of a link, whose moments are about the anchor."""
    first = Vec(*part.first).turned(motion.placed.poses[link].turn)
    moving = _inertia(motion, link, part.mass, first, part.inertia)
    return moving.plus(_weight(motion.placed, part.mass, first))


def load_push(motion: Motion, load: Load) -> Push:
    placed = motion.placed
    if isinstance(load, Force):
        wrench = force_at(Vec(*load.force), placed.arm(load.link, load.point))
        return Push({load.link: wrench}, _amount(placed, load.scale))
    if isinstance(load, Torque):
        return Push({load.link: Screw(0.0, 0.0, 1.0)}, load.torque * _amount(placed, load.scale))
    if isinstance(load, Thrust):
        return Push(placed.along_slide(load.slider), load.thrust * _amount(placed, load.scale))
    if isinstance(load, Resist | ResistTurning):
        action = (
            placed.along_slide(load.slider)
            if isinstance(load, Resist)
            else {load.link: Screw(0.0, 0.0, 1.0)}
        )
        way = sense(motion, motion.speed_along(action), sliding=isinstance(load, Resist))
        way = clamp(
            way, 0.0 if load.stroke == "forward" else -1.0, 0.0 if load.stroke == "return" else 1.0
        )
        return Push(action, -way * load.resist * _amount(placed, load.scale))
    if isinstance(load, Spring):
        span = placed.point(*load.second) - placed.point(*load.first)
        action = {}
        add(action, {load.first[0]: force_at(-span.unit, placed.arm(*load.first))})
        add(action, {load.second[0]: force_at(span.unit, placed.arm(*load.second))})
        stretch = span.length - load.free_length
    else:
        action = couple_between(load.against, load.link)
        stretch = placed.angles[load.link] - placed.angles[load.against] - load.free_angle
    return Push(action, -load.stiffness * stretch - load.damping * motion.speed_along(action))


def _amount(placed: Placement, amount: Amount) -> Real:
    if isinstance(amount, Series):
        total = amount.mean
        for order, of_sine, of_cosine in amount.terms:
            cosine, sine = cos_sin(order * placed.position)
            total = total + of_sine * sine + of_cosine * cosine
        return total
    if isinstance(amount, Table):
        where = placed.position if amount.over is None else placed.slider_position(amount.over)
        return _look_up(placed.design, amount, where - amount.delay)
    return amount


def _look_up(design: Design, table: Table, where: Real) -> Real:
    at, values = closed_rows(table)
    if table.period is not None:
        # The nudge puts a sample that rounding left just short of the period on the first row.
        where = where - table.period * floor((where - at[0]) / table.period + 1e-12)
    first_at, first_value = design.share(at), design.share(values)

    def read(first: int, row: Real) -> Real:
        return design.program.shared(row + float(first), len(design.shared))

    row: Real = 0.0
    slack = 1e-12 * (at[-1] - at[0])
    for bit in reversed(range(math.ceil(math.log2(len(at))))):
        onward = clamp(row + 2.0**bit, 0.0, len(at) - 2.0)
        row = select(read(first_at, onward) <= where + slack, onward, row)
    low, high = read(first_at, row), read(first_at, row + 1.0)
    share = clamp((where - low) / (high - low + TINY), 0.0, 1.0)
    return read(first_value, row) * (1.0 - share) + read(first_value, row + 1.0) * share

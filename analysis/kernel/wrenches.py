"""The wrenches of inertia, weight and loads."""

from __future__ import annotations

from typing import NamedTuple

from analysis.kernel.interpolation import look_up
from analysis.kernel.motion import Motion
from analysis.kernel.placement import Placement
from analysis.kernel.plane import NOTHING, UNTURNED, Action, Screw, Vec, couple_between, force_at
from analysis.lanes.maths import TINY, cos_sin
from analysis.lanes.value import Real, clamp, select, sign
from analysis.model.loads import (
    Amount,
    CylinderPressure,
    Force,
    GasStrut,
    Load,
    OneStroke,
    Resist,
    ResistTurning,
    Series,
    Spring,
    Strut,
    SwitchingSpeed,
    Table,
    TensionSpring,
    Thrust,
    Torque,
)
from analysis.model.mechanism import MassMoments

_AT_REST = 1e-9
_SWITCHES = 1e-12
"""A load on one stroke acts from this speed on, since it is sampled just beside its jump."""


class AppliedLoad(NamedTuple):
    """A load, as a unit action on some links and the strength that multiplies it."""

    action: Action
    strength: Real = 1.0


def add(total: Action, action: Action, strength: Real = 1.0) -> None:
    for link, wrench in action.items():
        total[link] = total.get(link, NOTHING).plus(wrench, strength)


def sense(motion: Motion, relative_speed: Real, sliding: bool, at_rest: float = _AT_REST) -> Real:
    """The sign of a relative speed: zero at a dead centre, whatever rounding has left there."""
    design = motion.placed.design
    usual = abs(motion.speed) / design.travel_unit * (design.size if sliding else 1.0)
    return sign(relative_speed, usual * at_rest)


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


def applied_load(motion: Motion, load: Load) -> AppliedLoad:
    action, strength = _on_both_strokes(motion, load)
    if not isinstance(load, OneStroke) or load.only_on is None:
        return AppliedLoad(action, strength)
    section, _, name = (load.only_on.of or "").partition(".")
    if section == "links":
        speed = motion.twists[name].about
    elif section == "sliders":
        speed = motion.speed_along(motion.placed.along_slide(name))
    else:
        assert isinstance(load, Force)
        speed = motion.speed_along(action) * sign(strength) / (Vec(*load.force).length + TINY)
    way = sense(motion, speed, section != "links", _SWITCHES)
    acts = way > 0.5 if load.only_on.is_forward else way < -0.5
    return AppliedLoad(action, select(acts, strength, 0.0))


def gas_force(strut: GasStrut, length: Real) -> Real:
    """One strut's force without friction. By Boyle's law its inverse is linear in the length."""
    extended = strut.force + 0.5 * strut.friction
    compressed = extended + strut.force * strut.rise
    share = clamp((strut.extended_length - length) / strut.stroke, 0.0, 1.0)
    return extended * compressed / (compressed + (extended - compressed) * share + TINY)


def _on_both_strokes(motion: Motion, load: Load) -> AppliedLoad:
    placed = motion.placed
    if isinstance(load, Force):
        force = Vec(*load.force).turned(placed.poses[load.link].turn if load.turns else UNTURNED)
        wrench = force_at(force, placed.arm(load.link, load.point))
        return AppliedLoad({load.link: wrench}, _amount(motion, load.scale))
    if isinstance(load, Torque):
        torque = load.torque * _amount(motion, load.scale)
        return AppliedLoad({load.link: Screw(0.0, 0.0, 1.0)}, torque)
    if isinstance(load, Thrust):
        thrust = load.thrust * _amount(motion, load.scale)
        if isinstance(load, CylinderPressure):
            thrust = select(thrust < 0.0, thrust * load.annulus, thrust)
        return AppliedLoad(placed.along_slide(load.slider), thrust)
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
        return AppliedLoad(action, -way * load.resist * _amount(motion, load.scale))
    if isinstance(load, Strut):
        length, action = placed.apart(load.first, load.second)
        push = gas_force(load, length) if isinstance(load, GasStrut) else load.force
        return AppliedLoad(action, push * _amount(motion, load.scale))
    if isinstance(load, Spring):
        length, action = placed.apart(load.first, load.second)
        stretch = length - load.free_length
        if isinstance(load, TensionSpring):
            tension = select(stretch < 0.0, 0.0, load.initial + load.stiffness * stretch)
            return AppliedLoad(action, -tension)
    else:
        action = couple_between(load.against, load.link)
        stretch = placed.angle_between(load.link, load.against) - load.free_angle
    strength = -load.stiffness * stretch - load.damping * motion.speed_along(action)
    return AppliedLoad(action, strength)


def _amount(motion: Motion, amount: Amount) -> Real:
    placed = motion.placed
    if isinstance(amount, Series):
        total = amount.mean
        for order, of_sine, of_cosine in amount.terms:
            cosine, sine = cos_sin(order * placed.input)
            total = total + of_sine * sine + of_cosine * cosine
        return total
    if not isinstance(amount, Table):
        return amount
    assert not isinstance(amount.over, SwitchingSpeed)
    where = placed.coordinate(amount.over)
    onward = look_up(placed.design, amount, where - amount.delay)
    if amount.back is None:
        return onward
    back = look_up(placed.design, amount.back, where - amount.delay)
    sliding = amount.over is not None or not placed.design.mechanism.driver.turning
    return 0.5 * (onward + back + (onward - back) * sense(motion, motion.rates.of(where), sliding))

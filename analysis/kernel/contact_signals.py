"""Signals of gears, cams and other contacts, and of curved slots."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from analysis.kernel.belts import spans
from analysis.kernel.contacts import contact_point, guided_velocity
from analysis.kernel.plane import ZERO, Vec, turn_by
from analysis.kernel.slot_curves import length_to, trace_at
from analysis.kernel.state import Scalar, Signal, State
from analysis.lanes.maths import TINY, atan2
from analysis.lanes.value import Real, minimum, select
from analysis.model.contacts import Belt, Cam, Circle, Gears, Rolling, Rope, Touching
from analysis.model.mechanism import Mechanism, curved_slots
from analysis.structure.contact_supports import Support, common_supports
from analysis.structure.joint_graph import Joint


def signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    for name, contact in mechanism.contacts.items():
        key = f"contacts.{name}"
        if isinstance(contact, Belt):
            yield (
                f"{key}.position",
                Signal("length", partial(_belt_resultant, name, 0), is_vector=True),
            )
            yield f"{key}.force", Signal("force", partial(_belt_resultant, name, 1), is_vector=True)
            yield f"{key}.tangential_force", Signal("force", partial(_reaction, name))
            yield f"{key}.tension", Signal("force", partial(_tight_side_tension, name))
            continue
        if isinstance(contact, Rope):
            yield f"{key}.tension", Signal("force", partial(_rope_tension, name))
        yield f"{key}.position", Signal("length", partial(_position, name), is_vector=True)
        yield f"{key}.normal", Signal("ratio", partial(_normal, name), is_vector=True)
        yield f"{key}.force", Signal("force", partial(_force, name), is_vector=True)
        force = Signal("force", partial(_component, name, 0), on_demand=isinstance(contact, Rope))
        yield f"{key}.normal_force", force
        if isinstance(contact, Gears | Rolling):
            yield f"{key}.tangential_force", Signal("force", partial(_component, name, 1))
        if isinstance(contact, Cam | Touching):
            if supports := common_supports(mechanism, contact):
                angle = partial(_pressure_angle, name, supports[1])
                yield f"{key}.pressure_angle", Signal("angle", angle)
            radius = Signal("length", partial(_radius_of_curvature, name), on_demand=True)
            yield f"{key}.radius_of_curvature", radius
        if isinstance(contact, Cam):
            yield f"{key}.undercut_margin", Signal("ratio", partial(_undercut_margin, name))
    for name, slot in curved_slots(mechanism).items():
        yield f"slots.{name}.curvature", Signal("curvature", partial(_slot_curvature, name))
        if not slot.curve.is_closed:
            yield f"slots.{name}.reserve", Signal("length", partial(_slot_reserve, name))


def _slot_curvature(name: str, state: State) -> Real:
    """Positive where the slot bends to the left as the position rises."""
    slot = curved_slots(state.design.mechanism)[name]
    _, rate, bend = trace_at(slot.curve, state.placed.slot_parameter(slot))
    return rate.unit.cross(bend) / rate.squared


def _slot_reserve(name: str, state: State) -> Real:
    """The length of slot between the pin's centre and the nearer end."""
    slot = curved_slots(state.design.mechanism)[name]
    behind = state.placed.slider_position(name) + slot.length_to_zero
    return minimum(behind, length_to(slot.curve, slot.curve.span) - behind)


def _reaction(name: str, state: State) -> Real:
    contact = state.design.mechanism.contacts[name]
    return state.forces.reactions[Joint("contact", name, *contact.links, contact.equations)][0]


def _rope_tension(name: str, state: State) -> Real:
    return -_reaction(name, state)


def _tight_side_tension(name: str, state: State) -> Real:
    belt = state.design.mechanism.contacts[name]
    assert isinstance(belt, Belt)
    return belt.tension + abs(_reaction(name, state))


def _belt_resultant(name: str, index: int, state: State) -> Vec:
    """A point on the line of the spans' pull on the second pulley (index 0), or that pull (1)."""
    belt, difference = state.design.mechanism.contacts[name], _reaction(name, state)
    assert isinstance(belt, Belt)
    centre = state.placed.point(belt.second.link, belt.second.point)
    force, moment = ZERO, 0.0
    for span, side in zip(spans(state.placed, belt), (-1.0, 1.0), strict=True):
        pull = -span.direction * (belt.tension + 0.5 * (abs(difference) + side * difference))
        force, moment = force + pull, moment + (span.point - centre).cross(pull)
    return (centre - force.left * (moment / (force.squared + TINY)), force)[index]


def _position(name: str, state: State) -> Vec:
    return contact_point(state.placed, name).point


def _normal(name: str, state: State) -> Vec:
    return contact_point(state.placed, name).normal


def _component(name: str, index: int, state: State) -> Real:
    """The force on the second link: along the normal (positive presses), or to its left."""
    contact = state.design.mechanism.contacts[name]
    reactions = state.forces.reactions[Joint("contact", name, *contact.links, contact.equations)]
    if isinstance(contact, Gears):
        slope = turn_by(contact.pressure_angle)
        reactions = [abs(reactions[0]) * slope.y / slope.x, reactions[0]]
    return [*reactions, 0.0][index]


def _force(name: str, state: State) -> Vec:
    return Vec(_component(name, 0, state), _component(name, 1, state)).turned(_normal(name, state))


def _roller_radius(name: str, state: State) -> Real:
    contact = state.design.mechanism.contacts[name]
    follower = contact.follower if isinstance(contact, Cam) else getattr(contact, "second", None)
    if not isinstance(follower, Circle):
        return 0.0
    return -follower.radius if follower.internal else follower.radius


def _pressure_angle(name: str, support: Support, state: State) -> Real:
    """The angle from the normal to the guided path of the roller's centre or a flat's contact."""
    point, normal, *_ = contact_point(state.placed, name)
    way = guided_velocity(state.placed, support, point + normal * _roller_radius(name, state))
    return atan2(abs(normal.cross(way)), abs(normal.dot(way)))


def _profile_rates(name: str, state: State) -> tuple[Real, Real]:
    """The pitch curve's speed along the cam, and the rate at which its normal turns.

    The pitch curve is the path of the roller's centre, or of a flat follower's contact.
    """
    motion, cam = state.unit_motion, state.design.mechanism.contacts[name].links[0]
    point, normal, *_ = contact_point(state.placed, name)
    traced = point + normal * _roller_radius(name, state)
    velocity = motion.rate(traced)
    velocity -= motion.velocity_of(cam, traced - state.placed.poses[cam].origin)
    return normal.cross(velocity), normal.cross(motion.rate(normal)) - motion.twists[cam].about


def _radius_of_curvature(name: str, state: State) -> Real:
    """The radius of the cam's own profile, which is negative where the profile is concave."""
    speed, turning = _profile_rates(name, state)
    return select(abs(turning) > 1e-12, speed / turning - _roller_radius(name, state), math.inf)


def _undercut_margin(name: str, state: State) -> Real:
    """A margin that is negative where the profile would cross itself, so that no cam can be cut."""
    cam, (speed, turning) = state.design.mechanism.contacts[name], _profile_rates(name, state)
    assert isinstance(cam, Cam)
    if isinstance(cam.follower, Circle):
        return 1.0 - cam.follower.radius * turning / speed
    return speed / turning / cam.base_radius


def scalars(_mechanism: Mechanism) -> Iterator[tuple[str, Scalar]]:
    yield from ()

"""Every quantity that has a value at each position, by its public name."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from functools import partial, reduce

from analysis.kernel import (
    bearings,
    clearances,
    contact_signals,
    cylinders,
    drive_signals,
    frame_signals,
    gaps,
    lost_motion,
    servo,
    springs,
    stack_signals,
    static_signals,
    strength,
    wrenches,
)
from analysis.kernel.friction import pin_force
from analysis.kernel.plane import NOTHING, ZERO, Action, Vec
from analysis.kernel.state import Signal, State, under_own_sections
from analysis.kernel.transmission import Arms, transmission_arms, transmission_sine
from analysis.lanes.maths import TINY, asin
from analysis.lanes.value import Real, is_zero, maximum, sqrt
from analysis.model.contacts import Belt, Gears
from analysis.model.drives import moves_alone
from analysis.model.mechanism import Cylinder, Mechanism
from analysis.structure.assur_groups import Plan
from analysis.structure.joint_graph import Joint

EFFORT_PARTS = ("load", "weight", "inertia", "friction")


def catalogue(mechanism: Mechanism, plan: Plan) -> dict[str, Signal]:
    signals = {}
    named = [
        *_signals(mechanism, plan),
        *static_signals.signals(mechanism),
        *contact_signals.signals(mechanism),
        *strength.signals(mechanism),
        *bearings.signals(mechanism),
        *clearances.signals(mechanism),
        *stack_signals.signals(mechanism),
        *drive_signals.signals(mechanism),
        *cylinders.signals(mechanism),
        *servo.signals(mechanism, _effort),
        *springs.signals(mechanism),
        *frame_signals.signals(mechanism, _effort, partial(_effort_part, "inertia")),
        *_freedoms(mechanism, plan),
        *lost_motion.signals(mechanism),
        *gaps.signals(mechanism),
    ]
    for name, signal in named:
        if name in signals:  # at a pin, a link's name wins over a later signal of that name
            continue
        signals[name] = signal
        if signal.is_vector:
            for axis in "xy":
                component = partial(_component, signal.compute, axis)
                signals[f"{name}.{axis}"] = Signal(signal.kind, component, on_demand=True)
    signals = under_own_sections(mechanism, signals)
    for name, slider in mechanism.sliders.items():
        if isinstance(slider, Cylinder):
            key = f"cylinders.{name}"
            length = signals[f"{key}.length"] = signals[f"{key}.position"]
            signals[f"{key}.position"] = dataclasses.replace(length, on_demand=True)
    return signals | dict(drive_signals.leverages(mechanism, signals))


def joints_by_key(mechanism: Mechanism) -> dict[str, tuple[str, str]]:
    """The kind and the name of each joint, by the key under which its results stand."""
    return {
        **{f"pins.{point}": ("pin", point) for point in mechanism.pinned()},
        **{mechanism.key_of(name): ("slider", name) for name in mechanism.sliders},
        **{f"contacts.{name}": ("contact", name) for name in mechanism.contacts},
        **{f"drivers.{seat.name}": ("drive", seat.name) for seat in mechanism.actuators},
    }


def _freedoms(mechanism: Mechanism, plan: Plan) -> Iterator[tuple[str, Signal]]:
    if any(group.spare for group in plan):
        for key, joint in joints_by_key(mechanism).items():
            yield f"{key}.undetermined", Signal("ratio", partial(_freedom, *joint), on_demand=True)


def _freedom(kind: str, name: str, state: State) -> Real:
    assert state.forces.sharing is not None
    return state.forces.sharing.freedom(kind, name)


def _signals(mechanism: Mechanism, plan: Plan) -> Iterator[tuple[str, Signal]]:
    turning = mechanism.driver.turning
    effort, effort_kind = mechanism.driver.effort, "torque" if turning else "force"
    yield "driver", Signal("angle" if turning else "length", lambda state: state.placed.input)
    yield effort, Signal(effort_kind, _effort)
    for part in EFFORT_PARTS:
        yield f"{effort}.{part}", Signal(effort_kind, partial(_effort_part, part))
    yield "input_power", Signal("power", _input_power)
    yield "shaking_force", Signal("force", _shaking_force, is_vector=True)
    yield "shaking_moment", Signal("torque", _shaking_moment)
    links = mechanism.links.values()
    planar = all(is_zero(part.plane) for link in links for part in (link, *link.discs, *link.lumps))  # type: ignore[attr-defined]
    couple = partial(_shaking_force, by_plane=True)
    yield "shaking_couple", Signal("torque", couple, is_vector=True, on_demand=planar)
    yield "friction_power", Signal("power", partial(_loss, None))
    yield "equivalent_inertia", Signal("inertia" if turning else "mass", _equivalent_inertia)
    for link in mechanism.moving:
        key = f"links.{link}"
        yield f"{key}.angle", Signal("angle", partial(_link_angle, link), angle_of=link)
        yield f"{key}.velocity", Signal("angular_velocity", partial(_spin, link))
        yield f"{key}.acceleration", Signal("angular_acceleration", partial(_spin_rate, link))
        for cause in EFFORT_PARTS:
            force, moment = partial(_resultant, link, cause, 0), partial(_resultant, link, cause, 1)
            yield f"{key}.{cause}_force", Signal("force", force, is_vector=True, on_demand=True)
            yield f"{key}.{cause}_moment", Signal("torque", moment, on_demand=True)
    for point in mechanism.owners():
        key = f"points.{point}"
        for order, (name, kind) in enumerate(_LINEAR):
            yield f"{key}.{name}", Signal(kind, partial(_point, point, order), is_vector=True)
        for name, kind in _ALONG_THE_PATH.items():
            yield f"{key}.{name}", Signal(kind, partial(_path_part, point, name), on_demand=True)
    for slider in mechanism.sliders:
        key = f"sliders.{slider}"
        yield f"{key}.coriolis", Signal("acceleration", partial(_coriolis, slider), on_demand=True)
        for order, (name, kind) in enumerate(_LINEAR):
            yield f"{key}.{name}", Signal(kind, partial(_slider, slider, order))
        for index, (name, kind) in enumerate((("normal_force", "force"), ("couple", "torque"))):
            yield f"{key}.{name}", Signal(kind, partial(_guide, slider, index))
        yield f"{key}.friction_power", Signal("power", partial(_loss, key))
    yield from _pin_signals(mechanism, plan)


def _pin_signals(mechanism: Mechanism, plan: Plan) -> Iterator[tuple[str, Signal]]:
    for point, links in mechanism.pinned().items():
        name = f"pins.{point}"
        for link in links:
            yield f"{name}.{link}", Signal("force", partial(_pin, point, link), is_vector=True)
        if len(links) == 2:
            yield f"{name}.force", Signal("force", partial(_pin, point, links[1]), is_vector=True)
        else:
            each = tuple(f"{name}.{link}" for link in links)
            squared = partial(_largest_squared, point)
            yield f"{name}.force", Signal("force", squared, finish=sqrt, largest_of=each)
        yield f"{name}.friction_power", Signal("power", partial(_loss, name))
        if arms := transmission_arms(mechanism, plan, point):
            sine = partial(_transmission, point, arms)
            yield f"{name}.transmission_angle", Signal("angle", sine, finish=asin)


_LINEAR = (("position", "length"), ("velocity", "velocity"), ("acceleration", "acceleration"))


_ALONG_THE_PATH = {
    "curvature": "curvature",
    "normal_acceleration": "acceleration",
    "tangential_acceleration": "acceleration",
}


def _component(compute: Callable[[State], Vec], axis: str, state: State) -> Real:
    return getattr(compute(state), axis)


def _link_angle(link: str, state: State) -> Real:
    return state.placed.angles[link]


def _spin(link: str, state: State) -> Real:
    return state.motion.twists[link].about


def _spin_rate(link: str, state: State) -> Real:
    return state.motion.twist_rates[link].about


def _point(point: str, order: int, state: State) -> Vec:
    link = state.design.owner(point)
    if order == 0:
        return state.placed.point(link, point)
    rate = state.motion.velocity_of if order == 1 else state.motion.acceleration_of
    return rate(link, state.placed.arm(link, point))


def _path_part(point: str, name: str, state: State) -> Real:
    """A path's curvature, or the tangential or normal part of a point's acceleration.

    Positive is along, or to the left of, the way that the point goes as the driver rises.
    """
    link = state.design.owner(point)
    arm = state.placed.arm(link, point)
    way = state.unit_motion.velocity_of(link, arm)
    if name == "curvature":
        return way.unit.cross(state.unit_motion.acceleration_of(link, arm)) / (way.squared + TINY)
    acceleration = state.motion.acceleration_of(link, arm)
    return way.unit.cross(acceleration) if name.startswith("normal") else way.unit.dot(acceleration)


def _coriolis(name: str, state: State) -> Real:
    return 2.0 * _spin(state.design.mechanism.sliders[name].guide, state) * _slider(name, 1, state)


def _slider(name: str, order: int, state: State) -> Real:
    if order == 0:
        return state.placed.slider_position(name)
    rate = state.motion.speed_along if order == 1 else state.motion.acceleration_along
    return rate(state.placed.along_slide(name))


def _guide(name: str, index: int, state: State) -> Real:
    slider = state.design.mechanism.sliders[name]
    return state.forces.reactions[Joint("slider", name, slider.guide, slider.block)][index]


def _pin(point: str, link: str, state: State) -> Vec:
    return pin_force(state.forces.reactions, point, link)


def _largest_squared(point: str, state: State) -> Real:
    squares = [_pin(point, link, state).squared for link in state.design.owners[point]]
    return reduce(maximum, squares)


def _transmission(point: str, arms: Arms, state: State) -> Real:
    return transmission_sine(state.placed, point, arms)


def _shaking_force(state: State, by_plane: bool = False) -> Vec:
    links = state.design.mechanism.moving
    return sum((wrenches.inertia(state.motion, link, by_plane).linear for link in links), ZERO)


def _shaking_moment(state: State) -> Real:
    about = Vec(*state.design.mechanism.moment_about)
    total: Real = 0.0
    for link in state.design.mechanism.moving:
        wrench = wrenches.inertia(state.motion, link)
        total = (
            total + wrench.about + (state.placed.poses[link].origin - about).cross(wrench.linear)
        )
    return total


def _loss(joint: str | None, state: State) -> Real:
    loads = [applied for name, applied in state.forces.friction if joint in (None, name)]
    return -sum(
        (applied.strength * state.motion.speed_along(applied.action) for applied in loads), 0.0
    )


def _action_of(part: str, state: State) -> Action:
    forces = state.forces
    loads = {
        "load": forces.loads,
        "weight": [wrenches.AppliedLoad(forces.weight)],
        "inertia": [wrenches.AppliedLoad(forces.inertia)],
        "friction": [applied for _, applied in forces.friction],
    }[part]
    total: Action = {}
    for applied in loads:
        wrenches.add(total, *applied)
    return total


def _input_power(state: State) -> Real:
    mechanism = state.design.mechanism
    if not moves_alone(mechanism.drives):
        return sum(drive_signals.power_at(seat, state) for seat in mechanism.seats)
    return _effort(state) * state.motion.speed


def _effort(state: State) -> Real:
    """The input effort. With gears or belts it is summed by virtual work.

    That leaves out the forces that part teeth or tighten a belt, which do no work.
    """
    contacts = state.design.mechanism.contacts.values()
    if any(isinstance(contact, Gears | Belt) for contact in contacts):
        return sum(_effort_part(part, state) for part in EFFORT_PARTS)
    return state.forces.effort


def _effort_part(part: str, state: State) -> Real:
    """By virtual work: the effort that this cause alone would need."""
    if not moves_alone(state.design.mechanism.drives):  # the unit motion moves the others too
        return state.forces.effort_against(_action_of(part, state))
    return -state.unit_motion.speed_along(_action_of(part, state))


def _resultant(link: str, cause: str, index: int, state: State) -> Real | Vec:
    """One cause's force on a link (index 0), or its moment about the global origin (1)."""
    wrench = _action_of(cause, state).get(link, NOTHING)
    moment = wrench.about + state.placed.poses[link].origin.cross(wrench.linear)
    return (wrench.linear, moment)[index]


def _equivalent_inertia(state: State) -> Real:
    links = state.design.mechanism.moving
    return 2.0 * sum((wrenches.kinetic_energy(state.unit_motion, link) for link in links), 0.0)

"""Every quantity that has a value at each position, by its public name."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial, reduce

from analysis.kernel import loading
from analysis.kernel.forces import Forces
from analysis.kernel.friction import pin_force
from analysis.kernel.motion import Motion
from analysis.kernel.placement import Placement
from analysis.kernel.plane import ZERO, Action, Vec
from analysis.kernel.transmission import transmission_arms, transmission_sine
from analysis.lanes.maths import asin
from analysis.lanes.value import Real, maximum, sqrt
from analysis.model import Mechanism
from analysis.plan import Joint, Plan

EFFORT_PARTS = ("load", "weight", "inertia", "friction")


class State:
    """The mechanism at one position. Only what a signal asks for is worked out."""

    def __init__(self, placed: Placement, speed: Real, acceleration: Real) -> None:
        self.placed = placed
        self.design = placed.design
        self._speed = speed
        self._acceleration = acceleration

    @cached_property
    def motion(self) -> Motion:
        return Motion(self.placed, self._speed, self._acceleration)

    @cached_property
    def unit_motion(self) -> Motion:
        return Motion(self.placed, 1.0)

    @cached_property
    def forces(self) -> Forces:
        return Forces(self.motion)


@dataclass(frozen=True)
class Signal:
    kind: str
    """What it measures, which fixes its unit."""
    compute: Callable[[State], Real | Vec]
    is_vector: bool = False
    finish: Callable[[Real], Real] | None = None
    """A rising function to apply to the result. Extremes need it once, not at every position."""
    angle_of: str | None = None
    affine: bool = False
    """Whether, without friction, it is affine in the links' mass moments."""
    is_component: bool = False


def catalogue(mechanism: Mechanism, plan: Plan) -> dict[str, Signal]:
    signals = {}
    for name, signal in _signals(mechanism, plan):
        signals[name] = signal
        if signal.is_vector:
            for axis in "xy":
                component = partial(_component, signal.compute, axis)
                signals[f"{name}.{axis}"] = Signal(
                    signal.kind, component, affine=signal.affine, is_component=True
                )
    return signals


def _signals(mechanism: Mechanism, plan: Plan) -> Iterator[tuple[str, Signal]]:
    turning = mechanism.driver.turning
    effort, effort_kind = mechanism.driver.effort, "torque" if turning else "force"
    yield "driver", Signal("angle" if turning else "length", lambda state: state.placed.position)
    yield effort, Signal(effort_kind, lambda state: state.forces.effort, affine=True)
    for part in EFFORT_PARTS:
        yield f"{effort}.{part}", Signal(effort_kind, partial(_effort_part, part), affine=True)
    yield "input_power", Signal("power", lambda s: s.forces.effort * s.motion.speed, affine=True)
    yield "shaking_force", Signal("force", _shaking_force, is_vector=True, affine=True)
    yield "shaking_moment", Signal("torque", _shaking_moment, affine=True)
    yield "friction_power", Signal("power", partial(_loss, None))
    yield (
        "equivalent_inertia",
        Signal("inertia" if turning else "mass", _equivalent_inertia, affine=True),
    )
    for link in mechanism.moving:
        yield f"links.{link}.angle", Signal("angle", partial(link_angle, link), angle_of=link)
        yield f"links.{link}.velocity", Signal("angular_velocity", partial(_spin, link))
        yield (
            f"links.{link}.acceleration",
            Signal("angular_acceleration", partial(_spin_rate, link)),
        )
    for point in mechanism.owners():
        for order, (name, kind) in enumerate(_LINEAR):
            yield (
                f"points.{point}.{name}",
                Signal(kind, partial(_point, point, order), is_vector=True),
            )
    for slider in mechanism.sliders:
        for order, (name, kind) in enumerate(_LINEAR):
            yield f"sliders.{slider}.{name}", Signal(kind, partial(_slider, slider, order))
        for index, (name, kind) in enumerate((("normal_force", "force"), ("couple", "torque"))):
            yield (
                f"sliders.{slider}.{name}",
                Signal(kind, partial(_guide, slider, index), affine=True),
            )
        yield (
            f"sliders.{slider}.friction_power",
            Signal("power", partial(_loss, f"sliders.{slider}")),
        )
    yield from _pin_signals(mechanism, plan)


def _pin_signals(mechanism: Mechanism, plan: Plan) -> Iterator[tuple[str, Signal]]:
    for point, links in mechanism.pinned().items():
        name = f"pins.{point}"
        for link in links:
            yield (
                f"{name}.{link}",
                Signal("force", partial(_pin, point, link), is_vector=True, affine=True),
            )
        if len(links) == 2:
            yield (
                f"{name}.force",
                Signal("force", partial(_pin, point, links[1]), is_vector=True, affine=True),
            )
        else:
            yield f"{name}.force", Signal("force", partial(_largest_squared, point), finish=sqrt)
        yield f"{name}.friction_power", Signal("power", partial(_loss, name))
        if arms := transmission_arms(plan, point):
            sine = partial(_transmission, point, arms)
            yield f"{name}.transmission_angle", Signal("angle", sine, finish=asin)


_LINEAR = (("position", "length"), ("velocity", "velocity"), ("acceleration", "acceleration"))


def _component(compute: Callable[[State], Vec], axis: str, state: State) -> Real:
    return getattr(compute(state), axis)


def link_angle(link: str, state: State) -> Real:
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
    return reduce(
        maximum, [_pin(point, link, state).squared for link in state.design.owners[point]]
    )


def _transmission(point: str, arms: tuple[tuple[str, Joint], ...], state: State) -> Real:
    return transmission_sine(state.placed, point, arms)


def _shaking_force(state: State) -> Vec:
    links = state.design.mechanism.moving
    return sum((loading.inertia(state.motion, link).linear for link in links), ZERO)


def _shaking_moment(state: State) -> Real:
    about = Vec(*state.design.mechanism.moment_about)
    total: Real = 0.0
    for link in state.design.mechanism.moving:
        wrench = loading.inertia(state.motion, link)
        total = (
            total + wrench.about + (state.placed.poses[link].origin - about).cross(wrench.linear)
        )
    return total


def _loss(joint: str | None, state: State) -> Real:
    pushes = [push for name, push in state.forces.friction if joint in (None, name)]
    return -sum((push.strength * state.motion.speed_along(push.action) for push in pushes), 0.0)


def _effort_part(part: str, state: State) -> Real:
    """By virtual work: the effort that this cause alone would need."""
    forces = state.forces
    pushes = {
        "load": forces.loads,
        "weight": [loading.Push(forces.weight)],
        "inertia": [loading.Push(forces.inertia)],
        "friction": [push for _, push in forces.friction],
    }[part]
    total: Action = {}
    for push in pushes:
        loading.add(total, *push)
    return -state.unit_motion.speed_along(total)


def _equivalent_inertia(state: State) -> Real:
    links = state.design.mechanism.moving
    return 2.0 * sum((loading.kinetic_energy(state.unit_motion, link) for link in links), 0.0)

"""Forces, torques, springs and dampers, which act on the links as those really move."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.kernel.plane import ZERO
from analysis.model.loads import (
    Amount,
    CylinderPressure,
    Force,
    GasStrut,
    Load,
    Resist,
    ResistTurning,
    Series,
    Spring,
    Strut,
    Table,
    TensionSpring,
    Thrust,
    Torque,
    TorsionSpring,
    value_at,
)
from analysis.model.numbers import Array
from analysis.model.outlines import as_place
from analysis.simulation.connectors import Action, Connector, Frame, Machine, Wrench, between
from analysis.simulation.rigid_motion import RigidMotion
from analysis.simulation.schedule import Inputs, Timed
from analysis.simulation.slides import Slide
from analysis.simulation.symbols import larger, root, saturated, turn_by, vector

_TAKEN_FROM_THE_RIGID_CYCLE = (
    "Its size and its stroke are those of the rigid cycle at the same time, so vibration does not "
    "change them."
)
_WITHIN_AN_INTERVAL = (np.arange(64) + 0.5) / 64 - 0.5
_TAUT = 1e-4
"""A tension spring takes up its initial tension within this share of its length."""


def applied_load(machine: Machine, index: int, slides: Mapping[str, Slide]) -> Connector:
    key, load = f"loads[{index}]", machine.mechanism.loads[index]
    if isinstance(load, TorsionSpring):
        return _torsion_spring(machine, key, load)
    if isinstance(load, Spring):
        return _between_points(machine, key, load, _spring_law(load))
    scale = machine.schedule.load(_scale(machine.motion, load))
    if isinstance(load.scale, Table | Series) or getattr(load, "only_on", None):
        machine.note(key, _TAKEN_FROM_THE_RIGID_CYCLE)
    if isinstance(load, Strut):
        return _between_points(machine, key, load, _strut_law(machine, load, scale))
    if isinstance(load, Thrust | Resist):
        return _along_slide(key, load, scale, slides[load.slider])
    return _on_link(machine, key, load, scale)


def _on_link(
    machine: Machine, key: str, load: Force | Torque | ResistTurning, scale: Timed
) -> Connector:
    bodies, sense = machine.bodies, machine.sense(machine.motion.angle(load.link).rate)
    site = bodies.shaft(load.link) if load.point is None else bodies.point(load.link, load.point)

    def law(frames: Sequence[Frame], inputs: Inputs) -> Action:
        frame, factor = frames[0], scale.value(inputs)
        if isinstance(load, Force):
            force = vector(as_place(load.force)) * factor
            turned = force.turned(turn_by(frame.angle)) if load.turns else force
            return Action([Wrench(frame.at, turned)])
        torque = float(load.torque) if isinstance(load, Torque) else _drag(load, sense(frame.spin))
        return Action([Wrench(frame.at, ZERO, torque * factor)])

    return Connector(key, [site], law)


def _along_slide(key: str, load: Thrust | Resist, scale: Timed, slide: Slide) -> Connector:
    def law(frames: Sequence[Frame], inputs: Inputs) -> Action:
        line = slide.on_line(frames, inputs)
        if isinstance(load, Resist):
            return Action(line.pushed(_drag(load, slide.sense(line.speed)) * scale.value(inputs)))
        return Action(line.pushed(float(load.thrust) * scale.value(inputs)))

    return Connector(key, slide.sites, law)


def _drag(load: Resist | ResistTurning, way: Any) -> Any:
    if load.stroke != "both":
        way = larger(way, 0.0) if load.stroke == "forward" else -larger(-way, 0.0)
    return -float(load.resist) * way


type Push = Callable[[Any, Any, Inputs], Any]
"""The force that parts two points, from their distance and its rate."""


def _between_points(machine: Machine, key: str, load: Spring | Strut, push: Push) -> Connector:
    def law(frames: Sequence[Frame], inputs: Inputs) -> Action:
        first, second = frames
        span = second.at - first.at
        length = root(span.squared)
        force = push(length, span.dot(second.velocity - first.velocity) / length, inputs)
        return Action(between(first.at, second.at, span * (force / length)))

    return Connector(key, [machine.bodies.point(*end) for end in (load.first, load.second)], law)


def _spring_law(spring: Spring) -> Push:
    stiffness, free_length = float(spring.stiffness), float(spring.free_length)

    def push(length: Any, rate: Any, _inputs: Inputs) -> Any:
        if not isinstance(spring, TensionSpring):
            return stiffness * (free_length - length) - float(spring.damping) * rate
        stretch = larger(length - free_length, 0.0)
        taut = saturated(stretch / (_TAUT * length), 1.0)
        return -stiffness * stretch - float(spring.initial) * taut

    return push


def _strut_law(machine: Machine, strut: Strut, scale: Timed) -> Push:
    if not isinstance(strut, GasStrut):
        return lambda _length, _rate, inputs: float(strut.force) * scale.value(inputs)
    rates = _distance(machine.motion, strut.first[1], strut.second[1])[1]
    sense, seal = machine.sense(rates, machine.motion.size), float(strut.friction) / 2
    extended = float(strut.force) + seal
    squeezed = 1 - extended / (extended + float(strut.force * strut.rise) or 1.0)

    def push(length: Any, rate: Any, inputs: Inputs) -> Any:
        """By Boyle's law. The whole stroke takes the share `squeezed` of the gas's volume."""
        volume = 1.0 - squeezed * (float(strut.extended_length) - length) / float(strut.stroke)
        return (extended / volume - seal * sense(rate)) * scale.value(inputs)

    return push


def _torsion_spring(machine: Machine, key: str, spring: TorsionSpring) -> Connector:
    motion, pair = machine.motion, (spring.against, spring.link)
    free = float(motion.angle_between(*pair[::-1]).value[0]) - motion.first_twist(spring)

    def law(frames: Sequence[Frame], _inputs: Inputs) -> Action:
        first, second = frames
        torque = float(spring.stiffness) * (free + first.angle - second.angle)
        torque = torque + float(spring.damping) * (first.spin - second.spin)
        return Action(between(first.at, second.at, ZERO, torque))

    return Connector(key, [machine.bodies.shaft(*pair), machine.bodies.shaft(*pair[::-1])], law)


def _distance(motion: RigidMotion, first: str, second: str) -> tuple[Array, Array]:
    span, velocity, _ = np.subtract(motion.point(second), motion.point(first))
    return abs(span), np.real(velocity * np.exp(-1j * np.angle(span)))


def _scale(motion: RigidMotion, load: Load) -> Array:
    """The factor on a load, at each time of the rigid motion."""
    scale = _amount(motion, getattr(load, "scale", 1.0)) + 0 * motion.times
    if isinstance(load, CylinderPressure):
        scale = np.where(load.thrust * scale < 0, scale * load.annulus, scale)
    if (only_on := getattr(load, "only_on", None)) is None:
        return scale
    section, _, name = (only_on.of or "").partition(".")
    if section:
        speed = (motion.angle if section == "links" else motion.slide)(name).rate
    else:
        assert isinstance(load, Force)
        turn = np.exp(1j * motion.angle(load.link).value * load.turns)
        speed = np.real(
            np.conj(scale * as_place(load.force) * turn) * motion.point(load.point).rate
        )
    return scale * (_way(speed) == (1 if only_on.is_forward else -1))


def _way(speed: Array) -> Array:
    return np.sign(speed) * (abs(speed) > 1e-12 * abs(speed).max())


def _amount(motion: RigidMotion, amount: Amount) -> Any:
    if not isinstance(amount, Table | Series):
        return amount
    where, rate = motion["driver"], motion.curves(["motion.speed"])["motion.speed"]
    if isinstance(amount, Series):
        waves = (a * np.sin(n * where) + b * np.cos(n * where) for n, a, b in amount.terms)
        return amount.mean + sum(waves)
    if isinstance(amount.over, str):
        where, rate, _ = motion.slide(amount.over)
    elif isinstance(amount.over, tuple):
        where, rate = _distance(motion, *amount.over)
    # The mean over each interval keeps the impulse of a blow that is only a few of them long.
    around = where - amount.delay + np.outer(_WITHIN_AN_INTERVAL, rate * motion.times[1])
    onward, back = (value_at(x, around).mean(axis=0) for x in (amount, amount.back or amount))
    return 0.5 * (onward + back + (onward - back) * _way(rate))

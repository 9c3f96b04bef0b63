"""Signals of several drivers, of an actuator, and of one motion against another."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from analysis.kernel.constraints import drive
from analysis.kernel.state import Signal, State
from analysis.lanes.value import Real, select
from analysis.model.drives import DrivenJoint
from analysis.model.errors import unknown
from analysis.model.mechanism import Mechanism, Movement
from analysis.structure.joint_graph import drive_joint

_LINEAR = {"position": "length", "velocity": "velocity", "acceleration": "acceleration"}
_ANGULAR = {
    "position": "angle",
    "velocity": "angular_velocity",
    "acceleration": "angular_acceleration",
}
_QUOTIENTS = {(True, False): "length", (False, True): "curvature"}


def signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    kinds = list((_ANGULAR if mechanism.driver.turning else _LINEAR).values())
    for order, name in enumerate(("speed", "acceleration"), start=1):
        first = partial(motion_at, mechanism.driver.seat, order)
        yield f"motion.{name}", Signal(kinds[order], first, on_demand=True)
    for seat in mechanism.actuators if mechanism.drives or mechanism.actuator else ():
        key = f"drivers.{seat.name}"
        for order, (name, kind) in enumerate((_LINEAR if seat.slider else _ANGULAR).items()):
            if order or (mechanism.drives and seat in mechanism.seats):
                yield f"{key}.{name}", Signal(kind, partial(motion_at, seat, order))
        yield f"{key}.{seat.effort}", Signal(seat.effort, partial(_effort, seat))
        yield f"{key}.power", Signal("power", partial(power_at, seat))


def motion_at(seat: DrivenJoint, order: int, state: State) -> Real:
    """The position, speed or acceleration of a drive's joint or of the actuator."""
    if not order:
        return state.placed.inputs[seat.name].position
    joint = drive_joint(state.design.mechanism, seat)
    if seat in state.design.mechanism.seats:
        return state.motion.driven(joint)[order - 1]
    action = drive(state.placed, joint)[0].action
    return (state.motion.speed_along if order == 1 else state.motion.acceleration_along)(action)


def _effort(seat: DrivenJoint, state: State) -> Real:
    return state.forces.effort_at(seat)


def power_at(seat: DrivenJoint, state: State) -> Real:
    return _effort(seat, state) * motion_at(seat, 1, state)


def leverages(mechanism: Mechanism, known: Mapping[str, Signal]) -> Iterator[tuple[str, Signal]]:
    for name, movements in mechanism.leverages.items():
        (top, above), (bottom, below) = (
            _speed(each, mechanism, known, f"leverage.{name}") for each in movements
        )
        kind = _QUOTIENTS.get((above, below), "ratio")
        yield f"leverage.{name}", Signal(kind, partial(_quotient, top, bottom), on_demand=True)


def _speed(
    movement: Movement, mechanism: Mechanism, known: Mapping[str, Signal], key: str
) -> tuple[Callable[[State], Real], bool]:
    """The function that gives a movement's speed, and whether that speed is linear."""
    if isinstance(movement, tuple):
        for point in set(movement) - set(mechanism.owners()):
            raise unknown("point", point, mechanism.owners(), key)
        return lambda state: state.motion.rates.of(state.placed.coordinate(movement)), True
    speeds = {
        name.replace(".velocity", ""): signal
        for name, signal in known.items()
        if signal.kind.endswith("velocity") and not signal.is_vector
    }
    if movement not in speeds:
        raise unknown("motion", movement, speeds, key)
    return speeds[movement].compute, speeds[movement].kind == "velocity"


def _quotient(top: Callable[[State], Real], bottom: Callable[[State], Real], state: State) -> Real:
    unit = State(state.placed, 1.0, 0.0)
    below = abs(bottom(unit))
    return select(below > 0.0, abs(top(unit)) / (below + 1e-300), math.inf)

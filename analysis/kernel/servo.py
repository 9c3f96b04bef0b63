"""What the driver's motion asks of a servo."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from analysis.kernel.interpolation import look_up
from analysis.kernel.state import Scalar, Signal, State, Summary
from analysis.lanes.value import Real, maximum, select
from analysis.model.drives import Servo
from analysis.model.mechanism import Mechanism

_LEAST_TORQUE = 1e-3
"""The share of its largest torque that a motor is taken to have where its table gives none."""

Probe = Callable[[State], Real]


def signals(mechanism: Mechanism, effort: Probe) -> Iterator[tuple[str, Signal]]:
    if (servo := mechanism.servo) is None:
        return
    yield "servo.torque", Signal("torque", partial(_torque, effort))
    yield "servo.speed", Signal("angular_velocity", _speed)
    yield "servo.copper_loss", Signal("power", partial(_copper_loss, effort))
    yield "servo.power", Signal("power", partial(_power, effort))
    drawn = Signal("power", lambda state: maximum(_power(effort, state), 0.0), on_demand=True)
    yield "servo.drawn_power", drawn
    if servo.most is not None:
        yield "servo.utilization", Signal("ratio", partial(_utilization, effort))


def scalars(mechanism: Mechanism) -> Iterator[tuple[str, Scalar]]:
    powers = {"energy": "servo.drawn_power.mean", "net_energy": "servo.power.mean"}
    for name, power in powers.items() if mechanism.servo else ():
        compute = partial(_energy, power)
        yield f"servo.{name}", Scalar("energy", compute, needs="a speed", uses=(power,))


def _energy(power: str, summary: Summary) -> Real:
    speed = abs(summary.design.mechanism.driver.speed)
    if isinstance(speed, float):
        return float("nan")
    return summary.statistic(power) * summary.design.span / speed


def _servo(state: State) -> Servo:
    assert state.design.mechanism.servo is not None
    return state.design.mechanism.servo


def _speed(state: State) -> Real:
    return _servo(state).ratio * state.motion.speed


def _torque(effort: Probe, state: State) -> Real:
    """The motor's torque. The gears lose a share of the power, whichever way it flows."""
    servo, acceleration = _servo(state), state.motion.acceleration
    geared = (effort(state) + state.design.mechanism.flywheel * acceleration) / servo.ratio
    if servo.efficiency is not None:
        brakes = geared * state.motion.speed < 0.0
        geared = geared * select(brakes, servo.efficiency, 1.0 / servo.efficiency)
    return geared + servo.inertia * servo.ratio * acceleration


def _copper_loss(effort: Probe, state: State) -> Real:
    torque = _torque(effort, state)
    return _servo(state).copper * torque * torque


def _power(effort: Probe, state: State) -> Real:
    return _torque(effort, state) * _speed(state) + _copper_loss(effort, state)


def _utilization(effort: Probe, state: State) -> Real:
    """The torque over the most at that speed, or the speed over the highest if that is more."""
    most, speed = _servo(state).most, abs(_speed(state))
    assert most is not None
    torque = maximum(look_up(state.design, most, speed), _LEAST_TORQUE * max(most.values))
    return maximum(abs(_torque(effort, state)) / torque, speed / most.at[-1])

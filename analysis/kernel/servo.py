"""What the motion asks of each servo."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from analysis.kernel.drive_signals import motion_at
from analysis.kernel.interpolation import look_up
from analysis.kernel.state import Scalar, Signal, State, Summary
from analysis.lanes.value import Mask, Real, is_zero, maximum, select
from analysis.model.drives import DrivenJoint, Servo
from analysis.model.mechanism import Mechanism
from analysis.model.motor_seats import servos_of

_AT_REST = 1e-9
_LEAST_TORQUE = 1e-3
"""The share of its largest torque that a motor is taken to have where its table gives none."""

Probe = Callable[[State], Real]


def signals(mechanism: Mechanism, effort: Probe) -> Iterator[tuple[str, Signal]]:
    for key, (seat, servo) in servos_of(mechanism).items():
        axis = _Axis(key, seat, effort)
        yield f"{key}.torque", Signal("torque", axis.torque)
        yield f"{key}.speed", Signal("angular_velocity", axis.speed)
        yield f"{key}.copper_loss", Signal("power", axis.copper_loss)
        yield f"{key}.power", Signal("power", axis.power)
        yield f"{key}.drawn_power", Signal("power", axis.drawn_power, on_demand=True)
        if servo.most is not None:
            yield f"{key}.utilization", Signal("ratio", axis.utilization)


def scalars(mechanism: Mechanism) -> Iterator[tuple[str, Scalar]]:
    for key in servos_of(mechanism):
        for name, signal in {"energy": "drawn_power", "net_energy": "power"}.items():
            power = f"{key}.{signal}.mean"
            compute = partial(_energy, power)
            yield f"{key}.{name}", Scalar("energy", compute, needs="a speed", uses=(power,))


def _energy(power: str, summary: Summary) -> Real:
    speed = abs(summary.design.mechanism.driver.speed)
    if isinstance(speed, float):
        return float("nan")
    return summary.statistic(power) * summary.design.span / speed


@dataclass(frozen=True)
class _Axis:
    """A servo, its gears and the joint that they work."""

    key: str
    seat: DrivenJoint
    input_effort: Probe

    def _servo(self, state: State) -> Servo:
        return servos_of(state.design.mechanism)[self.key][1]

    def _effort(self, state: State) -> Real:
        """What the gears must apply to the joint. The first drive also speeds up the flywheel."""
        mechanism = state.design.mechanism
        if self.seat != mechanism.actuators[0]:
            return state.forces.effort_at(self.seat)
        wheel = mechanism.flywheel * motion_at(mechanism.driver.seat, 2, state)
        if mechanism.actuator is None:
            return self.input_effort(state) + wheel
        if not is_zero(wheel):  # it is on the driver's shaft, so it counts by virtual work
            wheel = wheel / motion_at(self.seat, 1, State(state.placed, 1.0, 0.0))
        return state.forces.effort_at(self.seat) + wheel

    def speed(self, state: State) -> Real:
        return self._servo(state).ratio * motion_at(self.seat, 1, state)

    def torque(self, state: State) -> Real:
        """The motor's torque. The gears lose a share of the power, whichever way it flows."""
        servo = self._servo(state)
        geared = self._effort(state) / servo.ratio
        if servo.efficiency is not None:
            brakes = geared * motion_at(self.seat, 1, state) < 0.0
            lossy = geared * select(brakes, servo.efficiency, 1.0 / servo.efficiency)
            geared = select(self._is_at_rest(state), geared, lossy)
        return geared + servo.inertia * servo.ratio * motion_at(self.seat, 2, state)

    def _is_at_rest(self, state: State) -> Mask:
        """Whether the joint stands still while the cycle runs. Statics count as a slow lift."""
        design = state.design
        rate = abs(design.mechanism.driver.speed) / design.travel_unit
        still = _AT_REST * rate * (design.size if self.seat.slider else 1.0)
        speed, acceleration = (abs(motion_at(self.seat, order, state)) for order in (1, 2))
        return (speed < still) & (acceleration < still * rate)

    def copper_loss(self, state: State) -> Real:
        torque = self.torque(state)
        return self._servo(state).copper * torque * torque

    def power(self, state: State) -> Real:
        return self.torque(state) * self.speed(state) + self.copper_loss(state)

    def drawn_power(self, state: State) -> Real:
        return maximum(self.power(state), 0.0)

    def utilization(self, state: State) -> Real:
        """The torque over the most at that speed, or the speed over the highest if that is more."""
        most, speed = self._servo(state).most, abs(self.speed(state))
        assert most is not None
        torque = maximum(look_up(state.design, most, speed), _LEAST_TORQUE * max(most.values))
        return maximum(abs(self.torque(state)) / torque, speed / most.at[-1])

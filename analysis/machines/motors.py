"""The true motion under a motor: the start-up and the steady cycle.

Against the driver's travel θ the equation of motion is d(J·ω²/2)/dθ = motor(ω) - resistance. The
kernel gives J and the resistance, friction included, at each position's own speed and acceleration.
Newton's method solves a whole cycle at once, so a batch of designs takes a few calls of the kernel.
"""

from __future__ import annotations

import copy
import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.machines.flywheels import periodic_peak
from analysis.model.branch import Branch
from analysis.model.drives import moves_alone
from analysis.model.errors import InputError
from analysis.model.mechanism import Mechanism, driver_travel, with_driver
from analysis.model.motor_seats import motor_seat
from analysis.model.numbers import Array, Number, as_column, subset
from analysis.solving.batch import run
from analysis.solving.breakpoints import breakpoints, tables_of
from analysis.solving.quadrature import NUDGE, smooth_steps

MAX_CYCLES = 2000
UP_TO_SPEED = 0.95
_SETTLED = 0.99
_PASSES = 120
_STALLED = 1e-6
_CONVERGED = 1e-5
"""Newton's method ends at a step this small. Taking it leaves about a hundredth as much."""
_SPEED_STEP = 1e-6
"""The relative change of speed by which the drag is differentiated."""
_WITH_THE_LAST_DRAG = (0, 2, 3, 4)
"""Passes toward a steady cycle that save a run of the kernel: friction's slope hardly changes."""
_NODES_NEAR_REST = 8 * 0.85 ** np.arange(1, 85)
"""Extra nodes near rest, in steps. There the speed goes with the square root of the travel."""


@dataclass(frozen=True)
class TrueMotion:
    """Samples along the driver's travel, as magnitudes in its direction, designs first.

    After a stall the samples are NaN. The motor's torque and speed are at its own shaft.
    """

    travel: Array
    speed: Array
    acceleration: Array
    motor_torque: Array
    motor_speed: Array

    @property
    def time(self) -> Array:
        intervals = 2 * np.diff(self.travel) / (self.speed[..., 1:] + self.speed[..., :-1])
        start = np.zeros_like(intervals[..., :1])
        return np.concatenate([start, np.cumsum(intervals, axis=-1)], axis=-1)

    def mean(self, values: Array) -> Array:
        """The mean of these samples over time."""
        time = self.time
        # Added up in order, so that a design's sum does not depend on the filling of its batch.
        areas = np.cumsum((values[..., 1:] + values[..., :-1]) * np.diff(time), axis=-1)
        return areas[..., -1] / (2 * time[..., -1])

    def range_of(self, values: Array) -> Array:
        """The range over a cycle that repeats. With even steps, extremes between them count."""
        if np.ptp(np.diff(self.travel)) > 1e-9:
            return np.ptp(values, axis=-1)
        return periodic_peak(values[:, :-1]) + periodic_peak(-values[:, :-1])


def _solve_recurrence(factors: Array, terms: Array) -> tuple[Array, Array]:
    """Solve x[i + 1] = factors[i]·x[i] + terms[i] by doubling, as x[i] = a[i]·x[0] + b[i]."""
    a, b, shift = factors.copy(), terms.copy(), 1
    while shift < a.shape[1]:
        b[:, shift:] += a[:, shift:] * b[:, :-shift]
        a[:, shift:] = a[:, shift:] * a[:, :-shift]
        shift *= 2
    return np.pad(a, ((0, 0), (1, 0)), constant_values=1), np.pad(b, ((0, 0), (1, 0)))


def _second_differences(values: Array) -> Array:
    """The second difference in the middle of each interval."""
    bends = np.diff(values, 2, axis=1)
    first, last = 2 * bends[:, :1] - bends[:, 1:2], 2 * bends[:, -1:] - bends[:, -2:-1]
    bends = np.hstack([first, bends, last])
    return (bends[:, :-1] + bends[:, 1:]) / 2


def _grid(mechanism: Mechanism, branch: Branch, steps: int, from_rest: bool) -> Array:
    """The nodes, as fractions of the cycle: even steps, and a pair round each break of a load.

    A design with fewer breaks than others in its batch is padded with ones.
    """
    shares = [np.linspace(0, 1, steps + 1)[None]]
    if from_rest:
        shares.append(_NODES_NEAR_REST[None] / steps)
    if tables_of(mechanism):
        breaks = breakpoints(mechanism, branch)
        inside = breaks < 1 - NUDGE
        shares += [np.where(inside & (breaks > 2 * NUDGE), breaks - NUDGE, 1.0)]
        shares += [np.where(inside, breaks + NUDGE, 1.0), np.array([[1 - NUDGE]])]
    count = max(map(len, shares))
    return np.sort(np.hstack([np.broadcast_to(x, (count, x.shape[1])) for x in shares]), axis=1)


def check_moves_alone(mechanism: Mechanism, section: str) -> None:
    if not moves_alone(mechanism.drives):
        raise InputError(
            "needs a driver that moves alone, since the others would not follow its changes of "
            "speed. They may be held, with speed = 0 and no end.",
            section,
        )


def actuator_rates(mechanism: Mechanism) -> list[str]:
    """The signals of the speed and acceleration of the actuator, if the motor works one."""
    seat = motor_seat(mechanism)
    names = ("velocity", "acceleration") if seat != mechanism.driver.seat else ()
    return [f"drivers.{seat.name}.{name}" for name in names]


class Shaft:
    """A batch of mechanisms with their flywheels and motors."""

    def __init__(self, mechanism: Mechanism, branch: Branch, from_rest: bool = False) -> None:
        driver, self._motor = mechanism.driver, mechanism.motor
        check_moves_alone(mechanism, "motor")
        if driver.law is not None:
            mechanism = with_driver(mechanism, law=None)
        self._mechanism, self._branch = mechanism, branch
        steps, span = 2 * smooth_steps(mechanism), as_column(abs(driver_travel(mechanism)))
        self._travel = span * _grid(mechanism, branch, steps, from_rest)
        is_even = abs(np.diff(self._travel) * steps / span - 1) < 1e-9
        even = np.pad(is_even, ((0, 0), (2, 2)), "edge")
        self._among_even = sliding_window_view(even, 5, axis=1).all(axis=-1)
        last_node = as_column(self._travel.argmax(axis=1))
        self._own_nodes = np.minimum(np.arange(self._travel.shape[1]), last_node)
        """Each node's own index, or the last real node's for one that only pads the batch."""
        self._stall_speed = _STALLED * np.minimum(np.sqrt(self._travel[:, 1:] * steps / span), 1)
        self._direction = as_column(np.sign(driver_travel(mechanism)))
        names = actuator_rates(mechanism)
        rate, bend = self._signals(names, 1.0, 0.0) if names else (np.ones((1, 1)), 0.0)
        self.reverses = (rate.min(axis=1) * rate.max(axis=1) <= 0)[:, None]
        """Whether the actuator stops or turns back, which a motor that runs free does not."""
        gears = as_column(self._motor.ratio if self._motor else 1.0)
        self._ratio = np.where(self.reverses, np.nan, gears * abs(rate))
        """The motor's speed over the driver's."""
        motor_inertia = as_column(self._motor.inertia if self._motor else 0.0)
        self._drive_inertia = as_column(mechanism.flywheel) + motor_inertia * self._ratio**2
        self._rotor_slope = motor_inertia * gears**2 * rate * bend
        """Half the slope of `_drive_inertia` along the travel."""
        inertia = self._signals(["equivalent_inertia"], 1.0, 0.0)[0] + self._drive_inertia
        least, most = inertia.min(axis=1, keepdims=True), inertia.max(axis=1, keepdims=True)
        self.inertia = np.where(least > 1e-12 * most, inertia, np.nan)

    def _signals(self, names: list[str], speed: Number, acceleration: Number) -> list[Array]:
        position = as_column(self._mechanism.driver.start) + self._direction * self._travel
        drive = np.broadcast_arrays(
            position, self._direction * speed, self._direction * acceleration
        )
        at = np.stack(drive, axis=-1)
        curves = run(self._mechanism, self._branch, curves=names, at=at).curves
        return [np.ascontiguousarray(curves[name]) for name in names]

    def _drive(self, speed: Array) -> Array:
        """The motor's torque at the driver. Past the curve's last point its last slope goes on."""
        if self._motor is None:
            return np.zeros_like(speed)
        speeds, torques, turning = self._motor.speeds, self._motor.torques, speed * self._ratio
        overspeed = np.maximum(turning - speeds[-1], 0)
        beyond = overspeed * (torques[-1] - torques[-2]) / (speeds[-1] - speeds[-2])
        return (np.interp(turning, speeds, torques) + beyond) * self._ratio

    def _surplus(self, speed: Array, acceleration: Array) -> tuple[Array, Array]:
        """The torque left to raise the kinetic energy, and the acceleration that it gives."""
        name = self._mechanism.driver.effort
        torques = self._signals([name, f"{name}.inertia"], speed, acceleration)
        effort, inertial = (self._direction * torque for torque in torques)
        spare = self._drive(speed) - effort
        of_drive = self._drive_inertia * acceleration + self._rotor_slope * speed**2
        return spare + inertial, acceleration + (spare - of_drive) / self.inertia

    def _drive_slope(self, speed: Array) -> Array:
        if self._motor is None:
            return np.zeros_like(speed)
        speeds, torques = self._motor.speeds, self._motor.torques
        slopes = np.append(0.0, np.diff(torques) / np.diff(speeds))
        return slopes[np.searchsorted(speeds[:-1], speed * self._ratio, "right")] * self._ratio**2

    def _drag_slope(self, speed: Array, acceleration: Array, surplus: Array) -> Array:
        """The part of the surplus's slope by the speed that friction and damping give."""
        nudged = self._surplus(speed * (1 + _SPEED_STEP), acceleration * (1 + 2 * _SPEED_STEP))[0]
        driven = self._drive(speed * (1 + _SPEED_STEP)) - self._drive(speed)
        return (nudged - surplus - driven) / (speed * _SPEED_STEP)

    def _correction(self, speed: Array, surplus: Array, slope: Array, periodic: bool) -> Array:
        """One step of Newton's method on the speeds."""
        step, momentum = np.diff(self._travel), self.inertia * speed
        # The trapezoidal rule rings where the motor is stiff beside the inertia: lean it forward.
        late = np.maximum(0.5, 1 + momentum[:, 1:] / (step * slope[:, 1:] - 1e-300))
        gained = (1 - late) * surplus[:, :-1] + late * surplus[:, 1:]
        gained -= np.where((late == 0.5) & self._among_even, _second_differences(surplus) / 12, 0.0)
        pivot = momentum[:, 1:] - step * late * slope[:, 1:]
        chained = _solve_recurrence(
            (momentum[:, :-1] + step * (1 - late) * slope[:, :-1]) / pivot,
            (step * gained - np.diff(momentum * speed / 2, axis=1)) / pivot,
        )
        a, b = (np.take_along_axis(each, self._own_nodes, axis=1) for each in chained)
        if not periodic:
            return b
        first = (speed[:, -1:] + b[:, -1:] - speed[:, :1]) / np.maximum(1 - a[:, -1:], 1e-12)
        return b + a * first

    def _only(self, rows: Array) -> Shaft:
        """A copy that holds only these designs."""
        part = copy.copy(self)
        part._mechanism, part._branch = subset((self._mechanism, self._branch), rows)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray) and len(value) > 1:
                setattr(part, name, value[rows])
        return part

    def _cycle(self, guess: Array, periodic: bool) -> TrueMotion:
        """One cycle that closes on itself, or else one that begins at the guess's first speed."""
        speeds, accelerations = guess.copy(), np.zeros_like(guess)
        errors, stopped = np.zeros((len(guess), 1)), np.zeros(guess.shape, bool)
        shaft, rows = self, np.arange(len(guess))
        drag = np.zeros_like(guess)
        for count in range(_PASSES):
            speed, acceleration = speeds[rows], accelerations[rows]
            usual = guess[rows].max(axis=1, keepdims=True)
            surplus, new_acceleration = shaft._surplus(speed, acceleration)
            if not periodic or count not in _WITH_THE_LAST_DRAG:
                drag = shaft._drag_slope(speed, acceleration, surplus)
            slope = np.minimum(shaft._drive_slope(speed) + drag, 0)
            change = shaft._correction(speed, surplus, slope, periodic)
            stalled = np.logical_or.accumulate(speed[:, 1:] < shaft._stall_speed * usual, axis=1)
            sharpest = usual**2 + abs(new_acceleration).max(axis=1, keepdims=True)
            moved = abs(change) / usual + abs(new_acceleration - acceleration) / sharpest
            errors[rows] = np.where(stalled, 0, moved[:, 1:]).max(axis=1, keepdims=True)
            limit = 0.2 / (1 + count / 10) if periodic else 0.75
            change = np.clip(change, -limit * speed, limit * (speed + usual * (not periodic)))
            if periodic:
                # To first order at the new speed: J·α is the surplus less a term in ω².
                by_speed = slope - 2 * (surplus - shaft.inertia * new_acceleration) / speed
                new_acceleration += change * by_speed / shaft.inertia
            speeds[rows], accelerations[rows] = (
                np.maximum(speed + change, 1e-9 * usual),
                new_acceleration,
            )
            stopped[rows, 1:] = stalled
            going = np.flatnonzero(errors[rows, 0] > (_CONVERGED if periodic else _CONVERGED**2))
            if not len(going):
                break
            if len(going) < len(rows):
                shaft, rows, drag = shaft._only(going), rows[going], drag[going]
        failed = (errors > 1e-4) | np.isnan(speeds).any(axis=1, keepdims=True)
        nan_if_failed = np.where(failed | (stopped[:, -1:] if periodic else stopped), np.nan, 0.0)
        torque = self._drive(speeds) / self._ratio
        return TrueMotion(
            self._travel,
            speeds + nan_if_failed,
            accelerations + nan_if_failed,
            torque + nan_if_failed,
            speeds * self._ratio + nan_if_failed,
        )

    def steady(self) -> TrueMotion:
        """The fastest cycle that repeats; NaN if the motor cannot keep one up."""
        assert self._motor is not None
        with np.errstate(all="ignore"):
            guess = 0.99 * self._motor.speeds[-1] / self._ratio + 0 * self.inertia
            return self._cycle(guess, periodic=True)

    def start_up(
        self, until: TrueMotion | None = None, speed: float = 0.0, cycles: int = MAX_CYCLES
    ) -> TrueMotion:
        """The motion from `speed` at the start, until it stalls or nearly reaches `until`."""
        enough: Number = math.inf if until is None else _SETTLED * until.speed[:, -1:]
        # With no steady cycle to reach, go on to the stall.
        enough = np.nan_to_num(enough, nan=math.inf, posinf=math.inf)
        with np.errstate(all="ignore"):
            if speed:
                done = [self._cycle(speed + 0 * self.inertia, periodic=False)]
            else:
                done = [self.move()]
            while len(done) < cycles and ((last := done[-1].speed[:, -1:]) < enough).any():
                previous = done[-1].speed
                shape = previous / previous[:, :1] if len(done) > 2 else 1 + 0 * self.inertia
                done.append(self._cycle(last * np.clip(shape, 0.5, 2), periodic=False))
        span = self._travel[0, -1]
        done = [
            dataclasses.replace(each, travel=each.travel + i * span) for i, each in enumerate(done)
        ]
        return TrueMotion(
            *(
                np.hstack([getattr(each, name)[:, bool(i) :] for i, each in enumerate(done)])
                for name in vars(done[0])
            )
        )

    def move(self) -> TrueMotion:
        """The motion from rest at the driver's start, to its end or a stall."""
        with np.errstate(all="ignore"):
            return Shaft(self._mechanism, self._branch, from_rest=True)._first_cycle()

    def _first_cycle(self) -> TrueMotion:
        guess = (self._motor.speeds[-1] / self._ratio if self._motor else 1.0) + 0 * self.inertia
        guess[:, 0] *= 1e-9
        motion = self._cycle(guess, periodic=False)
        holding = f"holding_{self._mechanism.driver.seat.effort}"
        upper, lower = self._signals([f"{holding}.upper", f"{holding}.lower"], 1.0, 0.0)
        stuck = self._drive(guess)[:, :1] <= np.where(self._direction > 0, upper, -lower)[:, :1]
        motion.speed[:, 1:] += np.where(stuck, np.nan, 0.0)
        return motion


def time_to_speed(start: TrueMotion, steady: TrueMotion) -> Array:
    """When the speed first reaches 95 % of the steady cycle's at that position; NaN if never."""
    within = np.broadcast_to(start.travel % steady.travel[0, -1], start.speed.shape)
    travel = np.broadcast_to(steady.travel, steady.speed.shape)
    cycles = zip(within, travel, steady.speed, strict=True)
    shares = start.speed / np.array([np.interp(*each) for each in cycles])
    first = np.maximum((shares >= UP_TO_SPEED).argmax(axis=1), 1)
    rows, time = np.arange(len(shares)), start.time
    before, after = shares[rows, first - 1], shares[rows, first]
    with np.errstate(all="ignore"):
        interval = time[rows, first] - time[rows, first - 1]
        reached = time[rows, first] - interval * (after - UP_TO_SPEED) / (after - before)
    return np.where((after >= UP_TO_SPEED) & np.isfinite(start.speed[:, -1]), reached, np.nan)

"""The true motion under a motor: the start-up and the steady cycle.

Against the driver's travel θ the equation of motion is d(J·ω²/2)/dθ = motor(ω) - resistance. The
kernel gives J and the resistance, friction included, at each position's own speed and acceleration.
Newton's method solves a whole cycle at once, so a batch of designs takes a few calls of the kernel.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from analysis.batch import run
from analysis.branch import Branch
from analysis.errors import InputError
from analysis.fields import Array, Number, as_column
from analysis.model import Mechanism

STEPS_A_TURN = 720
MAX_CYCLES = 2000
UP_TO_SPEED = 0.95
_SETTLED = 0.99
_PASSES = 120
_STALLED = 1e-6


@dataclass(frozen=True)
class TrueMotion:
    """Samples at even steps of the driver, as magnitudes in its direction, designs first.

    After a stall the samples are NaN. The motor's torque is at the motor's own shaft.
    """

    travel: Array
    speed: Array
    acceleration: Array
    motor_torque: Array

    @property
    def time(self) -> Array:
        intervals = 2 * np.diff(self.travel) / (self.speed[..., 1:] + self.speed[..., :-1])
        return np.concatenate(
            [np.zeros_like(intervals[..., :1]), np.cumsum(intervals, axis=-1)], axis=-1
        )

    def mean(self, values: Array) -> Array:
        """Over time."""
        return np.trapezoid(values, self.time, axis=-1) / self.time[..., -1]


def _chain(factors: Array, terms: Array) -> tuple[Array, Array]:
    """For x[i + 1] = factors[i]·x[i] + terms[i], each x as a·x[0] + b, by doubling."""
    a, b, shift = factors.copy(), terms.copy(), 1
    while shift < a.shape[1]:
        b[:, shift:] += a[:, shift:] * b[:, :-shift]
        a[:, shift:] = a[:, shift:] * a[:, :-shift]
        shift *= 2
    return np.pad(a, ((0, 0), (1, 0)), constant_values=1), np.pad(b, ((0, 0), (1, 0)))


class Shaft:
    """A batch of mechanisms with their flywheels and motors."""

    def __init__(self, mechanism: Mechanism, branch: Branch) -> None:
        driver, self._motor = mechanism.driver, mechanism.motor
        if driver.end is not None:
            raise InputError(
                "true motion needs a driver that makes whole turns. Leave end out.", "motor"
            )
        self._mechanism, self._branch = mechanism, branch
        self._travel = np.linspace(0, math.tau * driver.turns, STEPS_A_TURN * driver.turns + 1)
        self._way = as_column(np.where(driver.speed < 0, -1.0, 1.0))
        self._ratio = as_column(self._motor.ratio if self._motor else 1.0)
        self._rotor = (
            as_column(mechanism.flywheel)
            + as_column(self._motor.inertia if self._motor else 0.0) * self._ratio**2
        )
        self.inertia = self._signals(["equivalent_inertia"], 1.0, 0.0)[0] + self._rotor
        self.inertia = np.where(
            self.inertia.min(axis=1, keepdims=True)
            > 1e-12 * self.inertia.max(axis=1, keepdims=True),
            self.inertia,
            np.nan,
        )

    def _signals(self, names: list[str], speed: Number, acceleration: Number) -> list[Array]:
        position = as_column(self._mechanism.driver.start) + self._way * self._travel
        at = np.stack(
            np.broadcast_arrays(position, self._way * speed, self._way * acceleration), axis=-1
        )
        curves = run(self._mechanism, self._branch, curves=names, at=at).curves
        return [curves[name] for name in names]

    def _drive(self, speed: Array) -> Array:
        """The motor's torque at the driver. Past the curve's last point its last slope goes on."""
        if self._motor is None:
            return np.zeros_like(speed)
        speeds, torques, turning = self._motor.speeds, self._motor.torques, speed * self._ratio
        beyond = (
            np.maximum(turning - speeds[-1], 0)
            * (torques[-1] - torques[-2])
            / (speeds[-1] - speeds[-2])
        )
        return (np.interp(turning, speeds, torques) + beyond) * self._ratio

    def _surplus(self, speed: Array, acceleration: Array) -> tuple[Array, Array]:
        """The torque left to raise the kinetic energy, and the acceleration that it gives."""
        effort, inertial = (
            self._way * t
            for t in self._signals(["input_torque", "input_torque.inertia"], speed, acceleration)
        )
        drive = self._drive(speed)
        return drive - effort + inertial, acceleration + (
            drive - effort - self._rotor * acceleration
        ) / self.inertia

    def _cycle(self, guess: Array, periodic: bool) -> TrueMotion:
        """One cycle that closes on itself, or else one that begins at the guess's first speed."""
        speed, acceleration, step = guess.copy(), np.zeros_like(guess), self._travel[1]
        usual = guess.max(axis=1, keepdims=True)
        going = np.ones((len(guess), 1), bool)
        for count in range(_PASSES):
            surplus, faster = self._surplus(speed, acceleration)
            slope = np.minimum(
                (self._surplus(speed * (1 + 1e-6), acceleration * (1 + 2e-6))[0] - surplus)
                / (speed * 1e-6),
                0,
            )
            momentum = self.inertia * speed
            # The trapezoidal rule rings where the motor is stiff beside the inertia; lean it
            # forward there.
            late = np.maximum(0.5, 1 + momentum / (step * slope - 1e-300))[:, 1:]
            bends = np.diff(surplus, 2, axis=1)
            bends = np.hstack(
                [2 * bends[:, :1] - bends[:, 1:2], bends, 2 * bends[:, -1:] - bends[:, -2:-1]]
            )
            gained = (
                (1 - late) * surplus[:, :-1]
                + late * surplus[:, 1:]
                - (late == 0.5) * (bends[:, :-1] + bends[:, 1:]) / 24
            )
            pivot = momentum[:, 1:] - step * late * slope[:, 1:]
            a, b = _chain(
                (momentum[:, :-1] + step * (1 - late) * slope[:, :-1]) / pivot,
                (step * gained - np.diff(momentum * speed / 2, axis=1)) / pivot,
            )
            change = (
                b
                + a * (speed[:, -1:] + b[:, -1:] - speed[:, :1]) / np.maximum(1 - a[:, -1:], 1e-12)
                if periodic
                else b
            )
            limit = 0.2 / (1 + count / 10) if periodic else 0.75
            moving = np.cumsum(speed[:, 1:] < _STALLED * usual, axis=1) == 0
            error = abs(change[:, 1:]) / usual + abs(faster - acceleration)[:, 1:] / (
                usual**2 + abs(faster).max(axis=1, keepdims=True)
            )
            speed = np.where(
                going,
                np.maximum(
                    speed
                    + np.clip(change, -limit * speed, limit * (speed + usual * (not periodic))),
                    1e-9 * usual,
                ),
                speed,
            )
            acceleration = np.where(going, faster, acceleration)
            going &= np.where(moving, error, 0).max(axis=1, keepdims=True) > 1e-10
            if not going.any():
                break
        failed = (np.where(moving, error, 0).max(axis=1, keepdims=True) > 1e-4) | np.isnan(
            speed
        ).any(axis=1, keepdims=True)
        stopped = (
            ~moving.all(axis=1, keepdims=True) if periodic else np.pad(~moving, ((0, 0), (1, 0)))
        )
        blank = np.where(failed | stopped, np.nan, 0.0)
        return TrueMotion(
            self._travel,
            speed + blank,
            acceleration + blank,
            self._drive(speed) / self._ratio + blank,
        )

    def steady(self) -> TrueMotion:
        """The fastest cycle that repeats; NaN if the motor cannot keep one up."""
        assert self._motor is not None
        with np.errstate(all="ignore"):
            return self._cycle(
                0.99 * self._motor.speeds[-1] / self._ratio + 0 * self.inertia, periodic=True
            )

    def start_up(
        self, until: TrueMotion | None = None, speed: float = 0.0, cycles: int = MAX_CYCLES
    ) -> TrueMotion:
        """From `speed` at the driver's start, until it stalls or has nearly the motion `until`."""
        free = self._motor.speeds[-1] / self._ratio if self._motor else max(speed, 1.0)
        guess = (speed or free) + 0 * self.inertia
        guess[:, 0] = speed or 1e-9 * guess[:, 0]
        enough: Number = math.inf if until is None else _SETTLED * until.speed[:, -1:]
        # With no steady cycle to reach, go on to the stall.
        enough = np.nan_to_num(enough, nan=math.inf, posinf=math.inf)
        parts: list[TrueMotion] = []
        with np.errstate(all="ignore"):
            while len(parts) < cycles:
                parts.append(self._cycle(guess, periodic=False))
                if len(parts) == 1 and not speed:
                    holding = self._signals(
                        [f"holding_torque.{side}" for side in ("upper", "lower")], 1.0, 0.0
                    )
                    stuck = (
                        self._drive(guess[:, :1])
                        <= np.where(self._way > 0, holding[0], -holding[1])[:, :1]
                    )
                    parts[0].speed[:, 1:] += np.where(stuck, np.nan, 0.0)
                last = parts[-1].speed[:, -1:]
                if not (last < enough).any():
                    break
                guess = last * (
                    parts[-1].speed / parts[-1].speed[:, :1]
                    if len(parts) > 2
                    else np.ones_like(guess)
                )
                guess = np.clip(guess, 0.5 * last, 2 * last)
        joined = (
            np.hstack([getattr(part, name)[:, bool(i) :] for i, part in enumerate(parts)])
            for name in ("speed", "acceleration", "motor_torque")
        )
        return TrueMotion(
            self._travel[1] * np.arange(len(parts) * (len(self._travel) - 1) + 1), *joined
        )


def time_to_speed(start: TrueMotion, steady: TrueMotion) -> Array:
    """When the speed first reaches 95 % of the steady cycle's at that position; NaN if never."""
    shares = start.speed / steady.speed[:, np.arange(len(start.travel)) % (len(steady.travel) - 1)]
    first = np.maximum((shares >= UP_TO_SPEED).argmax(axis=1), 1)
    rows, time = np.arange(len(shares)), start.time
    before, after = shares[rows, first - 1], shares[rows, first]
    with np.errstate(all="ignore"):
        found = time[rows, first] - (time[rows, first] - time[rows, first - 1]) * (
            after - UP_TO_SPEED
        ) / (after - before)
    return np.where((after >= UP_TO_SPEED) & np.isfinite(start.speed[:, -1]), found, np.nan)

"""Metrics of a driver's law: its duration, its jerk, and where something is at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from analysis.model.branch import Branch
from analysis.model.laws import Law
from analysis.model.mechanism import Mechanism, driver_travel, duration_of
from analysis.model.numbers import Array, as_column
from analysis.solving.batch import run
from analysis.solving.quadrature import drive_at, simpson
from analysis.solving.spline_laws import Spline, law_of

_FINE = 4000
_JUMP = 0.02
"""A law's acceleration has jumped if one fine step changes it by this share of its peak."""


@dataclass(frozen=True)
class Duration:
    kind: str = "time"

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        return np.atleast_1d(duration_of(mechanism))


@dataclass(frozen=True)
class Jerk:
    """A driver's peak or RMS jerk over its move. It has no value under a law that jumps."""

    kind: str
    statistic: str
    drive: int | None = None
    """Which of several drives it is."""

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        law, goes_on = mechanism.driver.law, mechanism.driver.end is None
        travel, duration = driver_travel(mechanism), duration_of(mechanism)
        if self.drive is not None and (drive := mechanism.drives[self.drive]).shape is not None:
            law, goes_on = law_of(drive), True
            travel, duration = drive.rise, duration * abs(drive.lasts / travel)
        jerks, weights = _jerks(law, goes_on)
        size = (
            abs(jerks).max(axis=1)
            if self.statistic == "peak"
            else np.sqrt((jerks * jerks * weights).sum(axis=1))
        )
        return size * abs(travel) / duration**3


def _jerks(law: Law | None, makes_turns: bool) -> tuple[Array, Array | float]:
    if law is None:
        return np.array([[0.0 if makes_turns else np.nan]]), 1.0
    if isinstance(law, Spline):
        knots = np.array(law.knots)
        parts = np.interp(np.arange(8 * len(knots) - 7) / 8, np.arange(len(knots)), knots)
        shares, weights = simpson(parts[None, 1:-1], 1)
        return np.ascontiguousarray(law.derivatives(shares)[3]), weights
    _, rates, accelerations = law(np.linspace(0, 1, _FINE + 1))
    steps = np.diff(accelerations if law.repeats else np.pad(accelerations, 1))
    starts_moving = not law.repeats and abs(rates[[0, -1]]).max() > _JUMP
    jumps = starts_moving or abs(steps).max() > _JUMP * abs(accelerations).max()
    return steps[None] * (np.nan if jumps else _FINE), 1 / _FINE


@dataclass(frozen=True)
class Passing:
    """A signal's value at a time from the start. After the cycle it is that at its end."""

    kind: str
    signal: str
    time: float

    @property
    def signals(self) -> list[str]:
        return [self.signal]

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        shares = as_column(np.minimum(self.time / duration_of(mechanism), 1.0))
        at = drive_at(mechanism, shares)
        return run(mechanism, branch, curves=self.signals, at=at).curves[self.signal][:, 0]

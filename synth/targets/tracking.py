"""A target that some coordinates should pass through: a path, poses or a function."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.model.branch import Branch
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Array, subset
from synth.targets.kinematics import as_driven, at_travels, span_of
from synth.targets.ordering import in_order, nearest_in_order

_SEGMENTS = 120
_REFINEMENTS = 6
_CELLS_AT_ONCE = 400_000
_CELLS_A_RUN = 200


class Coordinate(NamedTuple):
    """A signal with its first two derivatives, and what an error in it weighs."""

    signals: tuple[str, str, str]
    weight: float = 1.0
    wraps: bool = False

    def between(self, first: Array, second: Array) -> Array:
        difference = first - second
        if self.wraps:
            difference -= math.tau * np.round(difference / math.tau)
        return difference if self.weight == 1 else difference * self.weight

    @classmethod
    def of_point(cls, point: str, axis: str) -> Coordinate:
        name = f"points.{point}"
        return cls(
            (f"{name}.position.{axis}", f"{name}.velocity.{axis}", f"{name}.acceleration.{axis}")
        )

    @classmethod
    def of_link(cls, link: str, weight: float = 1.0, wraps: bool = True) -> Coordinate:
        name = f"links.{link}"
        return cls((f"{name}.angle", f"{name}.velocity", f"{name}.acceleration"), weight, wraps)

    @classmethod
    def of_slider(cls, slider: str) -> Coordinate:
        name = f"sliders.{slider}"
        return cls((f"{name}.position", f"{name}.velocity", f"{name}.acceleration"))


class Miss(NamedTuple):
    """The `largest` or the `rms` distance from the targets, in some of the coordinates."""

    statistic: str
    coordinates: tuple[int, ...]


@dataclass(frozen=True)
class Tracking:
    """The sum of squared errors to the targets; without `travels`, at the best timing in order."""

    kind: str
    coordinates: tuple[Coordinate, ...]
    wanted: Array
    """The target values, shaped (targets, coordinates)."""
    travels: Array | None = None
    relative: bool = False
    """Whether a constant offset is free."""
    miss: Miss | None = None
    """What is given in place of the sum of squares, at the same timing and offset."""

    def sampled(
        self, mechanism: Mechanism, branch: Branch, travels: Array, orders: int = 1
    ) -> list[Array]:
        """The coordinates and their derivatives, each shaped (designs, travels, coordinates)."""
        span = span_of(mechanism)
        if mechanism.driver.end is None and self.travels is None:
            travels = travels % span
        names = [[c.signals[order] for c in self.coordinates] for order in range(orders)]
        curves = at_travels(
            mechanism, branch, [name for row in names for name in row], travels
        ).curves
        beyond = np.where(travels > span * (1 + 1e-9), np.nan, 0.0)[..., None]
        return [np.stack([curves[name] for name in row], axis=-1) + beyond for row in names]

    @property
    def signals(self) -> list[str]:
        return [name for coordinate in self.coordinates for name in coordinate.signals]

    @property
    def cost(self) -> int:
        """The extra cost in runs of the kernel, since each target is tried on each segment."""
        return len(self.wanted) ** 2 // _CELLS_A_RUN if self.travels is None else 0

    @property
    def weights(self) -> Array:
        return np.array([coordinate.weight for coordinate in self.coordinates])

    def difference(self, first: Array, second: Array) -> Array:
        parts = [c.between(first[..., i], second[..., i]) for i, c in enumerate(self.coordinates)]
        return np.stack(parts, axis=-1)

    def residuals(self, reached: Array) -> Array:
        residuals = self.difference(reached, self.wanted)
        return residuals - residuals.mean(axis=1, keepdims=True) if self.relative else residuals

    def timing(self, mechanism: Mechanism, branch: Branch) -> Array:
        """The driver's travel at each target, shaped (designs, targets)."""
        if self.travels is not None:
            return self.travels[None]
        span = span_of(mechanism)
        closed = mechanism.driver.end is None
        segments = max(_SEGMENTS * mechanism.driver.turns, 2 * len(self.wanted))
        (curve,) = self.sampled(mechanism, branch, span * np.linspace(0, 1, segments + 1))
        shares = np.zeros((len(curve), len(self.wanted)))
        working = np.flatnonzero(np.isfinite(curve).all(axis=(1, 2)))
        pieces = 1 + len(working) * len(self.wanted) * segments // _CELLS_AT_ONCE
        for rows in np.array_split(working, pieces):
            shares[rows] = self._nearest_places(curve[rows], closed) / segments
        travels = shares * span
        if len(working):
            if len(working) < len(curve):
                mechanism, branch = subset((mechanism, branch), working)
            travels[working] = self._refined(mechanism, branch, travels[working], segments)
        return travels

    def _nearest_places(self, curve: Array, closed: bool) -> Array:
        """For each target, the segment of the curve and the share of it that come nearest."""
        chords = self.difference(curve[:, 1:], curve[:, :-1])
        along = squared = np.zeros(1)
        for index, coordinate in enumerate(self.coordinates):
            offsets = coordinate.between(
                self.wanted[None, :, None, index], curve[:, None, :-1, index]
            )
            along, squared = along + offsets * chords[:, None, :, index], squared + offsets**2
        lengths = (chords**2).sum(axis=-1)[:, None] + 1e-300
        shares = (along / lengths).clip(0, 1)
        distances = squared - shares * (2 * along - shares * lengths)
        segments = nearest_in_order(distances, closed)
        return (
            segments
            + np.take_along_axis(shares, segments[..., None] % shares.shape[-1], axis=-1)[..., 0]
        )

    def _refined(
        self, mechanism: Mechanism, branch: Branch, travels: Array, segments: int
    ) -> Array:
        """Newton's method on each target's distance, kept in order."""
        span, closed = span_of(mechanism), mechanism.driver.end is None
        travels = in_order(travels, span, closed)
        is_moving = np.ones((len(travels), 1), bool)
        for _ in range(_REFINEMENTS):
            reached, rate, acceleration = self.sampled(mechanism, branch, travels, orders=3)
            residuals, speed2 = self.residuals(reached), ((rate * self.weights) ** 2).sum(axis=-1)
            stiffness = np.maximum(
                speed2 + (residuals * acceleration * self.weights).sum(axis=-1),
                0.1 * speed2 + 1e-300,
            )
            step = np.nan_to_num((residuals * rate * self.weights).sum(axis=-1) / stiffness)
            moved = in_order(
                travels - np.clip(step, -span / segments, span / segments), span, closed
            )
            has_moved = (abs(moved - travels) > 1e-8 * span).any(axis=1, keepdims=True)
            travels, is_moving = np.where(is_moving, moved, travels), is_moving & has_moved
            if not is_moving.any():
                break
        return travels

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        (reached,) = self.sampled(mechanism, branch, self.timing(mechanism, branch))
        residuals = self.residuals(reached)
        if self.miss is None:
            return (residuals**2).sum(axis=(1, 2))
        squares = ((residuals / self.weights)[..., self.miss.coordinates] ** 2).sum(axis=2)
        return np.sqrt(squares.max(axis=1) if self.miss.statistic == "largest" else squares.mean(1))


@dataclass(frozen=True)
class SignalTracking(Tracking):
    """A target for any one signal, which is taken with the true speed, loads and friction."""

    def sampled(
        self, mechanism: Mechanism, branch: Branch, travels: Array, orders: int = 1
    ) -> list[Array]:
        assert orders == 1, "its timing is never free"
        (name,) = self.signals
        curve = as_driven(mechanism, branch, [name], travels).curves[name]
        values = np.hypot(curve[..., 0], curve[..., 1]) if curve.ndim == 3 else curve
        return [np.where(travels > span_of(mechanism) * (1 + 1e-9), np.nan, values)[..., None]]

    @property
    def signals(self) -> list[str]:
        return [self.coordinates[0].signals[0]]


def is_miss(measure: object) -> bool:
    """Whether a metric only tells a target's error in another way."""
    return isinstance(measure, Tracking) and measure.miss is not None

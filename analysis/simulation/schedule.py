"""What is prescribed as a function of time, such as a drive's position or a load's size."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from analysis.kernel.plane import Vec
from analysis.model.numbers import Array
from analysis.simulation.rigid_motion import RigidMotion

type Inputs = Any
"""The schedule's columns by their numbers: Exudyn's symbols, or arrays over time."""


class Timed(NamedTuple):
    """A quantity in the schedule. Its rate is in the next column, if it was given one."""

    column: int

    def value(self, inputs: Inputs) -> Any:
        return inputs[self.column]

    def rate(self, inputs: Inputs) -> Any:
        return inputs[self.column + 1]


class TimedVector(NamedTuple):
    x: Timed
    y: Timed

    def value(self, inputs: Inputs) -> Vec:
        return Vec(self.x.value(inputs), self.y.value(inputs))

    def rate(self, inputs: Inputs) -> Vec:
        return Vec(self.x.rate(inputs), self.y.rate(inputs))


class Schedule:
    """A cubic for each column in each interval of the rigid motion's grid."""

    def __init__(self, motion: RigidMotion) -> None:
        self._is_periodic, self._intervals = motion.is_periodic, len(motion.times) - 1
        self._interval = motion.duration / self._intervals
        self._cubics: list[Array] = []
        self._drifts: list[float] = []
        self._loads: dict[int, Array] = {}

    def __len__(self) -> int:
        return len(self._cubics)

    def _add(self, drift: float, *terms: Array) -> Timed:
        cubic = np.zeros((self._intervals, 4))
        cubic[:, : len(terms)] = np.transpose(terms)
        self._cubics.append(cubic)
        self._drifts.append(drift)
        return Timed(len(self) - 1)

    def level(self, values: Array | float) -> Timed:
        """Add values that are joined by straight lines."""
        each = np.broadcast_to(values, self._intervals + 1)
        return self._add(0.0, each[:-1], np.diff(each))

    def load(self, values: Array) -> Timed:
        """Add a load's size, which `keep_impulses` spreads over a time step."""
        added = self.level(values)
        self._loads[added.column] = values
        return added

    def keep_impulses(self, step: float) -> None:
        """Give each load its mean over one step, so that no blow falls between two of them."""
        places = np.arange(self._intervals + 1)
        half = max(0.5 * step / self._interval, 0.5)
        margin = math.ceil(half) + 1
        for column, values in self._loads.items():
            if self._is_periodic:
                padded = values[np.arange(-margin, len(values) + margin) % self._intervals]
            else:
                padded = np.pad(values, margin, mode="edge")
            edges = np.arange(len(padded) + 1) - margin - 0.5
            impulse = np.append(0.0, padded.cumsum())
            before, after = (np.interp(places + way * half, edges, impulse) for way in (-1, 1))
            means = (after - before) / (2 * half)
            if not self._is_periodic:  # the rest before and after a move has the true loads
                means[[0, -1]] = values[[0, -1]]
            self._table[0][:, :2, column] = np.column_stack([means[:-1], np.diff(means)])

    def path(self, values: Array, rates: Array) -> Timed:
        """Add a smooth motion. What it gains in one cycle, it gains in every other."""
        rise, first, last = np.diff(values), *(self._interval * x for x in (rates[:-1], rates[1:]))
        square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
        added = self._add(values[-1] - values[0], values[:-1], first, square, cube)
        self._add(0.0, *(term / self._interval for term in (first, 2 * square, 3 * cube)))
        return added

    def vector(self, values: Array, rates: Array | None = None) -> TimedVector:
        """Add complex values, as a path if they have rates."""
        if rates is None:
            return TimedVector(self.level(values.real), self.level(values.imag))
        return TimedVector(self.path(values.real, rates.real), self.path(values.imag, rates.imag))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        return np.stack(self._cubics, axis=-1), np.array(self._drifts)

    def at(self, time: float) -> Array:
        """All columns at one time. After a single move, they keep their last values."""
        (cubics, drifts), place = self._table, time / self._interval
        laps = place // self._intervals if self._is_periodic else 0.0
        place = min(place - laps * self._intervals, self._intervals)
        index = min(int(place), self._intervals - 1)
        u = place - index
        return np.dot((1.0, u, u * u, u * u * u), cubics[index]) + laps * drifts

    def over(self, times: Array) -> Array:
        """A row for each column, with its values at these times."""
        return np.transpose([self.at(time) for time in times.tolist()])

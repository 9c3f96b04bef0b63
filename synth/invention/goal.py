"""What a linkage is to do, and within which limits. Lengths are in RMS radii of the curve."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from analysis.model.numbers import Array

Box = tuple[complex, complex]
"""A box, as its lower left and upper right corners."""
ERROR_SAMPLES = 2000
_TIMED_SAMPLES = 720


def evenly(curve: Array, count: int, is_closed: bool) -> Array:
    """Resample a curve at even steps of arc length along its chords."""
    curve = np.append(curve, curve[0]) if is_closed else curve
    along = np.append(0.0, np.cumsum(abs(np.diff(curve))))
    return np.interp(np.linspace(0, along[-1], count, endpoint=not is_closed), along, curve)


@dataclass(frozen=True)
class Limits:
    transmission: float
    spacing: float
    """The least distance between two points of a link, which leaves room for their bores."""
    clearance: float = 0.0
    """The least gap between pieces, once the linkage is built."""
    reach: float = math.inf
    """The furthest that any point may go from the curve's centroid."""
    longest: float = math.inf
    room: Box | None = None
    pivots: Box | None = None
    sliders: bool = False

    @property
    def pin_radius(self) -> float:
        return self.spacing / 6

    @property
    def plate_width(self) -> float:
        return 4 * self.pin_radius


@dataclass(frozen=True)
class Goal:
    values: Array
    """Complex places; or an output's angles or positions, about their mean."""
    is_closed: bool
    limits: Limits
    output: Literal["path", "angle", "slide"] = "path"
    travels: Array | None = None
    """The crank's travel to each value, from the first. Without them the timing is free."""
    play: float = 0.0
    """By how much each joint is off, once the linkage is made."""
    length_price: float = 0.0
    """The error that a unit of the links' total length is worth."""

    @property
    def error_a_miss(self) -> float:
        """About what the error is for a unit of RMS miss. Without timing it adds two distances."""
        return 1.5 if self.travels is None else 1.0

    @property
    def sweep(self) -> float | None:
        """The crank's whole travel, or None if it is free."""
        if self.is_closed:
            return math.tau
        return None if self.travels is None else float(self.travels[-1])

    @property
    def spread(self) -> float:
        return float(np.std(self.values)) if self.output == "angle" else 1.0

    @cached_property
    def dense(self) -> Array:
        return evenly(self.values, ERROR_SAMPLES, self.is_closed)

    def stations(self, count: int) -> tuple[Array, Array, Array]:
        """Values, their shares of the way, and their weights."""
        if self.travels is None:
            shares = np.linspace(0, 1, count, endpoint=not self.is_closed)
            return evenly(self.values, count, self.is_closed), shares, np.full(count, 1 / count)
        shares = np.linspace(0, 1, count, endpoint=not self.is_closed)
        return self.wanted_at(shares * (self.sweep or 1)) + 0j, shares, np.full(count, 1 / count)

    @cached_property
    def _through_rows(self) -> Callable[[Array], Array]:
        """A cubic spline, which stands still between equal rows unless they lie astride a crest."""
        from scipy.interpolate import CubicHermiteSpline, CubicSpline

        assert self.travels is not None
        at, values, ends = self.travels, self.values, "not-a-knot"
        turned = 0.0
        if self.is_closed:
            if self.output == "angle":
                turned = math.tau * round(float((values[-1] - values[0]).real) / math.tau)
            at, values, ends = (
                np.append(at, math.tau),
                np.append(values, values[0] + turned),
                "periodic",
            )
        drift = turned * at / math.tau
        level = np.append((values - drift)[:-1], values[0]) if self.is_closed else values
        slopes = CubicSpline(at, level, bc_type=ends)(at, 1) + turned / math.tau
        is_still = np.diff(values) == 0
        is_dwell = is_still & (np.roll(is_still, 1) | np.roll(is_still, -1))
        slopes[np.append(is_dwell, False) | np.append(False, is_dwell)] = 0
        return CubicHermiteSpline(at, values, slopes)

    def wanted_at(self, travels: Array) -> Array:
        return self._through_rows(travels)

    @property
    def judged_travels(self) -> Array:
        """A timed table counts between its rows too, evenly over the crank's travel."""
        return np.linspace(0, self.sweep or 0, _TIMED_SAMPLES, endpoint=not self.is_closed)

    def error(self, traced: Array) -> float:
        """The error of `traced`: the whole path, or with timing the output at `judged_travels`."""
        if self.travels is not None:
            misses = traced - self.wanted_at(self.judged_travels)
            misses = misses if self.output == "path" else misses - misses.mean()
            return float(np.sqrt(np.mean(abs(misses) ** 2))) / self.spread
        from scipy.spatial import KDTree

        curves = (evenly(traced, ERROR_SAMPLES, self.is_closed), self.dense)
        ours, theirs = (np.column_stack([curve.real, curve.imag]) for curve in curves)
        return float(KDTree(ours).query(theirs)[0].mean() + KDTree(theirs).query(ours)[0].mean())

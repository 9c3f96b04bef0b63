"""Reduces a signal over the samples as they pass, keeping no curve."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection

from analysis.kernel.plane import ZERO, Vec, choose, squared_distance, turn_by
from analysis.lanes.program import LANES, Program
from analysis.lanes.value import Mask, Real, maximum, minimum, select, sqrt

STATISTICS = ("rms", "peak", "mean", "min", "max", "range", "fluctuation")
EXTREMES = ("min", "max", "range", "peak")


class Reducer:
    """Keeps the running statistics of one signal, which is `finish` of what is added.

    Sums that nobody reads are compiled away. If the signal `may_lack` a value somewhere, its
    extremes then have none.
    """

    def __init__(
        self,
        program: Program,
        wanted: Collection[str],
        finish: Callable[[Real], Real] | None,
        may_lack: bool = False,
    ) -> None:
        self._program, self._finish = program, finish or (lambda value: value)
        self._about_first = "fluctuation" in wanted
        self._low, self._high = program.cell(1e300), program.cell(-1e300)
        self._first, self._sum, self._squares, self._spread = (program.cell(0.0) for _ in range(4))
        self._lack = program.cell(0.0) if may_lack else None

    def merge_lanes(self) -> None:
        self._low.merge(minimum)
        self._high.merge(maximum)
        for cell in filter(None, (self._sum, self._spread, self._squares, self._lack)):
            cell.merge()

    def add(self, raw: Real, weight: Real, is_first: Mask, is_spread: bool = False) -> None:
        if self._lack is not None:
            self._lack.add(select(abs(raw) < math.inf, 0.0, math.nan))
        self._low.set(minimum(raw, self._low.value))
        self._high.set(maximum(raw, self._high.value))
        value = self._finish(raw)
        if self._about_first:
            # Summing about the first sample keeps a small ripple on a large mean exact.
            first = self._program.from_lanes(value, [0] * LANES) if is_spread else value
            self._first.set(first, is_first)
        change = value - self._first.value if self._about_first else value
        self._sum.add(change * weight)
        self._spread.add(change * change * weight)
        self._squares.add((raw if self._finish is sqrt else value * value) * weight)

    def result(self, statistic: str, count: Real) -> Real:
        low, high = self._finish(self._low.value), self._finish(self._high.value)
        if self._lack is not None:
            low, high = low + self._lack.value, high + self._lack.value
        shift = self._sum.value / count
        return {
            "rms": sqrt(self._squares.value / count),
            "peak": maximum(abs(low), abs(high)),
            "mean": self._first.value + shift,
            "min": low,
            "max": high,
            "range": high - low,
            "fluctuation": sqrt(maximum(0.0, self._spread.value / count - shift * shift)),
        }[statistic]


def order_of(statistic: str) -> float | None:
    """The harmonic order that `order_2` or `order_1.5` names."""
    match = re.fullmatch(r"order_(\d{1,3}(?:\.\d{1,3})?)", statistic)
    return float(match[1]) if match else None


class Harmonic:
    """The amplitude of one order. For a vector, that is the major radius of the order's ellipse."""

    def __init__(self, program: Program, order: float) -> None:
        self._order = order
        self._sums = [program.cell(0.0) for _ in range(4)]

    def add(self, value: Vec, position: Real) -> None:
        turn = turn_by(self._order * position)
        onward, backward = value.turned_back(turn), value.turned(turn)
        parts = (onward.x, onward.y, backward.x, backward.y)
        for cell, part in zip(self._sums, parts, strict=True):
            cell.add(part)

    def merge_lanes(self) -> None:
        for cell in self._sums:
            cell.merge()

    def result(self, count: Real) -> Real:
        a, b, c, d = (cell.value for cell in self._sums)
        return (Vec(a, b).length + Vec(c, d).length) / count


class Nearest:
    """How near to the origin the line through a vector's samples comes."""

    def __init__(self, program: Program) -> None:
        self._least = program.cell(1e300)
        self._first, self._last = ([program.cell(0.0) for _ in "xy"] for _ in range(2))

    def add(self, value: Vec, is_first: Mask) -> None:
        last = choose(is_first, value, Vec(*(cell.value for cell in self._last)))
        self._least.set(minimum(squared_distance(ZERO, last, value), self._least.value))
        for first, latest, part in zip(self._first, self._last, (value.x, value.y), strict=True):
            first.set(part, is_first)
            latest.set(part)

    def result(self, is_closed: bool) -> Real:
        first, last = (Vec(x.value, y.value) for x, y in (self._first, self._last))
        closing = squared_distance(ZERO, last if is_closed else first, first)
        return sqrt(minimum(closing, self._least.value))

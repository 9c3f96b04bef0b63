"""Follows one signal over the cycle: its turning points, and where it passes a level.

A grid shows roughly where the signal turns. Each such place is then found exactly by evaluating the
mechanism again, from values alone, since a signal may have kinks and jumps. Between two turning
points it passes a level at most once. Places are shares of the cycle, from 0 to 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from analysis.lanes.program import STEPS, Program, Store
from analysis.lanes.value import Mask, Real, clamp, floor, maximum, minimum, nearest, negate, select

SAME_PLACE = 1e-8
"""Two places that are nearer than this are one."""
_TIE = 1e-4
"""Values that differ by less than this share of the noise are equal."""
_GOLDEN = (3 - math.sqrt(5)) / 2
_GOLDEN_PASSES = 36
_SECANT_PASSES, _HALVING_PASSES = 16, 44
_BESIDE_A_TOUCH = 1e-3
"""A crossing at a turning point's own value belongs to it, unless a dwell this long parts them."""


class Grid(NamedTuple):
    """What a track must know of the cycle, and of the nodes that it is given."""

    capacity: int
    width: float
    """No two neighbouring nodes are further apart."""
    most_turns: Real
    """A signal with more turning points is rounding error, or too fast for the grid."""
    is_closed: bool
    noise: float
    """The share of a signal's size below which a change may be rounding error."""
    first_step: float
    """A step from an end of the cycle in which the driver moves little, but more than rounding."""
    position: Callable[[Real], Real]


class Occurrences:
    """A list of places, each with a value and a sense: 1 for a maximum, and -1 for a minimum."""

    def __init__(self, program: Program, capacity: int) -> None:
        self._program, self._capacity = program, capacity
        self.rows, self.count = Store(program, capacity + 1, 3), program.cell(0.0)

    def append(self, place: Real, value: Real, sense: Real, where: Mask) -> None:
        with self._program.when(where):
            self.rows.write(self.count.value, [place, value, sense])
            self.count.add(1.0, where)

    @contextmanager
    def each(self, more: float = 0.0) -> Iterator[tuple[Real, Mask]]:
        """A loop over the rows' numbers, and whether each lane has that row."""
        with self._program.repeat(self._capacity + 1) as row:
            pending = row.value < self.count.value + more
            self._program.leave_unless(pending)
            yield row.value, pending

    def nth(self, nth: int, sense: float, after: Real | None, wraps: bool) -> tuple[Real, Real]:
        """The place and the value of one of them, counted from the start or from `after`."""
        program = self._program
        passed = program.cell(-1.0 if after is None else 0.0)
        found, its_value = program.cell(math.nan), program.cell(math.nan)
        with program.repeat(nth):
            least = program.cell(math.inf)
            found.set(math.nan)
            its_value.set(math.nan)
            with self.each() as (row, pending):
                place, value, its_sense = self.rows.read(row)
                onward = place if after is None else place - after
                if after is not None and wraps:
                    onward = onward + select(onward > SAME_PLACE, 0.0, 1.0)
                is_next = (onward > passed.value + SAME_PLACE) & (onward < least.value)
                is_next = is_next & pending & (its_sense * sense > 0.0)
                for cell, number in ((least, onward), (found, place), (its_value, value)):
                    cell.set(number, is_next)
            passed.set(least.value)
        return found.value, its_value.value


class Track:
    """Give it every node with `add`, then call `scan`, and `refine` before asking for places."""

    def __init__(
        self, program: Program, grid: Grid, value_at: Callable[[Real], Real], usual_size: Real
    ) -> None:
        self._program, self._grid, self._value_at = program, grid, value_at
        self._nodes = Store(program, grid.capacity, 2)
        self._low, self._lowest_node = program.cell(math.inf), program.cell(0.0)
        self._size, self._flaws = program.cell(usual_size), program.cell(0.0)
        self._extremes = Occurrences(program, grid.capacity)
        """Maxima and minima by turns, with an open track's ends. Their places rise, even past 1."""
        self.turns = Occurrences(program, grid.capacity)
        """The true turning points."""

    def add(self, node: Real, place: Real, value: Real) -> None:
        self._nodes.write(node, [place, value])
        self._lowest_node.set(node, value < self._low.value)
        self._low.set(minimum(value, self._low.value))
        self._size.set(maximum(abs(value), self._size.value))
        self._flaws.set(1.0, negate(abs(value) < math.inf))

    def scan(self) -> None:
        """Find the nodes at which the signal turns back by more than its noise."""
        program = self._program
        last = program.as_value(STEPS) - 1.0
        self.first, self._last = self._nodes.read(0.0)[1], self._nodes.read(last)[1]
        self.noise = self._grid.noise * self._size.value
        self._tie = _TIE * self.noise
        comes_back = abs(self._last - self.first) <= 1e3 * self.noise
        self._repeats = comes_back if self._grid.is_closed else False
        self.is_finite = self._flaws.value < 0.5
        # A track that repeats is scanned from its lowest node, where it is known to turn.
        begin = select(self._repeats, self._lowest_node.value, 0.0)
        sense = program.cell(select(self._repeats, 1.0, self._sense_of_start()))
        best, best_place = map(program.cell, reversed(self._nodes.read(begin)))
        with program.repeat(STEPS) as step:
            lap = select(begin + step.value > last, 1.0, 0.0)
            place, value = self._nodes.read(begin + step.value - lap * last)
            gain = (value - best.value) * sense.value
            turned = (gain < -self.noise) & self.is_finite
            self._extremes.append(best_place.value, best.value, sense.value, turned)
            is_best = turned | (gain > self._tie)
            best.set(value, is_best)
            best_place.set(place + lap, is_best)
            sense.set(-sense.value, turned)
        varies = self._extremes.count.value > 0.5
        self._extremes.append(best_place.value, best.value, sense.value, varies)
        self.is_sound = varies & (self._extremes.count.value <= self._grid.most_turns)
        """Whether the signal is finite, and varies in a way that the grid can follow."""

    def _sense_of_start(self) -> Real:
        sense = self._program.cell(0.0)
        with self._program.repeat(STEPS) as step:
            undecided = abs(sense.value) < 0.5
            self._program.leave_unless(undecided)
            drop = self.first - self._nodes.read(step.value)[1]
            sense.set(select(drop > 0.0, 1.0, -1.0), undecided & (abs(drop) > self.noise))
        return sense.value

    def _within(self, place: Real) -> Real:
        return select(self._repeats, place - floor(place), clamp(place, 0.0, 1.0))

    def _wrapped(self, place: Real) -> Real:
        """The place within the cycle. One that rounding left just short of a lap is the start."""
        return self._within(select(abs(place - nearest(place)) < SAME_PLACE, nearest(place), place))

    def _neighbour(self, row: Real) -> tuple[Real, Real]:
        """An extreme's place and value, also for the rows just before and beyond the list."""
        count = self._extremes.count.value
        lap = select(row < -0.5, -1.0, select(row > count - 0.5, 1.0, 0.0))
        place, value, _ = self._extremes.rows.read(row - lap * count)
        is_listed = (abs(lap) < 0.5) | self._repeats
        end = select(lap < 0.0, self.first, self._last)
        return select(is_listed, place + lap, maximum(lap, 0.0)), select(is_listed, value, end)

    def refine(self) -> None:
        with self._extremes.each() as (row, pending):
            node, value, sense = self._extremes.rows.read(row)
            place, top = self._climb(node, value * sense, sense)
            is_open = negate(self._repeats)
            as_at_start = abs(top - self.first * sense) <= self._tie
            at_start = is_open & (row < 0.5) & as_at_start
            at_end = is_open & (row > self._extremes.count.value - 1.5)
            at_end = at_end & (abs(top - self._last * sense) <= self._tie)
            inward = select(at_start, 1.0, select(at_end, -1.0, 0.0))
            place, is_level = self._finish(place, top, sense, inward)
            place = select(
                at_start, 0.0, select(at_end & (place > 1.0 - _BESIDE_A_TOUCH), 1.0, place)
            )
            # A dwell, or a flat crest, that takes in the start counts as being at the start.
            lap = floor(self._neighbour(row + 1.0)[0])
            holds_start = as_at_start & self._repeats & (lap > self._neighbour(row - 1.0)[0])
            place = select(holds_start, lap, place)
            self._extremes.rows.write(row, [place, top * sense, sense])
            is_turn = pending & self.is_sound & ((abs(inward) < 0.5) | is_level)
            self.turns.append(self._wrapped(place), top * sense, sense, is_turn)

    def _climb(self, node: Real, height: Real, sense: Real) -> tuple[Real, Real]:
        """Golden sections round a node. Of equal heights the first wins, where a dwell begins."""
        program, width = self._program, self._grid.width
        left = program.cell(select(self._repeats, node - width, maximum(node - width, 0.0)))
        right = program.cell(select(self._repeats, node + width, minimum(node + width, 1.0)))
        best, top = program.cell(node), program.cell(height)
        with program.repeat(_GOLDEN_PASSES):
            here = best.value
            goes_left = here - left.value > right.value - here
            tried = here + _GOLDEN * (select(goes_left, left.value, right.value) - here)
            height = self._value_at(self._within(tried)) * sense
            wins = height > top.value + select(goes_left, -self._tie, self._tie)
            loser = select(wins, here, tried)
            left.set(loser, wins ^ goes_left)
            right.set(loser, negate(wins ^ goes_left))
            best.set(tried, wins)
            top.set(maximum(height, top.value))
        return best.value, top.value

    def _finish(self, place: Real, top: Real, sense: Real, inward: Real) -> tuple[Real, Mask]:
        """A smooth crest's place by a parabola, since comparing heights gives half the digits.

        At an end of an open track, from which `inward` leads, it tells instead whether the signal
        is level against the driver: whether it falls away as a higher power than the driver moves.
        """
        program, step = self._program, self._grid.width / 200
        is_end, end = abs(inward) > 0.5, select(inward < 0.0, 1.0, 0.0)
        near, far = (end + inward * (times * self._grid.first_step) for times in (1.0, 2.0))
        places = [select(is_end, near, place - step), select(is_end, far, place + step), place]
        drops, vertex = [program.cell(0.0) for _ in range(4)], program.cell(place)
        with program.repeat(len(drops)) as probe:
            before, beyond, middle, _ = (drop.value for drop in drops)
            shift = 0.5 * step * (before - beyond) / (before + beyond - 2.0 * middle)
            vertex.set(place + clamp(shift, -step, step))
            at = vertex.value
            for index, each in enumerate(places):
                at = select(abs(probe.value - float(index)) < 0.5, each, at)
            fall = top - self._value_at(self._within(at)) * sense
            for index, drop in enumerate(drops):
                drop.set(fall, abs(probe.value - float(index)) < 0.5)
        before, beyond, _, at_vertex = (drop.value for drop in drops)
        is_smooth = (minimum(before, beyond) > self._tie) & (at_vertex <= self._tie)
        origin = self._grid.position(end)
        moved, moved_far = (abs(self._grid.position(each) - origin) for each in (near, far))
        is_level = (before <= self._tie) | (before * moved_far < 0.75 * beyond * moved)
        return select(is_smooth & negate(is_end), vertex.value, place), is_level

    def furthest(self, sense: float) -> Real:
        """The place of the highest or the lowest value. Of several that are equal, the first."""
        top, first = self._program.cell(-math.inf), self._program.cell(math.inf)
        with self._extremes.each() as (row, pending):
            top.set(maximum(self._extremes.rows.read(row)[1] * sense, top.value), pending)
        with self._extremes.each() as (row, pending):
            place, value, _ = self._extremes.rows.read(row)
            is_top = pending & (value * sense >= top.value - self.noise)
            first.set(minimum(self._wrapped(place), first.value), is_top)
        return select(self.is_sound, first.value, math.nan)

    def range_within(
        self, start: Real, length: Real, low: Real, high: Real, gain: Real
    ) -> tuple[Real, Real]:
        """The least and the greatest value in a part of the cycle, given those at its ends.

        `gain` is added to what lies in the next cycle.
        """
        least, most = self._program.cell(low), self._program.cell(high)
        with self._extremes.each() as (row, pending):
            place, value, _ = self._extremes.rows.read(row)
            onward = place - start - floor(place - start)
            value = value + select(place < start, gain, 0.0)
            inside = pending & (onward > SAME_PLACE) & (onward < length - SAME_PLACE)
            least.set(minimum(value, least.value), inside)
            most.set(maximum(value, most.value), inside)
        return select(self.is_finite, least.value, math.nan), select(
            self.is_finite, most.value, math.nan
        )

    def crossings(self, level: Real, way: float) -> Occurrences:
        """Where the signal passes or touches a level: rising (1), falling (-1) or both (0)."""
        found = Occurrences(self._program, self._grid.capacity)
        with self._extremes.each(select(self._repeats, 0.0, 1.0)) as (row, pending):
            (begin, first), (end, last) = self._neighbour(row - 1.0), self._neighbour(row)
            sense = way or select(last > first, 1.0, -1.0)
            short, past = (level - first) * sense, (last - level) * sense
            passes = (short + past > self.noise) & (minimum(short, past) >= -self.noise)
            passes = passes & pending & self.is_sound
            with self._program.when(passes):
                # At a dwell's own level, aim just off it: at where the dwell ends or begins.
                aim = clamp(level * sense, first * sense + self._tie, last * sense - self._tie)
                ends = (begin, end, first * sense - aim, last * sense - aim)
                place = self._root(ends, sense, aim, passes)
                for gap, turn in ((short, begin), (past, end)):
                    touches = (gap <= self._tie) & (abs(place - turn) < _BESIDE_A_TOUCH)
                    place = select(touches, turn, place)
                found.append(self._wrapped(place), level, 1.0, passes)
        return found

    def _root(self, ends: tuple[Real, ...], sense: Real, aim: Real, live: Mask) -> Real:
        """The Illinois form of false position; and then halving, for a jump or a flat stretch."""
        program = self._program
        left, right, below, above = map(program.cell, ends)
        side = program.cell(0.0)
        with program.repeat(_SECANT_PASSES + _HALVING_PASSES) as count:
            going = live & (right.value - left.value > 1e-13)
            program.leave_unless(going)
            share = clamp(below.value / (below.value - above.value), 0.0, 1.0)
            share = select(count.value < float(_SECANT_PASSES), share, 0.5)
            tried = left.value + share * (right.value - left.value)
            beyond = self._value_at(self._within(tried)) * sense - aim
            is_past, is_met = beyond > 0.0, abs(beyond) <= 0.01 * self._tie
            now = select(is_past, 1.0, -1.0)
            kept = select(now * side.value > 0.0, 0.5, 1.0)
            below.set(select(is_past, below.value * kept, beyond))
            above.set(select(is_past, beyond, above.value * kept))
            left.set(tried, going & (negate(is_past) | is_met))
            right.set(tried, going & (is_past | is_met))
            side.set(now)
        return right.value

"""Follows the geometry over the whole cycle, whatever the samples are.

It walks a grid of its own and notes each interval where the rate of a margin or of an output
changes sign, then finds those turning points exactly. So stroke, swing and time ratio come from
true dead centres, and a gap narrower than a step is caught at its deepest point.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from analysis.kernel.continuation import Continuation
from analysis.kernel.design import Design
from analysis.kernel.motion import Motion
from analysis.kernel.placement import Placement
from analysis.kernel.poses import Memory
from analysis.lanes.maths import TINY
from analysis.lanes.program import Cell, Store
from analysis.lanes.value import Mask, Real, maximum, minimum, nearest, negate, select, sqrt

SINGULAR = 1e-10
"""A margin this close to zero is a singular position: about 1e-5 rad of transmission angle."""
NEAR_CHANGE_POINT = 1e-3
"""Closer to a change point than this, rounding would swamp the accelerations."""
NOWHERE = 1e30
_SAFE_MARGIN = 0.2
_MOST_TURNING_POINTS = 64
_ROOT_PASSES = 60
_WITH_SEVERAL_DRIVES = 720
"""The intervals in a turn with several drives, since another may be several times as fast."""

Output = Callable[[Placement], Real]


class AssemblyFailure:
    """The lowest margin met, and the first place where one is not positive."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self.lowest = design.program.cell(1.0)
        self.travel = design.program.cell(NOWHERE)
        self.group = design.program.cell(0.0)
        self.depth = design.program.cell(0.0)

    def note(self, position: Real, margins: Mapping[int, Real], where: Mask = True) -> None:
        lowest = self.lowest.value
        for margin in margins.values():
            lowest = minimum(margin, lowest)
        self.lowest.set(lowest, where)
        for index, margin in margins.items():
            bad = negate(margin > SINGULAR) & where
            with self._design.program.when(bad):
                travel = self._design.travel(position)
                first = bad & (travel < self.travel.value)
                self.travel.set(travel, first)
                self.group.set(index + 1.0, first)
                self.depth.set(select(margin < 1.0, margin, -1.0), first)


class Extent(NamedTuple):
    """How an output moves over the cycle. `rise` is the driver's travel while it rises."""

    first: Real
    last: Real
    low: Real
    high: Real
    rise: Real


def angle_output(link: str) -> dict[str, Output]:
    return {f"links.{link}": lambda placed: placed.angles[link]}


def comes_back(extent: Extent) -> Mask:
    return abs(extent.last - extent.first) < 1e-6


class Survey:
    """Records the walk over the grid. Its results are `failure`, `sharpness` and `extents`."""

    def __init__(self, design: Design, outputs: Mapping[str, Output]) -> None:
        self._design = design
        self._outputs = outputs
        self._intervals = _intervals(design)
        self._width = design.span / self._intervals
        program = design.program
        self.failure = AssemblyFailure(design)
        self.sharpness = program.cell(1.0)
        """One over the width of the narrowest peak in the motion, in units of the travel."""
        self._continuation = Continuation(design, self._intervals + 1)
        tracks = len(design.plan) + len(outputs)
        self._capacity = min(self._intervals, _MOST_TURNING_POINTS) * tracks + 1
        self._brackets = Store(program, self._capacity, 4)
        self._bracket_count = program.cell(0.0)
        self._cells = {
            name: Extent(*map(program.cell, (0.0, 0.0, NOWHERE, -NOWHERE, 0.0))) for name in outputs
        }
        self._walk()
        self._refine()
        self.extents = {
            name: Extent(*(c.value for c in cells)) for name, cells in self._cells.items()
        }

    def near(self, position: Real) -> Memory:
        return self._near(self._design.travel(position))

    def _near(self, travel: Real) -> Memory:
        return self._continuation.near(nearest(travel / (self._width + TINY)), travel)

    def _probe(
        self, travel: Real, near: Callable[[Real], Memory]
    ) -> tuple[Motion, list[Real], list[Real]]:
        """The margins and then the outputs, with their rates by the driver's travel."""
        design = self._design
        for at in design.branch.change_points:
            clear = NEAR_CHANGE_POINT * design.travel_unit
            travel = select(
                abs(travel - at) < clear, at + select(travel < at, -clear, clear), travel
            )
        placed = Placement(design, design.position(travel), near(travel))
        # Through a change point a general group's margin changes sign, where a dyad's turns back.
        values = [
            abs(m) if design.plan[i].kind == "general" else m for i, m in placed.margins.items()
        ]
        values += [output(placed) for output in self._outputs.values()]
        motion = Motion(placed, design.direction)
        return motion, values, [motion.rates.of(value) for value in values]

    def _pass_change_points(self, passed: Cell, up_to: Real) -> None:
        """Set the signs beyond each change point that the next node will reach."""
        design, program = self._design, self._design.program
        with program.repeat(len(design.branch.change_points)):
            count, at = passed.value, NOWHERE
            for index, change_point in enumerate(design.branch.change_points):
                at = select(abs(count - float(index)) < 0.5, change_point, at)
            due = at < up_to
            program.leave_unless(due)
            # The given signs are those with which it leaves a change point at the start.
            leaving = at <= 0.0
            signs = design.stretches.read(select(leaving, 1.0, count))
            flips = self._groups_at_change_point(at, select(leaving, 1.0, -1.0))
            row = select(leaving, 0.0, count + 1.0)
            old = design.stretches.read(row)
            new = [select(flips.get(i, False), -sign, sign) for i, sign in enumerate(signs)]
            design.stretches.write(row, [select(due, *both) for both in zip(new, old, strict=True)])
            passed.add(1.0, due)

    def _groups_at_change_point(self, at: Real, side: Real) -> dict[int, Mask]:
        """Whether each group's margin, seen from one side, falls to zero here like a parabola."""
        design = self._design
        clear = NEAR_CHANGE_POINT * design.travel_unit
        motion, values, rates = self._probe(at + 4.0 * side * clear, self._continuation.onward)
        away = design.travel(motion.placed.position) - at
        return {
            group: abs(away * rate - 2.0 * value) < clear * abs(rate)
            for group, value, rate in zip(motion.placed.margins, values, rates, strict=False)
        }

    def _walk(self) -> None:
        design, program = self._design, self._design.program
        if design.branch.change_points:
            passed = program.cell(0.0)
            for row in (0.0, 1.0):
                design.stretches.write(row, design.branch.signs)
        before = [program.cell(0.0) for _ in range(len(self._design.plan) + len(self._outputs))]
        with program.repeat(self._intervals + 1) as step:
            travel = step.value * self._width
            motion, values, rates = self._probe(travel, self._continuation.onward)
            placed = motion.placed
            self._continuation.keep(step.value, motion)
            if design.branch.change_points:
                self._pass_change_points(
                    passed, travel + self._width + NEAR_CHANGE_POINT * design.travel_unit
                )
            self.failure.note(placed.position, placed.margins)
            self._note_fast_changes(motion, values, rates)
            for track, (value, rate) in enumerate(zip(values, rates, strict=True)):
                earlier = before[track].value
                turned = ((earlier > 0.0) ^ (rate > 0.0)) & (step.value > 0.5)
                if track < len(placed.margins):
                    could_fall = self._width * (abs(earlier) + abs(rate))
                    turned = turned & (rate > 0.0) & (value - could_fall < _SAFE_MARGIN)
                with program.when(turned):
                    self._brackets.write(
                        self._bracket_count.value, [float(track), travel, earlier, rate]
                    )
                    self._bracket_count.add(
                        1.0, turned & (self._bracket_count.value < self._capacity - 1.0)
                    )
                before[track].set(rate)
            skip = len(placed.margins)
            for cells, value, rate in zip(
                self._cells.values(), values[skip:], rates[skip:], strict=True
            ):
                cells.first.set(value, step.value < 0.5)
                cells.last.set(value)
                cells.rise.set(select(rate > 0.0, self._design.span, 0.0))
                _widen(cells, value, True)

    def _sharpen(self, rate: Real, where: Mask = True) -> None:
        self.sharpness.set(maximum(rate * self._design.travel_unit, self.sharpness.value), where)

    def _note_fast_changes(self, motion: Motion, values: list[Real], rates: list[Real]) -> None:
        """Gears and other drives may turn a link fast, and a move may end near a dead position."""
        mechanism = self._design.mechanism
        if mechanism.contacts or mechanism.drives:
            for link in mechanism.moving:
                self._sharpen(abs(motion.twists[link].about))
        if mechanism.driver.end is not None and not self._design.branch.change_points:
            for _, margin, rate in zip(motion.placed.margins, values, rates, strict=False):
                self._sharpen(0.5 * abs(rate) / (abs(margin) + SINGULAR))

    def _refine(self) -> None:
        program = self._design.program
        with program.repeat(self._capacity) as number:
            pending = number.value < self._bracket_count.value
            program.leave_unless(pending)
            track, end, earlier, later = self._brackets.read(number.value)
            travel = self._root(track, end, earlier, later, pending)
            # An extreme does not change with its place, so it needs none of the place's slopes.
            travel = program.sloped_like(travel, 0.0)
            motion, values, rates = self._probe(travel, self._near)
            if program.has_slopes:
                travel = self._with_slopes(travel, track, _of_track(track, rates))
            placed = motion.placed
            self.failure.note(placed.position, placed.margins, pending)
            # Where a margin dips as m + c·x², accelerations have a peak that is √(m/c) wide.
            bend = abs(later - earlier) / (2.0 * self._width + TINY)
            for index in range(0 if self._design.branch.change_points else len(placed.margins)):
                mine = pending & (abs(track - float(index)) < 0.5)
                self._sharpen(sqrt(bend / (abs(values[index]) + SINGULAR)), mine)
            for index, cells in enumerate(self._cells.values(), start=len(placed.margins)):
                mine = pending & (abs(track - float(index)) < 0.5)
                _widen(cells, values[index], mine)
                cells.rise.add(select(earlier > 0.0, travel, -travel), mine)

    def _with_slopes(self, root: Real, track: Real, rate: Real) -> Real:
        """A turning point moves so that the rate there stays zero."""
        program, nudge = self._design.program, 1e-5 * self._width
        onward = _of_track(track, self._probe(root + nudge, self._near)[2])
        return program.sloped_like(root, rate * program.sloped_like(nudge / (rate - onward), 0.0))

    def _root(self, track: Real, end: Real, earlier: Real, later: Real, pending: Mask) -> Real:
        """Where the track's rate is zero, by the Anderson-Björck form of false position."""
        program = self._design.program
        a, b, at_a, at_b = map(program.cell, (end - self._width, end, earlier, later))
        moved = program.cell(NOWHERE)
        with program.repeat(_ROOT_PASSES):
            going = pending & (moved.value > 1e-10 * self._width)
            program.leave_unless(going)
            share = at_b.value / (at_b.value - at_a.value)
            share = select((share >= 0.0) & (share <= 1.0), share, 0.5)
            travel = b.value + share * (a.value - b.value)
            motion, _, rates = self._probe(travel, self._near)
            if not program.has_slopes:
                self.failure.note(motion.placed.position, motion.placed.margins, going)
            rate = _of_track(track, rates)
            crossed = (rate > 0.0) ^ (at_b.value > 0.0)
            shrink = 1.0 - rate / at_b.value
            moved.set(abs(travel - b.value), going)
            at_a.set(
                select(crossed, at_b.value, at_a.value * select(shrink > 0.0, shrink, 0.5)), going
            )
            a.set(b.value, going & crossed)
            b.set(travel, going)
            at_b.set(rate, going)
        return b.value


def _of_track(track: Real, rates: list[Real]) -> Real:
    rate: Real = 0.0
    for index, candidate in enumerate(rates):
        rate = select(abs(track - float(index)) < 0.5, candidate, rate)
    return rate


def _widen(cells: Extent, value: Real, where: Mask) -> None:
    cells.low.set(minimum(value, cells.low.value), where)
    cells.high.set(maximum(value, cells.high.value), where)


def _intervals(design: Design) -> int:
    """The number of grid intervals: so many that no rate changes sign twice in one."""
    kinds = [group.kind for group in design.plan]
    driver = design.mechanism.driver
    turns = driver.turns * (1 if driver.end is None else 2)
    if design.mechanism.drives:
        return _WITH_SEVERAL_DRIVES * turns
    if kinds in (["driven", "RRR"], ["driven", "RRP"]):
        return 36 * turns  # a four-bar's outputs and margin turn twice in a cycle, or four times
    return (180 if "general" in kinds else 120) * turns

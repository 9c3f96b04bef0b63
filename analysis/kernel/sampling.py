"""Evaluates the mechanism anywhere in a cycle that has been surveyed."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from analysis.kernel.design import Design
from analysis.kernel.placement import Placement
from analysis.kernel.plane import Vec
from analysis.kernel.state import State
from analysis.kernel.survey import NEAR_CHANGE_POINT, Survey
from analysis.lanes.value import Mask, Real, minimum, nearest, select
from analysis.model.drives import DrivenJoint
from analysis.model.mechanism import GROUND
from analysis.structure.turn_counting import ABOUT_ZERO, counted_pairs

Probe = Callable[[State], Real | Vec]
_STENCIL = (-4.0, -2.0, 2.0, 4.0)


class Sampler:
    """`shown` are the links whose own angles will be asked for, with their whole turns."""

    def __init__(self, design: Design, survey: Survey, shown: Sequence[str]) -> None:
        self.design, self._survey = design, survey
        pairs = [*((link, GROUND) for link in shown), *counted_pairs(design.mechanism)]
        if not pairs:
            return
        start = design.mechanism.driver.start
        angles = Placement(design, start, survey.near(start)).angles
        for pair in pairs:
            if (
                pair not in design.branch.angles
                and DrivenJoint(pair[0]) in design.mechanism.seats
                and pair[1] == GROUND
            ):
                design.whole_turns[pair] = 0.0  # its driver says in which turn it is
                continue
            beyond = angles[pair[0]] - angles[pair[1]] - design.branch.angles.get(pair, ABOUT_ZERO)
            design.whole_turns[pair] = math.tau * nearest(beyond * (1 / math.tau))

    def values(self, drive: Sequence[Real], probes: Sequence[Probe]) -> list[Real]:
        """The probes' single numbers, at the driver's position, speed and acceleration."""
        return self._at(drive, probes, len(probes), None, is_checked=False)[1:]

    def checked(
        self, drive: Sequence[Real], probes: Sequence[Probe], width: int, turn: Vec | None
    ) -> list[Real]:
        """The margin against locking, then the probes' `width` components. Failures are noted."""
        return self._at(drive, probes, width, turn, is_checked=True)

    def _at(
        self,
        drive: Sequence[Real],
        probes: Sequence[Probe],
        width: int,
        turn: Vec | None,
        is_checked: bool,
    ) -> list[Real]:
        design = self.design

        def sample(position: Real, turn: Vec | None, live: Mask) -> list[Real]:
            placed = Placement(design, position, self._survey.near(position), turn)
            if is_checked and (design.branch.change_points or design.branch.seeds):
                self._survey.failure.note(position, placed.margins, live)
            state = State(placed, drive[1], drive[2])
            may_lock = is_checked and design.mechanism.has_friction
            numbers = [state.forces.lock_margin if may_lock else 1.0]
            for probe in probes:
                value = probe(state)
                numbers += [value.x, value.y] if isinstance(value, Vec) else [value]
            return numbers

        if design.branch.change_points:
            return self._through_change_points(drive[0], sample, width)
        return sample(drive[0], turn, True)

    def _through_change_points(
        self, position: Real, sample: Callable[[Real, None, Mask], list[Real]], width: int
    ) -> list[Real]:
        """At a change point the equations are singular, so interpolate from both sides."""
        design, program = self.design, self.design.program
        unit = NEAR_CHANGE_POINT * design.travel_unit
        offset: Real = 1e9
        for at in design.branch.change_points:
            from_here = (design.travel(position) - at) / unit
            offset = select(abs(from_here) < 1.0, from_here, offset)
        near = abs(offset) < 1.0
        totals = [program.cell(0.0) for _ in range(1 + width)]
        with program.repeat(len(_STENCIL)) as node:
            live = near | (node.value < 0.5)
            program.leave_unless(live)
            shift: Real = 0.0
            weight: Real = 1.0
            for index, x in enumerate(_STENCIL):
                here = near & (abs(node.value - float(index)) < 0.5)
                shift = select(here, (x - offset) * unit * design.direction, shift)
                lagrange = math.prod(
                    (offset - other) / (x - other) for other in _STENCIL if other != x
                )
                weight = select(here, lagrange, weight)
            lock, *numbers = sample(position + shift, None, live)
            totals[0].set(select(node.value < 0.5, lock, minimum(lock, totals[0].value)), live)
            for total, number in zip(totals[1:], numbers, strict=True):
                total.add(number * weight, live)
        return [total.value for total in totals]

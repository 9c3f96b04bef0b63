"""Records the answers to questions about moments, parts and phases of the cycle.

They come from a grid of places, whatever the driver's steps are. A place is a share of the cycle:
of the driver's travel, or under a motion law of the time.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

from analysis.kernel.drive_positions import drive_positions_at
from analysis.kernel.interpolation import polynomial_at
from analysis.kernel.plane import Vec, turn_by
from analysis.kernel.question_names import Moment, Question
from analysis.kernel.sampling import Sampler
from analysis.kernel.signal_walks import SAME_PLACE, Grid, Track
from analysis.kernel.spline_pieces import SplinePieces
from analysis.kernel.state import Signal
from analysis.kernel.statistics import EXTREMES
from analysis.lanes.program import STEPS, Store
from analysis.lanes.value import Mask, Real, clamp, floor, maximum, minimum, select, sqrt
from analysis.model.laws import LAWS, PiecewisePolynomial
from analysis.model.mechanism import is_time_driven
from analysis.model.questions import Event, Questions

_NOISE, _NOISE_AT_CHANGE_POINTS = 1e-9, 1e-6
_INSIDE = 1e-11
"""A part's ends are taken this far inside it, clear of any step in a load there."""
_GAUSS = 0.5 / math.sqrt(3)
_SENSES = {"max": 1.0, "min": -1.0, "rises": 1.0, "falls": -1.0}
_MOTIONS = {
    **{kind: (1, n) for n, kind in enumerate(("length", "velocity", "acceleration"))},
    **{
        kind: (0, n) for n, kind in enumerate(("angle", "angular_velocity", "angular_acceleration"))
    },
}
"""For each kind of motion, its powers of a length and of a rate."""


class GridPlan(NamedTuple):
    """The grid that a kernel will be given, and how the driver moves over it."""

    intervals: int
    """The number of even intervals. Further nodes may divide them."""
    capacity: int
    is_closed: bool
    law: str | PiecewisePolynomial | None
    """The law's name or its table. None stands for no law, or for each design's own spline."""


class Answers:
    """`values` has the answer to each question, which is NaN where there is none."""

    def __init__(
        self,
        sampler: Sampler,
        signals: Mapping[str, Signal],
        questions: Sequence[Question],
        plan: GridPlan,
        first_row: int,
    ) -> None:
        self._sampler, self._design, self._program = sampler, sampler.design, sampler.design.program
        self._signals, self._plan, self._first_row = signals, plan, first_row
        self._own = self._design.mechanism.questions or Questions()
        self._law = self._shape_of_law()
        self._tracks = self._walk(questions)
        self._events: dict[tuple[Any, ...], tuple[Real, Real]] = {}
        self._crossings = cache(lambda name, level, way: self._tracks[name].crossings(level, way))
        self._place = cache(self._find_place)
        self._part, self._gain = cache(self._find_part), cache(self._find_gain)
        self._values = self._values_at_moments(questions)
        self._integrals = self._integrals_over_parts(questions)
        self._phases = self._phases_of([each for each in questions if each.asks == "phase"])
        self.values = [self._answer(question) for question in questions]

    def _answer(self, question: Question) -> Real:
        asks, signal, moments, _ = question
        if asks == "phase":
            return self._phases[question]
        if asks == "where":
            return _if_found(place := self._place(*moments), self._position(place))
        if asks == "when":
            return (
                self._place(*moments) * self._design.span / abs(self._design.mechanism.driver.speed)
            )
        if asks == "turn":
            assert isinstance(moments[0], Event)
            return self._event(moments[0])[1]
        if asks == "value":
            return self._values[signal, self._place(*moments)]
        if asks not in EXTREMES:
            return self._integrals[signal, moments][asks]
        ends, gain = self._ends_of(moments), self._gain(signal)
        first, last = (self._values[signal, end] for end in ends)
        last = last + select(ends[1] < ends[0], gain, 0.0)
        low, high = self._tracks[signal].range_within(
            *self._part(moments), minimum(first, last), maximum(first, last), gain
        )
        found = {"min": low, "max": high, "range": high - low, "peak": maximum(-low, high)}
        return select(abs(first + last) < math.inf, found[asks], math.nan)

    def _find_gain(self, name: str) -> Real:
        """How far a signal that may go on turning has come when a closed cycle starts again."""
        names = (name, *self._signals[name].sources)
        laps = any(n == "driver" or n.endswith(".position") for n in names)
        if not (self._plan.is_closed and (laps or self._signals[name].counted_links)):
            return 0.0
        gain = self._program.cell(0.0)
        with self._program.repeat(2) as end:
            gain.set(self._sample([name], end.value)[0] - gain.value)
        return gain.value

    def _shape_of_law(self) -> Callable[[Real], Sequence[Real]] | None:
        shape = self._plan.law
        law: Any = self._design.mechanism.driver.law
        if isinstance(shape, PiecewisePolynomial):
            return partial(polynomial_at, self._design, shape)
        if shape is not None:
            return LAWS[shape]
        if law is None:
            return None
        return SplinePieces.of_weights(self._program, law.knots, law.repeats, law.weights).at

    def _drive(self, place: Real) -> list[Real]:
        """The driver's position, speed and acceleration."""
        driver, sweep = self._design.mechanism.driver, self._design.sweep
        if self._law is None:
            return [driver.start + sweep * place, driver.speed, driver.acceleration]
        share, rate, bend, *_ = self._law(place)
        speed = driver.speed
        return [driver.start + sweep * share, speed * rate, speed * speed / sweep * bend]

    def _position(self, place: Real) -> Real:
        """Where the first drive stands, as the signal `driver` says."""
        drives = drive_positions_at(self._design, self._drive(place)[0], None)
        return next(iter(drives.values())).position

    def _sample(self, names: Sequence[str], place: Real) -> list[Real]:
        if list(names) == ["driver"]:
            return [self._position(place)]
        return self._sampler.values(self._drive(place), [self._signals[n].size for n in names])

    def _value_at(self, name: str, place: Real) -> Real:
        return self._sample([name], place)[0]

    def _walk(self, questions: Sequence[Question]) -> dict[str, Track]:
        """Follow the signals whose turning points are needed. A phase needs only their noise."""
        events = [event for each in questions for _, event in each.events(self._own.events)]
        exact = [event.of for event in events if event.of]
        exact += [each.signal for each in questions if each.asks in EXTREMES]
        has_positions = any(isinstance(m, float) for each in questions for m in each.moments)
        if self._law is not None and (has_positions or any(e.kind == "at" for e in events)):
            exact.append("driver")
        names = dict.fromkeys([*exact, *(each.signal for each in questions if each.order)])
        if not names:
            return {}
        program, grid = self._program, self._grid()
        tracks = {
            name: Track(program, grid, partial(self._value_at, name), self._usual_size(name))
            for name in names
        }
        with program.repeat(STEPS) as node:
            place = program.read(self._first_row, node, 1)
            for track, value in zip(tracks.values(), self._sample([*names], place), strict=True):
                track.add(node.value, place, value)
        for name, track in tracks.items():
            track.scan()
            if name in exact:
                track.refine()
        return tracks

    def _grid(self) -> Grid:
        plan, width = self._plan, 1 / self._plan.intervals
        may_rest = self._law is not None and not is_time_driven(self._design.mechanism)
        return Grid(
            plan.capacity,
            width,
            self._program.as_value(STEPS) - 0.75 * plan.intervals,
            plan.is_closed,
            _NOISE_AT_CHANGE_POINTS if self._design.branch.change_points else _NOISE,
            1 / 360 if may_rest else width / 200,
            lambda place: self._drive(place)[0],
        )

    def _usual_size(self, name: str) -> Real:
        """How large a motion of this kind is, so that one of mere rounding can be told."""
        if (powers := _MOTIONS.get(self._signals[name].kind)) is None:
            return 0.0
        design = self._design
        rate = abs(design.mechanism.driver.speed) / design.travel_unit
        return math.prod([design.size] * powers[0] + [rate] * powers[1], start=1.0)

    def _find_place(self, moment: Moment) -> Real:
        if isinstance(moment, float):
            place = self._place_of_position(moment * self._own.position_unit)
        else:
            place = self._event(self._own.events[moment] if isinstance(moment, str) else moment)[0]
        return self._program.cell(place).value  # recorded even if constant, to serve as a key

    def _event(self, event: Event) -> tuple[Real, Real]:
        """An event's place, and its signal's value there."""
        key = tuple(vars(event).values())
        if key not in self._events:
            self._events[key] = self._find_event(event)
        return self._events[key]

    def _find_event(self, event: Event) -> tuple[Real, Real]:
        if event.kind == "at":
            return self._place_of_position(event.level), event.level
        track, sense = self._tracks[event.of], _SENSES[event.kind]
        if event.kind in ("rises", "falls"):
            among, sense = self._crossings(event.of, event.level, sense), 1.0
        elif event.nth or event.after:
            among = track.turns
        else:
            return track.furthest(sense), math.nan
        after = self._place(event.after) if event.after else None
        return among.nth(event.nth or 1, sense, after, self._plan.is_closed)

    def _place_of_position(self, position: Real) -> Real:
        """Where the driver first stands at a position. One that makes whole turns gets anywhere."""
        design = self._design
        share = design.travel(position) / design.span
        if self._own.skipped:
            is_skipped = (share < 0.0) & (share > -self._own.skipped - SAME_PLACE)
            share = select(is_skipped, 0.0, share)
            position = select(is_skipped, design.mechanism.driver.start, position)
        is_within = abs(share - 0.5) <= 0.5 + SAME_PLACE
        if design.mechanism.driver.end is None:
            share = select(is_within, clamp(share, 0.0, 1.0), share - floor(share + 1e-12))
            is_within, position = True, design.position(share * design.span)
        if self._law is None:
            return select(is_within, clamp(share, 0.0, 1.0), math.nan)
        track = self._tracks["driver"]
        reached = track.crossings(position, 0.0).nth(1, 1.0, None, False)[0]
        return select(abs(track.first - position) <= track.noise, 0.0, reached)

    def _find_part(self, moments: tuple[Moment, ...]) -> tuple[Real, Real]:
        """A part's first place and its length. It may run on past the end of a closed cycle."""
        start, end = map(self._place, moments)
        if not self._plan.is_closed:
            return minimum(start, end), abs(end - start)
        start = select(start > 1.0 - SAME_PLACE, 0.0, start)
        return start, end - start + select(end - start > SAME_PLACE, 0.0, 1.0)

    def _ends_of(self, moments: tuple[Moment, ...]) -> tuple[Real, Real]:
        start, length = self._part(moments)
        end = start + length - _INSIDE
        return start + _INSIDE, select(end > 1.0, end - 1.0, end)

    def _values_at_moments(self, questions: Sequence[Question]) -> dict[tuple[str, Real], Real]:
        """Signals by name and place. One loop takes them all, so the mechanism is recorded once."""
        asked = [each for each in questions if each.asks in ("value", *EXTREMES)]
        names = list(dict.fromkeys(each.signal for each in asked))
        places = dict.fromkeys(
            place
            for asks, _, moments, _ in asked
            for place in ([self._place(*moments)] if asks == "value" else self._ends_of(moments))
        )
        if not asked:
            return {}
        given, found = (Store(self._program, len(places), width) for width in (1, len(names)))
        for row, place in enumerate(places):
            given.write(float(row), [clamp(place, 0.0, 1.0)])
        with self._program.repeat(len(places)) as step:
            found.write(step.value, self._sample(names, *given.read(step.value)))
        return {
            (name, place): _if_found(place, value)
            for row, place in enumerate(places)
            for name, value in zip(names, found.read(float(row)), strict=True)
        }

    @contextmanager
    def _quadrature(self, start: Real, length: Real) -> Iterator[tuple[Real, Real, Mask]]:
        """A loop over two Gauss points an interval: place, weight, and which lanes have one."""
        program = self._program
        with program.repeat(2) as lap:
            first, last = start - lap.value, start + length - lap.value
            program.leave_unless(last > 0.0)
            before = program.cell(0.0)
            with program.repeat(STEPS) as node:
                place = program.read(self._first_row, node, 1)
                left = maximum(before.value, first)
                width = minimum(place, last) - left
                before.set(place)
                with program.when(width > 0.0), program.repeat(2) as point:
                    share = select(point.value < 0.5, 0.5 - _GAUSS, 0.5 + _GAUSS)
                    yield clamp(left + width * share, 0.0, 1.0), 0.5 * width, width > 0.0

    def _integrals_over_parts(self, questions: Sequence[Question]) -> dict[Any, dict[str, Real]]:
        parts: dict[tuple[Moment, ...], dict[str, None]] = {}
        for asks, signal, moments, _ in questions:
            if asks in ("mean", "rms", "fluctuation"):
                parts.setdefault(moments, {})[signal] = None
        return {
            (name, moments): statistics
            for moments, names in parts.items()
            for name, statistics in zip(names, self._integrate([*names], moments), strict=True)
        }

    def _integrate(self, names: list[str], moments: tuple[Moment, ...]) -> list[dict[str, Real]]:
        program = self._program
        covered, sums = program.cell(0.0), [[program.cell(0.0) for _ in range(3)] for _ in names]
        (start, length), gains = self._part(moments), list(map(self._gain, names))
        with self._quadrature(start, length) as (place, weight, live):
            covered.add(weight, live)
            for (mean, spread, squares), value, gain in zip(
                sums, self._sample(names, place), gains, strict=True
            ):
                value = value + select(place < start, gain, 0.0)
                # Welford's running mean keeps a small ripple on a large mean exact.
                change = value - mean.value
                mean.add(change * (weight / covered.value), live)
                spread.add(change * (value - mean.value) * weight, live)
                squares.add(value * value * weight, live)
        return [
            {
                "mean": select(covered.value > 0.0, mean.value, math.nan),
                "rms": sqrt(squares.value / covered.value),
                "fluctuation": sqrt(maximum(0.0, spread.value / covered.value)),
            }
            for mean, spread, squares in sums
        ]

    def _phases_of(self, questions: Sequence[Question]) -> dict[Question, Real]:
        if not questions:
            return {}
        sums = {each: (self._program.cell(0.0), self._program.cell(0.0)) for each in questions}
        names = list(dict.fromkeys(each.signal for each in questions))
        with self._quadrature(0.0, 1.0) as (place, weight, live):
            values = dict(zip(names, self._sample(names, place), strict=True))
            travel = weight if self._law is None else weight * self._law(place)[1]
            for each, (cosines, sines) in sums.items():
                wave = turn_by(each.order * self._drive(place)[0]) * (values[each.signal] * travel)
                cosines.add(wave.x, live)
                sines.add(wave.y, live)
        return {each: self._phase(each, Vec(x.value, y.value)) for each, (x, y) in sums.items()}

    def _phase(self, question: Question, wave: Vec) -> Real:
        track = self._tracks[question.signal]
        angle = select(wave.angle < 1e-9 - math.pi, math.pi, wave.angle)
        return select(track.is_sound & (wave.length > track.noise), angle, math.nan)


def _if_found(place: Real, value: Real) -> Real:
    return select(place > -1.0, value, math.nan)

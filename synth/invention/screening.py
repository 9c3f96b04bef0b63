"""A position-only loop that reads its topology as data, so that no chain needs compiling.

It only proposes. Every answer is run again by the one kernel.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from analysis.kernel.plane import UNTURNED, ZERO, Vec, choose, turn_by
from analysis.kernel.topology import cached
from analysis.lanes.maths import TINY
from analysis.lanes.native import NativeFunction
from analysis.lanes.program import LANES, STEPS, Cell, Program, Store
from analysis.lanes.value import (
    Mask,
    Real,
    clamp,
    floor,
    maximum,
    minimum,
    negate,
    select,
    sign,
    sqrt,
)
from analysis.model.numbers import Array
from synth.invention.chains import PIVOT, TRACER, Chains
from synth.invention.goal import Goal
from synth.invention.joint_forces import Joints, joint_forces, unit_loads

MOST_SAMPLES = 512
_HEAD = 13
_STATION = 7
"""Numbers in the shared table: the limits, and then each station's share, value and weights."""
_FAR = 1e3
_SAMPLES_A_POSITION = 4
_DISTANCE_WEIGHT = 0.3
"""The weight of a distance's margin, so that it counts about as a transmission angle's sine does.
"""


class _Form(NamedTuple):
    """All that a loop's code depends on."""

    dyads: int
    output: str = "path"
    is_closed: bool = False
    is_timed: bool = False
    has_sliders: bool = True
    has_room: bool = False


class _Motion(NamedTuple):
    """A link's motion from the drawing: a point goes to point · turn + shift."""

    turn: Vec
    shift: Vec

    def of(self, point: Vec) -> Vec:
        return point.turned(self.turn) + self.shift

    @classmethod
    def taking(cls, drawn: Vec, now: Vec, turn: Vec) -> _Motion:
        return cls(turn, now - drawn.turned(turn))


class _Chain:
    """The inputs, as recorded values."""

    def __init__(self, program: Program, form: _Form) -> None:
        rows = map(program.read, itertools.count())
        self.sweep = next(rows)
        self.points = [Vec(next(rows), next(rows)) for _ in range(2 + 3 * form.dyads)]
        self.hosts = [(next(rows), next(rows)) for _ in range(form.dyads)]
        flags = [next(rows) for _ in range(form.dyads)]
        self.slides: list[Mask] = [flag > 0.5 if form.has_sliders else False for flag in flags]
        self.carrier = next(rows)

    def moved(self, turn: Vec) -> tuple[list[Vec], list[Real], _Motion]:
        """Every point, each dyad's squared transmission sine, and the carrier's motion."""
        pivot = self.points[PIVOT]
        links = [_Motion(UNTURNED, ZERO), _Motion.taking(pivot, pivot, turn)]
        places, sines = [pivot, ZERO], []
        for dyad, (hosts, slides) in enumerate(zip(self.hosts, self.slides, strict=True)):
            a, joint, b = self.points[2 + 3 * dyad : 5 + 3 * dyad]
            first, second = _one_of(links, hosts[0]).of(a), _one_of(links, hosts[1]).of(b)
            span, sine = _pinned(a, joint, b, first, second)
            if slides is not False:
                along, cosine = _sliding(a, joint, b, first)
                span, sine = choose(slides, along, span), select(slides, cosine, sine)
                second = choose(slides, first + span, second)
            now = first + span
            links.append(
                _Motion.taking(a, first, span.turned_back((joint - a) / (joint - a).squared))
            )
            links.append(
                _Motion.taking(
                    b, second, (now - second).turned_back((joint - b) / (joint - b).squared)
                )
            )
            places += [first, now, second]
            sines.append(sine)
        carrier = _one_of(links[-2:], self.carrier - (len(links) - 2.0))
        places[TRACER] = carrier.of(self.points[TRACER])
        return places, sines, carrier

    def owners(self, has_tracer: bool) -> Iterator[tuple[Vec, tuple[Real, Real]]]:
        """As `chains.owners`. A point that is not there has links that no other has."""
        yield self.points[PIVOT], (0.0, 1.0)
        for dyad, (hosts, slides) in enumerate(zip(self.hosts, self.slides, strict=True)):
            a, joint, b = self.points[2 + 3 * dyad : 5 + 3 * dyad]
            link = 2.0 + 2 * dyad
            yield a, (hosts[0], link)
            yield joint, (link, link + 1)
            yield b, (select(slides, -link, hosts[1]), select(slides, -link, link + 1))
        if has_tracer:
            yield self.points[TRACER], (self.carrier, self.carrier)


def _one_of(links: Sequence[_Motion], number: Real) -> _Motion:
    chosen = links[0]
    for index, link in enumerate(links[1:], start=1):
        chosen = _Motion(
            *(choose(number > index - 0.5, new, old) for new, old in zip(link, chosen, strict=True))
        )
    return chosen


def _pinned(a: Vec, joint: Vec, b: Vec, first: Vec, second: Vec) -> tuple[Vec, Real]:
    """The vector from the first pin to the joint, as drawn, and the squared transmission sine."""
    base, a2, b2 = second - first, (joint - a).squared, (joint - b).squared
    along = 0.5 * (base.squared + (a2 - b2))
    height2 = a2 * base.squared - along * along
    height = sign((b - a).cross(joint - a)) * sqrt(abs(height2))
    return (base * along + base.left * height) / (base.squared + TINY), height2 / (a2 * b2 + TINY)


def _sliding(a: Vec, joint: Vec, toward: Vec, first: Vec) -> tuple[Vec, Real]:
    direction, rod2 = (toward - joint).unit, (joint - a).squared
    offset = direction.cross(joint - first)
    along2 = rod2 - offset * offset
    along = sign(direction.dot(joint - a)) * sqrt(abs(along2))
    return direction.left * offset + direction * along, along2 / (rod2 + TINY)


def _inside(point: Vec, box: Sequence[Real]) -> Real:
    return reduce(minimum, (point.x - box[0], point.y - box[1], box[2] - point.x, box[3] - point.y))


def _any(masks: Sequence[Mask]) -> Mask:
    recorded = [mask for mask in masks if not isinstance(mask, bool)]
    if any(mask is True for mask in masks):
        return True
    return reduce(lambda a, b: a | b, recorded) if recorded else False


def margin_count(dyads: int) -> int:
    """A sine for each dyad, a spacing for each point, and the room, longest link and pivots."""
    return dyads + (2 + 3 * dyads) + 3


def part_count(dyads: int) -> int:
    return 2 + 3 * dyads


class _ScreenRecorder:
    """Writes the margins, each positive where its limit is kept; each joint's part of the spread
    and each point's part of the length, and then two misses a station.
    """

    def __init__(self, form: _Form) -> None:
        self.program = program = Program()
        self._form, self._chain = form, _Chain(program, form)
        limits = [self._shared(float(index)) for index in range(_HEAD)]
        least_sine, spacing, reach, longest = limits[:4]
        self._samples = program.as_value(STEPS)
        self._intervals = self._samples - (0.0 if form.is_closed else 1.0)
        self._path = Store(program, MOST_SAMPLES + 1, 3)
        sines, farthest, box_margin, length = self._trace(limits[4:8])
        margins = [sign(sine) * sqrt(abs(sine)) - least_sine for sine in sines]
        nearest, lengths, widest, pivots = self._as_drawn(limits[8:12])
        margins += [_DISTANCE_WEIGHT * (sqrt(each) / spacing - 1.0) for each in nearest]
        margins += [
            _DISTANCE_WEIGHT * minimum(reach - sqrt(farthest), box_margin),
            _DISTANCE_WEIGHT * (longest - sqrt(widest)),
            _DISTANCE_WEIGHT * pivots,
        ]
        for row, margin in enumerate(margins):
            program.write(margin, row)
        first = len(margins)
        for row, part in enumerate([*self._spreads(limits[12]), *lengths], start=first):
            program.write(part, row)
        self._compare(length, first + 2 * part_count(form.dyads))

    def _spreads(self, play: Real) -> list[Real]:
        """A few positions will do for a mean. Without play they are skipped."""
        program, chain = self.program, self._chain
        count = floor(self._samples * (1 / _SAMPLES_A_POSITION))
        squares = [program.cell(0.0) for _ in range(part_count(self._form.dyads) - 1)]
        ways = [(b - a).unit for a, b in zip(chain.points[3::3], chain.points[4::3], strict=True)]
        joints, half = (
            Joints(chain.hosts, chain.slides, chain.carrier, ways),
            turn_by(0.5 * chain.sweep / count),
        )
        turn = _VecCell(program, half)
        with program.repeat(program.whole(select(play > 0.0, count, 0.0))):
            places = chain.moved(turn.value)[0]
            turn.set(turn.value.turned(half.turned(half)))
            for load in unit_loads(self._form.output, places, joints):
                for cell, force in zip(squares, joint_forces(load, places, joints), strict=True):
                    cell.add(force.squared)
        return [0.0, *(play * sqrt(cell.value / (2.0 * count)) for cell in squares)]

    def _shared(self, index: Real) -> Real:
        return self.program.shared(index, _HEAD + _STATION * MOST_SAMPLES)

    def _trace(self, box: Sequence[Real]) -> tuple[list[Real], Real, Real, Real]:
        """Stores the output and its arc length at each step of the crank."""
        program, chain, form = self.program, self._chain, self._form
        onward = turn_by(chain.sweep / self._intervals)
        turn, last_turn = (_VecCell(program, UNTURNED) for _ in range(2))
        tracer = chain.points[TRACER]
        last = _VecCell(program, start := tracer if form.output == "path" else Vec(tracer.x, 0.0))
        sines = [program.cell(1.0) for _ in chain.hosts]
        farthest, box_margin, length = program.cell(0.0), program.cell(_FAR), program.cell(0.0)
        with program.repeat(STEPS) as step:
            places, now, carrier = chain.moved(turn.value)
            turn.set(turn.value.turned(onward))
            for cell, sine in zip(sines, now, strict=True):
                cell.set(minimum(cell.value, sine))
            real = [
                place
                for index, place in enumerate(places)
                if index != TRACER or form.output == "path"
            ]
            farthest.set(reduce(maximum, [place.squared for place in real], farthest.value))
            if form.has_room:
                box_margin.set(
                    reduce(minimum, [_inside(place, box) for place in real], box_margin.value)
                )
            output = places[TRACER]
            if form.output == "angle":
                output = Vec(last.value.x + carrier.turn.turned_back(last_turn.value).angle, 0.0)
                last_turn.set(carrier.turn)
            elif form.output == "slide":
                joint, toward = chain.points[-2:]
                output = Vec(tracer.x + (toward - joint).unit.dot(places[-2] - joint), 0.0)
            length.add((output - last.value).length)
            last.set(output)
            self._path.write(step.value, [output.x, output.y, length.value])
        if form.is_closed:
            if form.output == "angle":
                start = Vec(last.value.x - last_turn.value.angle, 0.0)
            length.add((start - last.value).length)
            self._path.write(self._samples, [start.x, start.y, length.value])
        return [cell.value for cell in sines], farthest.value, box_margin.value, length.value

    def _as_drawn(self, box: Sequence[Real]) -> tuple[list[Real], list[Real], Real, Real]:
        """Each point's squared distance to its nearest on a link, and its distances to the later
        ones on moving links; the longest link's squared length; and a margin.

        The margin is how far the fixed pivots lie inside `box`.
        """
        owned = list(self._chain.owners(self._form.output == "path"))
        nearest: list[Real] = [_FAR] * (2 + 3 * self._form.dyads)
        lengths: list[Real] = [0.0] * len(nearest)
        widest: Real = 0.0
        for (index, (one, its)), (_, (other, theirs)) in itertools.combinations(
            enumerate(owned), 2
        ):
            shared = [(abs(a - b) < 0.5, a) for a in its for b in theirs]
            together = _any([same for same, _ in shared])
            moving = _any([select(same, link, 0.0) > 0.5 for same, link in shared])
            nearest[index] = select(
                together, minimum((one - other).squared, nearest[index]), nearest[index]
            )
            lengths[index] += select(moving, (one - other).length, 0.0)
            widest = select(moving, maximum((one - other).squared, widest), widest)
        pivots: Real = _FAR
        for point, (host, _) in owned:
            pivots = select(abs(host) < 0.5, minimum(_inside(point, box), pivots), pivots)
        return nearest, lengths, widest, pivots

    def _compare(self, length: Real, first_row: int) -> None:
        program, passed = self.program, self.program.cell(0.0)
        with program.repeat(STEPS) as step:
            share, x, y, *weights = (
                self._shared(_HEAD + _STATION * step.value + float(i)) for i in range(_STATION)
            )
            if self._form.is_timed:
                index = minimum(floor(share * self._intervals), self._intervals - 1.0)
                part = share * self._intervals - index
            else:
                index, part = self._at_length(passed, share * length)
            miss = self._between(index, part) - Vec(x, y)
            for row, weight in enumerate((Vec(*weights[:2]), Vec(*weights[2:]))):
                program.write(miss.dot(weight), first_row + row, step, 2)

    def _at_length(self, passed: Cell, wanted: Real) -> tuple[Real, Real]:
        program = self.program
        with program.repeat(STEPS):
            short = (self._path.read(passed.value + 1.0)[2] < wanted) & (
                passed.value < self._intervals - 1.5
            )
            program.leave_unless(short)
            passed.add(1.0, short)
        index = passed.value
        low, high = (self._path.read(index + more)[2] for more in (0.0, 1.0))
        return index, clamp((wanted - low) / (high - low + TINY), 0.0, 1.0)

    def _between(self, index: Real, part: Real) -> Vec:
        """A cubic through four steps; in the first and last interval, a parabola through three."""
        before, start, end, after = (
            Vec(*self._path.read(index + more)[:2]) for more in (-1.0, 0.0, 1.0, 2.0)
        )
        bends = before - start * 2.0 + end, start - end * 2.0 + after
        early = choose(index > 0.5, *bends)
        late = choose(negate(index < self._intervals - 1.5), *bends)
        bend = early * (2.0 - part) + late * (1.0 + part)
        return start + (end - start) * part - bend * (part * (1.0 - part) / 6.0)


class _VecCell:
    def __init__(self, program: Program, initial: Vec) -> None:
        self._cells = program.cell(initial.x), program.cell(initial.y)

    @property
    def value(self) -> Vec:
        return Vec(self._cells[0].value, self._cells[1].value)

    def set(self, value: Vec) -> None:
        self._cells[0].set(value.x)
        self._cells[1].set(value.y)


def _places_program(form: _Form) -> Program:
    program = Program()
    chain = _Chain(program, form)
    with program.repeat(STEPS) as step:
        angle = program.read(1 + 2 * len(chain.points) + 3 * form.dyads + 1, step, 1)
        places = chain.moved(turn_by(angle))[0]
        for row, part in enumerate(part for place in places for part in (place.x, place.y)):
            program.write(part, row, step, 2 * len(places))
    return program


def _call(
    function: NativeFunction, columns: Sequence[Array], shared: Array, rows: int, steps: int
) -> Array:
    count = len(columns[0])
    inputs = np.empty((sum(each.shape[1] for each in columns), -(-count // LANES) * LANES))
    np.concatenate([each.T for each in columns], out=inputs[:, :count])
    inputs[:, count:] = inputs[:, :1]
    return function(inputs, shared, rows, steps)[:, :count]


def _compiled(key: object, record: Callable[[], Program], for_batches: bool) -> NativeFunction:
    return cached(("chains", key), lambda: NativeFunction(record(), for_batches))


def places_at(chains: Chains, angles: Array) -> Array:
    """Every point, shaped (chains, angles, points), once each crank has turned by its angles."""
    form, size = _Form(chains.dyads), chains.points.shape[1]
    function = _compiled(("places", form), lambda: _places_program(form), False)
    steps = angles.shape[1]
    rows = _call(
        function, [chains.numbers, chains.topology, angles], np.zeros(1), 2 * size * steps, steps
    )
    return np.ascontiguousarray(rows.T).view(complex).reshape(len(chains), steps, size)


class Screen:
    """Compares chains with a goal at a number of stations.

    A miss counts in full across the goal's curve, and by `along_weight` along it.
    """

    def __init__(self, goal: Goal, dyads: int, samples: int, along_weight: float = 1.0) -> None:
        limits, is_timed = goal.limits, goal.travels is not None
        has_sliders = limits.sliders or goal.output == "slide"
        form = _Form(
            dyads, goal.output, goal.is_closed, is_timed, has_sliders, limits.room is not None
        )
        self._function = _compiled(form, lambda: _ScreenRecorder(form).program, True)
        self.goal, self.samples, self.margins = goal, samples, margin_count(dyads)
        self.values, shares, self.weights = goal.stations(samples)
        boxes = [
            np.array(box or (-_FAR * (1 + 1j), _FAR * (1 + 1j))).view(float)
            for box in (limits.room, limits.pivots)
        ]
        head = [
            np.sin(limits.transmission),
            limits.spacing,
            min(limits.reach, _FAR),
            min(limits.longest, _FAR),
            *boxes[0],
            *boxes[1],
        ]
        along = (
            np.ones(samples, complex)
            if is_timed
            else np.exp(1j * np.angle(np.gradient(self.values)))
        )
        along = along * np.sqrt(self.weights) / goal.spread
        ones = np.ones(samples, complex)
        made = [*head, goal.play / goal.spread]
        self._weighted = _table(
            made, shares, self.values, along * (1.0 if is_timed else along_weight), 1j * along
        )
        self._plain, self._plain_as_made = (
            _table(each, shares, 0 * ones, ones, 1j * ones) for each in ([*head, 0.0], made)
        )
        parts = self.margins + part_count(dyads) * np.arange(3)
        self.spreads, self.lengths = slice(*parts[:2]), slice(*parts[1:])
        self._first_miss = int(parts[2])

    def _run(self, numbers: Array, topology: Array, table: Array) -> Array:
        rows = self._first_miss + 2 * self.samples
        return _call(self._function, [numbers, topology], table, rows, self.samples)

    def misses(self, numbers: Array, topology: Array) -> Array:
        """A column for each chain: its margins, `spreads`, `lengths` and weighted misses."""
        return self._run(numbers, topology, self._weighted)

    def traced(self, numbers: Array, topology: Array) -> tuple[Array, Array]:
        """A row for each chain: its margins, and its output at the stations."""
        rows = self._run(numbers, topology, self._plain)
        return rows[: self.margins].T, self._curves(rows)

    def traced_as_made(self, numbers: Array, topology: Array) -> tuple[Array, Array, Array, Array]:
        """Likewise, and then the parts of its spread and of its length."""
        rows = self._run(numbers, topology, self._plain_as_made)
        return (
            rows[: self.margins].T,
            self._curves(rows),
            rows[self.spreads].T,
            rows[self.lengths].T,
        )

    def _curves(self, rows: Array) -> Array:
        return np.ascontiguousarray(rows[self._first_miss :].T).view(complex)


def _table(head: Sequence[float], shares: Array, *pairs: Array) -> Array:
    stations = np.column_stack(
        [shares, *(part for pair in pairs for part in (pair.real, pair.imag))]
    )
    return np.pad(np.append(head, stations), (0, _STATION * MOST_SAMPLES - stations.size))

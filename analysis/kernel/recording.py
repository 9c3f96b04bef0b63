"""Records the whole kernel for one kind of mechanism and one request, and compiles it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.kernel.answers import Answers, GridPlan
from analysis.kernel.design import Design
from analysis.kernel.placement import Placement, first_memory
from analysis.kernel.plane import Screw, Vec, turn_by
from analysis.kernel.sampling import Sampler
from analysis.kernel.state import Signal, Summary
from analysis.kernel.statistics import Harmonic, Nearest, Reducer, order_of
from analysis.kernel.survey import Survey
from analysis.kernel.topology import Topology
from analysis.lanes.linearity import Degree, Degrees
from analysis.lanes.native import NativeFunction
from analysis.lanes.program import LANES, STEPS, Counter, Program
from analysis.lanes.slopes import SlopeProgram
from analysis.lanes.value import Real, maximum, minimum, sqrt
from analysis.model.branch import Branch
from analysis.model.errors import InputError
from analysis.model.mechanism import GROUND, Built, Mechanism
from analysis.model.numbers import Array, map_numbers

HEALTH = ("margin", "failure_travel", "failure_group", "failure_depth", "sharpness", "lock_margin")
"""The first rows of every kernel's output. Metrics follow, then the curves of each sample."""
_WEIGHTED, _PHASED = 4, 5
_MOST_FOR_SLOPES = 60_000
_LEAST = {"": -math.inf, "not negative": 0.0, "positive": math.ulp(0.0)}


@dataclass(frozen=True)
class Request:
    """What a kernel is to compute. `lock_curve` adds the margin against locking at each sample."""

    metrics: tuple[str, ...] = ()
    curves: tuple[str, ...] = ()
    given: int = 0
    """How many of position, speed, acceleration, weight and phase are given for each sample.

    With none, the kernel takes even steps.
    """
    lock_curve: bool = False
    grid: GridPlan | None = None
    """With this, all metrics are questions about moments, parts or phases, and the samples that
    are given are places in the cycle."""
    is_spread: bool = False
    """Whether all lanes hold one design and share out its even steps, for metrics alone."""


class Kernel:
    """The compiled function for a whole cycle.

    `least` is the lowest number that each input row may hold, and `columns` each curve's place
    in a sample.
    """

    def __init__(
        self, mechanism: Mechanism, branch: Branch, topology: Topology, request: Request
    ) -> None:
        program, limits, (mechanism, branch) = begin((mechanism, branch))
        self.topology, self.least = topology, np.array([_LEAST[each] for each in limits])[:, None]
        recorded = (program, mechanism, branch, topology, request, len(limits))
        self.columns, self.width, self.highest_order = dict[str, int](), 0, 0.0
        with _refusing_zero_sizes():
            if request.grid is None:
                recorder = _Recorder(*recorded)
                design, self.columns, self.width = recorder.design, recorder.columns, recorder.width
                self.highest_order = max((order for _, order in recorder.harmonics), default=0.0)
            else:
                design = _record_answers(*recorded)
        self.shared = np.array([*design.shared, 0.0])
        self.function = NativeFunction(program, bool(request.metrics) and not request.curves)


class SlopeKernel:
    """The compiled function for the changes in a kernel's `rows`, at small steps of its inputs.

    The rows are the margin of assembly and the metrics. There is no function if one of them rests
    on something without slopes, such as a general group's pose, or if it would be too long to
    repay its compiling.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        branch: Branch,
        topology: Topology,
        request: Request,
        moved: Array,
    ) -> None:
        program = SlopeProgram(moved)
        _, limits, (mechanism, branch) = begin((mechanism, branch), program)
        design = _Recorder(program, mechanism, branch, topology, request, len(limits)).design
        self.shared = np.array([*design.shared, 0.0])
        self.rows = [0, *range(len(HEALTH), len(program.outputs))]
        is_usable = program.differentiate(self.rows) and len(program.values) < _MOST_FOR_SLOPES
        self.function = NativeFunction(program) if is_usable else None


class StartKernel:
    """The compiled function for the position at the start alone.

    Its rows are each group's margin, x, y and angle of each link, and the gain of each of `joints`.
    """

    def __init__(self, mechanism: Mechanism, branch: Branch, topology: Topology) -> None:
        program, _, (mechanism, branch) = begin((mechanism, branch))
        design = Design(program, mechanism, topology.plan, branch, mechanism.moving)
        with _refusing_zero_sizes():
            placed = Placement(design, mechanism.driver.start, first_memory(design))
        rows = [placed.margins.get(index, 1.0) for index in range(len(topology.plan))]
        for link in mechanism.moving:
            anchor = placed.poses[link].at(design.anchor(link))
            rows += [anchor.x, anchor.y, placed.angles[link]]
        gains = _gains(placed)
        rows += gains.values()
        for row, value in enumerate(rows):
            program.write(value, row)
        self.rows, self.groups, self.joints = len(rows), len(topology.plan), list(gains)
        self.shared = np.array([*design.shared, 0.0])
        self.function = NativeFunction(program, for_batches=False)


def _gains(placed: Placement) -> dict[tuple[str, str], Real]:
    """Each joint's force in the general groups, under unit loads in no special direction."""
    gains: dict[tuple[str, str], Real] = {}
    for index, group in enumerate(placed.design.plan):
        if group.kind == "general":
            system, size = placed.system(index), placed.design.size
            loads = {
                link: Screw(math.cos(n), math.sin(n), size * math.cos(2.5 * n))
                for n, link in enumerate(group.links, start=1)
            }
            forces = zip(system.constraints, system.reactions(loads), system.arms, strict=True)
            for constraint, force, arm in forces:
                joint = constraint.joint.kind, constraint.joint.name
                gains[joint] = gains.get(joint, 0.0) + abs(force) / arm
    return gains


def mass_degrees(
    mechanism: Mechanism,
    branch: Branch,
    topology: Topology,
    request: Request,
    links: Collection[str],
) -> dict[str, Degree]:
    """How each metric and curve depends on the mass moments of these links' last discs."""
    program, limits, (mechanism, branch) = begin((mechanism, branch))
    with _refusing_zero_sizes():
        recorder = _Recorder(program, mechanism, branch, topology, request, len(limits))
    discs = [disc for link in links for disc in mechanism.links[link].discs[-1:]]
    places = [number for disc in discs for number in (*disc.centre, disc.radius)]
    masses = [disc.mass for disc in discs]
    if isinstance(mechanism, Built):
        masses, places = _set_by_stacking(mechanism)
    degrees = Degrees(program, masses, places, recorder.design.mass_moments)
    rows = {name: [row] for row, name in enumerate(request.metrics)}
    for name, column in recorder.columns.items():
        first = len(request.metrics) + column
        rows[name] = [first, first + topology.signals[name].is_vector]
    return {
        name: max(degrees.of(program.outputs[len(HEALTH) + row]) for row in each)
        for name, each in rows.items()
    }


def _set_by_stacking(mechanism: Built) -> tuple[list[Real], list[Real]]:
    """The masses, and all other numbers, that a counterweight changes through the stack."""
    links = mechanism.links.values()
    bodies = [disc for link in links for disc in (*link.discs, *link.lumps)]
    others = [number for body in bodies for number in (*body.centre, body.radius, body.plane)]
    others += [number for link in links for number in (*link.centre, link.inertia, link.plane)]
    others += [*mechanism.facts.values(), *(pin.overhang for pin in mechanism.pins.values())]
    return [*(link.mass for link in links), *(body.mass for body in bodies)], others


@contextmanager
def _refusing_zero_sizes() -> Iterator[None]:
    """Zeros are folded in while recording, so a part with no size fails here and not in a lane."""
    try:
        yield
    except (ZeroDivisionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            "two joints of a link, or two centres, coincide. Give the part a length.", "links"
        ) from error


def begin(model: Any, empty: Program | None = None) -> tuple[Program, list[str], Any]:
    program, limits = empty or Program(), list[str]()

    def read(_number: Any, _key: str, limit: str) -> Real:
        limits.append(limit)
        return program.read(len(limits) - 1)

    return program, limits, map_numbers(model, read)


def _health(survey: Survey) -> list[Real]:
    failure = survey.failure
    cells = (failure.lowest, failure.travel, failure.group, failure.depth, survey.sharpness)
    return [cell.value for cell in cells]


def _record_answers(
    program: Program,
    mechanism: Mechanism,
    branch: Branch,
    topology: Topology,
    request: Request,
    inputs: int,
) -> Design:
    """Locking is left to the kernel for the samples, which every design has been through."""
    assert request.grid is not None
    signals = {s: topology.signals[s] for n in request.metrics for s in topology.signals_behind(n)}
    signals["driver"] = topology.signals["driver"]
    shown = [link for signal in signals.values() for link in signal.counted_links]
    design = Design(program, mechanism, topology.plan, branch, shown)
    survey = Survey(design, {})
    questions = [question for name in request.metrics if (question := topology.question(name))]
    answers = Answers(Sampler(design, survey, shown), signals, questions, request.grid, inputs)
    for row, value in enumerate([*_health(survey), 1.0, *answers.values]):
        program.write(value, row)
    return design


class _Recorder:
    def __init__(
        self,
        program: Program,
        mechanism: Mechanism,
        branch: Branch,
        topology: Topology,
        request: Request,
        inputs: int,
    ) -> None:
        self._program, self._request, self._inputs = program, request, inputs
        scalars = {
            name: topology.scalars[name] for name in request.metrics if name in topology.scalars
        }
        wanted: dict[str, set[str]] = {}
        self.harmonics: dict[tuple[str, float], Harmonic] = {}
        used = [name for scalar in scalars.values() for name in scalar.uses]
        for name in [*request.metrics, *used]:
            if name not in scalars:
                signal, statistic = topology.split(name)
                wanted.setdefault(signal, set()).add(statistic)
                if order := order_of(statistic):
                    self.harmonics[signal, order] = Harmonic(program, order)
        self._signals = {name: topology.signals[name] for name in [*wanted, *request.curves]}
        self._means = {name: probe for s in scalars.values() for name, probe in s.means.items()}
        self._highest = {name: probe for s in scalars.values() for name, probe in s.highest.items()}
        self._nearest = {name: probe for s in scalars.values() for name, probe in s.nearest.items()}
        shown = [link for signal in self._signals.values() for link in signal.counted_links]
        angles = [*shown, *(link for scalar in scalars.values() for link in scalar.angles)]
        self.design = Design(program, mechanism, topology.plan, branch, angles)
        outputs = {name: output for s in scalars.values() for name, output in s.outputs.items()}
        self._survey = Survey(self.design, outputs)
        self.design.strokes |= {key: x.high - x.low for key, x in self._survey.extents.items()}
        self._sampler = Sampler(self.design, self._survey, shown)

        sizes = [2 if self._signals[name].is_vector else 1 for name in request.curves]
        self.columns = dict(zip(request.curves, itertools.accumulate([0, *sizes]), strict=False))
        self.width = sum(sizes) + request.lock_curve
        self._reducers = {
            name: Reducer(
                program,
                statistics,
                sqrt if self._signals[name].is_vector else self._signals[name].finish,
                may_lack=name.startswith("signals.") or ".play" in name,
            )
            for name, statistics in wanted.items()
        }
        self._sums = {name: program.cell(0.0) for name in self._means}
        self._peaks = {name: program.cell(-1e300) for name in self._highest}
        self._approaches = {name: Nearest(program) for name in self._nearest}
        self._lock = program.cell(1.0)
        self._run_samples()
        if request.is_spread:
            self._merge_lanes()

        count = 1.0 if request.given >= _WEIGHTED else program.as_value(STEPS)
        means = {name: total.value / count for name, total in self._sums.items()}

        def statistic_of(metric: str) -> Real:
            signal, statistic = topology.split(metric)
            if order := order_of(statistic):
                return self.harmonics[signal, order].result(count)
            return self._reducers[signal].result(statistic, count)

        is_closed = mechanism.driver.end is None
        extremes = {name: cell.value for name, cell in self._peaks.items()}
        extremes |= {name: each.result(is_closed) for name, each in self._approaches.items()}
        summary = Summary(self.design, self._survey.extents, means, statistic_of, extremes)
        rows = [*_health(self._survey), self._lock.value]
        rows += [
            scalars[n].compute(summary) if n in scalars else statistic_of(n)
            for n in request.metrics
        ]
        for row, value in enumerate(rows):
            program.write(value, row)

    def _run_samples(self) -> None:
        program, design, given = self._program, self.design, self._request.given
        driver = design.mechanism.driver
        probes = [
            *(signal.compute for signal in self._signals.values()),
            *self._means.values(),
            *self._highest.values(),
            *self._nearest.values(),
        ]
        width = len(probes) + sum(s.is_vector for s in self._signals.values()) + len(self._nearest)
        count = program.as_value(STEPS)
        stride = design.sweep / (count if driver.end is None else maximum(count - 1.0, 1.0))
        # Turning by one step at a time keeps trigonometry out of the loop.
        start, passes = driver.start, STEPS
        if self._request.is_spread:
            start, stride = start + stride * program.lane_number(), stride * float(LANES)
            passes = program.instruction(f"udiv i64 {STEPS}, {LANES}")
        first, onward = turn_by(start), turn_by(stride)
        cosine, sine = program.cell(first.x), program.cell(first.y)
        with program.repeat(passes) as step:
            turn: Vec | None = None
            drive = [start + stride * step.value, driver.speed, driver.acceleration, 1.0]
            drive[:given] = [program.read(self._inputs + row, step, given) for row in range(given)]
            phase, weight = drive.pop() if given == _PHASED else drive[0], drive.pop()
            if not given:
                turn = Vec(cosine.value, sine.value)
                cosine.set(turn.turned(onward).x)
                sine.set(turn.turned(onward).y)
            self._keep(step, phase, weight, self._sampler.checked(drive, probes, width, turn))

    def _merge_lanes(self) -> None:
        """Only whether the design fails is kept, not where or in which group."""
        assert not (self._approaches or self.width or self._request.given)
        for reducer in self._reducers.values():
            reducer.merge_lanes()
        for harmonic in self.harmonics.values():
            harmonic.merge_lanes()
        for total in self._sums.values():
            total.merge()
        for peak in self._peaks.values():
            peak.merge(maximum)
        for least in (self._survey.failure.lowest, self._survey.failure.travel, self._lock):
            least.merge(minimum)

    def _keep(self, step: Counter, phase: Real, weight: Real, numbers: Sequence[Real]) -> None:
        first_row = len(HEALTH) + len(self._request.metrics)
        remaining = iter(numbers)
        lock = next(remaining)
        self._lock.set(minimum(lock, self._lock.value))
        if self._request.lock_curve:
            self._program.write(lock, first_row + self.width - 1, step, self.width)
        for name, signal in self._signals.items():
            parts = [next(remaining) for _ in range(2 if signal.is_vector else 1)]
            if signal.angle_of:
                parts[0] = parts[0] - self.design.whole_turns[signal.angle_of, GROUND]
            if name in self._reducers:
                raw = Vec(*parts).squared if signal.is_vector else parts[0]
                self._reducers[name].add(raw, weight, step.value < 0.5, self._request.is_spread)
            for (source, _), harmonic in self.harmonics.items():
                if source == name:
                    harmonic.add(Vec(*[*parts, 0.0][:2]) * weight, phase)
            if name in self.columns:
                for axis, part in enumerate(_finished(signal, parts)):
                    self._program.write(
                        part, first_row + self.columns[name] + axis, step, self.width
                    )
        for total in self._sums.values():
            total.add(next(remaining) * weight)
        for peak in self._peaks.values():
            peak.set(maximum(peak.value, next(remaining)))
        for approach in self._approaches.values():
            approach.add(Vec(next(remaining), next(remaining)), step.value < 0.5)


def _finished(signal: Signal, parts: list[Real]) -> list[Real]:
    return [signal.finish(parts[0])] if signal.finish else parts

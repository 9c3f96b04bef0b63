"""Records and compiles the two kernels of a mechanism that gives: its frequency, and its march.

Their inputs are the mechanism's numbers, the links' tables, the rigidity, and then their own.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from analysis.kernel.design import Design
from analysis.kernel.elastic_layout import ElasticLayout
from analysis.kernel.elastic_signals import Vibrating, elastic_signals
from analysis.kernel.elastic_step import ElasticStep, Rule
from analysis.kernel.flexing import Flexing, Loads, Structure, Vector, plus, product
from analysis.kernel.placement import Placement
from analysis.kernel.plane import Vec
from analysis.kernel.recording import begin
from analysis.kernel.sampling import Sampler
from analysis.kernel.state import State
from analysis.kernel.survey import Survey
from analysis.kernel.tangent_loads import TangentLoads
from analysis.kernel.topology import Topology
from analysis.lanes.maths import TINY
from analysis.lanes.matrices import Matrix
from analysis.lanes.native import NativeFunction
from analysis.lanes.program import STEPS, Counter
from analysis.lanes.value import Real, select
from analysis.model.branch import Branch
from analysis.model.mechanism import Mechanism

SAMPLE_ROWS = ("before", "position", "next", "speed", "acceleration", "is_static")
_SQUARINGS = 8
"""The lowest frequency is then at most 0.03 % high, however near the next one lies."""


class _Recording:
    def __init__(self, mechanism: Mechanism, branch: Branch, topology: Topology) -> None:
        self._program, limits, (mechanism, branch) = begin((mechanism, branch))
        program, layout = self._program, ElasticLayout(mechanism)
        self._design = Design(program, mechanism, topology.plan, branch, ())
        self._survey, self.size = Survey(self._design, {}), layout.size
        Sampler(self._design, self._survey, ())  # it counts the whole turns
        self._next_row = len(limits) + layout.table_rows
        kept = Matrix(program, layout.table_rows, 1)
        with program.repeat(layout.table_rows) as row:  # the inputs lie far apart in memory
            kept.set(row, 0, program.read(len(limits), row, 1))
        tables = layout.tables(lambda row: kept.at(row, 0))
        self._structure = Structure(layout, tables, *self._inputs(1))

    def _inputs(self, count: int) -> Vector:
        self._next_row += count
        return [self._program.read(row) for row in range(self._next_row - count, self._next_row)]

    def _flexing(self, position: Real) -> Flexing:
        placed = Placement(self._design, position, self._survey.near(position))
        return Flexing(placed, self._structure)

    def _unit_vectors(self) -> Matrix:
        units = Matrix(self._program, self.size, self.size)  # scratch memory starts as zeros
        with self._program.repeat(self.size) as index:
            units.set(index, index, 1.0)
        return units

    def _compile(self, is_hot: bool) -> None:
        self.shared = np.array([*self._design.shared, 0.0])
        self.function = NativeFunction(self._program, is_hot, is_hot)


class FrequencyKernel(_Recording):
    """At each given position, one over the square of the lowest frequency, with the drives held.

    `with_matrices` gives the mass and the stiffness matrix in its place.
    """

    def __init__(
        self, mechanism: Mechanism, branch: Branch, topology: Topology, with_matrices: bool
    ) -> None:
        super().__init__(mechanism, branch, topology)
        program, size = self._program, self.size
        self.width = 2 * size * size if with_matrices else 1
        units = self._unit_vectors()
        mass, stiffness = Matrix(program, size, size), Matrix(program, size, size)
        with program.repeat(STEPS) as step:
            flexing = self._flexing(program.read(self._next_row, step, 1))
            springs = TangentLoads(flexing, State(flexing.placed, 0.0, 0.0), springs_only=True)
            with program.repeat(size) as index:
                inertia, restoring = _on_coordinates(flexing, springs, units.row(index))
                mass.set_row(index, inertia)
                stiffness.set_row(index, restoring)
            if with_matrices:
                for number, matrix in enumerate((mass, stiffness)):
                    matrix.write(number * size * size, step, self.width)
            else:
                program.write(self._largest_root(mass, stiffness), 0, step, 1)
        self._compile(is_hot=not with_matrices)

    def _largest_root(self, mass: Matrix, stiffness: Matrix) -> Real:
        """Of mass over stiffness. A high power of that matrix holds nothing but its first mode."""
        program, size = self._program, self.size
        ratio, power, squared = (Matrix(program, size, size) for _ in range(3))
        stiffness.invert()
        with program.repeat(size) as row:
            entries = stiffness.combination(mass, row)
            ratio.set_row(row, entries)
            squared.set_row(row, entries)
        with program.repeat(_SQUARINGS):
            scale = 1.0 / (squared.trace() + TINY)
            with program.repeat(size) as row:
                power.set_row(row, [entry * scale for entry in squared.row(row)])
            with program.repeat(size) as row:
                squared.set_row(row, power.combination(power, row))
        with program.repeat(size) as row:
            power.set_row(row, ratio.combination(squared, row))
        return power.trace() / (squared.trace() + TINY)


def _on_coordinates(flexing: Flexing, springs: TangentLoads, unit: Vector) -> tuple[Vector, Vector]:
    """A column of the mass matrix, and one of the stiffness matrix."""
    moved, inertia, restoring = flexing.displaced(unit), Loads(), Loads()
    for link, frame in flexing.frames.items():
        if frame.layout.has_mass:
            own = [product(m, moved.links[link]) for m in (frame.tables.mass, frame.tables.rotary)]
            flexing.add_on_link(inertia, link, plus(*own))
    springs.add_to(restoring, moved.links)
    flexing.close_misfits(restoring, moved.misfits)
    return flexing.balanced(inertia)[0], plus(unit, flexing.balanced(restoring)[0], -1.0)


class ShapeKernel(_Recording):
    """At one position, the coordinates of each link in turn, for given ones of the whole."""

    def __init__(self, mechanism: Mechanism, branch: Branch, topology: Topology) -> None:
        super().__init__(mechanism, branch, topology)
        position, *coordinates = self._inputs(1 + self.size)
        links = self._flexing(position).displaced(coordinates).links
        values = [value for own in links.values() for value in own]
        for row, value in enumerate(values):
            self._program.write(value, row)
        self.width = len(values)
        self._compile(is_hot=False)


class MarchKernel(_Recording):
    """Takes a state, the coordinates before and now, through the given `SAMPLE_ROWS`.

    Its own inputs are the steps' rate, the damping δ, `is_probing`, and the first state. When
    probing, it also takes each unit state through without the load. Its first outputs are those
    last states. Otherwise each sample then has the largest rotation, f, and the signals.
    """

    def __init__(
        self, mechanism: Mechanism, branch: Branch, topology: Topology, signals: Sequence[str]
    ) -> None:
        super().__init__(mechanism, branch, topology)
        program, size = self._program, self.size
        known, self._rigid = elastic_signals(self._design.mechanism), topology.signals
        self._signals = [known[name] for name in signals]
        widths = [1, size, *(1 + signal.is_vector for signal in self._signals)]
        self.width, self.state_rows = sum(widths), (2 * size + 1) * 2 * size
        self.columns = dict(zip(signals, np.cumsum(widths)[1:].tolist(), strict=False))
        rate, damping, is_probing, *first = self._inputs(3 + 2 * size)
        self._count = 1.0 + is_probing * (2.0 * size)
        self._states, self._units = Matrix(program, 2 * size + 1, 2 * size), self._unit_vectors()
        with program.repeat(2 * size) as index:
            self._states.set_row(index, [0.0] * 2 * size)
            self._states.set(index, index, 1.0)
        self._states.set_row(2 * size, first)
        with program.repeat(STEPS) as step:
            before, now, after, speed, acceleration, is_static = (
                program.read(self._next_row + row, step, len(SAMPLE_ROWS))
                for row in range(len(SAMPLE_ROWS))
            )
            flexings = self._flexing(before), self._flexing(now), self._flexing(after)
            state = State(flexings[1].placed, speed, acceleration)
            rule = Rule.of(rate, damping, is_static > 0.5)
            self._advance(ElasticStep(state, flexings, rule), is_static, is_probing, step)
        self._states.write(0)
        self._compile(is_hot=True)

    def _advance(
        self, step: ElasticStep, is_static: Real, is_probing: Real, sample: Counter
    ) -> None:
        program, size, nothing = self._program, self.size, [0.0] * self.size
        inverse, right, taken = (Matrix(program, *s) for s in ((size, size), (1, size), (3, size)))
        load = step.rigid_load
        with program.repeat(size) as index:
            inverse.set_row(index, step.response((nothing, nothing, self._units.row(index)))[0])
        holds = inverse.invert() > 0.0  # otherwise a link has buckled
        with program.repeat(2 * size + 1, program.whole(2.0 * size + 1.0 - self._count)) as index:
            both = self._states.row(index)
            before, now = both[:size], both[size:]
            is_loaded = select(index.value > 2.0 * size - 0.5, 1.0, 0.0)
            unbalanced = step.response((before, now, nothing)).unbalanced
            right.set_row(
                0, [f * is_loaded - left for f, left in zip(load, unbalanced, strict=True)]
            )
            taken.set_row(0, before)
            after = inverse.combination(right, 0)
            now = self._states.row(index)[size:]
            taken.set_row(1, now)
            settled = [select(is_static > 0.5, a, b) for a, b in zip(after, now, strict=True)]
            self._states.set_row(index, [*settled, *after])
        with program.when(is_probing < 0.5):
            after = self._states.row(2 * size)[size:]
            vibrating = Vibrating(step, (taken.row(0), taken.row(1), after), self._rigid)
            values = [select(holds, vibrating.largest_rotation(), math.inf), *load]
            for value in (signal.compute(vibrating) for signal in self._signals):
                values += [value.x, value.y] if isinstance(value, Vec) else [value]
            for row, value in enumerate(values):
                program.write(value, self.state_rows + row, sample, self.width)

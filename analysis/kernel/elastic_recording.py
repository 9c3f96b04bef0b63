"""Records and compiles the kernels of a mechanism that gives.

Their inputs are the mechanism's numbers, the links' tables, the rigidity, and then their own.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from analysis.kernel.design import Design
from analysis.kernel.elastic_layout import ElasticLayout
from analysis.kernel.elastic_signals import Vibrating, edge_signals, elastic_signals
from analysis.kernel.elastic_step import ElasticStep, Rule
from analysis.kernel.flexing import Flexing, Loads, Structure, Vector, plus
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
from analysis.lanes.value import Real, minimum, select
from analysis.model.branch import Branch
from analysis.model.link_beams import flexible_links
from analysis.model.mechanism import Mechanism

SAMPLE_ROWS = ("before", "position", "next", "speed", "acceleration", "is_static")
_SQUARINGS = 8
"""The lowest frequency is then at most 0.03 % high, however near the next one lies."""


class ElasticKernel:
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
        tables = layout.tables(kept)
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

    def _compile(self, for_batches: bool = True, is_hot: bool = False) -> None:
        self.shared = np.array([*self._design.shared, 0.0])
        self.function = NativeFunction(self._program, for_batches, is_hot)


class FrequencyKernel(ElasticKernel):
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
        self._compile(not with_matrices, is_hot=True)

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
            own = [m.weighted(moved.links[link]) for m in (frame.tables.mass, frame.tables.rotary)]
            flexing.add_on_link(inertia, link, plus(*own))
    springs.add_to(restoring, moved.links)
    flexing.close_misfits(restoring, moved.misfits)
    return flexing.balanced(inertia)[0], plus(unit, flexing.balanced(restoring)[0], -1.0)


class ShapeKernel(ElasticKernel):
    """At one position, the coordinates of each link in turn, for given ones of the whole."""

    def __init__(self, mechanism: Mechanism, branch: Branch, topology: Topology) -> None:
        super().__init__(mechanism, branch, topology)
        position, *coordinates = self._inputs(1 + self.size)
        links = self._flexing(position).displaced(coordinates).links
        values = [value for own in links.values() for value in own]
        for row, value in enumerate(values):
            self._program.write(value, row)
        self.width = len(values)
        self._compile(for_batches=False)


class _Stepping(ElasticKernel):
    """Its own inputs begin with the steps' rate and the damping δ."""

    def __init__(self, mechanism: Mechanism, branch: Branch, topology: Topology) -> None:
        super().__init__(mechanism, branch, topology)
        self._rate, self._damping = self._inputs(2)

    def _step(self, sample: Sequence[Real]) -> ElasticStep:
        before, now, after, speed, acceleration, is_static = sample
        flexings = self._flexing(before), self._flexing(now), self._flexing(after)
        state = State(flexings[1].placed, speed, acceleration)
        return ElasticStep(state, flexings, Rule.of(self._rate, self._damping, is_static > 0.5))

    def _sample(self, step: Counter, width: int) -> Vector:
        return [self._program.read(self._next_row + row, step, width) for row in range(width)]


class MarchKernel(_Stepping):
    """Takes a state, the coordinates before and now, through the given `SAMPLE_ROWS`.

    Before those it reads `is_probing` and the first state. When probing, it also takes each unit
    state through without the load. Its first outputs are the last states, and the static steps'
    least pivot, which is negative if a link has buckled. Unless it is probing, each sample's next
    coordinates follow.
    """

    def __init__(self, mechanism: Mechanism, branch: Branch, topology: Topology) -> None:
        super().__init__(mechanism, branch, topology)
        program, size, nothing = self._program, self.size, [0.0] * self.size
        self.state_rows = (2 * size + 1) * 2 * size
        is_probing, *first = self._inputs(1 + 2 * size)
        states, units = Matrix(program, 2 * size + 1, 2 * size), self._unit_vectors()
        with program.repeat(2 * size) as index:
            states.set_row(index, [0.0] * 2 * size)
            states.set(index, index, 1.0)
        states.set_row(2 * size, first)
        inverse, least_pivot = Matrix(program, size, size), program.cell(1.0)
        with program.repeat(STEPS) as sample:
            given = self._sample(sample, len(SAMPLE_ROWS))
            step = self._step(given)
            load = Matrix.of_row(program, step.rigid_load)
            with program.repeat(size) as index:
                inverse.set_row(index, step.response((nothing, nothing, units.row(index)))[0])
            least_pivot.set(minimum(inverse.invert(), least_pivot.value), given[-1] > 0.5)
            with program.repeat(
                2 * size + 1, program.whole((1.0 - is_probing) * 2 * size)
            ) as index:
                both, is_loaded = states.row(index), select(index.value > 2 * size - 0.5, 1.0, 0.0)
                unbalanced = step.response((both[:size], both[size:], nothing)).unbalanced
                after = inverse.weighted(plus([-x for x in unbalanced], load.row(0), is_loaded))
                pairs = zip(after, states.row(index)[size:], strict=True)
                states.set_row(index, [*(select(given[-1] > 0.5, *x) for x in pairs), *after])
            with program.when(is_probing < 0.5):
                states.part(self.state_rows - size, 1, size).write(
                    self.state_rows + 1, sample, size
                )
        states.write(0)
        program.write(least_pivot.value, self.state_rows)
        self._compile(is_hot=True)


class SignalKernel(_Stepping):
    """Each sample has the `SAMPLE_ROWS` and the coordinates before, now and next.

    It gives the largest rotation, f, and the signals.
    """

    def __init__(
        self, mechanism: Mechanism, branch: Branch, topology: Topology, names: Sequence[str]
    ) -> None:
        super().__init__(mechanism, branch, topology)
        program, size, known = self._program, self.size, elastic_signals(self._design.mechanism)
        for link in flexible_links(self._design.mechanism):
            known |= edge_signals(link)
        widths = [1, size, *(1 + known[name].is_vector for name in names)]
        self.width = sum(widths)
        starts = np.cumsum(widths)[1:].tolist()
        self.columns = {
            name: slice(first, first + 2) if known[name].is_vector else first
            for name, first in zip(names, starts, strict=False)
        }
        with program.repeat(STEPS) as sample:
            given = self._sample(sample, len(SAMPLE_ROWS) + 3 * size)
            step = self._step(given[: len(SAMPLE_ROWS)])
            before, now, after = itertools.batched(given[len(SAMPLE_ROWS) :], size, strict=True)
            vibrating = Vibrating(step, (before, now, after), topology.signals)
            values = [vibrating.largest_rotation(), *step.rigid_load]
            for value in (known[name].compute(vibrating) for name in names):
                values += [value.x, value.y] if isinstance(value, Vec) else [value]
            for row, value in enumerate(values):
                program.write(value, row, sample, self.width)
        self._compile()

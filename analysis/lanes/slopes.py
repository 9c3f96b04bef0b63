"""Differentiates a recorded program forward, in all directions at once and without the zeros."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.lanes.program import Cell, Counter, Program, Store
from analysis.lanes.value import Real, Value, reciprocal, select

_UNKNOWN = -1
"""Stands among a value's directions if no rule gives its slopes."""


class SlopeProgram(Program):
    """Gives the changes of its outputs for small steps of its inputs, and not the outputs.

    `moved` says which inputs each step changes. Those changes are further inputs, in its order.
    Slopes are taken after all the steps, so that at a kink, such as a mass of zero, they are those
    of the side to which the steps lead.
    """

    has_slopes = True

    def __init__(self, moved: NDArray[np.bool_]) -> None:
        super().__init__()
        self._moved = moved
        self._assigned: dict[int, tuple[Cell, Real]] = {}
        self._slopes: dict[Any, dict[int, Any]] = defaultdict(dict)
        """By step, the change of each value, or for a cell the cell that holds its change."""

    def read(self, row: int, step: Counter | None = None, rows_a_step: int = 0) -> Value:
        assert step is None
        first = len(self._moved) + int(self._moved[:row].sum())
        steps = enumerate(np.flatnonzero(self._moved[row]).tolist(), start=first)
        changes = {index: Program.read(self, place) for place, index in steps}
        value = self.copy(sum(changes.values(), super().read(row)), "input")
        self._slopes[value] = changes
        return value

    def write(
        self, value: Real, row: int, step: Counter | None = None, rows_a_step: int = 0
    ) -> None:
        assert step is None
        self.outputs[row] = value

    def assign(self, cell: Cell, value: Real) -> None:
        self._assigned[len(self._lines)] = cell, value
        super().assign(cell, value)

    def sloped_like(self, value: Real, other: Real) -> Real:
        if not isinstance(value, Value) and not isinstance(other, Value):
            return value
        return self.copy(value, "like", other)

    def without_slopes(self, value: Real) -> Real:
        return self.copy(value, "unknown")

    def differentiate(self, rows: Sequence[int]) -> bool:
        """Write each of these outputs' change for each step; False if some have no rule."""
        outputs = [self.outputs[row] for row in rows]
        directions = self._directions(outputs)
        if any(_UNKNOWN in each for each in directions.values()):
            return False
        named = {x.name: x for x in directions if isinstance(x, Value) and x.operation != "input"}
        lines, assigned = self._lines, self._assigned
        self._lines, self._assigned, self._in_scope = [], {}, {}
        for cell in (each for each in directions if isinstance(each, Cell)):
            self._slopes[cell] = {step: self.cell(0.0) for step in directions[cell]}
        for index, line in enumerate(lines):
            self.statement(line)
            if line.endswith(":"):
                self._in_scope.clear()  # a new block, from which earlier slopes may be out of reach
            elif index in assigned:
                cell, written = assigned[index]
                for step, holder in self._slopes[cell].items():
                    holder.set(self._slope(written, step))
            elif (value := named.get(line.partition(" ")[0])) is not None:
                self._slopes[value] = {s: self._by_rule(value, s) for s in directions[value]}
        for index, output in enumerate(outputs):
            for step in range(count := self._moved.shape[1]):
                super().write(self._slope(output, step), index * count + step)
        return True

    def _directions(self, outputs: Sequence[Real]) -> dict[Any, list[int]]:
        """For all that the outputs' slopes need, the steps that change it."""
        sources: dict[Any, list[Any]] = {}
        waiting = [each for each in outputs if isinstance(each, Value)]
        while waiting:
            if (each := waiting.pop()) not in sources:
                sources[each] = [x for x in _sources(each) if isinstance(x, Value | Cell | Store)]
                waiting += sources[each]
        steps = {each: set(self._slopes[each]) for each in sources}
        holders = [each for each in sources if not isinstance(each, Value)]
        ordered, count = [*(each for each in self.values if each in sources), *holders], -1
        # A loop carries values back to its start, so go round until nothing is added.
        while count < (count := sum(map(len, steps.values()))):
            for each in ordered:
                steps[each].update(*(steps[source] for source in sources[each]))
                is_unknown = isinstance(each, Value) and each.operation == "unknown"
                if is_unknown or (isinstance(each, Store) and steps[each]):
                    steps[each].add(_UNKNOWN)
        return {each: sorted(steps[each]) for each in ordered if steps[each]}

    def _slope(self, value: Real, step: int) -> Real:
        return self._slopes[value].get(step, 0.0) if isinstance(value, Value) else 0.0

    def _by_rule(self, value: Value, step: int) -> Real:
        def of(operand: Real) -> Real:
            return self._slope(operand, step)

        match (value.operation, *value.operands):
            case ("fadd", a, b):
                return of(a) + of(b)
            case ("fsub", a, b):
                return of(a) - of(b)
            case ("fmul", a, b):
                return of(a) * b + of(b) * a
            case ("fneg", a):
                return -of(a)
            case ("reciprocal", a):
                return -(of(a) * (value * value))
            case ("sqrt", a):
                return of(a) * (0.5 * reciprocal(value))
            case ("fabs", a):
                return of(a) * select(value.operands[0] < 0.0, -1.0, 1.0)
            case ("select", mask, a, b):
                return select(mask, of(a), of(b))
            case ("like", a):
                return of(a)
            case ("recall", cell):
                return self._slopes[cell][step].value
        raise NotImplementedError(value.operation)


def _sources(each: Value | Cell | Store) -> Sequence[Any]:
    """That from which slopes pass to this. None pass through a test, a rounding or an index."""
    if not isinstance(each, Value):
        return each.written
    if each.operation in ("select", "gather"):
        return each.operands[1:]
    return () if each.operation in ("floor", "rint") else each.operands

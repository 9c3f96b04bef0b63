"""Dense matrices in scratch memory, worked on by loops so that the code grows only with a row."""

from __future__ import annotations

from collections.abc import Sequence

from analysis.lanes.program import Counter, Program
from analysis.lanes.value import Real, is_zero, minimum

type Index = Counter | int
"""A row or a column, which is the same in all lanes."""


class Matrix:
    def __init__(self, program: Program, rows: int, columns: int, first: int | None = None) -> None:
        self._program, self.rows, self.columns = program, rows, columns
        self._first = program.reserve(rows * columns) if first is None else first

    @classmethod
    def of_row(cls, program: Program, values: Sequence[Real]) -> Matrix:
        made = cls(program, 1, len(values))
        made.set_row(0, values)
        return made

    def part(self, first: int, rows: int, columns: int) -> Matrix:
        """The entries from the `first` on, as a matrix of another shape."""
        return Matrix(self._program, rows, columns, self._first + first)

    def _address(self, row: Index, column: Index) -> str:
        program, offset = self._program, self._first
        address = "%scratch"
        for index, stride in ((row, self.columns), (column, 1)):
            if isinstance(index, int):
                offset += index * stride
            else:
                address = program.onward(address, index.name, stride)
        return program.onward(address, str(offset))

    def at(self, row: Index, column: Index) -> Real:
        return self._program.load(self._address(row, column))

    def set(self, row: Index, column: Index, value: Real) -> None:
        self._program.store(value, self._address(row, column))

    def row(self, row: Index) -> list[Real]:
        first = self._address(row, 0)
        return [self._program.load(self._program.onward(first, str(n))) for n in self._each]

    def set_row(self, row: Index, values: Sequence[Real]) -> None:
        first = self._address(row, 0)
        for column, value in zip(self._each, values, strict=True):
            self._program.store(value, self._program.onward(first, str(column)))

    @property
    def _each(self) -> range:
        return range(self.columns)

    def weighted(self, weights: Sequence[Real], plus: Sequence[Real] | None = None) -> list[Real]:
        """The sum of the rows, each times its weight. That is the transposed matrix times them."""
        if all(map(is_zero, weights)):
            return list(plus or [0.0] * self.columns)
        return self.combination(Matrix.of_row(self._program, weights), 0, plus)

    def combination(
        self, weights: Matrix, row: Index, plus: Sequence[Real] | None = None
    ) -> list[Real]:
        """Likewise, with the weights in a row of another matrix."""
        totals = [self._program.cell(each) for each in plus or [0.0] * self.columns]
        with self._program.repeat(self.rows) as index:
            weight = weights.at(row, index)
            for total, entry in zip(totals, self.row(index), strict=True):
                total.add(entry * weight)
        return [total.value for total in totals]

    def invert(self) -> Real:
        """Gauss-Jordan in place, without exchanging rows. It returns the least pivot.

        The matrix must be near to symmetric. It is definite if that pivot is positive.
        """
        least = self._program.cell(1.0)
        with self._program.repeat(self.rows) as pivot:
            least.set(minimum(self.at(pivot, pivot), least.value))
            scale = 1.0 / self.at(pivot, pivot)
            self.set(pivot, pivot, 1.0)
            scaled = [entry * scale for entry in self.row(pivot)]
            with self._program.repeat(self.rows) as row:
                factor = self.at(row, pivot)
                self.set(row, pivot, 0.0)
                pairs = zip(self.row(row), scaled, strict=True)
                self.set_row(row, [entry - factor * other for entry, other in pairs])
            self.set_row(pivot, scaled)
        return least.value

    def trace(self) -> Real:
        return sum((self.at(index, index) for index in self._each), 0.0)

    def write(self, first: int, step: Counter | None = None, rows_a_step: int = 0) -> None:
        """Copy the entries to the outputs, row by row."""
        program = self._program
        start = program.address("%outputs", first, step, rows_a_step)
        with program.repeat(self.rows * self.columns) as index:
            rows = program.instruction(f"mul i64 {index.name}, %designs")
            target = program.instruction(f"getelementptr double, ptr {start}, i64 {rows}")
            program.store(self.at(0, index), target)

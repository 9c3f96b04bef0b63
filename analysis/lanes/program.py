"""Records instructions, loops and memory accesses as LLVM text."""

from __future__ import annotations

import operator
import platform
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from analysis.lanes.value import Mask, Real, Value, clamp

LANES = 4 if platform.machine().lower() in ("arm64", "aarch64") else 8
"""Designs computed side by side. LLVM splits a vector that is wider than the processor's registers,
and compiling takes longer with each piece. ARM's registers hold two numbers."""

_REAL = f"<{LANES} x double>"
_MASK = f"<{LANES} x i1>"
_INT = f"<{LANES} x i32>"
_POINTERS = f"<{LANES} x ptr>"
_INTRINSICS = ("sqrt", "fabs", "floor", "rint")
_GATHER = f"@llvm.masked.gather.v{LANES}f64.v{LANES}p0"
_SCATTER = f"@llvm.masked.scatter.v{LANES}f64.v{LANES}p0"
_ALL = f"{_MASK} splat (i1 true)"
_LANE_NUMBERS = "<" + ", ".join(f"i32 {lane}" for lane in range(LANES)) + ">"
_FORMS = {
    **{name: f"{name} contract {_REAL} {{}}, {{}}" for name in ("fadd", "fsub", "fmul")},
    **{name: f"fcmp {name} {_REAL} {{}}, {{}}" for name in ("olt", "ole")},
    **{name: f"{name} {_MASK} {{}}, {{}}" for name in ("and", "or", "xor")},
    **{name: f"call {_REAL} @llvm.{name}.v{LANES}f64({_REAL} {{}})" for name in _INTRINSICS},
    "fneg": f"fneg contract {_REAL} {{}}",
    "reciprocal": f"fdiv {_REAL} splat (double 1.0), {{}}",
    "select": f"select {_MASK} {{}}, {_REAL} {{}}, {_REAL} {{}}",
}
STEPS = "%steps"
"""The loop count that the caller passes at run time."""


def _text(operand: Real) -> str:
    if isinstance(operand, Value):
        return operand.name
    if isinstance(operand, bool):
        return f"splat (i1 {str(operand).lower()})"
    return f"splat (double 0x{struct.pack('>d', float(operand)).hex()})"


@dataclass(frozen=True)
class Counter:
    """A loop's count from zero: `name` addresses memory, `value` computes."""

    name: str
    value: Value


class Cell:
    """A variable that keeps its value across loop passes."""

    def __init__(self, program: Program, address: str) -> None:
        self._program = program
        self.address = address
        self.written: list[Real] = []

    @property
    def value(self) -> Real:
        return self._program.opaque(f"load {_REAL}, ptr {self.address}", "recall", self)

    def set(self, value: Real, where: Mask = True) -> None:
        if where is not True:
            value = self._program.record("select", where, value, self.value)
        self.written.append(value)
        self._program.assign(self, value)

    def add(self, amount: Real, where: Mask = True) -> None:
        self.set(self.value + amount, where)

    def merge(self, combine: Callable[[Real, Real], Real] = operator.add) -> None:
        """Give every lane the combination of all lanes' values."""
        value = self.value
        for bit in range(LANES.bit_length() - 1):
            partners = [lane ^ (1 << bit) for lane in range(LANES)]
            value = combine(value, self._program.from_lanes(value, partners))
        self.set(value)


class Store:
    """Scratch records of `width` numbers. Each lane has its own and may use its own index."""

    def __init__(self, program: Program, length: int, width: int) -> None:
        self._program = program
        self._first = program.reserve(length * width)
        self._length = length
        self._width = width
        self.written: list[Real] = []

    def _addresses(self, index: Real) -> Iterator[str]:
        program = self._program
        row = clamp(index, 0.0, self._length - 1.0) * self._width + self._first
        whole = program.instruction(f"fptosi {_REAL} {_text(row * LANES)} to {_INT}")
        offsets = program.instruction(f"add {_INT} {whole}, {_LANE_NUMBERS}")
        for column in range(self._width):
            base = program.instruction(f"getelementptr double, ptr %scratch, i64 {column * LANES}")
            yield program.instruction(f"getelementptr double, ptr {base}, {_INT} {offsets}")

    def write(self, index: Real, record: Sequence[Real]) -> None:
        self.written += [index, *record]
        for value, address in zip(record, self._addresses(index), strict=True):
            self._program.statement(
                f"call void {_SCATTER}({_REAL} {_text(value)}, {_POINTERS} {address}, i32 8, "
                f"{_ALL})"
            )

    def read(self, index: Real) -> list[Real]:
        return [self._program.gather(address, index, self) for address in self._addresses(index)]


class Program:
    """One function over a batch. Inputs and outputs are matrices with a column per design."""

    has_slopes = False
    """Whether it will be differentiated. An iteration must then give its result's slopes."""

    def __init__(self) -> None:
        self.scratch_rows = 0
        self.values: list[Value] = []
        self.outputs: dict[int, Real] = {}
        """What is written to each row; for a sample, to the first sample's."""
        self._allocations: list[str] = []
        self._lines: list[str] = []
        self._in_scope: dict[str, Value] = {}
        self._exits: list[str] = []
        self._names = 0

    def _name(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def statement(self, text: str) -> None:
        self._lines.append(text)

    def instruction(self, text: str) -> str:
        name = f"%{self._name()}"
        self._lines.append(f"{name} = {text}")
        return name

    def opaque(self, text: str, operation: str = "opaque", *operands: Any) -> Value:
        """An instruction that is never shared. `operands` are what its result depends on."""
        self.values.append(Value(self, self.instruction(text), operation, operands))
        return self.values[-1]

    def record(self, operation: str, *operands: Real) -> Value:
        """Add an instruction, or reuse the same one from this block or one that encloses it."""
        names = [each.name if type(each) is Value else _text(each) for each in operands]
        text = _FORMS[operation].format(*names)
        value = self._in_scope.get(text)
        if value is None:
            self._names += 1
            value = self._in_scope[text] = Value(self, f"%v{self._names}", operation, operands)
            self._lines.append(f"{value.name} = {text}")
            self.values.append(value)
        return value

    def cell(self, initial: Real) -> Cell:
        address = f"%{self._name()}"
        self._allocations.append(f"{address} = alloca {_REAL}")
        cell = Cell(self, address)
        cell.set(initial)
        return cell

    def assign(self, cell: Cell, value: Real) -> None:
        self.statement(f"store {_REAL} {_text(value)}, ptr {cell.address}")

    def copy(self, value: Real, operation: str, *operands: Real) -> Value:
        return self.opaque(f"bitcast {_REAL} {_text(value)} to {_REAL}", operation, *operands)

    def sloped_like(self, value: Real, other: Real) -> Real:
        """The value, but with the slopes of `other`."""
        return value

    def without_slopes(self, value: Real) -> Real:
        """The value, but nothing that rests on it can be differentiated."""
        return value

    def reserve(self, rows: int) -> int:
        self.scratch_rows += rows
        return self.scratch_rows - rows

    def gather(self, addresses: str, *sources: Any) -> Value:
        return self.opaque(
            f"call {_REAL} {_GATHER}({_POINTERS} {addresses}, i32 8, {_ALL}, {_REAL} poison)",
            "gather",
            *sources,
        )

    def shared(self, index: Real, length: int) -> Value:
        """Read the table that all designs share, each lane at its own index below `length`."""
        whole = self.instruction(
            f"fptosi {_REAL} {_text(clamp(index, 0.0, length - 1.0))} to {_INT}"
        )
        return self.gather(
            self.instruction(f"getelementptr double, ptr %shared, {_INT} {whole}"), index
        )

    def onward(self, address: str, count: str, stride: int = 1) -> str:
        """The address `count` times `stride` values further on."""
        return self.instruction(f"getelementptr [{stride} x {_REAL}], ptr {address}, i64 {count}")

    def load(self, address: str) -> Value:
        return self.opaque(f"load {_REAL}, ptr {address}, align 8")

    def store(self, value: Real, address: str) -> None:
        self.statement(f"store {_REAL} {_text(value)}, ptr {address}, align 8")

    def address(self, matrix: str, row: int, step: Counter | None, rows_a_step: int) -> str:
        at = str(row)
        if step is not None:
            at = self.instruction(
                f"add i64 {self.instruction(f'mul i64 {step.name}, {rows_a_step}')}, {row}"
            )
        offset = self.instruction(f"add i64 {self.instruction(f'mul i64 {at}, %designs')}, %first")
        return self.instruction(f"getelementptr double, ptr {matrix}, i64 {offset}")

    def read(self, row: int, step: Counter | None = None, rows_a_step: int = 0) -> Value:
        return self.load(self.address("%inputs", row, step, rows_a_step))

    def write(
        self, value: Real, row: int, step: Counter | None = None, rows_a_step: int = 0
    ) -> None:
        self.outputs[row] = value
        self.store(value, self.address("%outputs", row, step, rows_a_step))

    def whole(self, value: Real) -> str:
        """The first lane's number, as a run-time integer."""
        first = self.instruction(f"extractelement {_REAL} {_text(value)}, i32 0")
        return self.instruction(f"fptosi double {first} to i64")

    def as_value(self, whole: str) -> Value:
        """A run-time integer, as a number in every lane."""
        number = self.instruction(f"sitofp i64 {whole} to double")
        first = self.instruction(f"insertelement {_REAL} poison, double {number}, i32 0")
        return self.opaque(f"shufflevector {_REAL} {first}, {_REAL} poison, {_INT} zeroinitializer")

    def lane_number(self) -> Value:
        return self.opaque(f"sitofp {_INT} {_LANE_NUMBERS} to {_REAL}")

    def from_lanes(self, value: Real, lanes: Sequence[int]) -> Real:
        """In each lane, the value of the lane that is named for it."""
        if not isinstance(value, Value):
            return value
        order = ", ".join(f"i32 {lane}" for lane in lanes)
        text = f"shufflevector {_REAL} {value.name}, {_REAL} poison, {_INT} <{order}>"
        return self.opaque(text, "opaque", value)

    def _branch(self, condition: str, otherwise: str) -> None:
        onward = self._name()
        self.statement(f"br i1 {condition}, label %{onward}, label %{otherwise}\n{onward}:")

    def leave_unless(self, mask: Mask) -> None:
        """Leave the innermost loop or `when` once no lane has work left."""
        bits = self.instruction(f"bitcast {_MASK} {_text(mask)} to i{LANES}")
        self._branch(self.instruction(f"icmp ne i{LANES} {bits}, 0"), self._exits[-1])

    @contextmanager
    def _block(self, again: str | None) -> Iterator[None]:
        end = self._name()
        self._exits.append(end)
        outside = len(self._in_scope)
        yield
        while len(self._in_scope) > outside:
            self._in_scope.popitem()
        self._exits.pop()
        self.statement(f"br label %{again or end}\n{end}:")

    @contextmanager
    def repeat(self, count: int | str, first: int | str = 0) -> Iterator[Counter]:
        """A loop. What it computes leaves it only through cells."""
        address, head = f"%{self._name()}", self._name()
        self._allocations.append(f"{address} = alloca i64")
        self.statement(f"store i64 {first}, ptr {address}\nbr label %{head}\n{head}:")
        with self._block(head):
            index = self.instruction(f"load i64, ptr {address}")
            self._branch(self.instruction(f"icmp slt i64 {index}, {count}"), self._exits[-1])
            self.statement(f"store i64 {self.instruction(f'add i64 {index}, 1')}, ptr {address}")
            yield Counter(index, self.as_value(index))

    @contextmanager
    def when(self, mask: Mask) -> Iterator[None]:
        """A block that is skipped if no lane needs it. It must leave other lanes unchanged."""
        with self._block(None):
            self.leave_unless(mask)
            yield

    def text(self) -> str:
        return "\n".join(
            [
                *(f"declare {_REAL} @llvm.{name}.v{LANES}f64({_REAL})" for name in _INTRINSICS),
                f"declare {_REAL} {_GATHER}({_POINTERS}, i32, {_MASK}, {_REAL})",
                f"declare void {_SCATTER}({_REAL}, {_POINTERS}, i32, {_MASK})",
                "define void @kernel(ptr noalias %inputs, ptr noalias %outputs, ptr noalias "
                "%shared,"
                " ptr noalias %scratch, i64 %designs, i64 %steps) nounwind {",
                "entry:",
                *self._allocations,
                "br label %block\nblock:",
                "%first = phi i64 [0, %entry], [%next, %onward]",
                *self._lines,
                "br label %onward\nonward:",
                f"%next = add i64 %first, {LANES}",
                "%more = icmp slt i64 %next, %designs",
                "br i1 %more, label %block, label %done\ndone:\nret void\n}",
            ]
        )

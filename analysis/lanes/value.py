"""A recorded number, and the arithmetic that records it."""

from __future__ import annotations

import math
import operator
from typing import Any, Protocol

type Real = Any
"""A float, or while a kernel is being recorded a `Value`."""
type Mask = Any
"""A bool, or a `Value` holding one truth per lane."""


class Recorder(Protocol):
    def record(self, operation: str, *operands: Real) -> Value: ...


class Value:
    """The result of one instruction, in every lane."""

    __slots__ = ("name", "operands", "operation", "program")
    __array_ufunc__ = None  # NumPy scalars must defer to the operators below

    def __init__(
        self, program: Recorder, name: str, operation: str, operands: tuple[Real, ...]
    ) -> None:
        self.program = program
        self.name = name
        self.operation = operation
        self.operands = operands

    def __bool__(self) -> bool:
        raise TypeError("a recorded value differs between lanes: use select()")

    def __add__(self, other: Real) -> Real:
        if is_zero(other):
            return self
        if _is_negation(other):
            return self - other.operands[0]
        return self.program.record("fadd", self, other)

    def __sub__(self, other: Real) -> Real:
        if other is self:
            return 0.0
        if is_zero(other):
            return self
        if _is_negation(other):
            return self + other.operands[0]
        return self.program.record("fsub", self, other)

    def __rsub__(self, other: float) -> Real:
        return -self if other == 0 else self.program.record("fsub", other, self)

    def __mul__(self, other: Real) -> Real:
        if not isinstance(other, Value) and other in (0, 1, -1):
            return 0.0 if other == 0 else self if other == 1 else -self
        if _is_negation(self):
            return -(self.operands[0] * other)
        if _is_negation(other):
            return -(self * other.operands[0])
        return self.program.record("fmul", self, other)

    def __truediv__(self, other: Real) -> Real:
        # A reciprocal is shared between quotients, and leaves the loop if the divisor is fixed.
        return self * reciprocal(other)

    def __rtruediv__(self, other: float) -> Real:
        return reciprocal(self) * other

    def __pow__(self, exponent: float) -> Real:
        return {0.5: sqrt, 2: lambda value: value * value}[exponent](self)

    def __neg__(self) -> Real:
        return self.operands[0] if _is_negation(self) else self.program.record("fneg", self)

    def __abs__(self) -> Real:
        return self.program.record("fabs", self)

    def __lt__(self, other: Real) -> Mask:
        return self.program.record("olt", self, other)

    def __le__(self, other: Real) -> Mask:
        return self.program.record("ole", self, other)

    def __gt__(self, other: Real) -> Mask:
        return self.program.record("olt", other, self)

    def __ge__(self, other: Real) -> Mask:
        return self.program.record("ole", other, self)

    def __and__(self, other: Mask) -> Mask:
        return self.program.record("and", self, other)

    def __or__(self, other: Mask) -> Mask:
        return self.program.record("or", self, other)

    def __xor__(self, other: Mask) -> Mask:
        return self.program.record("xor", self, other)

    __radd__ = __add__
    __rmul__ = __mul__
    __rand__ = __and__
    __ror__ = __or__
    __rxor__ = __xor__


def is_zero(number: Real) -> bool:
    """Whether this is zero for every design that the kernel will see."""
    return isinstance(number, float | int) and number == 0


def _is_negation(number: Real) -> bool:
    return isinstance(number, Value) and number.operation == "fneg"


def _unary(operation: str, number: Real, fold: Any) -> Real:
    if isinstance(number, Value):
        return number.program.record(operation, number)
    return float(fold(number))


def reciprocal(number: Real) -> Real:
    return _unary("reciprocal", number, lambda x: operator.truediv(1, x) if x else math.inf)


def sqrt(number: Real) -> Real:
    return _unary("sqrt", number, math.sqrt)


def floor(number: Real) -> Real:
    return _unary("floor", number, math.floor)


def nearest(number: Real) -> Real:
    return _unary("rint", number, round)


def negate(mask: Mask) -> Mask:
    return mask ^ True


def select(mask: Mask, chosen: Real, otherwise: Real) -> Real:
    if not isinstance(mask, Value):
        return chosen if mask else otherwise
    if chosen is otherwise or (is_zero(chosen) and is_zero(otherwise)):
        return chosen
    return mask.program.record("select", mask, chosen, otherwise)


def minimum(first: Real, second: Real) -> Real:
    """The smaller of two; `second` if either is NaN."""
    return select(first < second, first, second)


def maximum(first: Real, second: Real) -> Real:
    """The larger of two; `second` if either is NaN."""
    return select(first > second, first, second)


def clamp(number: Real, low: Real, high: Real) -> Real:
    """Keep within the bounds; NaN becomes `low`."""
    return minimum(maximum(number, low), high)


def sign(number: Real, dead_band: Real = 0.0) -> Real:
    return select(number > dead_band, 1.0, select(number < -dead_band, -1.0, 0.0))

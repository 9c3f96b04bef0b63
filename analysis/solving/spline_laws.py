"""A law whose shape is numbers, so that each design of a batch can have its own."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from analysis.kernel.spline_pieces import ORDERS, WIDTH, SplinePieces, pieces_of_basis
from analysis.kernel.topology import cached
from analysis.lanes.native import NativeFunction
from analysis.lanes.program import LANES, STEPS, Program
from analysis.model.drives import HELD, STEADY, Drive, SplineShape
from analysis.model.laws import LAWS, Law, PiecewisePolynomial, Shape
from analysis.model.mechanism import Mechanism
from analysis.model.motion_tables import law_of_polynomial
from analysis.model.numbers import FIXED, NOT_COMPILED, NOT_NEGATIVE, Array, Number


@dataclass(frozen=True)
class Spline(Law):
    """The speed is a sum of quartic B-splines over shares of the time, scaled to cover the travel.

    No weight is negative, so the driver never turns back, and never passes an end.
    """

    shape: Shape = field(default=LAWS["uniform"], metadata=NOT_COMPILED, repr=False)
    knots: tuple[float, ...] = field(default=(), metadata=FIXED)
    weights: tuple[Number, ...] = field(default=(), metadata=NOT_NEGATIVE)
    """The B-splines' weights, one for each interval between the knots."""

    @cached_property
    def _pieces(self) -> Array:
        """A column for each design, with each interval's coefficients, the highest power first."""
        basis, areas = pieces_of_basis(self.knots, self.repeats)
        # Summed in a fixed order, so that a design does not depend on the size of its batch.
        summed: Any = sum(w * each[:, None] for w, each in zip(self.weights, basis, strict=True))
        with np.errstate(all="ignore"):
            return summed / sum(w * area for w, area in zip(self.weights, areas, strict=True))

    def derivatives(self, time: Array) -> list[Array]:
        """The share of the travel, and its first three derivatives."""
        function = cached(("spline", self.knots), lambda: NativeFunction(_program(self.knots)))
        times, pieces = np.atleast_2d(time).T, self._pieces
        count = max(times.shape[1], pieces.shape[1])
        inputs = np.empty((len(pieces) + len(times), -(-count // LANES) * LANES))
        inputs[: len(pieces), :count], inputs[len(pieces) :, :count] = pieces, times
        inputs[:, count:] = 0.0
        rows = function(inputs, np.zeros(1), ORDERS * len(times), len(times))
        values = [rows[order::ORDERS, :count].T for order in range(ORDERS)]
        return values if np.ndim(time) > 1 else [x[0].reshape(np.shape(time)) for x in values]

    def __call__(self, time: Array) -> tuple[Array, Array, Array]:
        share, rate, bend, _ = self.derivatives(time)
        return share, rate, bend


def _program(knots: tuple[float, ...]) -> Program:
    """A program for Horner's rule, which in NumPy would cost several times the kernel it feeds."""
    program, count = Program(), WIDTH * (len(knots) - 1)
    pieces = SplinePieces(program, knots, [program.read(row) for row in range(count)])
    with program.repeat(STEPS) as step:
        for row, value in enumerate(pieces.at(program.read(count, step, 1))):
            program.write(value, row, step, ORDERS)
    return program


def has_spline(mechanism: Mechanism) -> bool:
    """Whether any driver follows a law such as a search chooses."""
    shapes = [mechanism.driver.law, *(drive.shape for drive in mechanism.drives)]
    return any(isinstance(shape, Spline | SplineShape) for shape in shapes)


def law_of(drive: Drive) -> Law | None:
    """The law of one of several drives; None if its speed is steady."""
    shape = drive.shape
    if isinstance(shape, SplineShape):
        return Spline(repeats=shape.repeats, knots=shape.knots, weights=drive.weights)
    if isinstance(shape, PiecewisePolynomial):
        return law_of_polynomial(shape)
    return None if shape in (None, STEADY, HELD) else Law.named(str(shape))


def speeds_of_basis(knots: tuple[float, ...], repeats: bool, times: Array) -> Array:
    """The speed that each B-spline gives at these times, in a row of its own."""
    areas = pieces_of_basis(knots, repeats)[1]
    each = Spline(repeats=repeats, knots=knots, weights=tuple(np.eye(len(areas))))
    return each(times[None])[1] * areas[:, None]

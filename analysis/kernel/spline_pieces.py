"""A law of B-splines as a polynomial from each knot on, where each design has its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from analysis.lanes.program import Program, Store
from analysis.lanes.value import Real, clamp, select
from analysis.model.numbers import Array

_DEGREE = 4
_AT_REST = 2
"""So many B-splines at each end have no weight, which leaves no speed or acceleration there."""
WIDTH = _DEGREE + 2
"""The coefficients of one piece."""
ORDERS = 4
"""The share of the travel, and its first three derivatives."""


class SplinePieces:
    """Make it before any loop that reads it."""

    def __init__(
        self, program: Program, knots: tuple[float, ...], coefficients: Sequence[Real]
    ) -> None:
        self._knots, self._pieces = knots, Store(program, len(knots) - 1, 1 + WIDTH)
        for piece, knot in enumerate(knots[:-1]):
            self._pieces.write(float(piece), [knot, *coefficients[piece * WIDTH :][:WIDTH]])

    @classmethod
    def of_weights(
        cls, program: Program, knots: tuple[float, ...], repeats: bool, weights: Sequence[Real]
    ) -> SplinePieces:
        basis, areas = pieces_of_basis(knots, repeats)
        *sums, whole = (
            sum((w * x for w, x in zip(weights, column, strict=True)), 0.0)
            for column in [*basis.T.tolist(), areas.tolist()]
        )
        return cls(program, knots, [each / whole for each in sums])

    def at(self, time: Real) -> list[Real]:
        """The share of the travel and its first three derivatives, by Horner's rule."""
        piece = sum(select(time < each, 0.0, 1.0) for each in self._knots[1:-1])
        knot, *powers = self._pieces.read(piece)
        values: list[Real] = [0.0] * ORDERS
        for power in powers:
            lower = [power, *(float(order) * x for order, x in enumerate(values[:-1], start=1))]
            values = [x * (time - knot) + more for x, more in zip(values, lower, strict=True)]
        return [clamp(values[0], 0.0, 1.0), *values[1:]]


@lru_cache(maxsize=16)
def pieces_of_basis(knots: tuple[float, ...], repeats: bool) -> tuple[Array, Array]:
    """Each B-spline's integral from the start, as polynomials from each knot on; and its area."""
    from scipy.interpolate import BSpline

    breaks, count = np.array(knots), len(knots) - 1
    if repeats:
        rows = np.arange(-_DEGREE, count + _DEGREE + 1)
        padded = breaks[rows % count] + rows // count
        spread = np.eye(count)[(np.arange(count + _DEGREE) - _AT_REST) % count]
    else:
        padded = np.pad(breaks, _DEGREE, "edge")
        spread = np.pad(np.eye(count), ((_AT_REST, _AT_REST), (0, 0)))
    integral = BSpline(padded, spread, _DEGREE).antiderivative()
    powers = [integral(breaks[:-1], n) / math.factorial(n) for n in range(_DEGREE + 1, -1, -1)]
    powers[-1] = powers[-1] - integral(0.0)
    return np.transpose(powers).reshape(count, -1), integral(1.0) - integral(0.0)

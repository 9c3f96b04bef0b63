"""A law whose shape is numbers, so that each design of a batch can have its own."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from analysis.fields import FIXED, NOT_COMPILED, NOT_NEGATIVE, Array, Number
from analysis.laws import LAWS, Law, Shape

_DEGREE = 4
_AT_REST = 2
"""So many B-splines at each end have no weight, which leaves no speed or acceleration there."""


@dataclass(frozen=True)
class Spline(Law):
    """The speed is a sum of quartic B-splines over shares of the time, scaled to cover the travel.

    No weight is negative, so the driver never turns back, and never passes an end.
    """

    shape: Shape = field(default=LAWS["uniform"], metadata=NOT_COMPILED, repr=False)
    knots: tuple[float, ...] = field(default=(), metadata=FIXED)
    weights: tuple[Number, ...] = field(default=(), metadata=NOT_NEGATIVE)
    """One for each interval between the knots."""

    @cached_property
    def _pieces(self) -> Array:
        """Shaped (powers, designs, intervals), the highest power first."""
        basis, areas = pieces_of_basis(self.knots, self.repeats)
        weights = [np.reshape(weight, (-1, 1)) for weight in self.weights]
        # Summed in a fixed order, so that a design does not depend on the size of its batch.
        summed: Any = sum(w * each[:, None] for w, each in zip(weights, basis, strict=True))
        with np.errstate(all="ignore"):
            return summed / sum(w * area for w, area in zip(weights, areas, strict=True))

    def derivatives(self, time: Array, count: int) -> list[Array]:
        """The share of the travel, and so many of its derivatives, by Horner's rule."""
        piece = np.clip(np.searchsorted(self.knots, time, "right") - 1, 0, len(self.knots) - 2)
        since, rows = time - np.array(self.knots)[piece], np.arange(self._pieces.shape[1])[:, None]
        is_shared = np.ndim(time) < 2 or len(time) == 1
        powers = [
            power[:, np.ravel(piece)] if is_shared else power[rows, piece] for power in self._pieces
        ]
        found = []
        for order in range(count + 1):
            total = powers[0] * math.perm(_DEGREE + 1, order)
            for degree in range(_DEGREE, order - 1, -1):
                total *= since
                total += powers[_DEGREE + 1 - degree] * math.perm(degree, order)
            found.append(total if np.ndim(time) > 1 else total[0].reshape(np.shape(time)))
        return found

    def __call__(self, time: Array) -> tuple[Array, Array, Array]:
        share, rate, bend = self.derivatives(time, 2)
        return np.clip(share, 0, 1), rate, bend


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
    return np.transpose(powers, (2, 0, 1)), integral(1.0) - integral(0.0)


def speeds_of_basis(knots: tuple[float, ...], repeats: bool, times: Array) -> Array:
    """A row for each B-spline."""
    areas = pieces_of_basis(knots, repeats)[1]
    each = Spline(repeats=repeats, knots=knots, weights=tuple(np.eye(len(areas))))
    return each(times[None])[1] * areas[:, None]

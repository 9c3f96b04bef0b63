"""The shapes in which a link may deform, for plain arrays and recorded values alike.

The curvature is a cubic along the link, with a step and a kink wherever a load enters between its
ends. The strain is constant between those knots. Shear follows the curvature's slope, as it does
in a beam at rest. All is in the beam's axes, from its start, which does not deform.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from analysis.lanes.maths import TINY
from analysis.lanes.value import Real

DEGREES = 4
RIGID = 3
"""A link's coordinates begin with its start's x and y and its angle. Bending and stretch follow."""


def bending_count(knots: int) -> int:
    return DEGREES + 2 * knots


def shape_count(knots: int) -> int:
    return bending_count(knots) + 1 + knots


class BeamShapes(NamedTuple):
    length: Real
    shear: Real
    """The bending stiffness over the shear stiffness."""
    knots: Sequence[Real]
    """As shares of the length."""

    def _powers(self, share: Real, integrals: int, bends: bool = True) -> list[Real]:
        """Each shape of the curvature or the strain, integrated so often over the share."""
        found = [_power(share, degree + integrals) for degree in range(DEGREES if bends else 1)]
        for knot in self.knots:
            beyond = 0.5 * (share - knot + abs(share - knot))
            for order in range(integrals, integrals + 1 + bends):
                found.append(beyond / (beyond + TINY) if order == 0 else _power(beyond, order))
        return found

    def curvatures(self, share: Real) -> list[Real]:
        return self._powers(share, 0)

    def curvature_slopes(self, share: Real) -> list[Real]:
        """By the share of the length."""
        return self._powers(share, -1)

    def strains(self, share: Real) -> list[Real]:
        return self._powers(share, 0, bends=False)

    def rotations(self, share: Real) -> list[Real]:
        return [self.length * each for each in self._powers(share, 1)]

    def deflections(self, share: Real) -> list[Real]:
        steps = {0, *range(DEGREES, bending_count(len(self.knots)), 2)}  # which have no shear
        pairs = enumerate(zip(self._powers(share, 2), self.curvatures(share), strict=True))
        return [
            self.length * self.length * bent - (0.0 if index in steps else self.shear * sheared)
            for index, (bent, sheared) in pairs
        ]

    def stretches(self, share: Real) -> list[Real]:
        return [self.length * each for each in self._powers(share, 1, bends=False)]


def _power(x: Real, order: int) -> Real:
    return 0.0 if order < 0 else math.prod([x] * order, start=1 / math.factorial(order))

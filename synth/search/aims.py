"""What one run of a method is after: a weighting of the objectives, or a line through them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.model.numbers import Array
from synth.problem import Scores

VIOLATION_COST = 10.0

TIE_BREAK = 1e-3


class Aim(NamedTuple):
    """Minimize weights·f; or with `through`, the largest of weights·(f - through).

    The second finds the front on the diagonal through a point, also where the front is not convex.
    """

    weights: Array
    through: Array | None = None

    @property
    def key(self) -> bytes:
        return b"".join(part.tobytes() for part in self if part is not None)

    def merit(self, objectives: Array) -> Array:
        if self.through is None:
            return objectives @ self.weights
        lead = (objectives - self.through) * self.weights
        return lead.max(axis=-1) + TIE_BREAK * lead.sum(axis=-1)

    def merit_by_row(self, objectives: Array) -> Array:
        """For `stacked` aims, each row's merit for its own."""
        if self.through is None:
            return (objectives * self.weights).sum(axis=1)
        return self.merit(objectives)


def stacked(aims: Sequence[Aim]) -> Aim:
    """The aims as the rows of one. Either all have a `through`, or none has."""
    through = None if aims[0].through is None else np.array([aim.through for aim in aims])
    return Aim(np.array([aim.weights for aim in aims]), through)


def merits(scores: Scores, aims: Sequence[Aim]) -> Array:
    """Each row's merit for its own aim, with a cost for breaking limits. Less is better."""
    each = stacked(aims).merit_by_row(scores.objectives) if len(aims) else np.empty(0)
    return np.nan_to_num(each) + VIOLATION_COST * scores.violation


def best_rows(scores: Scores, aims: Sequence[Aim]) -> Array:
    """For each aim, the row that has the least merit."""
    costs = VIOLATION_COST * scores.violation
    return np.array(
        [np.argmin(np.nan_to_num(aim.merit(scores.objectives)) + costs) for aim in aims]
    )


def merits_of_starts(scores: Scores, aims: Sequence[Aim]) -> Array:
    """The merits of starting points, for which a violation costs only its own size.

    A descent mends a small violation for about that much.
    """
    return merits(scores, aims) - (VIOLATION_COST - 1) * scores.violation

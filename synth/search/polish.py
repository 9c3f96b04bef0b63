"""The gradient finish: many SLSQP runs in lockstep, so that their evaluations form one batch."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from analysis.calls import Status
from analysis.fields import Array
from synth.problem import Scores
from synth.search.session import Session

_DIFFERENCE = 1e-7
_INSIDE = 1e-7
"""SLSQP meets its constraints from outside, so it aims this far inside them."""
_LEAST_MARGIN = 1e-6
_PENALTY = 1e3
_TRIALS_AN_ITERATION = 3
_PATIENCE = 30
"""Trial points that a run may spend without coming nearer to feasible."""
TIE_BREAK = 1e-3


class Aim(NamedTuple):
    """Minimize weights·f; or with `through`, the largest of weights·(f - through).

    The second finds the front on the diagonal through a point, also where the front is not convex.
    """

    weights: Array
    through: Array | None = None

    def merit(self, objectives: Array) -> Array:
        if self.through is None:
            return objectives @ self.weights
        lead = (objectives - self.through) * self.weights
        return lead.max(axis=-1) + TIE_BREAK * lead.sum(axis=-1)


class _Answer(NamedTuple):
    """The rows of a batch that one run asked for."""

    scores: Scores
    outputs: Array
    rows: slice


class _GivenUpError(Exception):
    pass


class _Descent:
    """One run. `ask` hands genes to the batch, and returns with the answer."""

    def __init__(
        self, start: Scores, aim: Aim, free: Array, ask: Callable[[Array], _Answer]
    ) -> None:
        self.best = start
        self._aim, self._free, self._ask = aim, free, ask
        self._start = start.genes
        self._rank = self._ranked(start, 0)
        self._point, self._at_point = start.genes[0, free], _outputs(start)[0]
        self._slopes: Array | None = None
        self._count = start.objectives.shape[1]
        # One objective may be very small already; its tolerance is then relative.
        self._scale = max(abs(float(self._at_point[0])), 1e-12) if self._count == 1 else 1.0
        self._trials_left = self._patience = 0

    def _ranked(self, scores: Scores, row: int) -> tuple[float, float]:
        return float(scores.violation[row]), float(self._aim.merit(scores.objectives[row]))

    def _answer(self, points: Array) -> _Answer:
        genes = self._start.repeat(len(points), axis=0)
        genes[:, self._free] = points
        return self._ask(genes)

    def _values(self, x: Array) -> Array:
        point = x[: len(self._free)].clip(0, 1)
        if (point != self._point).any():
            self._trials_left, self._patience = self._trials_left - 1, self._patience - 1
            if (
                self._trials_left < 0
                or (self._patience < 0 and self._rank[0] > 0)
                or np.isnan(point).any()
            ):
                raise _GivenUpError
            scores, outputs, rows = self._answer(point[None])
            self._point, self._at_point, self._slopes = point, outputs[rows.start], None
            if (rank := self._ranked(scores, rows.start)) < self._rank:
                self._patience = _PATIENCE if rank[0] < 0.99 * self._rank[0] else self._patience
                self.best, self._rank = scores[rows], rank
        return self._at_point

    def _gradients(self, x: Array) -> Array:
        values = self._values(x)
        if self._slopes is None:
            steps = np.where(self._point > 1 - _DIFFERENCE, -_DIFFERENCE, _DIFFERENCE)
            scores, outputs, rows = self._answer(self._point + np.diag(steps))
            self._slopes = (outputs[rows] - values).T * ((scores.status[rows] == 0) / steps)
        return self._slopes

    def run(self, iterations: int) -> None:
        self._trials_left, self._patience = _TRIALS_AN_ITERATION * iterations, _PATIENCE
        with suppress(_GivenUpError):
            self._minimize(iterations)

    def _minimize(self, iterations: int) -> None:
        """With `through`, one more unknown bounds every objective, so that all stays smooth."""
        from scipy.optimize import minimize

        count, size, (weights, through) = self._count, len(self._free), self._aim
        extra = int(through is not None)
        cost = np.zeros(len(self._at_point))
        cost[:count] = weights * (TIE_BREAK if extra else 1 / self._scale)
        rows = slice(0 if extra else count, None)
        factors, offsets = np.ones(len(cost)), np.zeros(len(cost))
        bounding = np.zeros((len(cost), extra))
        if through is not None:
            factors[:count], offsets[:count], bounding[:count] = weights, through, 1.0

        def slack(x: Array) -> Array:
            return (bounding @ x[size:] - factors * (self._values(x) - offsets))[rows]

        def slack_slopes(x: Array) -> Array:
            return np.hstack([-factors[:, None] * self._gradients(x), bounding])[rows]

        minimize(
            lambda x: cost @ self._values(x) + x[size:].sum(),
            np.append(self._point, [self._rank[1]] * extra),
            jac=lambda x: np.append(cost @ self._gradients(x), [1.0] * extra),
            method="SLSQP",
            bounds=[(0, 1)] * size + [(None, None)] * extra,
            constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
            options={"maxiter": iterations, "ftol": 0.5 * _INSIDE},
        )


def _outputs(scores: Scores) -> Array:
    """Objectives, then everything that must not be positive.

    Failure is a wall to back away from.
    """
    margin = np.clip(np.nan_to_num(scores.margin, nan=-1.0), -1, 1)
    outputs = np.column_stack(
        [scores.objectives, scores.excesses + _INSIDE, _LEAST_MARGIN - margin]
    )
    return np.where(np.isfinite(outputs), outputs, _PENALTY)


def polish(
    session: Session,
    starts: Scores,
    aims: Sequence[Aim],
    iterations: int = 80,
    held: Array | None = None,
) -> None:
    """Descend from each start toward its aim, and keep the best that each run meets.

    `held` marks genes that are to stay as they are.
    """
    from greenlet import getcurrent, greenlet

    free = np.flatnonzero((session.space.options == 0) & (True if held is None else ~held))
    usable = np.flatnonzero(starts.status == Status.OK).tolist() if len(free) else []
    descents = [
        _Descent(starts[row : row + 1], aims[row], free, getcurrent().switch) for row in usable
    ]
    try:
        with warnings.catch_warnings(action="ignore"):
            runs = [greenlet(descent.run) for descent in descents]
            waiting = [(run, run.switch(iterations)) for run in runs]
            while waiting := [(run, genes) for run, genes in waiting if not run.dead]:
                scores = session.score(np.concatenate([genes for _, genes in waiting]))
                outputs, ends = (
                    _outputs(scores),
                    np.cumsum([len(genes) for _, genes in waiting]).tolist(),
                )
                waiting = [
                    (run, run.switch(_Answer(scores, outputs, slice(end - len(genes), end))))
                    for (run, genes), end in zip(waiting, ends, strict=True)
                ]
    finally:
        session.keep(Scores.joined([starts, *(descent.best for descent in descents)]))

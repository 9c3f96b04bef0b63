"""The gradient finish: many SLSQP runs in lockstep, so that their evaluations form one batch."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from analysis.calls import Status
from analysis.fields import Array
from synth.problem import Problem, Scores
from synth.search.session import Session

_DIFFERENCE = 1e-7
_LEAST_MARGIN = 1e-6
_PENALTY = 1e3
_TRIALS_AN_ITERATION = 3
_TRIALS_FOR_A_FRONT = 1.5
_PATIENCE = 30
"""Trial points that a run may spend without coming nearer to feasible."""
_WINDOW = 8
"""The trial points over which a run's progress is judged."""
_CATCH_UP = 3
"""A run that is behind goes on only if it would catch up within this many windows."""
ITERATIONS = 80
VIOLATION_COST = 10.0
TIE_BREAK = 1e-3

EXACT = 1e-7
"""The accuracy for a lone objective, or for a proof."""
FOR_A_FRONT = 1e-5
"""Far finer than the steps between a front's designs."""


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


def merits(scores: Scores, aims: Sequence[Aim]) -> Array:
    """Of each row for its own aim, with a cost for breaking limits."""
    each = [aim.merit(row) for aim, row in zip(aims, scores.objectives, strict=True)]
    return np.nan_to_num(each) + VIOLATION_COST * scores.violation


def promises(scores: Scores, aims: Sequence[Aim]) -> Array:
    """As `merits`, of starts: a descent mends a small violation for about its own size."""
    return merits(scores, aims) - (VIOLATION_COST - 1) * scores.violation


class _Answer(NamedTuple):
    """The rows of a batch that one run asked for."""

    scores: Scores
    outputs: Array
    rows: slice


class _GivenUpError(Exception):
    pass


class _Descent:
    """One run. `ask` hands genes to the batch, and returns with the answer.

    It is given up once it stalls, or cannot catch up with `rival`, the best merit known.
    """

    def __init__(
        self,
        start: Scores,
        aim: Aim,
        free: Array,
        accuracy: float,
        ask: Callable[[Array], _Answer],
        outputs: Array,
    ) -> None:
        self._best, self._best_row = start, 0
        self.rival = np.inf
        self._aim, self._free, self._ask, self._accuracy = aim, free, ask, accuracy
        self._start = start.genes
        self._rank = self._ranked(start, 0)
        self._point, self._at_point = start.genes[0, free], outputs
        self._slopes: Array | None = None
        self._count = start.objectives.shape[1]
        # One objective may be very small already; its tolerance is then relative.
        self._scale = max(abs(float(self._at_point[0])), 1e-12) if self._count == 1 else 1.0
        self._trials_left = self._patience = 0
        self._is_first_trial = True
        self._lowest: list[float] = []

    @property
    def best(self) -> Scores:
        return self._best[self._best_row : self._best_row + 1]

    def _ranked(self, scores: Scores, row: int) -> tuple[float, float]:
        return float(scores.violation[row]), float(self._aim.merit(scores.objectives[row]))

    def _answer(self, points: Array) -> _Answer:
        genes = self._start.repeat(len(points), axis=0)
        genes[:, self._free] = points
        return self._ask(genes)

    def _steps(self) -> Array:
        return np.where(self._point > 1 - _DIFFERENCE, -_DIFFERENCE, _DIFFERENCE)

    def _take_slopes(self, answer: _Answer) -> None:
        rows = slice(answer.rows.stop - len(self._free), answer.rows.stop)
        runs = answer.scores.status[rows] == Status.OK
        self._slopes = (answer.outputs[rows] - self._at_point).T * (runs / self._steps())

    def _values(self, x: Array) -> Array:
        point = x[: len(self._free)].clip(0, 1)
        if (point != self._point).any():
            self._try(point)
        return self._at_point

    def _try(self, point: Array) -> None:
        """A step's first trial is mostly taken, so its slopes are asked for with it."""
        self._trials_left, self._patience = self._trials_left - 1, self._patience - 1
        is_stuck = self._patience < 0 and self._rank[0] > 0
        if self._trials_left < 0 or is_stuck or self._has_stalled() or np.isnan(point).any():
            raise _GivenUpError
        self._point, self._slopes = point, None
        around = [point + np.diag(self._steps())] if self._is_first_trial else []
        answer = self._answer(np.concatenate([point[None], *around]))
        self._at_point, self._is_first_trial = answer.outputs[answer.rows.start], False
        if around:
            self._take_slopes(answer)
        rank = self._ranked(answer.scores, answer.rows.start)
        # An iterate is mostly a little outside its limits, and counts as progress all the same.
        self._lowest.append(min([*self._lowest[-1:], np.nan_to_num(rank[1]) + rank[0]]))
        if rank < self._rank:
            self._patience = _PATIENCE if rank[0] < 0.99 * self._rank[0] else self._patience
            self._best, self._best_row, self._rank = answer.scores, answer.rows.start, rank

    def _has_stalled(self) -> bool:
        if self._accuracy <= EXACT or len(self._lowest) < 2 * _WINDOW:
            return False
        progress = self._lowest[-1 - _WINDOW] - self._lowest[-1]
        is_behind = self._lowest[-1] - self.rival > _CATCH_UP * progress + self._accuracy
        return is_behind or self._lowest[-2 * _WINDOW] - self._lowest[-1] < self._accuracy

    def _gradients(self, x: Array) -> Array:
        self._values(x)
        if self._slopes is None:
            self._take_slopes(self._answer(self._point + np.diag(self._steps())))
        assert self._slopes is not None
        self._is_first_trial = True
        return self._slopes

    def run(self, iterations: int) -> None:
        trials = _TRIALS_AN_ITERATION if self._accuracy <= EXACT else _TRIALS_FOR_A_FRONT
        self._trials_left, self._patience = int(trials * iterations), _PATIENCE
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
            options={"maxiter": iterations, "ftol": 0.5 * self._accuracy},
        )


def _insides(problem: Problem, count: int, accuracy: float) -> Array:
    """SLSQP meets its limits from outside, so it aims inside each, but not past a narrow band."""
    insides = np.full(count, accuracy)
    for index, limit in enumerate(problem.limits):
        for other in problem.limits:
            if other.metric == limit.metric and other.is_upper != limit.is_upper:
                band = abs(other.bound - limit.bound) / problem.limit_scale(limit)
                insides[index] = min(insides[index], band / 4)
    return insides


def _outputs(scores: Scores, insides: Array) -> Array:
    """Objectives, then everything that must not be positive.

    Failure is a wall to back away from.
    """
    margin = np.clip(np.nan_to_num(scores.margin, nan=-1.0), -1, 1)
    outputs = np.column_stack(
        [scores.objectives, scores.excesses + insides, _LEAST_MARGIN - margin]
    )
    return np.where(np.isfinite(outputs), outputs, _PENALTY)


def polish(
    session: Session,
    starts: Scores,
    aims: Sequence[Aim],
    iterations: int = ITERATIONS,
    held: Array | None = None,
    accuracy: float = EXACT,
    racing: bool = False,
) -> Scores:
    """Descend from each start toward its aim. The best that each run meets is kept, and returned.

    `held` marks genes that stay as they are. If `racing`, runs that lag behind are dropped.
    """
    from greenlet import getcurrent, greenlet

    free = np.flatnonzero((session.space.options == 0) & (True if held is None else ~held))
    insides = _insides(session.problem, starts.excesses.shape[1], accuracy)
    first, ask = _outputs(starts, insides), getcurrent().switch
    descents = [
        _Descent(starts[row : row + 1], aims[row], free, accuracy, ask, first[row])
        for row in range(len(starts))
    ]
    usable = np.flatnonzero((starts.status == Status.OK) & bool(len(free)))
    try:
        with warnings.catch_warnings(action="ignore"):
            runs = [greenlet(descents[row].run) for row in usable]
            waiting = [(run, run.switch(iterations)) for run in runs]
            for batch in itertools.count():
                if not (waiting := [(run, genes) for run, genes in waiting if not run.dead]):
                    break
                if racing and batch % _WINDOW == 0:
                    _tell_rivals(session, descents, aims)
                scores = session.score(np.concatenate([genes for _, genes in waiting]))
                outputs = _outputs(scores, insides)
                ends = np.cumsum([len(genes) for _, genes in waiting]).tolist()
                waiting = [
                    (run, run.switch(_Answer(scores, outputs, slice(end - len(genes), end))))
                    for (run, genes), end in zip(waiting, ends, strict=True)
                ]
    finally:
        found = Scores.joined([starts[:0], *(descent.best for descent in descents)])
        session.keep(Scores.joined([starts, found]))
    return found


def _tell_rivals(session: Session, descents: Sequence[_Descent], aims: Sequence[Aim]) -> None:
    known = Scores.joined([session.best, *(descent.best for descent in descents)])
    objectives = known.objectives[known.feasible]
    for descent, aim in zip(descents, aims, strict=False):
        descent.rival = aim.merit(objectives).min(initial=np.inf)

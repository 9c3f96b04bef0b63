"""Many runs of SLSQP in lockstep. Their evaluations form one batch, and their arithmetic one array.

No row of that arithmetic depends on another, so a run comes out the same beside any others.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.model.numbers import Array
from analysis.solving.kernel_calls import Status
from synth.problem import Problem, Scores
from synth.search.aims import TIE_BREAK, Aim, stacked
from synth.search.session import Session, Stop
from synth.search.slsqp import SLOPES, VALUES, Slsqp, slsqp_class
from synth.slopes import stepped

EXACT = 1e-7
"""The accuracy for a lone objective, or for a proof."""
FOR_A_FRONT = 1e-5
"""The accuracy for a front, which is far finer than the steps between its designs."""
_TRIALS_AN_ITERATION = 3
_TRIALS_FOR_A_FRONT = 1.5
_PATIENCE = 30
"""Trial points that a run may spend without coming nearer to feasible."""
_WINDOW = 8
"""The trial points over which a run's progress is judged."""
_CATCH_UP = 3
"""A run that is behind goes on only if it would catch up within this many windows."""
_LEAST_MARGIN = 1e-6
_PENALTY = 1e3


class Race(NamedTuple):
    """Runs that have one aim. They race each other, so they stay in one process."""

    rows: list[int]
    """Those of its starts."""
    aim: Aim


def most_trials(iterations: int, accuracy: float) -> int:
    return int(iterations * (_TRIALS_AN_ITERATION if accuracy <= EXACT else _TRIALS_FOR_A_FRONT))


def descended(
    session: Session,
    races: Sequence[Race],
    starts: Scores,
    free: Array,
    iterations: int,
    accuracy: float,
    racing: bool,
) -> list[tuple[Array, Scores] | None]:
    """The rows of all these races' starts, and the best design that each run meets.

    That is given as the first race's result, since one table is sent far quicker than many.
    """
    if not races:
        return []
    rows = np.array([row for race in races for row in race.rows])
    lockstep = _Lockstep(session, races, starts[rows], free, iterations, accuracy, racing)
    try:
        lockstep.finish()
    except Stop, KeyboardInterrupt:
        # With no time left to fill the front, the points on the way are the best there are.
        session.keep(Scores.joined(lockstep.tried))
        raise
    ends = Scores.joined(lockstep.tried)[np.array([run.best for run in lockstep.runs])]
    return [(rows, ends), *[None] * (len(races) - 1)]


class _Run:
    """One run's progress. It is given up once it stalls, or cannot catch up with its rival."""

    def __init__(
        self, number: int, race: int, solver: Slsqp, rank: tuple[float, float], trials: int
    ) -> None:
        self.number, self.race, self.solver = number, race, solver
        self.best, self.rank = number, rank
        """The row of its best design among all that were tried, and its violation and merit."""
        self.wants, self.is_first_trial = SLOPES, True
        self._trials_left, self._patience = trials, _PATIENCE
        self._lowest: list[float] = []

    def may_try(self, rival: float, accuracy: float) -> bool:
        self._trials_left, self._patience = self._trials_left - 1, self._patience - 1
        if self._trials_left < 0 or (self._patience < 0 and self.rank[0] > 0):
            return False
        lowest = self._lowest
        if accuracy <= EXACT or len(lowest) < 2 * _WINDOW:
            return True
        is_behind = lowest[-1] - rival > _CATCH_UP * (lowest[-1 - _WINDOW] - lowest[-1]) + accuracy
        return not (is_behind or lowest[-2 * _WINDOW] - lowest[-1] < accuracy)

    def note(self, row: int, violation: float, merit: float) -> None:
        # An iterate is mostly a little outside its limits, and counts as progress all the same.
        level = (0.0 if math.isnan(merit) else merit) + violation
        self._lowest.append(min(self._lowest[-1], level) if self._lowest else level)
        if (violation, merit) < self.rank:
            self._patience = _PATIENCE if violation < 0.99 * self.rank[0] else self._patience
            self.best, self.rank = row, (violation, merit)
        self.is_first_trial = False


class _Lockstep:
    """Its arrays have a row for each run.

    The largest of several terms has kinks, so it becomes an unknown that bounds each term. With
    `through` there is one such bound for all objectives, and else one for each one's worst case.
    """

    def __init__(
        self,
        session: Session,
        races: Sequence[Race],
        starts: Scores,
        free: Array,
        iterations: int,
        accuracy: float,
        racing: bool,
    ) -> None:
        self._session, self._free, self._accuracy = session, free, accuracy
        owners = [index for index, race in enumerate(races) for _ in race.rows]
        self.tried, self._tried_count = [starts], len(starts)
        self._margins = _limit_margins(session.problem, starts.excesses.shape[1], accuracy)
        self._genes, self._deciding = starts.genes.copy(), starts.deciding.copy()
        self._outputs = self._outputs_of(starts)
        self._count = count = starts.objectives.shape[1]
        self._weights, self._through = stacked([races[owner].aim for owner in owners])
        numbers = np.arange(len(starts))
        merits = self._merits(numbers, starts.objectives)
        cases = starts.by_case.shape[2]
        # One objective may be very small already; its tolerance is then relative.
        scale = np.maximum(abs(self._outputs[:, :1]), 1e-12) if count == 1 else 1.0
        self._costs = factors = self._weights * (1 / scale)
        terms = np.arange(count).repeat(cases)
        bounds, self._bound_of = np.empty((len(starts), 0)), terms
        if self._through is not None:
            terms = terms if cases else np.arange(count)
            self._costs, factors = TIE_BREAK * self._weights, self._weights
            bounds, self._bound_of = merits[:, None], 0 * terms
        elif cases:
            self._costs, bounds = 0 * factors, factors * self._outputs[:, :count]
        self._first_slack = count if cases or not len(terms) else 0
        self._factors = factors[:, terms]
        self._offsets = (0 * factors if self._through is None else self._through)[:, terms]
        genes: Array = starts.genes[:, free].clip(0, 1)
        self._x: Array = np.hstack([genes, bounds]).copy(order="C")
        low = np.where(np.arange(self._x.shape[1]) < len(free), 0.0, np.nan)
        high, solver, trials = low + 1, slsqp_class(), most_trials(iterations, accuracy)
        ranks = zip(starts.violation.tolist(), merits.tolist(), strict=True)
        self.runs = [
            _Run(number, race, solver(x, low, high, iterations, 0.5 * accuracy), rank, trials)
            for number, (race, x, rank) in enumerate(zip(owners, self._x, ranks, strict=True))
        ]
        known = np.asfortranarray(session.best.objectives[session.best.feasible])
        self._records = [
            float(race.aim.merit(known).min(initial=np.inf)) if racing else None for race in races
        ]
        """The best merit known for each race; None if no run is dropped for lagging behind."""
        for run in self.runs:
            self._note_record(run)
        self._give_values(self.runs, numbers)

    def finish(self) -> None:
        runs = self.runs
        while runs := [run for run in runs if run.wants in (VALUES, SLOPES)]:
            if self._deciding.size:
                # A percentile's slopes wait, since they need only the copies that decide it there.
                self._advance([], [run for run in runs if run.wants == SLOPES])
                self._advance(self._moved(runs), [])
            else:
                # A step's first trial is mostly taken, so its slopes are asked for with it.
                trying = self._moved(runs)
                eager = [run for run in trying if run.is_first_trial]
                self._advance(trying, eager + [run for run in runs if run.wants == SLOPES])

    def _moved(self, runs: Sequence[_Run]) -> list[_Run]:
        """Move those runs to their next trial point that want one and are not given up."""
        points: Array = np.maximum(self._x[:, : len(self._free)], 0.0)
        points = np.minimum(points, 1.0)
        is_lost, trying = np.isnan(points).any(axis=1).tolist(), []
        for run in runs:
            if run.wants == VALUES:
                record = self._records[run.race]
                rival = math.inf if record is None else record
                if not is_lost[run.number] and run.may_try(rival, self._accuracy):
                    trying.append(run)
                else:
                    run.wants = 0
        numbers = np.array([run.number for run in trying], int)
        self._genes[numbers[:, None], self._free] = points[numbers]
        return trying

    def _note_record(self, run: _Run) -> None:
        record = self._records[run.race]
        if record is not None and not run.rank[0] and run.rank[1] < record:
            self._records[run.race] = run.rank[1]

    def _advance(self, trying: Sequence[_Run], sloping: Sequence[_Run]) -> None:
        """Evaluate some runs' points and some runs' neighbours in a batch, and let them step."""
        if not trying and not sloping:
            return
        free, size, first = self._free, len(self._free), len(trying)
        tried, sloped = (np.array([run.number for run in runs], int) for runs in (trying, sloping))
        neighbours, steps = stepped(points := self._genes[sloped], free)
        genes = np.concatenate([self._genes[tried], neighbours])
        if sloping and self._session.problem.has_slopes(free):
            scores = self._session.score_steps(genes, points)
        else:
            like = self._deciding[sloped.repeat(size)] if self._deciding.size and sloping else None
            scores = self._session.score(genes, like)
        outputs = self._outputs_of(scores)
        if trying:
            self._outputs[tried] = outputs[:first]
            self._take_trials(trying, tried, scores[:first] if sloping else scores)
        if sloping:
            changes = outputs[first:].reshape(len(sloped), size, -1) - self._outputs[sloped, None]
            runs = (scores.status[first:] == Status.OK).reshape(-1, size)
            self._take_slopes(sloping, sloped, changes * (runs / steps)[:, :, None])

    def _take_trials(self, runs: Sequence[_Run], numbers: Array, scores: Scores) -> None:
        self._deciding[numbers] = scores.deciding
        self._give_values(runs, numbers)
        merits = self._merits(numbers, scores.objectives).tolist()
        ranked = zip(runs, scores.violation.tolist(), merits, strict=True)
        for row, (run, violation, merit) in enumerate(ranked, start=self._tried_count):
            run.note(row, violation, merit)
            self._note_record(run)
            run.wants = run.solver.step()
        self.tried.append(scores)
        self._tried_count += len(scores)

    def _give_values(self, runs: Sequence[_Run], numbers: Array) -> None:
        outputs, count = self._outputs[numbers], self._count
        costs = (self._costs[numbers] * outputs[:, :count]).sum(axis=1)
        slacks = -outputs[:, self._first_slack :]
        if terms := len(self._bound_of):
            bounds = self._x[numbers, len(self._free) :]
            below = self._factors[numbers] * (slacks[:, :terms] + self._offsets[numbers])
            costs, slacks[:, :terms] = costs + bounds.sum(axis=1), bounds[:, self._bound_of] + below
        for run, cost, slack in zip(runs, costs.tolist(), slacks, strict=True):
            run.solver.cost, run.solver.slack = cost, slack

    def _take_slopes(self, runs: Sequence[_Run], numbers: Array, slopes: Array) -> None:
        """`slopes` is shaped (runs, free genes, outputs)."""
        count, size, first = self._count, len(self._free), self._first_slack
        of_costs = np.ones((len(runs), self._x.shape[1]))
        of_costs[:, :size] = (self._costs[numbers, None] * slopes[:, :, :count]).sum(axis=2)
        of_slacks = np.zeros((*of_costs.shape, slopes.shape[2] - first))
        of_slacks[:, :size] = -slopes[:, :, first:]
        if terms := len(self._bound_of):
            of_slacks[:, :size, :terms] *= self._factors[numbers, None]
            of_slacks[:, size + self._bound_of, np.arange(terms)] = 1.0
        for run, of_cost, of_slack in zip(runs, of_costs, of_slacks, strict=True):
            if run.wants == SLOPES:
                run.solver.cost_slopes, run.solver.slack_slopes = of_cost, of_slack.T
                run.wants, run.is_first_trial = run.solver.step(), True

    def _merits(self, numbers: Array, objectives: Array) -> Array:
        through = None if self._through is None else self._through[numbers]
        return Aim(self._weights[numbers], through).merit_by_row(objectives)

    def _outputs_of(self, scores: Scores) -> Array:
        """The objectives, then those in each case, then everything that must not be positive.

        A design that fails gets a large penalty, from which SLSQP backs away.
        """
        margin: Array = np.fmax(scores.margin[:, None], -1.0)
        margin = np.minimum(margin, 1.0)
        by_case, excesses = scores.by_case.reshape(len(scores), -1), scores.excesses + self._margins
        outputs = np.hstack([scores.objectives, by_case, excesses, _LEAST_MARGIN - margin])
        outputs[~np.isfinite(outputs)] = _PENALTY
        return np.ascontiguousarray(outputs)


def _limit_margins(problem: Problem, count: int, accuracy: float) -> Array:
    """SLSQP meets its limits from outside, so it aims inside each, but not past a narrow band."""
    margins = np.full(count, accuracy)
    for index, limit in enumerate(problem.limits):
        for other in problem.limits:
            if other.metric == limit.metric and other.is_upper != limit.is_upper:
                band = abs(other.bound - limit.bound) / problem.limit_scale(limit)
                margins[index] = min(margins[index], band / 4)
    return margins

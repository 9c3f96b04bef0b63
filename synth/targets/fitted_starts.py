"""Starts for a search that has targets: many least-squares fits, run as one batch.

Nothing here knows the mechanism. The variables in which the error is affine, such as the frame's
place and the coupler point, are found by trial and solved for directly. Levenberg-Marquardt then
fits all of them, with the timing if that is free, while the worse fits are dropped.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from analysis.model.numbers import Array
from synth.problem import Scores
from synth.search.parallel import shared_out
from synth.search.session import Session, Stop
from synth.targets.kinematics import span_of
from synth.targets.ordering import in_order
from synth.targets.tracking import Tracking

_SAMPLES = 6000
_SCHEDULE = ((600, 15), (240, 25), (80, 50), (24, 120))
"""How many fits go on, and for how many steps."""
_DIFFERENCE = 1e-7
_TRIALS_A_STEP = 4
_FEWEST_FITS = 4
_LEAST_SHARE = 0.02
_FOR_FITS = 0.8
"""The share of the evaluations left that a round's fits may take."""
_MANY_TARGETS = 50
_BESIDE_OTHER_AIMS = 0.25
"""The share of the fits that is made where they only give one end of a front its starts."""
_MOST_AT_ONCE = 400_000
"""The most residuals that are computed between two looks at the clock."""
_KEPT_AT_A_STOP = 16


def fitted_starts(
    session: Session, random: np.random.Generator, are_limits_met: bool
) -> Scores | None:
    measures = session.space.family.measures
    # A limit on a target needs no fit once some design keeps it.
    aims = [each.metric for each in session.problem.objectives]
    targets = [measures.get(name) for name in (aims if are_limits_met else session.problem.metrics)]
    # A target's error, its largest miss and its RMS miss share one fit.
    distinct = {id(each.wanted): each for each in targets if isinstance(each, Tracking)}
    fits = [_Fit(session, target).run(random) for target in distinct.values()]
    if not sum(map(len, fits)):
        return None
    scores = session.score(np.concatenate(fits))
    session.keep(scores)
    return scores


def evaluations_for_whole_fits(session: Session) -> float:
    """With this many evaluations left, the budget does not change how many fits are made."""
    measures = session.space.family.measures
    has_target = any(isinstance(measures.get(m), Tracking) for m in session.problem.metrics)
    return has_target * (_whole(len(session.space.variables)) / _FOR_FITS + 1)


class _Fit:
    """A row is a design's genes, then if the timing is free each target's share of the travel."""

    def __init__(self, session: Session, target: Tracking) -> None:
        self._session, self._target = session, target
        space = self._space = session.space
        self._free = np.flatnonzero(space.options[: len(space.variables)] == 0)
        self._closest = np.inf, np.empty((0, space.size))
        self._finalists: list[Array] = []
        self._share = _affordable_share(session, len(self._free), len(target.wanted))
        self._closed = space.family.build({}, {}).driver.end is None

    def _residuals(self, rows: Array) -> tuple[Array, Array]:
        """The residuals, and their rates by each target's share of the travel."""
        size = max(_MOST_AT_ONCE // self._target.wanted.size, 1)
        parts = [
            self._some_residuals(rows[first : first + size]) for first in range(0, len(rows), size)
        ]
        residuals, rates = map(np.concatenate, zip(*parts, strict=True))
        costs = _cost(residuals)
        if costs.min() < self._closest[0]:
            self._closest = costs.min(), rows[[costs.argmin()], : self._space.size]
        return residuals, rates

    def _some_residuals(self, rows: Array) -> tuple[Array, Array]:
        self._session.spend(len(rows))
        space, target = self._space, self._target
        designs = space.designs(rows[:, : space.size])
        mechanism = space.family.mechanism(designs)
        span = span_of(mechanism)
        travels = rows[:, space.size :] * span if target.travels is None else target.travels[None]
        reached, *rate = target.sampled(
            mechanism, space.family.branch(designs), travels, 1 + (target.travels is None)
        )
        reached = np.broadcast_to(reached, (len(rows), *target.wanted.shape))
        rates = rate[0] * target.weights * span[..., None] if rate else reached
        return target.residuals(reached).reshape(len(rows), -1), rates

    def _slopes(self, rows: Array, residuals: Array, genes: Array, step: float) -> Array:
        """The residuals' slopes by finite differences, shaped (rows, residuals, genes)."""
        steps = np.where(rows[:, genes] > 1 - step, -step, step)
        moved = np.repeat(rows[:, None], len(genes), axis=1)
        moved[:, np.arange(len(genes)), genes] += steps
        there = self._residuals(moved.reshape(-1, rows.shape[1]))[0].reshape(
            len(rows), len(genes), -1
        )
        return ((there - residuals[:, None]) / steps[..., None]).transpose(0, 2, 1)

    def run(self, random: np.random.Generator) -> Array:
        self._session.activity = f"round {self._session.stage + 1}: fitting the target"
        with self.keeping_the_closest():
            return self._fitted(random)

    @contextmanager
    def keeping_the_closest(self) -> Iterator[None]:
        """If a budget ends the work, the closest fits so far are still kept."""
        session = self._session
        try:
            yield
        except Stop, KeyboardInterrupt:
            latest = [rows[:_KEPT_AT_A_STOP, : self._space.size] for rows in self._finalists[-1:]]
            if len(genes := np.concatenate([self._closest[1], *latest])):
                session.keep(session.problem.score(genes))
            raise

    def _fitted(self, random: np.random.Generator) -> Array:
        rows = self._sample(random)
        rows = rows[np.isfinite(self._residuals(rows)[0]).all(axis=1)]
        if not len(rows) or not len(self._free):
            return rows[:0, : self._space.size]
        rows = self._solve_affine(rows)
        damping = np.full(len(rows), 1e-2)
        for count, steps in _SCHEDULE:
            count = max(round(count * self._share), _FEWEST_FITS)
            kept = np.argsort(_cost(self._residuals(rows)[0]), kind="stable")[:count]
            work = partial(_descended, target=self._target, steps=steps)
            most = count * steps * (len(self._free) + _TRIALS_A_STEP)
            pieces = list(np.column_stack([rows, damping])[kept])
            ends = np.array(shared_out(self._session, work, pieces, most))
            rows, damping = ends[:, :-1], ends[:, -1]
            self._finalists.append(rows)
        # The looser fits are kept too: they may meet limits that the closest ones break.
        return np.concatenate(self._finalists[1:])[:, : self._space.size]

    def _sample(self, random: np.random.Generator) -> Array:
        space, wanted = self._space, self._target.wanted
        genes = np.concatenate(
            [space.own_genes(), space.sample(round(_SAMPLES * self._share), random)]
        )
        for block in space.plate_genes.values():
            genes[:, block] = genes[0, block]
        if self._target.travels is not None:
            return genes
        # Guess that the point moves steadily, over a random part of the cycle.
        chords = np.linalg.norm(self._target.difference(wanted[1:], wanted[:-1]), axis=1)
        along = np.cumsum([0, *(chords + chords.mean())]) / (2 * chords.sum() or 1.0)
        part = random.uniform(0.15, 1 - 1 / len(wanted) if self._closed else 1, (len(genes), 1))
        first = random.random((len(genes), 1)) * (1 if self._closed else 1 - part)
        return np.hstack([genes, first + part * along])

    def _solve_affine(self, rows: Array) -> Array:
        trial = rows[:16].copy()
        base = self._residuals(trial)[0]
        near, far = (self._slopes(trial, base, self._free, step) for step in (0.01, 0.05))
        size = np.nan_to_num(np.abs(near)).max(axis=(0, 1))
        genes = self._free[
            (size > 0) & (np.nan_to_num(np.abs(near - far)).max(axis=(0, 1)) < 1e-8 * size)
        ]
        if not len(genes):
            return rows
        residuals = self._residuals(rows)[0]
        slopes = np.nan_to_num(self._slopes(rows, residuals, genes, 0.05))
        solved = rows.copy()
        solved[:, genes] = np.clip(
            rows[:, genes] + _step(slopes, residuals, np.full(len(rows), 1e-10)), 0, 1
        )
        better = _cost(self._residuals(solved)[0]) < _cost(residuals)
        return np.where(better[:, None], solved, rows)

    def descend(self, rows: Array, damping: Array, steps: int) -> tuple[Array, Array]:
        size, free, count = self._space.size, self._free, len(rows)
        for _ in range(steps):
            residuals, rates = self._residuals(rows)
            slopes = np.nan_to_num(self._slopes(rows, residuals, free, _DIFFERENCE))
            downhill = -np.einsum("nrg,nr->ng", slopes, residuals)
            slopes *= ~(
                (rows[:, free] <= 0) & (downhill < 0) | (rows[:, free] >= 1) & (downhill > 0)
            )[:, None]
            if self._target.travels is None:
                timing = np.einsum("npk,pq->npkq", rates, np.eye(rates.shape[1]))
                slopes = np.concatenate([slopes, timing.reshape(count, -1, rates.shape[1])], axis=2)
            dampings = np.concatenate([damping / 8, damping, damping * 8])
            moves = _step(np.tile(slopes, (3, 1, 1)), np.tile(residuals, (3, 1)), dampings)
            trials = np.tile(rows, (3, 1))
            trials[:, free] = np.clip(trials[:, free] + moves[:, : len(free)], 0, 1)
            if self._target.travels is None:
                trials[:, size:] = in_order(
                    trials[:, size:] + moves[:, len(free) :], 1.0, self._closed
                )
            costs = _cost(self._residuals(trials)[0])
            best = costs.reshape(3, count).argmin(axis=0) * count + np.arange(count)
            better = costs[best] < _cost(residuals)
            rows = np.where(better[:, None], trials[best], rows)
            damping = np.clip(np.where(better, dampings[best], damping * 64), 1e-15, 1e6)
        return rows, damping


def _descended(
    session: Session, pieces: Sequence[Array], target: Tracking, steps: int
) -> list[Array]:
    """Take some steps of each fit. A piece is a fit's row and then its damping."""
    fit, table = _Fit(session, target), np.array(pieces)
    with fit.keeping_the_closest():
        return list(np.column_stack(fit.descend(table[:, :-1], table[:, -1], steps)))


def _whole(genes: int) -> int:
    return (_SAMPLES + sum(count * steps for count, steps in _SCHEDULE)) * (genes + 4)


def _affordable_share(session: Session, genes: int, targets: int) -> float:
    """Fewer fits, each carried to its end, if there are many targets or few evaluations left."""
    share = min(_FOR_FITS * session.evaluations_left / _whole(genes), _MANY_TARGETS / targets)
    most = 1.0 if len(session.problem.objectives) == 1 else _BESIDE_OTHER_AIMS
    return float(np.clip(share, _LEAST_SHARE, most))


def _cost(residuals: Array) -> Array:
    return np.nan_to_num((residuals**2).sum(axis=1), nan=np.inf)


def _step(slopes: Array, residuals: Array, damping: Array) -> Array:
    transposed = slopes.transpose(0, 2, 1)
    normal = transposed @ slopes
    diagonal = np.einsum("ngg->ng", normal)
    diagonal += damping[:, None] * (diagonal + diagonal.mean(axis=1, keepdims=True)) + 1e-200
    return -np.linalg.solve(normal, transposed @ residuals[..., None])[..., 0]

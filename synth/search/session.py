"""One search as it runs: its budget, its best designs so far, and the state that resumes it."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.lanes.program import LANES
from analysis.model.numbers import Array
from synth.problem import Problem, Scores
from synth.search import pareto
from synth.workers import Workers

_MOST_ARCHIVED = 3000
_SECONDS_A_PORTION = 0.5
_FIRST_PORTION = 64


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    seed: int = 1
    designs: int = 150
    population: int = 120
    evaluations: int | None = None
    seconds: float | None = None
    patience: int | None = None
    """The search gives up after this many evaluations without a feasible design."""
    storage: Path | None = None
    """The SQLite file where Optuna keeps its trials."""


class Progress(NamedTuple):
    """How far a search has come.

    Attributes:
        activity: A few words on what the search is doing.
        evaluations: The number of designs evaluated so far.
        seconds: The time spent so far, in s, including any before the run was resumed.
        front: A row for each design on the front so far, with its objectives in SI. For `invent`, a
            row for each size of linkage: its number of links, and an estimate of its relative
            error.
    """

    activity: str
    evaluations: int
    seconds: float
    front: Array


class Stop(Exception):
    """Ends a search, for the reason given."""


def _best_of(some: Scores, others: Scores) -> Scores:
    together = Scores.joined([some, others])
    feasible = np.flatnonzero(together.feasible)
    if not len(feasible):
        return together[np.argsort(together.violation, kind="stable")[:1]]
    return together[feasible[pareto.undominated(together.objectives[feasible])]]


class Session:
    """A running search.

    Between stages all its state is in `snapshot`, and each stage draws from its own generator.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        workers: Workers,
        report: Callable[[Progress], None] | None = None,
        best: Scores | None = None,
    ) -> None:
        self._began = time.monotonic()
        self.problem = problem
        self.space = problem.space
        self.settings = settings
        self.stage = 0
        self.evaluations = 0
        self.activity = "starting"
        self.memo: dict[str, Array] = {}
        """Whatever else the method carries from stage to stage."""
        self.best = problem.score(self.space.own_genes())[:0] if best is None else best
        """The feasible front so far, or failing that the design nearest to feasible."""
        self._main, self._rate = self, 0.0
        self.workers = workers
        self._report = report
        self._has_seen_feasible = False
        self.meanwhile: Callable[[], object] | None = None
        """Called between batches, to attend to other work."""
        self._set_aside = self.best[:0]
        self._shown: tuple[Scores, Scores, Array] | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float | None:
        return None if self.settings.seconds is None else self.settings.seconds - self.seconds

    @property
    def evaluations_left(self) -> float:
        return (self.settings.evaluations or math.inf) - self._main.evaluations

    @property
    def evaluations_to_spare(self) -> float:
        """How many evaluations are sure to be allowed, whatever they find."""
        main, left = self._main, self.evaluations_left
        if main._has_seen_feasible or main.has_front or not self.settings.patience:
            return left
        return min(left, self.settings.patience - main.evaluations)

    def count(self, evaluations: int) -> None:
        self._main.evaluations += evaluations

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Evaluate on this core alone, while the other cores have work of their own."""
        workers, self.workers = self.workers, Workers()
        try:
            yield
        finally:
            self.workers = workers

    @contextmanager
    def afresh(self) -> Iterator[None]:
        """Work as if nothing had been found yet, and then add what is found to the rest."""
        self._has_seen_feasible |= self.has_front
        self._set_aside, self.best = self.best, self.best[:0]
        try:
            yield
        finally:
            found, self.best, self._set_aside = self.best, self._set_aside, self.best[:0]
            self.keep(found)

    @property
    def rate(self) -> float:
        """About how many designs a large batch evaluates in a second; zero before the first."""
        return self._main._rate

    @property
    def has_front(self) -> bool:
        return bool(self.best.feasible.any())

    def aside(self, problem: Problem) -> Session:
        """A session for a related problem. It shares the budget, but keeps its own designs."""
        other = copy.copy(self)
        other.problem, other.space, other.best = problem, problem.space, self.best[:0]
        other._main = self
        return other

    def random(self) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, self.stage])

    def check_in(self) -> None:
        """Report progress, and stop if the time is up."""
        if self._main is not self:
            self._main.check_in()
            return
        if self._report is not None:
            self._report(Progress(self.activity, self.evaluations, self.seconds, self._so_far()))
        if (
            self.settings.seconds is not None
            and self.seconds > self.settings.seconds
            and self.evaluations
        ):
            raise Stop("time budget")
        if self.meanwhile is not None:
            self.meanwhile()

    def _so_far(self) -> Array:
        shown = self._shown
        if shown is None or shown[0] is not self.best or shown[1] is not self._set_aside:
            best = _best_of(self._set_aside, self.best) if len(self._set_aside) else self.best
            front = best.values[best.feasible, : len(self.problem.objectives)]
            shown = self._shown = self.best, self._set_aside, front
        return shown[2].copy()

    def score(self, genes: Array, like: Array | None = None) -> Scores:
        """Evaluate within the budget. A batch that it cuts short is kept, as far as it came.

        `like` is as for `Problem.score`.
        """
        parts: list[Scores] = []
        try:
            while len(genes):
                parts.append(self._score_some(genes[: self._portion()], like))
                genes = genes[len(parts[-1]) :]
                like = None if like is None else like[len(parts[-1]) :]
        except Stop:
            if parts and like is None:
                self.keep(Scores.joined(parts))
            raise
        return parts[0] if len(parts) == 1 else Scores.joined(parts or [self.best[:0]])

    def score_steps(self, genes: Array, points: Array) -> Scores:
        """`Problem.score_steps` within the budget. A point's steps are never divided."""
        if len(genes) > self.evaluations_left:
            return self.score(genes)
        return self._score_some(genes, None, points)

    def _score_some(self, genes: Array, like: Array | None, points: Array | None = None) -> Scores:
        self.check_in()
        main, began = self._main, time.monotonic()
        count = int(min(self.evaluations_left, len(genes)))
        if count <= 0:
            raise Stop("evaluation budget")
        is_hopeless = not (main._has_seen_feasible or main.has_front)
        if is_hopeless and main.evaluations > (self.settings.patience or math.inf):
            raise Stop(f"in {main.evaluations:,} evaluations")
        if points is None:
            like = None if like is None else like[:count]
            scores = self.problem.score(genes[:count], self.workers, like)
        else:
            scores = self.problem.score_steps(genes, points)
        main.evaluations += len(scores)
        main._has_seen_feasible |= bool(scores.feasible.any())
        # A small batch is mostly overhead, so only a long one can show that the rate has fallen.
        seconds = max(time.monotonic() - began, 1e-6)
        rate = len(scores) / seconds
        main._rate = rate if seconds > _SECONDS_A_PORTION else max(rate, main._rate)
        return scores

    def _portion(self) -> int:
        """How many designs to evaluate between looks at the clock. It changes no result."""
        most = self.workers.portion(self.problem.cost)
        fewest = min(_FIRST_PORTION, -(-most // LANES))
        return int(min(max(_SECONDS_A_PORTION * self.rate, fewest), most))

    def spend(self, count: int) -> None:
        """Count designs that a method is about to evaluate in a way of its own."""
        self.check_in()
        if count > self.evaluations_left:
            raise Stop("evaluation budget")
        self.count(count)

    def keep(self, scores: Scores) -> None:
        self.best = _best_of(self.best, scores)
        if len(self.best) > _MOST_ARCHIVED:
            self.best = self.front(2 * _MOST_ARCHIVED // 3)

    def front(self, count: int) -> Scores:
        return (
            self.best[pareto.thinned(self.best.objectives, count)] if self.has_front else self.best
        )

    def snapshot(self) -> dict[str, Array]:
        counts = {"stage": self.stage, "evaluations": self.evaluations, "seconds": self.seconds}
        memo = {f"memo.{name}": array for name, array in self.memo.items()}
        return {
            "best": self.best.genes,
            **{name: np.array(count) for name, count in counts.items()},
            **memo,
        }

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self.stage, self.evaluations = int(snapshot["stage"]), int(snapshot["evaluations"])
        self._began -= float(snapshot["seconds"])
        self.memo = {
            name.removeprefix("memo."): a
            for name, a in snapshot.items()
            if name.startswith("memo.")
        }
        genes = snapshot["best"]
        if genes.shape[1] == self.space.size - 1:
            # It is from before the driver's direction, the last variable, was searched too.
            last = len(self.space.variables) - 1
            genes = np.insert(genes, last, self.space.own_genes()[0, last], axis=1)
        if len(genes):
            self.best = self.problem.score(genes)

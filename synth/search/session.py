"""One search as it runs: its budget, its best designs so far, and the state that resumes it."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.fields import Array
from synth.problem import Problem, Scores
from synth.search import pareto
from synth.workers import Workers

_MOST_ARCHIVED = 3000


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    seed: int = 1
    designs: int = 150
    population: int = 120
    evaluations: int | None = None
    seconds: float | None = None
    storage: str | None = None
    """Where Optuna keeps its trials."""


class Progress(NamedTuple):
    """How far a search has come. `front` has a row for each design, with its objectives in SI."""

    activity: str
    evaluations: int
    seconds: float
    front: Array


class Stop(Exception):
    """Ends a search, for the reason given."""


class Session:
    """Between stages all state is in `snapshot`, and each stage draws from its own generator."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        workers: Workers,
        report: Callable[[Progress], None] | None = None,
    ) -> None:
        self.problem = problem
        self.space = problem.space
        self.settings = settings
        self.stage = 0
        self.evaluations = 0
        self.activity = "starting"
        self.memo: dict[str, Array] = {}
        """Whatever else the method carries from stage to stage."""
        self.best = problem.score(self.space.own_genes())[:0]
        """The feasible front so far, or failing that the design nearest to feasible."""
        self._main = self
        self._workers = workers
        self._report = report
        self._began = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def has_front(self) -> bool:
        return bool(self.best.feasible.any())

    def aside(self, problem: Problem) -> Session:
        """For a related problem. It spends this one's budget, but keeps its own designs."""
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
            front = self.best[self.best.feasible].values[:, : len(self.problem.objectives)]
            self._report(Progress(self.activity, self.evaluations, self.seconds, front))
        if (
            self.settings.seconds is not None
            and self.seconds > self.settings.seconds
            and self.evaluations
        ):
            raise Stop("time budget")

    def score(self, genes: Array) -> Scores:
        """Evaluate within the budget. A batch that it cuts short is kept, as far as it came."""
        main, parts = self._main, list[Scores]()
        portion = self._workers.portion(self.problem.cost)
        try:
            for first in range(0, len(genes), portion):
                self.check_in()
                wanted = genes[first : first + portion]
                room = (self.settings.evaluations or math.inf) - main.evaluations
                if room > 0:
                    parts.append(
                        self.problem.score(wanted[: int(min(room, portion))], self._workers)
                    )
                    main.evaluations += len(parts[-1])
                if room < len(wanted):
                    raise Stop("evaluation budget")
        except Stop:
            if parts:
                self.keep(Scores.joined(parts))
            raise
        return parts[0] if len(parts) == 1 else Scores.joined(parts or [self.best[:0]])

    def spend(self, count: int) -> None:
        """Count designs that a method is about to evaluate in a way of its own."""
        self.check_in()
        if (
            self.settings.evaluations is not None
            and self.evaluations + count > self.settings.evaluations
        ):
            raise Stop("evaluation budget")
        self.evaluations += count

    def keep(self, scores: Scores) -> None:
        together = Scores.joined([self.best, scores])
        if not together.feasible.any():
            self.best = together[np.argsort(together.violation, kind="stable")[:1]]
            return
        together = together[together.feasible]
        self.best = together[pareto.undominated(together.objectives)]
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
        if len(snapshot["best"]):
            self.best = self.problem.score(snapshot["best"])

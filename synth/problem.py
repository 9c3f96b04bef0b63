"""What a search is asked: a space of designs, objectives and limits."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from analysis.model.numbers import Array
from analysis.results.cycle import Evaluation
from analysis.solving.kernel_calls import Status
from analysis.solving.steps import Moved, Steps
from synth.design_space import Space
from synth.evaluation import cost, measure_cases, over_cases, side_by_side, worst_case
from synth.family import Designs
from synth.slopes import moved_inputs
from synth.workers import Workers

_DESIGNS_FOR_SCALES = 64
_RUNS_FOR_SCALES = 20_000
_MOST_CASES_APART = 16
FAILED = 1e3
"""The violation of a design that does not run, before its margin is added."""


class Objective(NamedTuple):
    metric: str
    maximize: bool = False

    @property
    def sign(self) -> float:
        return -1.0 if self.maximize else 1.0


class Limit(NamedTuple):
    metric: str
    bound: float
    is_upper: bool

    @property
    def sign(self) -> float:
        return 1.0 if self.is_upper else -1.0

    def is_broken_by(self, value: float) -> bool:
        """Whether a value breaks the limit by more than rounding."""
        return self.sign * (value - self.bound) > 1e-9 * abs(self.bound)


@dataclass(frozen=True)
class Scores:
    """Evaluated designs, one a row."""

    genes: Array
    values: Array
    """Each of the problem's metrics, in SI."""
    objectives: Array
    """The objectives over their scales, and negated where they are maximized."""
    excesses: Array
    """For each limit and then each building rule, how far it is broken, over its scale."""
    violation: Array
    """How far the design is from feasible, in one number. It is zero for a feasible design."""
    status: Array
    margin: Array
    deciding: Array
    """The toleranced copies that decide percentiles and margin, shaped (designs, cases, copies)."""
    by_case: Array
    """The objectives in each of a few cases whose worst counts: (designs, objectives, cases).

    Without such cases the last axis is empty.
    """

    def __len__(self) -> int:
        return len(self.genes)

    def __getitem__(self, rows: Any) -> Scores:
        return Scores(*[column[rows] for column in _columns_of(self)])

    @classmethod
    def joined(cls, parts: Sequence[Scores]) -> Scores:
        return cls(*map(np.concatenate, zip(*map(_columns_of, parts), strict=True)))

    @property
    def feasible(self) -> Array:
        return self.violation == 0


_columns_of = attrgetter(*(column.name for column in dataclasses.fields(Scores)))


@dataclass(frozen=True)
class Problem:
    space: Space
    objectives: Sequence[Objective]
    limits: Sequence[Limit] = ()
    memo: dict[str, Any] = field(default_factory=dict, init=False, compare=False, repr=False)
    """A cache of what a method has worked out about the problem."""

    @cached_property
    def metrics(self) -> list[str]:
        return list(dict.fromkeys(part.metric for part in [*self.objectives, *self.limits]))  # type: ignore[attr-defined]

    @cached_property
    def baseline(self) -> dict[str, float]:
        """The metrics that have a value for the file's own design."""
        result = measure_cases(self.space.family, self.metrics, Designs.of({}, 1))
        values = self._reported(result)[0]
        return {
            name: float(value)
            for name, value in zip(self.metrics, values, strict=True)
            if np.isfinite(value)
        }

    @cached_property
    def scales(self) -> dict[str, float]:
        """A usual size of each metric: the baseline's, or where that is nil, a sample's."""
        count = min(max(_RUNS_FOR_SCALES // self.cost, 1), _DESIGNS_FOR_SCALES)
        designs = self.space.designs(self.space.sample(count, np.random.default_rng(0)))
        sampled = np.abs(self._reported(measure_cases(self.space.family, self.metrics, designs)))
        scales = {}
        for name, column in zip(self.metrics, sampled.T, strict=True):
            usual = float(np.median(column[column > 0])) if (column > 0).any() else 0.0
            own = abs(self.baseline.get(name, 0.0))
            scales[name] = own if own > 1e-4 * usual else usual or 1.0
        return scales

    @cached_property
    def cost(self) -> int:
        return cost(self.space.family, self.metrics)

    @cached_property
    def _moved(self) -> Moved:
        return moved_inputs(self.space, self.metrics)

    def has_slopes(self, free: Array) -> bool:
        """Whether `score_steps` serves for steps in these genes."""
        return len(free) == np.count_nonzero(self.space.options == 0) and bool(self._moved)

    def over(self, space: Space) -> Problem:
        """The same question of other designs, on the same scales."""
        other = dataclasses.replace(self, space=space)
        vars(other).update(baseline=self.baseline, scales=self.scales)
        return other

    def limit_scale(self, limit: Limit) -> float:
        return abs(limit.bound) or self.scales[limit.metric]

    def _reported(self, by_case: dict[str, Array]) -> Array:
        """One value a metric: as its objective counts it, or the case nearest to its limits."""
        columns = []
        for name in self.metrics:
            values = by_case[name]
            if values.shape[1] == 1:
                columns.append(values[:, 0])
                continue
            objective = next((o for o in self.objectives if o.metric == name), None)
            if objective is not None:
                columns.append(over_cases(self.space.family, values, objective.maximize))
            else:
                excess = np.max(
                    [x.sign * (values - x.bound) for x in self.limits if x.metric == name], axis=0
                )
                columns.append(values[np.arange(len(values)), excess.argmax(axis=1)])
        return side_by_side(columns)

    def score(
        self, genes: Array, workers: Workers | None = None, like: Array | None = None
    ) -> Scores:
        """Evaluate rows of genes.

        `like` has the deciding copies of designs that differ from these by a finite-difference
        step. Only those copies are then evaluated, which gives the same slopes at a fraction of the
        cost.
        """
        self.scales  # noqa: B018  (found once, before the problem is sent to workers)
        if workers is None:
            return self._score((genes, like))
        shares = workers.shares(len(genes), self.cost)
        if len(shares) == 1:
            return self._score((genes, like))
        tasks = [(genes[share], None if like is None else like[share]) for share in shares]
        return Scores.joined(workers.map(self._score, tasks))

    def score_steps(self, genes: Array, points: Array) -> Scores:
        """Evaluate rows that end with a step in each continuous gene from each of the points.

        The steps' metrics come from the kernel's slopes, at a fraction of the cost.
        """
        steps = Steps(len(points), int(np.count_nonzero(self.space.options == 0)), self._moved)
        return self._score((np.concatenate([genes, points]), None), steps)[: len(genes)]

    def _score(self, task: tuple[Array, Array | None], steps: Steps | None = None) -> Scores:
        genes, like = task
        variables = self.space.values(genes)
        built = self.space.family.build(variables, {}) if self.space.plate_genes else None
        plates = self.space.plates(variables, built)
        designs = self.space.cut_from(plates, genes, variables)
        result = measure_cases(self.space.family, self.metrics, designs, like, built, steps)
        values = self._reported(result)
        objectives = [
            o.sign * values[:, self.metrics.index(o.metric)] / self.scales[o.metric]
            for o in self.objectives
        ]
        excesses = [
            worst_case(x.sign * (result[x.metric] - x.bound), False) / self.limit_scale(x)
            for x in self.limits
        ]
        excesses += [excess for _, excess in self.space.excesses(genes, designs, plates)]
        excess = np.array(excesses).reshape(-1, len(genes)).T
        broken = np.maximum(excess, 0).sum(axis=1)
        # Failures rank behind every design that runs, and among themselves by their margins.
        violation = FAILED * broken / (FAILED + broken)
        if (fails := (result.status != Status.OK) | ~np.isfinite(broken)).any():
            depth = np.nan_to_num(np.maximum(-result.margin, 0), nan=1.0, posinf=1e9)
            violation = np.where(fails, FAILED + result.status + depth / (1 + depth), violation)
        return Scores(
            genes,
            values,
            side_by_side(objectives),
            excess,
            violation,
            result.status,
            result.margin,
            result.deciding,
            self._objectives_by_case(result),
        )

    def _objectives_by_case(self, result: Evaluation) -> Array:
        family = self.space.family
        is_wanted = family.combine == "worst" and 1 < len(family.cases) <= _MOST_CASES_APART
        table = np.empty((len(result.status), len(self.objectives), len(family.cases) * is_wanted))
        for index, objective in enumerate(self.objectives if is_wanted else ()):
            metric = objective.metric
            table[:, index] = objective.sign * result[metric] / self.scales[metric]
        return table

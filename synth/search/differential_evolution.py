"""Differential evolution on whole arrays. Each member has its own weighting of the objectives.

It treats a choice as a range, so it also searches stock sizes.
"""

from __future__ import annotations

import numpy as np

from analysis.model.numbers import Array
from analysis.solving.kernel_calls import Status
from synth.problem import Scores
from synth.search.aims import VIOLATION_COST
from synth.search.parallel import scored
from synth.search.session import Session

_CROSSOVER = 0.9
_STEPS = (0.4, 0.9)
_NEAR = 0.15
"""The share of the members, best for a member's weighting, among which it finds a leader."""


def evolved(
    session: Session, parents: Scores, weights: Array, generations: int, random: np.random.Generator
) -> Scores:
    """A child takes its parent's place if it is better for that place's weighting."""
    count, size = parents.genes.shape
    rows = np.arange(count)
    for _ in range(generations):
        table = merit_table(parents, weights)
        ranks = random.integers(max(int(_NEAR * count), 1), size=count)
        leaders = _ranked_rows(table, np.asarray(ranks))
        genes, (one, other) = parents.genes, random.integers(count, size=(2, count))
        step = random.uniform(*_STEPS, (count, 1))
        moved = genes + step * (genes[leaders] - genes + genes[one] - genes[other])
        crossed = np.where(random.random((count, size)) < _CROSSOVER, moved, genes)
        children = scored(session, session.space.tidied(crossed))
        session.keep(children)
        is_better = np.diag(merit_table(children, weights)) <= np.diag(table)
        parents = Scores.joined([parents, children])[rows + count * is_better]
    return parents


def _ranked_rows(table: Array, ranks: Array) -> Array:
    """For each column, the first row that has the value of that rank."""
    columns = np.ascontiguousarray(table.T)
    values = np.sort(columns, axis=1)[np.arange(len(ranks)), ranks]
    return (columns == values[:, None]).argmax(axis=1)


def merit_table(scores: Scores, weights: Array) -> Array:
    """Each design's merit, a column for each weighting.

    A little violation is traded for merit; a failure is not.
    """
    sums = scores.objectives @ weights.T
    sums[~(sums < np.inf)] = 0.0
    failed = (scores.status != Status.OK) * _FAILURE
    return sums + (VIOLATION_COST * scores.violation + failed)[:, None]


_FAILURE = 1e9


def best_for(scores: Scores, weights: Array) -> Array:
    """For each weighting a different row, as long as there are any."""
    table, rows = merit_table(scores, weights).T.copy(), []
    for column in table:
        rows.append(int(np.argmin(column)))
        table[:, rows[-1]] += _FAILURE / 1e3
    return np.array(rows)

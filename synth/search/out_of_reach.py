"""Finds out early whether limits that are dear to evaluate are far out of reach.

A search spreads its descents over the objectives, which says little about that. Here every descent
has one aim: to meet the other limits, and break the worst of the dear ones as little as it can.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from analysis.model.numbers import Array
from synth.evaluation import MetricName
from synth.problem import Limit, Objective, Problem, Scores
from synth.search import blas
from synth.search.aims import Aim, merits
from synth.search.differential_evolution import evolved
from synth.search.methods import Outcome
from synth.search.parallel import start_workers
from synth.search.polish import polish
from synth.search.session import Progress, Session, Settings
from synth.search.stock_sizes import descend_on_stock, ordered_choices
from synth.workers import Workers

_FAR = 0.25
"""A limit is out of reach if no descent comes within this share of it."""
_SAMPLES, _CANDIDATES, _GENERATIONS = 2048, 128, 10
_RACE = ((8, 0.6), (3, 1.6))
"""How many descents go on, and for how many steps to a gene."""
_FEWEST_GENES = 10
_MOST_KINDS = 8
"""Descents keep their choices, unless those are sizes. So the candidates must hold them all."""
_ACCURACY = 1e-3


@blas.one_thread()
def if_out_of_reach(
    problem: Problem,
    dear: Sequence[Limit],
    settings: Settings,
    workers: Workers,
    report: Callable[[Progress], None] | None = None,
) -> Outcome | None:
    """The design that comes closest to the `dear` limits; None if a search may yet meet them."""
    others = [limit for limit in problem.limits if limit not in dear]
    # A life spans orders of magnitude, and leaps at a bearing's limits. It gives no sense of far.
    dear = [limit for limit in dear if not MetricName.parse(limit.metric).base.endswith(".life")]
    sizes = ordered_choices(problem.space)
    options = np.delete(problem.space.options, list(sizes))
    if not dear or math.prod(options[options > 0].tolist()) > _MOST_KINDS:
        return None
    session = Session(
        dataclasses.replace(problem, limits=others),
        dataclasses.replace(settings, patience=None),
        workers,
        report and (lambda progress: report(progress._replace(front=progress.front[:0]))),
    )
    session.activity = "checking that the limits can be met"
    start_workers(workers, session.problem, settings)
    if not len(genes := _within_limits(session)):
        return None
    objectives = [Objective(limit.metric, not limit.is_upper) for limit in dear]
    reaching = session.aside(Problem(problem.space, objectives, others))
    reaching.best = tried = reaching.score(genes)
    aim = _least_excess(reaching.problem, dear)

    def closest(count: int) -> Scores:
        return tried[np.argsort(merits(tried, [aim] * len(tried)), kind="stable")[:count]]

    def excess() -> float:
        return float(aim.merit(tried.objectives[tried.feasible]).min(initial=np.inf))

    for count, share in _RACE:
        if not _FAR < (before := excess()) < math.inf:
            return None
        starts, steps = closest(count), round(share * max(problem.space.size, _FEWEST_GENES))
        reaching.best, aims = tried[:0], [aim] * len(starts)
        if sizes:
            ends = descend_on_stock(reaching, starts, aims, steps, _ACCURACY)
        else:
            ends = polish(reaching, starts, aims, steps, accuracy=_ACCURACY)
        tried = Scores.joined([ends, tried])
    if excess() - (before - excess()) <= _FAR:  # as much progress again would bring it near
        return None
    tried, count = tried[tried.feasible], session.evaluations
    stopped, why = f"in {count:,} evaluations", "the limits are out of reach"
    return Outcome(
        problem.score(closest(1).genes), "hybrid", why, stopped, count, session.seconds, None
    )


def _within_limits(session: Session) -> Array:
    """Designs that meet the session's limits: the file's own, and some bred for no objective."""
    space, random = session.space, session.random()
    scores = session.score(space.sample(_SAMPLES, random))
    scores = scores[np.argsort(scores.violation, kind="stable")[:_CANDIDATES]]
    if not scores.feasible.all():
        indifferent = np.zeros((len(scores), len(session.problem.objectives)))
        scores = evolved(session, scores, indifferent, _GENERATIONS, random)
    scores = Scores.joined([session.score(space.own_genes()), scores])
    return scores.genes[scores.feasible]


def _least_excess(problem: Problem, limits: Sequence[Limit]) -> Aim:
    """Its merit is the largest share by which a limit is broken. Each limit is an objective."""
    scales = np.array([problem.scales[limit.metric] for limit in limits])
    bounds = np.array([limit.sign * limit.bound for limit in limits])
    return Aim(scales / [problem.limit_scale(limit) for limit in limits], bounds / scales)

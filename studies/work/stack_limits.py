"""The limits that need the beam model of a stack.

Release 1.1 judged them in the plane, so a run that it stored may break limits that it took as met.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

from analysis.kernel.stack_signals import is_stack_result
from analysis.model.errors import listed
from analysis.model.numbers import Array
from studies.format.model import Model
from studies.work.front import Design, as_batch
from synth.evaluation import MetricName, measure_cases, worst_case
from synth.parts.build_rules import ToBeBuilt
from synth.problem import Limit, Problem


def stack_limits(model: Model, limits: Sequence[Limit]) -> list[Limit]:
    if not isinstance(model.as_written, ToBeBuilt):
        return []
    names = {limit: MetricName.parse(limit.metric).base for limit in limits}
    return [limit for limit, name in names.items() if is_stack_result(model.mechanism, name)]


def without(problem: Problem, limits: list[Limit]) -> Problem:
    return dataclasses.replace(problem, limits=[x for x in problem.limits if x not in limits])


def as_judged_today(
    model: Model, designs: Sequence[Design], found: Mapping[str, Array] | None = None
) -> list[dict[str, float]]:
    """Each design's metrics, with those of its stack measured anew. A stored run's may be stale.

    `found` has the stack's limited metrics for each case, if they are already measured.
    """
    limits = stack_limits(model, model.limits)
    if not limits:
        return [design.metrics for design in designs]
    if found is None:
        family, batch = as_batch(model, designs)
        found = measure_cases(family, [limit.metric for limit in limits], batch)
    worst = {x.metric: worst_case(found[x.metric], not x.is_upper) for x in limits}
    return [
        design.metrics | {name: float(values[row]) for name, values in worst.items()}
        for row, design in enumerate(designs)
    ]


def now_broken(model: Model, limits: Sequence[Limit], designs: Sequence[Design]) -> list[Limit]:
    """The stack's limits that stored designs break, if none of them meets all."""
    own = stack_limits(model, limits)
    judged = as_judged_today(model, designs) if own and designs else []
    broken = [[x for x in own if x.is_broken_by(metrics[x.metric])] for metrics in judged]
    return [x for x in own if any(x in each for each in broken)] if all(broken) else []


def warning_of(limits: list[Limit]) -> str:
    return (
        "When this run began, loads counted in the plane only. With their heights, its designs "
        f"break the limits on {listed(dict.fromkeys(x.metric for x in limits))}, which are "
        "therefore set aside and not met. Add a [duty] and start a new run, for designs that last."
    )

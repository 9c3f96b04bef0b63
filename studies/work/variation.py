"""Evaluates a study at other values: batches, sensitivities and tolerances."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from analysis.model.errors import InputError
from analysis.model.numbers import Array
from analysis.results.cycle import Evaluation
from studies.format.dimensions import main_dimensions
from studies.format.model import Model
from studies.format.numbers import Numbers
from studies.format.schema import LinkageSpec
from studies.format.sweep_inputs import bounds_of, columns_of
from studies.work.analyze import analyze_model
from studies.work.differences import among_neighbours
from synth.evaluation import MetricName, evaluate
from synth.explore.sensitivity import Slope, SobolIndex, slopes, sobol_indices
from synth.explore.tolerances import Scatter, scatter
from synth.family import Designs, Family
from synth.workers import Workers

_TRIAL_STEP = 1e-4


def evaluate_at(
    model: Model,
    values: Mapping[str, Any],
    metrics: Sequence[str],
    workers: Workers,
    family: Family | None = None,
) -> Evaluation:
    columns = columns_of(model, values)
    model.check_not_set_by_cases(columns)
    count = _common_length(columns)
    if not count:
        empty = {name: np.empty(0) for name in metrics}
        return Evaluation(empty, np.empty(0, np.int8), np.empty(0))
    columns = {n: x if len(x) == count else np.broadcast_to(x, count) for n, x in columns.items()}
    return evaluate(family or model.family(), Designs.of(columns, count), metrics, workers)


def _common_length(columns: Mapping[str, Array]) -> int:
    lengths = {len(column) for column in columns.values()} - {1}
    if len(lengths) > 1:
        raise InputError(
            f"the arrays must be equally long, not {sorted(lengths)}. For every combination, "
            "use sweep."
        )
    return lengths.pop() if lengths else 1


def sensitivity(model: Model, names: Sequence[str] | None, metrics: Sequence[str]) -> list[Slope]:
    analyze_model(model)  # says why, if the file's own design does not run
    numbers = model.numbers
    usual = [] if names else [*model.parameters, *_free_dimensions(model)]
    at = {name: numbers.own[name] for name in map(numbers.check_name, names or usual)}
    if not at:
        raise InputError(
            "the study has no parameters. Name the keys to vary, such as 'links.rod.mass'."
        )
    scales = {name: usual_size(numbers, name) for name in at}
    for name in at:
        numbers.check_free(name)
    model.check_not_set_by_cases(at)
    return slopes(partial(among_neighbours, model.family_about_own(metrics), metrics), at, scales)


def _free_dimensions(model: Model) -> list[str]:
    """A drawing's dimensions, but for those that a parameter gives or that cannot change alone."""
    if not isinstance(model.spec, LinkageSpec):
        return []
    numbers = model.numbers
    keys = [x.key for x in main_dimensions(model.spec) if not numbers.is_expression(x.key)]
    set_by_cases = {name for case in model.cases.values() for name in case.values}
    if not (keys := [key for key in keys if key not in set_by_cases]):
        return []
    own = np.array([numbers.own[key] for key in keys])
    steps = np.diag([_TRIAL_STEP * usual_size(numbers, key) for key in keys])
    trials = dict(zip(keys, np.vstack([own + steps, own - steps]).T, strict=True))
    runs = evaluate_at(model, trials, ["total_mass"], Workers()).ok.reshape(2, -1).any(axis=0)
    return list(compress(keys, np.ravel(runs)))


def usual_size(numbers: Numbers, name: str) -> float:
    """The size of a value; for zero, that of the study's largest value of the same kind."""
    alike = [other for other, kind in numbers.kinds.items() if kind == numbers.kinds[name]]
    return abs(numbers.own[name]) or max(abs(numbers.own[other]) for other in alike) or 1.0


def sobol(
    model: Model,
    bounds: Mapping[str, Any] | None,
    metrics: Sequence[str],
    samples: int,
    seed: int,
    workers: Workers,
) -> list[SobolIndex]:
    family = model.family_about_own(metrics)
    function = partial(evaluate_at, model, metrics=metrics, workers=workers, family=family)
    return sobol_indices(function, bounds_of(model, bounds), samples, seed)


def monte_carlo(
    model: Model, metrics: Sequence[str] | None, samples: int, seed: int, workers: Workers
) -> Scatter:
    asked = model.checked_metrics(metrics) if metrics else []
    if not model.tolerances:
        raise InputError(
            'there are no tolerances. Add some, such as crank = 0.1 or "links.rod.mass" = "3 %".'
            + ' For the play of the joints, add joints = "play".' * bool(model.as_written.play),
            "tolerances",
        )
    own = analyze_model(model).cycle.metrics
    usual = dict.fromkeys(MetricName.parse(name).base for name in model.usual_metrics())
    names = asked or [name for name in usual if name in own]
    limits = [limit for limit in model.limits if MetricName.parse(limit.metric).percentile is None]
    family = model.family_about_own([*names, *(limit.metric for limit in limits)])
    return scatter(family, names, limits, samples, seed, workers)

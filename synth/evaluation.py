"""Measures a batch of designs: in every operating case, and over their tolerances."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import numpy as np

from analysis.kernel.elastic_signals import FREQUENCY
from analysis.kernel.topology import sealed
from analysis.model.branch import Branch
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Array
from analysis.results.cycle import Evaluation, joined, overwrite
from analysis.solving.batch import run
from analysis.solving.elastic_vibration import is_elastic_result
from analysis.solving.kernel_calls import Batch, Status
from analysis.solving.step_refinement import depends_on_steps, finer_designs
from analysis.solving.steps import Steps
from synth.family import Case, Designs, Family, MetricFormula
from synth.workers import Workers

_NAME = re.compile(r"(.+?)(?:\.p(\d\d?(?:\.\d+)?))?(?:@(.+))?", re.DOTALL)
_BETTER_LARGE = re.compile(
    r"(efficiency|\.min(_\d+)?|\.safety_factor|\.frequency|\.life|\.load_margin|^build\.clearance)$"
    r"|^links\..*\.safety\.|\.contact_margin$"
)


_MEASURE_COST, _FREQUENCY_COST, _VIBRATION_COST = 8, 30, 200


class MetricName(NamedTuple):
    """`shaking_force.rms.p95@fast` is the 95th percentile of that metric in the case `fast`."""

    base: str
    percentile: float | None
    case: str | None

    @classmethod
    @lru_cache(maxsize=4096)
    def parse(cls, name: str) -> MetricName:
        match = _NAME.fullmatch(name)
        if match is None:
            return cls(name, None, None)
        return cls(match[1], float(match[2]) if match[2] else None, match[3])


class Measured(Evaluation):
    deciding: Array
    """The toleranced copies on which each design's percentiles and margin rest."""


def without_formulas(family: Family, metrics: Sequence[str]) -> list[str]:
    """The metrics, with each formula over metrics replaced by those that it uses."""
    parts = [family.compounds[n].metrics if n in family.compounds else (n,) for n in metrics]
    return list(dict.fromkeys(name for part in parts for name in part))


def cost(family: Family, metrics: Sequence[str]) -> int:
    """The cost of measuring one design, in runs of the kernel."""
    metrics = without_formulas(family, metrics)
    has_percentile = any(MetricName.parse(name).percentile is not None for name in metrics)
    # A measure keeps curves, so its batches must be smaller to stay within memory.
    measures = [family.measures.get(MetricName.parse(name).base) for name in metrics]
    curves = max((_MEASURE_COST + getattr(m, "cost", 0) for m in measures if m), default=1)
    if elastic := {MetricName.parse(name).base for name in filter(is_elastic_result, metrics)}:
        curves += _FREQUENCY_COST if elastic == {FREQUENCY} else _VIBRATION_COST
    return max(len(family.cases), 1) * (1 + has_percentile * family.samples) * curves


def evaluate(
    family: Family, designs: Designs, metrics: Sequence[str], workers: Workers
) -> Evaluation:
    shares = workers.shares(len(designs), cost(family, metrics))
    if len(shares) == 1:
        return measure(family, metrics, designs)
    return joined(workers.map(partial(measure, family, metrics), [designs[x] for x in shares]))


def measure(family: Family, metrics: Sequence[str], designs: Designs) -> Evaluation:
    return combined_over_cases(family, measure_cases(family, metrics, designs))


def combined_over_cases(family: Family, by_case: Evaluation) -> Evaluation:
    values = {
        name: over_cases(family, columns, is_better_large(name))
        for name, columns in by_case.items()
    }
    return Evaluation(values, by_case.status, by_case.margin)


@lru_cache(maxsize=4096)
def is_better_large(metric: str) -> bool:
    """Where no objective gives the sense, a metric is best small, but for margins and minima."""
    is_arithmetic = re.search(r"[+*/(]| - ", metric)
    return not is_arithmetic and bool(_BETTER_LARGE.search(MetricName.parse(metric).base))


def side_by_side(columns: Sequence[Array]) -> Array:
    """`np.stack` along the second axis, without its checks, which a small batch would feel."""
    return np.concatenate([column[:, None] for column in columns], axis=1)


def worst_case(values: Array, larger_is_better: bool) -> Array:
    if values.shape[1] == 1:
        return values[:, 0]
    return values.min(axis=1) if larger_is_better else values.max(axis=1)


def over_cases(family: Family, values: Array, larger_is_better: bool) -> Array:
    if values.shape[1] > 1 and family.combine == "weighted":
        return np.average(values, axis=1, weights=[case.weight for case in family.cases.values()])
    return worst_case(values, larger_is_better)


def measure_cases(
    family: Family,
    metrics: Sequence[str],
    designs: Designs,
    like: Array | None = None,
    built: Mechanism | None = None,
    steps: Steps | None = None,
) -> Measured:
    """Each metric with a column for each case, or one column where its name picks a case.

    A design must work in all cases. `like` has the toleranced copies that decided the percentiles
    of neighbouring designs; if it is given, only those copies are evaluated. `built` is the
    mechanism of the designs' values, if that is already known. `steps` says which designs are small
    steps from others.
    """
    names = {name: MetricName.parse(name) for name in without_formulas(family, metrics)}
    cases = family.cases or {"": Case({})}
    parts = {
        case: _with_percentiles(
            family,
            names,
            _in_case(designs, setting),
            None if like is None else like[:, index],
            None if setting.values else built,
            steps,
        )
        for index, (case, setting) in enumerate(cases.items())
    }
    columns = {
        name: side_by_side([parts[c][name] for c in ([parsed.case] if parsed.case else cases)])
        for name, parsed in names.items()
    }
    status = reduce(np.maximum, [part.status for part in parts.values()]).copy()
    for name in family.compounds.keys() & set(metrics):
        columns[name] = _formula_values(family.compounds[name], columns, cases, designs)
        status[np.isnan(columns[name]).any(axis=1) & (status == Status.OK)] = Status.UNDEFINED
    columns = {name: columns[name] for name in metrics}
    if (failed := status > Status.UNDEFINED).any():
        for values in columns.values():
            values[failed] = np.nan
    result = Measured(columns, status, reduce(np.minimum, [part.margin for part in parts.values()]))
    result.deciding = side_by_side([part.deciding for part in parts.values()])
    return result


def _formula_values(
    compound: MetricFormula,
    columns: Mapping[str, Array],
    cases: Mapping[str, Case],
    designs: Designs,
) -> Array:
    by_case = []
    for index, case in enumerate(cases.values()):
        parts = [columns[name][:, index % columns[name].shape[1]] for name in compound.metrics]
        by_case.append(compound.compute(parts, _in_case(designs, case).values))
    return np.where(np.isfinite(table := np.stack(by_case, axis=1)), table, np.nan)


def _in_case(designs: Designs, case: Case) -> Designs:
    if not case.values:
        return designs
    return dataclasses.replace(designs, values={**designs.values, **case.values})


def _with_percentiles(
    family: Family,
    names: dict[str, MetricName],
    designs: Designs,
    like: Array | None,
    built: Mechanism | None,
    steps: Steps | None,
) -> Measured:
    nominal = _measure_once(
        family, [n.base for n in names.values() if n.percentile is None], designs, built, steps
    )
    result = Measured(
        {name: nominal[n.base] for name, n in names.items() if n.percentile is None},
        nominal.status,
        nominal.margin,
    )
    result.deciding = np.empty((len(designs), 0), int)
    percentiles = {name: n for name, n in names.items() if n.percentile is not None}
    if not percentiles:
        return result
    count, samples = len(designs), family.samples
    copies = np.tile(np.arange(samples), (count, 1)) if like is None else like
    errors = family.errors(_quantiles(len(family.tolerances), samples)[copies.ravel()])
    repeated = designs[np.repeat(np.arange(count), copies.shape[1])]
    of_copies = _measure_once(
        family, [n.base for n in percentiles.values()], dataclasses.replace(repeated, errors=errors)
    )
    deciding = []
    for index, (name, n) in enumerate(percentiles.items()):
        values = of_copies[n.base].reshape(copies.shape)
        rank, share = divmod((samples - 1) * (n.percentile or 0) / 100, 1)
        if like is None:
            ranks = [int(rank), min(int(rank) + 1, samples - 1)]
            deciding.append(np.argsort(values, axis=1, kind="stable")[:, ranks])
            below, above = np.take_along_axis(values, deciding[-1], axis=1).T
        else:
            below, above = values[:, 2 * index : 2 * index + 2].T
        result[name] = np.where(
            np.isnan(values).any(axis=1), np.nan, below + share * (above - below)
        )
    margins = of_copies.margin.reshape(copies.shape)
    result.deciding = np.column_stack([*deciding, margins.argmin(axis=1)]) if like is None else like
    result.status = np.maximum(result.status, of_copies.status.reshape(copies.shape).max(axis=1))
    result.margin = np.minimum(result.margin, margins.min(axis=1))
    return result


@lru_cache(maxsize=8)
def _quantiles(dimensions: int, samples: int) -> Array:
    """Every design meets the same errors, so that its percentile is a smooth function of it."""
    from scipy.stats import qmc

    sampler = qmc.LatinHypercube(dimensions, scramble=False, rng=np.random.default_rng(0))
    return sampler.random(samples)


def _measure_once(
    family: Family,
    metrics: Sequence[str],
    designs: Designs,
    built: Mechanism | None = None,
    steps: Steps | None = None,
) -> Evaluation:
    mechanism, branch = sealed(family.mechanism(designs, built)), family.branch(designs)
    if steps is not None:
        steps.mark(mechanism)
    result, batch = _with_enough_samples(family, metrics, designs, mechanism, branch)
    regrouped = (
        family.closing.regrouped(mechanism, branch, batch.change_points) if family.closing else ()
    )
    for rows, closed, its_branch in regrouped:
        again = _with_enough_samples(family, metrics, designs[rows], closed, its_branch)[0]
        overwrite(result, rows, again)
    return result


def _with_enough_samples(
    family: Family, metrics: Sequence[str], designs: Designs, mechanism: Mechanism, branch: Branch
) -> tuple[Evaluation, Batch]:
    """Measure, with finer samples for the designs that need them. Also gives the first batch."""
    result, batch = _at_given_samples(family, metrics, designs, mechanism, branch)
    sampled = [
        name
        for name in metrics
        if name not in family.formulas
        and (
            getattr(family.measures[name], "sampled", False)
            if name in family.measures
            else depends_on_steps(mechanism, name)
        )
    ]
    finer = finer_designs(mechanism, branch, batch, family.has_stated_steps) if sampled else ()
    for rows, refined, its_branch in finer:
        again = _at_given_samples(family, sampled, designs[rows], refined, its_branch)[0]
        again.status = np.maximum(again.status, result.status[rows])
        overwrite(result, rows, again)
    return result, batch


def _at_given_samples(
    family: Family, metrics: Sequence[str], designs: Designs, mechanism: Mechanism, branch: Branch
) -> tuple[Evaluation, Batch]:
    own = [name for name in metrics if name not in family.formulas and name not in family.measures]
    batch = run(mechanism, branch, own)
    if len(batch.status) != len(designs):
        batch.status, batch.margin, batch.change_points = (
            np.broadcast_to(each, len(designs))
            for each in (batch.status, batch.margin, batch.change_points)
        )
    status, names = batch.status.copy(), list(dict.fromkeys(metrics))
    table = np.empty((len(names), len(designs)))
    for row, name in enumerate(names):
        if name in family.formulas:
            table[row] = family.formulas[name](designs.values, designs.errors)
        elif name in family.measures:
            table[row] = family.measures[name](mechanism, branch)
        else:
            table[row] = batch.metrics[name]
        if name in family.counted_near:
            near, period = family.counted_near[name]
            table[row] -= period * np.round((table[row] - near) / period)
    if (lacks := (status > Status.UNDEFINED) | ~np.isfinite(table)).any():
        table[lacks] = np.nan
        status[lacks.any(axis=0) & (status == Status.OK)] = Status.UNDEFINED
    return Evaluation(dict(zip(names, table, strict=True)), status, batch.margin.copy()), batch

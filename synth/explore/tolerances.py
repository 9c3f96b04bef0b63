"""What manufacture does to a design, by Monte Carlo."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from analysis.model.errors import InputError
from analysis.model.numbers import Array
from analysis.results.cycle import joined
from synth.evaluation import combined_over_cases, cost, measure_cases
from synth.family import Designs, Family
from synth.problem import Limit
from synth.workers import Workers

MAX_SAMPLES = 2_000_000


class Spread(NamedTuple):
    """How one metric scatters over the copies that run. Its values are in SI.

    Attributes:
        metric: The metric's name.
        nominal: The value without any error.
        mean: The mean over the copies.
        deviation: The standard deviation.
        p5: The 5th percentile.
        p95: The 95th percentile.
        contributors: Each tolerance's share of the variance, as a fraction, the largest first.
    """

    metric: str
    nominal: float
    mean: float
    deviation: float
    p5: float
    p95: float
    contributors: dict[str, float]


@dataclass(frozen=True)
class Scatter:
    """What the tolerances do to a design, over many random copies. Shares are from 0 to 1.

    Attributes:
        spreads: A `Spread` for each metric; none if no copy runs.
        samples: The number of copies.
        running: The share of copies that assemble and do not lock.
        passing: The yield: the share of copies that run and also meet every limit.
        passing_interval: The 95 % confidence interval of the yield, by Wilson's method.
        failing: For each limited metric, the share of copies outside its limits.
    """

    spreads: list[Spread]
    samples: int
    running: float
    passing: float
    passing_interval: tuple[float, float]
    failing: dict[str, float]


def scatter(
    family: Family,
    metrics: Sequence[str],
    limits: Sequence[Limit],
    samples: int,
    seed: int,
    workers: Workers,
) -> Scatter:
    from scipy.stats import binomtest

    if not 10 * (len(family.tolerances) + 1) <= samples <= MAX_SAMPLES:
        raise InputError(
            f"must be from {10 * (len(family.tolerances) + 1)} to {MAX_SAMPLES:,}.", "samples"
        )
    names = list(dict.fromkeys([*metrics, *(limit.metric for limit in limits)]))
    quantiles = np.random.default_rng(seed).uniform(1e-12, 1, (samples, len(family.tolerances)))
    copies = dataclasses.replace(Designs.of({}, samples), errors=family.errors(quantiles))
    shares = [copies[share] for share in workers.shares(samples, cost(family, names))]
    measured = joined(workers.map(partial(measure_cases, family, names), shares))
    outside: dict[str, Any] = {}
    for limit in limits:
        broken = (limit.sign * (measured[limit.metric] - limit.bound) > 0).any(axis=1)
        outside[limit.metric] = outside.get(limit.metric, False) | broken
    passing = int(
        (measured.ok & ~np.any([np.zeros(samples, bool), *outside.values()], axis=0)).sum()
    )
    errors = np.array([offset + factor for offset, factor in copies.errors.values()]).T[measured.ok]
    nominal = combined_over_cases(family, measure_cases(family, names, Designs.of({}, 1)))
    values = combined_over_cases(family, measured)
    spreads = [
        _spread(
            name,
            float(nominal[name][0]),
            values[name][measured.ok],
            errors,
            [each.part_of or name for name, each in family.tolerances.items()],
        )
        for name in metrics
        if measured.ok.any()
    ]
    interval = binomtest(passing, samples).proportion_ci(method="wilson")
    failing = {name: float(broken.mean()) for name, broken in outside.items()}
    return Scatter(
        spreads,
        samples,
        float(measured.ok.mean()),
        passing / samples,
        (float(interval.low), float(interval.high)),
        failing,
    )


def _spread(metric: str, nominal: float, values: Array, errors: Array, names: list[str]) -> Spread:
    """Shares come from a fit with a square for each input: at an optimum the slopes are nil."""
    sources = list(dict.fromkeys(names))
    shares = np.zeros(len(sources))
    if values.std() > 1e-12 * abs(values.mean()):
        unit = (errors - errors.mean(axis=0)) / np.maximum(errors.std(axis=0), 1e-300)
        terms = np.hstack([unit, unit**2 - (unit**2).mean(axis=0)])
        fitted = terms * np.linalg.lstsq(terms, values - values.mean(), rcond=None)[0]
        effects = fitted[:, : len(names)] + fitted[:, len(names) :]
        if len(sources) < len(names):
            effects = effects @ np.equal.outer(names, sources)
        shares = effects.var(axis=0) / values.var()
    contributors = {
        sources[index]: float(shares[index]) for index in np.argsort(-shares, kind="stable")
    }
    low, high = np.percentile(values, [5, 95]).tolist()
    return Spread(
        metric, nominal, float(values.mean()), float(values.std()), low, high, contributors
    )

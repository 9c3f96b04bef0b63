"""Arithmetic over metrics. Each enters in the file's units, as the parameters do."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial

from analysis.model.numbers import Array
from studies.files.expressions import Expression
from studies.format.numbers import Numbers, at_key
from synth.evaluation import MetricName
from synth.family import MetricFormula, Values

_NAME = re.compile(r"(?<![\w.@])[^\W\d][\w.@-]*")


def metric_formula(
    key: str,
    text: str,
    numbers: Numbers,
    is_metric: Callable[[str], bool],
    size: Callable[[str], float],
) -> MetricFormula | None:
    """Read a formula over metrics, or give None if the text names no metric.

    `size` gives a metric's unit in SI, and refuses a metric that is unknown.
    """
    plain, metrics = with_placeholders(text, numbers, is_metric)
    if not metrics:
        return None
    sizes = [size(name) for name in metrics]
    with at_key(key):
        expression = Expression(plain, numbers.units.sizes["angle"], shown=text)
        expression.check_names(
            dict.fromkeys([*numbers.parameters, *map(placeholder, range(len(sizes)))])
        )
    numbers.used.update(expression.names)
    return MetricFormula(tuple(metrics), partial(_compute, expression, numbers, sizes))


def with_placeholders(
    text: str, numbers: Numbers, is_metric: Callable[[str], bool]
) -> tuple[str, list[str]]:
    """The text with a plain word for each result's name that it has, and those names in order."""
    metrics: list[str] = []

    def numbered(found: re.Match[str]) -> str:
        # A hyphen may be part of a link's name, or a minus.
        words = found[0].split("-")
        runs = ("-".join(words[:count]) for count in range(len(words), 0, -1))
        name = next(
            (run for run in runs if run not in numbers.parameters and is_metric(run)), words[0]
        )
        rest = _NAME.sub(numbered, found[0][len(name) :])
        if name in numbers.parameters or not (
            is_metric(name) or _looks_like_a_metric(name, numbers)
        ):
            return name + rest
        metrics.append(name)
        return placeholder(len(metrics) - 1) + rest

    return _NAME.sub(numbered, text), metrics


def _looks_like_a_metric(name: str, numbers: Numbers) -> bool:
    """Whether a dotted name is meant as a metric, not a parameter with a percentile or a case."""
    return "." in name and MetricName.parse(name).base not in numbers.parameters


def placeholder(index: int) -> str:
    return f"__metric{index}"


def _compute(
    expression: Expression,
    numbers: Numbers,
    sizes: Sequence[float],
    parts: Sequence[Array],
    values: Values,
) -> Array:
    metrics = {placeholder(index): part / sizes[index] for index, part in enumerate(parts)}
    return expression(numbers.resolve(values) | metrics)

"""Measures designs on samples that follow the jumps of friction and of loads as they reverse."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Sequence
from functools import partial

from analysis.model.mechanism import Mechanism
from analysis.solving.reversals import divided_at_reversals, has_reversals
from analysis.solving.step_refinement import depends_on_steps
from synth.evaluation import MetricName, without_formulas
from synth.family import Errors, Family, Values
from synth.targets.tracking import Tracking

_FEWEST_STEPS = 36
"""Fewer steps are meant as single positions, and not as a picture of the whole cycle."""
_OF_MOTION_ALONE = re.compile(
    r"shaking_|(points|links|sliders|pins)\.[^.]+\."
    r"(position|velocity|acceleration|angle|transmission_angle)\."
)


def jumping_metrics(family: Family, mechanism: Mechanism, metrics: Sequence[str]) -> list[str]:
    """The metrics that may feel a jump at a reversal. `mechanism` is any one of the family."""
    if mechanism.driver.steps < _FEWEST_STEPS or not has_reversals(mechanism):
        return []

    def may_jump(name: str) -> bool:
        if name in family.measures:
            measure = family.measures[name]
            return getattr(measure, "sampled", False) and not isinstance(measure, Tracking)
        is_smooth = name in family.formulas or _OF_MOTION_ALONE.match(name)
        return not is_smooth and depends_on_steps(mechanism, name)

    return [
        metric
        for metric in metrics
        if any(may_jump(MetricName.parse(name).base) for name in without_formulas(family, [metric]))
    ]


def on_true_cycle(family: Family) -> Family:
    return dataclasses.replace(family, build=partial(_divided, family.build))


def _divided(
    build: Callable[[Values, Errors], Mechanism], values: Values, errors: Errors
) -> Mechanism:
    return divided_at_reversals(build(values, errors))

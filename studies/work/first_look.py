"""Analyzes a study at other values without making the changed copy, which costs far more."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from analysis.kernel.topology import sealed
from analysis.model.errors import InputError
from analysis.model.mechanism import Built
from analysis.results.cycle import Analysis, plain_cycle
from analysis.solving.step_refinement import refines_for_sharpness_alone
from studies.format.model import Model
from studies.format.topics import TOPICS
from studies.work.analyze import own_metric_names
from studies.work.loops import single_numbers
from studies.work.topics.harmonics import harmonics
from studies.work.topics.questions import with_several_dead_centres
from synth.evaluation import measure
from synth.family import Designs

_NEVER_REFUSE = {"harmonics", "drives", "strength", "statics", "targets"}
"""The topics that cannot refuse a design that runs, once they have taken another of its study."""


def topics_of(model: Model) -> set[str]:
    return {topic.name for topic in TOPICS if topic.is_in(model.spec, model.mechanism)}


def can_look_first(model: Model, names: Mapping[str, Any]) -> bool:
    """Whether copies with other values for these names have the steps and turns of this study."""
    numbers, mechanism = model.numbers, model.mechanism
    with suppress(InputError):
        for name in names:
            numbers.check_free(name, limits_too=True)
        is_named = all(name in numbers.kinds for name in names)
        is_plain = not (isinstance(mechanism, Built) or mechanism.contacts or mechanism.drives)
        is_plain = is_plain and refines_for_sharpness_alone(mechanism) and bool(model.own_branch)
        is_settled = not model.cycle.has_change_points and model.spec.search.assemblies == "same"
        return is_named and is_plain and is_settled and topics_of(model) <= _NEVER_REFUSE
    return False


def first_look(model: Model, given: Mapping[str, Any]) -> Analysis | None:
    """The design's curves and scalars, with no warnings; None unless it plainly works."""
    if (numbers := single_numbers(given)) is None:
        return None
    values = dict(zip(given, numbers, strict=True))
    with suppress(InputError):  # the copy will raise it, with its key and line
        mechanism = sealed(model.build(values, {}))
        model.plates(values, mechanism)
        branch = model.branch_for(values, {})
        if not (branch.seeds and mechanism.driver.end is None):  # it may need more turns
            return plain_cycle(mechanism, branch)
    return None


def scalars_of(
    model: Model, values: Mapping[str, float], cycle: Analysis
) -> dict[str, float] | None:
    """All scalars of such a design, as its copy would give them; None if that takes the copy."""
    if topics_of(model) - {"harmonics"} or model.cases or with_several_dead_centres(cycle):
        return None
    scalars = dict(cycle.scalars)
    if missing := [name for name in own_metric_names(model) if name not in cycle.metrics]:
        designs = Designs.of({name: np.array([x]) for name, x in values.items()}, 1)
        found = measure(model.family(), missing, designs).items()
        scalars |= {name: float(x[0]) for name, x in found if np.isfinite(x[0])}
    return scalars | (harmonics(cycle, model).metrics if topics_of(model) else {})

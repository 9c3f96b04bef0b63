"""Analyzes one design: its cycle, the study's own metrics, its topics and its warnings."""

from __future__ import annotations

import dataclasses
import importlib
from types import ModuleType
from typing import NamedTuple

import numpy as np

from analysis.model.errors import InputError
from analysis.model.mechanism import Built
from analysis.results.cycle import Analysis, analyze_on
from analysis.solving.question_grids import why_unanswered
from studies.format.machines import MachineModel
from studies.format.model import Model
from studies.format.springs import absent_springs
from studies.format.topics import TOPICS
from studies.work.likely_mistakes import likely_mistakes, motion_warnings
from studies.work.topics.questions import questions, with_several_dead_centres
from studies.work.topics.topic import Topic
from synth.evaluation import MetricName, measure
from synth.family import Designs, Family


class Analyzed(NamedTuple):
    cycle: Analysis
    topics: dict[str, Topic]


def analyze_model(model: Model) -> Analyzed:
    with model.in_own_units():
        family = model.family(model.spec.search.assemblies == "any" and not model.spec.assembly)
        if isinstance(model.as_written, Built):
            _topic_module("build").check_stack(model, family.branches[0])
        result = analyze_on(model.mechanism, family.branches[0], model.has_stated_steps)
    result = _without_absent_springs(model, result)
    own = _own_metrics(model, family, result)
    scalars = result.scalars | {name: value for name, value in own.items() if np.isfinite(value)}
    warnings = [*likely_mistakes(model), *motion_warnings(model, result), *result.warnings]
    topics = _topics(result, model)
    for topic in topics.values():
        scalars |= topic.metrics
        warnings += topic.warnings
    scalars |= {name: own[name] for name in model.counted_near.keys() & scalars.keys() & own.keys()}
    lacking = [name for name in own if name not in scalars]
    warnings += [each for each in _why_unanswered(model, result, lacking) if each not in warnings]
    return Analyzed(dataclasses.replace(result, scalars=scalars, warnings=warnings), topics)


def _absent_prefixes(model: Model) -> tuple[str, ...]:
    return tuple(f"springs.{name}." for name in absent_springs(model.spec))


def _without_absent_springs(model: Model, result: Analysis) -> Analysis:
    absent = _absent_prefixes(model)
    signals = {name: x for name, x in result.signals.items() if not name.startswith(absent)}
    scalars = {name: x for name, x in result.scalars.items() if not name.startswith(absent)}
    return dataclasses.replace(result, signals=signals, scalars=scalars) if absent else result


def analyze_machine(model: MachineModel) -> dict[str, Topic]:
    functions = {"field": "field_balancing", "flywheel": "lone_flywheel"}
    return {
        name: getattr(_topic_module(name), functions.get(name, name))(section)
        for name, section in model.sections.items()
    }


def own_metric_names(model: Model) -> list[str]:
    """The metrics that the study names or defines."""
    usual, absent = model.usual_metrics(), _absent_prefixes(model)
    names = [
        *model.own_measures(),
        *usual,
        *(limit.metric for limit in model.own_limits() if not limit.metric.startswith(absent)),
        *(
            f"{name}@{case}"
            for name in usual
            if "@" not in name and name not in model.compounds
            for case in model.cases
        ),
    ]
    return list(dict.fromkeys(names))


def _own_metrics(model: Model, family: Family, result: Analysis) -> dict[str, float]:
    """Measures those of them that the cycle's analysis lacks."""
    missing = [name for name in own_metric_names(model) if name not in result.metrics]
    values = measure(family, missing, Designs.of({}, 1)).items() if missing else ()
    return {name: float(value[0]) for name, value in values}


def arithmetic_over_metrics(model: Model, text: str) -> float | None:
    """Its value for the file's own design; None if the text is no such arithmetic."""
    if not model.is_compound(text, ""):
        return None
    if not np.isfinite(value := measure(model.family(), [text], Designs.of({}, 1))[text][0]):
        raise InputError(f"'{text}' has no value for this design.")
    return float(value)


def _why_unanswered(model: Model, result: Analysis, lacking: list[str]) -> list[str]:
    """The reasons for those of the metrics without a value that ask about a moment or a phase."""
    parts = [model.compounds[n].metrics if n in model.compounds else [n] for n in lacking]
    names = dict.fromkeys(name for part in parts for name in part)
    asked = [name for name in names if model.topology.question(MetricName.parse(name).base)]
    if not asked:
        return []
    values = measure(model.family(), asked, Designs.of({}, 1))
    bases = [MetricName.parse(name).base for name in asked if np.isnan(values[name][0])]
    return [why_unanswered(result.mechanism, base) for base in dict.fromkeys(bases)]


def _topics(result: Analysis, model: Model) -> dict[str, Topic]:
    outputs, topics = with_several_dead_centres(result), {}
    for topic in TOPICS:
        is_in = topic.is_in(model.spec, result.mechanism)
        if topic.name == "questions" and (is_in or outputs):  # dead centres are given unasked
            topics[topic.name] = questions(result, model, outputs)
        elif is_in:
            topics[topic.name] = getattr(_topic_module(topic.name), topic.name)(result, model)
    return {"contact_summary" if name == "contacts" else name: x for name, x in topics.items()}


def _topic_module(file: str) -> ModuleType:
    """Imports a topic's module on first use, since a study needs few of them."""
    return importlib.import_module(f"studies.work.topics.{file}")
